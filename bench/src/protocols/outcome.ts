// What one run on a protocol came to, whoever made it, and the times that are read from that.
import type { Milestone } from "@minpen/model";
import { minpen } from "../measure.ts";

export interface Outcome {
  /** minpen's status, or a peer's reason to stop. */
  ending: string;
  seconds: number;
  penalty: number | null;
  lowerBound?: number;
  gap?: number | null;
  history: Pick<Milestone, "seconds" | "penalty" | "isInfeasible">[];
}

export function ownOutcome(path: string, timeLimit: number, ...flags: string[]): Outcome {
  const plan = minpen(path, "--threads", "2", "--time-limit", `${timeLimit}`, ...flags);
  const { status, seconds, penalty, lowerBound, gap, history } = plan;
  return { ending: status, seconds: seconds.solve, penalty, lowerBound, gap, history };
}

/** Seconds until the first usable plan that costs at most `most`. Infinity if there was none. */
export function timeToPlan({ history }: Outcome, most = Infinity): number {
  return history.find(({ penalty }) => penalty !== null && penalty <= most)?.seconds ?? Infinity;
}

/** Infinity if nothing was proven. The explanation of a conflict does not count. */
export function timeToProof({ ending, seconds, history }: Outcome): number {
  return ending === "optimal" ? seconds : (history.find(({ isInfeasible }) => isInfeasible)?.seconds ?? Infinity);
}

export function secondsText(seconds: number): string {
  return Number.isFinite(seconds) ? seconds.toFixed(2) : "none";
}
