// Penalty against time on a case that is not convex, beside native HiGHS.
import type { Case, Plan } from "@minpen/model";
import { minpen, spreadOf } from "./measure.ts";
import { exportLines, highsPenaltyAfter } from "./peer.ts";

const SECONDS = [1, 2, 3, 5, 10];

const cell = (penalty?: number | null): string =>
  (typeof penalty === "number" ? `${Number(penalty.toPrecision(6))}` : "none").padStart(10);

export function compareSearch(path: string, problem: Case, folder: string, repeats: number, bestKnown?: number): void {
  const limit = Math.max(...SECONDS);
  const plans = Array.from({ length: repeats }, (_, i) =>
    minpen(path, "--method", "search", "--time-limit", `${limit}`, "--seed", `${i + 1}`, "--gap", "0"),
  );
  const at = ({ history }: Plan, seconds: number): number | null | undefined =>
    history.findLast((own) => own.seconds <= seconds)?.penalty;
  console.log(`  ${"penalty after".padEnd(16)}${SECONDS.map((seconds) => `${seconds} s`.padStart(10)).join("")}`);
  for (const plan of plans)
    console.log(
      `  ${`minpen, seed ${plan.seed}`.padEnd(16)}${SECONDS.map((seconds) => cell(at(plan, seconds))).join("")}, bound ${cell(plan.lowerBound).trim()}, first plan at ${plan.history.find(({ penalty }) => penalty !== null)?.seconds.toFixed(1)} s`,
    );
  if (exportLines(problem, folder)) {
    // With no plan after the longest time, it has none after a shorter one.
    const last = highsPenaltyAfter(folder, limit);
    const penalties = SECONDS.map((seconds) =>
      last === null || seconds === limit ? last : highsPenaltyAfter(folder, seconds),
    );
    console.log(`  ${"native HiGHS".padEnd(16)}${penalties.map(cell).join("")}`);
  } else console.log("  native HiGHS is left out: its model takes only straight lines, jumps and hard volume goals");
  if (bestKnown === undefined) return;
  const times = plans.map(
    ({ history }) => history.find(({ penalty }) => penalty !== null && penalty <= bestKnown)?.seconds ?? Infinity,
  );
  console.log(`  ${bestKnown} is reached after ${spreadOf(times)} s`);
}
