// Plans of a sweep minimise different penalties, so they are compared by measures that stay the same throughout.

import { type Case, type ClassResult, type DoseStatistics, type Evaluation, editCase } from "@minpen/model";
import { groupLimitsOf, groupsUsed, isOnLet } from "@minpen/model/internal/case";
import { sameKeyword, suggest } from "@minpen/model/internal/input";
import { checkWeightDemands } from "@minpen/model/internal/plan";
import { type Axis, classIn, refuserFor, type WeightKey } from "./axes.ts";

export interface Criterion {
  name: string;
  better: "lower" | "higher";
  /** `evaluation` is under the case as it was given. */
  of(evaluation: Evaluation, weights: readonly number[]): number | null;
}

const STATISTICS: (keyof DoseStatistics)[] = ["min", "mean", "max", "D2", "D5", "D50", "D95", "D98"];
type Measure = { unit: string; of(own: ClassResult): number | null | undefined };

const MEASURES: Record<string, Measure> = {
  penalty: { unit: "", of: (own) => own.penalty },
  givenUp: { unit: "", of: (own) => own.givenUp },
  ...Object.fromEntries(
    STATISTICS.flatMap((key): [string, Measure][] => [
      [key, { unit: ", Gy", of: (own) => own.dose?.[key] }],
      [`letDose.${key}`, { unit: ", Gy keV/um", of: (own) => own.letDose?.[key] }],
    ]),
  ),
  "let.mean": { unit: ", keV/um", of: (own) => own.let?.mean },
  "let.max": { unit: ", keV/um", of: (own) => own.let?.max },
};

function classCriterion(tissue: string, measure: string, better: Criterion["better"]): Criterion {
  const of: Criterion["of"] = ({ classes }) => {
    const own = classes.find(({ name }) => name === tissue);
    return (own && MEASURES[measure].of(own)) ?? null;
  };
  return { name: `${tissue} ${measure}${MEASURES[measure].unit}`, better, of };
}

export function parseCriterion(problem: Case, text: string, better: Criterion["better"]): Criterion {
  const refuse = refuserFor(better === "lower" ? "--minimise" : "--maximise", text);
  const [tissue, rest] = classIn(problem, text, refuse);
  const known = Object.keys(MEASURES).filter((own) => problem.letDose || !own.startsWith("let"));
  const measure = known.find((own) => sameKeyword(own, rest)) ?? refuse(`unknown measure. ${suggest(rest, known)}`);
  return classCriterion(tissue.name, measure, better);
}

function weightCriterion(problem: Case, key: WeightKey): Criterion {
  if (key === "minWeight")
    return {
      name: "least weight",
      better: "higher",
      of: (_, weights) => weights.reduce((least, own) => (own > 0 && !(least > 0 && least < own) ? own : least), 0),
    };
  if (key === "maxWeight")
    return {
      name: "greatest weight",
      better: "lower",
      of: (_, weights) => weights.reduce((a, b) => Math.max(a, b), 0),
    };
  if (key === "maxFields" || key === "maxLayers") {
    const [{ groupOf }] = groupLimitsOf({ ...problem, maxFields: undefined, maxLayers: undefined, [key]: 1 });
    return {
      name: key === "maxFields" ? "fields" : "energy layers",
      better: "lower",
      of: (_, weights) => groupsUsed(groupOf, weights).length,
    };
  }
  const atUnitCost = editCase(
    problem,
    key === "weightCost" ? { weightCost: 1, roughness: null } : { weightCost: null, roughness: 1 },
  );
  return {
    name: key === "weightCost" ? "total weight" : "roughness",
    better: "lower",
    of: (_, weights) => checkWeightDemands(atUnitCost, weights).weightPenalty,
  };
}

function limitCriterion(problem: Case, { tissue, name, side }: NonNullable<Axis["limit"]>): Criterion {
  const better = side === "floor" ? "higher" : "lower";
  const prefix = problem.classes.some((own) => own.name === tissue && isOnLet(own)) ? "letDose." : "";
  if (name === "min" || name === "max") return classCriterion(tissue, prefix + name, better);
  const of: Criterion["of"] = ({ limits }) =>
    limits.find((own) => own.class === tissue && own.limit === name)?.value ?? null;
  return { name: `${tissue} ${prefix ? "LET x dose" : "dose"} reached for ${name}`, better, of };
}

/** What each class costs under the case as it was given, what the weights pay for, and what each varied limit reaches. */
export function usualCriteria(problem: Case, axes: readonly Axis[]): Criterion[] {
  const costly = problem.classes.filter(
    ({ penalty, objectives, goals }) => penalty.length + objectives.length > 0 || goals.some(({ weight }) => weight),
  );
  const onWeights = [
    ...(["weightCost", "roughness"] as const).filter((key) => problem[key]),
    ...axes.flatMap((axis) => axis.onWeights ?? []),
  ];
  const all = [
    ...costly.map(({ name }) => classCriterion(name, "penalty", "lower")),
    ...axes.flatMap(({ limit }) => (limit ? limitCriterion(problem, limit) : [])),
    ...onWeights.map((key) => weightCriterion(problem, key)),
  ];
  return all.filter(({ name }, i) => all.findIndex((own) => own.name === name) === i);
}

/** For each list of scores: whether no other is as good in every criterion and better in one. A missing score is the worst. */
export function nonDominated(
  scores: readonly (number | null)[][],
  criteria: readonly Pick<Criterion, "better">[],
): boolean[] {
  const costs = scores.map((own) =>
    own.map((score, i) => (score === null ? Infinity : criteria[i].better === "lower" ? score : -score)),
  );
  return costs.map(
    (own) => !costs.some((other) => other.every((cost, i) => cost <= own[i]) && other.some((cost, i) => cost < own[i])),
  );
}
