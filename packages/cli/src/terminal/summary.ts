import type { Case, Evaluation, Plan, StopReason } from "@minpen/model";
import { count, gapPercent, significant, table } from "./text.ts";

const gray = (dose: number | null | undefined): string => (dose === null || dose === undefined ? "-" : dose.toFixed(2));

export function describeUnits({ fractions, rbe }: Case): string {
  const course = fractions === undefined ? "" : ` of ${fractions} fraction${fractions === 1 ? "" : "s"}`;
  return `Doses are in Gy over the whole course${course}${rbe === undefined ? "" : `, weighted by an RBE of ${rbe}`}.`;
}

/** The tables of classes and limits. */
export function describeEvaluation(problem: Case, { classes, limits, beamsBelowMinWeight }: Evaluation): string[][] {
  const classRows = classes.map(({ name, voxels, penalty, dose }) => [
    name,
    count(voxels),
    significant(penalty, 5),
    ...[dose?.min, dose?.mean, dose?.max, dose?.D95, dose?.D5].map(gray),
  ]);
  const limitRows = limits.map(({ class: name, limit, met, dose, value, margin }) => [
    name,
    limit === "min" || limit === "max" ? `${limit} ${dose} Gy` : limit,
    met ? "pass" : "FAIL",
    gray(value),
    margin === null ? "-" : met ? Math.max(0, margin).toFixed(3) : significant(margin, 3),
  ]);
  const weightRule = beamsBelowMinWeight ? `FAIL, ${count(beamsBelowMinWeight)} beams are below it` : "pass";
  return [
    [
      ...table([["Class", "Voxels", "Penalty", "Min Gy", "Mean Gy", "Max Gy", "D95 Gy", "D5 Gy"], ...classRows]),
      describeUnits(problem),
    ],
    limits.length ? table([["Class", "Limit", "Result", "Reached Gy", "Margin Gy"], ...limitRows], 3) : [],
    problem.minWeight > 0 ? [`Least weight ${problem.minWeight}: ${weightRule}`] : [],
  ];
}

const STOPS: Partial<Record<StopReason, string>> = {
  target: "Stopped at the target.",
  "time-limit": "Stopped at the time limit.",
  aborted: "Stopped on request, with the best plan so far.",
};

function describeStatus({ status, gap, limits, lowerBound }: Plan): string {
  const usable = limits.length ? "every limit holds" : "the plan is usable";
  if (status === "optimal")
    return `Optimal: ${lowerBound > 0 ? `proven to be within ${gapPercent(gap ?? 0)} of the least penalty` : "the penalty is zero, up to rounding"}.`;
  if (status === "feasible") return `Feasible: ${usable}, but it is not proven to be within the gap asked for.`;
  if (status === "infeasible")
    return "Infeasible: it is proven that no plan holds every limit. The plan below breaks them; do not use it.";
  return "Unknown: no plan within the limits was found, and none is ruled out. The plan below breaks them; do not use it.";
}

export function describePlan(problem: Case, plan: Plan, target: number | undefined): string[][] {
  const { penalty, lowerBound, gap, weights, seconds, threads, method } = plan;
  const missesTarget = target !== undefined && penalty !== null && penalty > target;
  const targetNote = missesTarget
    ? `The target ${target} ${lowerBound > target ? "cannot be reached: it is below the bound" : "was not reached"}.`
    : undefined;
  const figures = [
    ...(penalty === null ? [] : [["Penalty", significant(penalty)]]),
    ...(plan.status === "infeasible" ? [] : [["Lower bound", significant(lowerBound)]]),
    ...(gap === null ? [] : [["Gap", gapPercent(gap)]]),
    ["Beams on", `${count(weights.filter((weight) => weight > 0).length)} of ${count(weights.length)}`],
    [
      "Time",
      `${seconds.read.toFixed(2)} s to read, ${seconds.solve.toFixed(2)} s to solve (${method}, ${threads} thread${threads === 1 ? "" : "s"})`,
    ],
  ];
  return [
    [describeStatus(plan), STOPS[plan.stoppedBy], targetNote].filter((line) => line !== undefined),
    table(figures, 2),
    ...describeEvaluation(problem, plan),
  ];
}
