// Which protocols each peer can take, and its plans as minpen's judge sees them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Case, evaluate, type Goal, type Term } from "@minpen/model";
import { allowedMisses, limitsOf } from "@minpen/model/internal/case";
import { runScript, writeForPeer } from "../peer.ts";
import type { Outcome } from "./outcome.ts";

export interface Peer {
  name: string;
  script: string;
  flags: string[];
  takes: string[];
}

const LINEAR = ["linear terms", "one-sided linear terms", "minima and maxima", "mean limits"];
const HIGHS = { script: "linear.py", takes: [...LINEAR, "tail limits"] };

export const PEERS: Peer[] = [
  { name: "SciPy Lagrangian", script: "lagrangian.py", flags: [], takes: [...LINEAR, "squared terms", "eud limits"] },
  { name: "HiGHS simplex", flags: ["highs-ds"], ...HIGHS },
  { name: "HiGHS interior point", flags: ["highs-ipm"], ...HIGHS },
];

function termNeed(term: Term): string {
  if ("power" in term) return term.power === 2 ? "squared terms" : "one-sided linear terms";
  return `${term.type} terms`;
}

function limitNeed(goal: Goal, voxels: number): string {
  if (goal.weight !== undefined) return "soft goals";
  if ("priority" in goal && goal.priority !== undefined) return "priorities";
  if (goal.measure === "tail" && (goal.tail === "hot") !== (goal.side === "ceiling"))
    return "tail limits that are not convex";
  if (goal.measure !== "volume") return `${goal.measure} limits`;
  return allowedMisses(goal, voxels) === 0 ? "minima and maxima" : "volume goals";
}

/** What the case has and the peer cannot take. */
export function beyond({ takes }: Peer, problem: Case): string[] {
  const { classes, minWeight, weightCost, roughness, robust, beamsOff, delivered } = problem;
  const extras = {
    "a least weight": minWeight > 0,
    "costs on weights": Boolean(weightCost || roughness),
    scenarios: robust !== undefined && robust !== "nominal",
    "beams that are off": beamsOff !== undefined,
    "a delivered dose": delivered !== undefined,
    "costs on a whole class": classes.some(({ objectives }) => objectives.length > 0),
  };
  const needs = [
    ...Object.entries(extras).flatMap(([need, isThere]) => (isThere ? [need] : [])),
    ...classes.flatMap(({ penalty }) => penalty.map(termNeed)),
    ...classes.flatMap((tissue) => limitsOf(tissue).map((goal) => limitNeed(goal, tissue.voxels.length))),
  ];
  return [...new Set(needs)].filter((need) => !takes.includes(need));
}

export function exportProtocol(problem: Case, folder: string): void {
  const classes = problem.classes
    .filter(({ voxels }) => voxels.length > 0)
    .map((tissue) => ({
      voxels: Array.from(tissue.voxels),
      terms: tissue.penalty.map((term) =>
        "weight" in term ? { ...term, weight: (tissue.importance ?? 1) * Number(term.weight) } : term,
      ),
      limits: limitsOf(tissue),
    }));
  writeForPeer(problem, folder, { classes, maxWeight: problem.maxWeight });
}

/** On the case that was last exported to `folder`. HiGHS can overrun its limit, so a peer is killed at twice that. */
export function peerOutcome({ script, flags }: Peer, problem: Case, folder: string, timeLimit: number): Outcome {
  const args = [folder, `${timeLimit}`, ...flags];
  const told = runScript<{ times: number[]; ending: string; seconds: number }>(script, args, 2 * timeLimit + 10);
  if (!told) return { ending: "out of time", seconds: timeLimit, penalty: null, history: [] };
  const { beams } = problem.matrix;
  const weights = new Float64Array(new Uint8Array(readFileSync(join(folder, "plans.bin"))).buffer);
  const history = told.times.map((seconds, i) => ({
    seconds,
    penalty: evaluate(problem, weights.subarray(i * beams, (i + 1) * beams)).penalty,
  }));
  const penalty = history.findLast((moment) => moment.penalty !== null)?.penalty ?? null;
  const ending = history.length > 0 && penalty === null ? "breaks a limit" : told.ending;
  return { ending, seconds: told.seconds, penalty, history };
}
