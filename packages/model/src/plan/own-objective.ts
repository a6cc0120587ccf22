// The cost that a TROTS file defines, which may be negative: see `OwnObjective`.
import type { Case, CondensedClass } from "../case/case.ts";
import { termCost } from "../case/penalties/index.ts";
import { classDose, measureOf, weightedSum } from "./class-dose.ts";

function classCost(tissue: CondensedClass, dose: Float64Array): number {
  const own = classDose(dose, tissue);
  const terms = tissue.penalty.map((term) => weightedSum(own.doses, own.counts, termCost(term)));
  const aims = tissue.objectives
    .filter((objective) => objective.type === "measure")
    .map(
      ({ of, side, weight }) =>
        (side === "floor" ? -weight : weight) * measureOf(own, of.measure === "quadratic" ? { ...of, ridge: 0 } : of),
    );
  return [...terms, ...aims].reduce((sum, part) => sum + part, 0);
}

/** Whether or not the limits hold. Null if it is too large for a float64. */
export function ownObjectiveOf({ objective, classes }: Case, dose: Float64Array): { objective?: number | null } {
  if (!objective) return {};
  const sum = classes.reduce((all, tissue) => all + classCost(tissue, dose), objective.constant);
  return { objective: Number.isFinite(sum) ? sum : null };
}

/** The objective less the penalty. It is 0 in a case that has no objective of its own. */
export function objectiveOffsetOf({ objective, classes }: Case): number {
  if (!objective) return 0;
  return classes
    .flatMap(({ objectives }) => objectives)
    .reduce(
      (sum, own) => (own.type === "measure" && own.side === "floor" ? sum - own.weight * own.dose : sum),
      objective.constant,
    );
}

/** What a bound on the penalty proves of the objective, less what rounding may have added. */
export function objectiveBoundOf(problem: Case, lowerBound: number): { objectiveBound?: number | null } {
  if (!problem.objective) return {};
  const offset = objectiveOffsetOf(problem);
  const rounding = 1e-14 * (lowerBound + Math.abs(offset) + Math.abs(problem.objective.constant));
  return { objectiveBound: problem.objective.isBounded ? lowerBound + offset - rounding : null };
}
