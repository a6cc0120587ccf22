import type { Case, Evaluation, Lighting, Plan, ScenarioResult } from "@minpen/model";
import { describeFindings } from "@minpen/model/internal/drawing";
import { describeDose } from "@minpen/model/internal/plan";
import {
  CLASS_HEAD,
  classFigures,
  count,
  describeCheck,
  describeGrid,
  describeGroups,
  describeRobustness,
  describeStatus,
  describeStop,
  describeWeightCosts,
  gapPercent,
  gray,
  LET_NOTE,
  letTable,
  limitColumns,
  limitText,
  measureTable,
  objectiveRows,
  significant,
} from "@minpen/model/internal/wording";
import { table } from "./text.ts";

export function describeUnits(problem: Case): string {
  const { fractions = 1 } = problem;
  return `Doses are in ${describeDose(problem)}.${fractions === 1 ? "" : ` Divide by ${fractions} for one fraction.`}`;
}

/** The penalty of each scenario, and then the extremes of each class over them all. */
function describeScenarios(problem: Case, scenarios: ScenarioResult[]): string[] {
  const penalties = scenarios.map(({ name, penalty }) => [
    name,
    penalty === null ? "breaks a limit" : significant(penalty, 5),
  ]);
  const extremes = scenarios[0].classes.flatMap(({ name, dose }, i) => {
    const all = (key: "D95" | "mean" | "D5"): number[] =>
      scenarios.flatMap(({ classes }) => ({ ...classes[i].dose, ...classes[i].goalDoses })[key] ?? []);
    return dose
      ? [[name, gray(Math.min(...all("D95"))), gray(Math.max(...all("mean"))), gray(Math.max(...all("D5")))]]
      : [];
  });
  return [
    `${describeRobustness(problem)} The table of classes above is for the nominal scenario.`,
    "",
    ...table([["Scenario", "Penalty"], ...penalties]),
    "",
    ...table([["Over all scenarios", "Lowest D95 Gy", "Highest mean Gy", "Highest D5 Gy"], ...extremes]),
  ];
}

function describeWeights(
  problem: Case,
  { beamsBelowMinWeight, beamsAboveMaxWeight, weightPenalty }: Evaluation,
): string[] {
  const { minWeight, maxWeight } = problem;
  const result = (beams: number | undefined, side: string): string =>
    beams ? `FAIL, ${count(beams)} beams are ${side} it` : "pass";
  return [
    minWeight > 0 && `Least weight ${minWeight}: ${result(beamsBelowMinWeight, "below")}`,
    maxWeight !== undefined && `Greatest weight ${maxWeight}: ${result(beamsAboveMaxWeight, "above")}`,
    weightPenalty !== undefined &&
      `The weights add ${significant(weightPenalty, 5)} to the penalty: ${describeWeightCosts(problem)}`,
  ].filter((line) => line !== false);
}

/** The tables of classes, measures and limits. */
export function describeEvaluation(problem: Case, evaluation: Evaluation): string[][] {
  const { classes, limits, scenarios } = evaluation;
  const measures = measureTable(classes);
  const lets = letTable(classes);
  const classRows = classes.map((result) => [result.name, ...classFigures(result)]);
  const columns = limitColumns(limits);
  const limitRows = limits.map((check) => [
    check.scenario ? `${check.class} (${check.scenario})` : check.class,
    limitText(check),
    describeCheck(check),
    ...columns.map(({ cell }) => cell(check)),
  ]);
  return [
    [...table([CLASS_HEAD, ...classRows]), describeUnits(problem), ...[describeGrid(problem)].filter(Boolean)],
    lets.length > 1 ? [...table(lets), LET_NOTE] : [],
    measures.length > 1 ? table(measures, 2) : [],
    limits.length ? table([["Class", "Limit", "Result", ...columns.map(({ head }) => head)], ...limitRows], 3) : [],
    scenarios ? describeScenarios(problem, scenarios) : [],
    [...describeWeights(problem, evaluation), ...describeGroups(problem, evaluation)],
  ];
}

export function describeRatio(ratio: number): string {
  return ratio <= 1 + 1e-8 ? "the least there is" : `at most ${gapPercent(ratio - 1)} above the least`;
}

export function describeDensity({ density, isDense }: Pick<Lighting, "density" | "isDense">): string {
  return `${significant(density, 2)}: ${isDense ? "dense" : "not dense"} in the paper's sense`;
}

function describeLighting(lighting: Lighting): string[][] {
  const { by, entrances, lit, used, treeCost, ratio, lightingCost } = lighting;
  const what = { layer: "energy layers", field: "fields", case: "entrances", beam: "beams" }[by];
  return [
    [
      "Lit",
      `${count(lit)} of ${count(entrances)} ${what} at a cost of ${significant(lightingCost, 3)} each; the plan uses ${count(used)}`,
    ],
    ["Steiner tree", `costs ${significant(treeCost, 4)}, ${describeRatio(ratio)}`],
    ["Density", describeDensity(lighting)],
  ];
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
    ...(penalty === null ? [] : objectiveRows(plan)),
    ["Beams on", `${count(weights.filter((weight) => weight > 0).length)} of ${count(weights.length)}`],
    ...(plan.lighting ? describeLighting(plan.lighting) : []),
    [
      "Time",
      `${seconds.read.toFixed(2)} s to read, ${seconds.solve.toFixed(2)} s to solve (${method}, ${threads} thread${threads === 1 ? "" : "s"})`,
    ],
  ];
  return [
    [describeStatus(plan), describeStop(plan), targetNote].filter((line) => line !== undefined),
    ...describeFindings(plan),
    table(figures, 2),
    ...describeEvaluation(problem, plan),
  ];
}
