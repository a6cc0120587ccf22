// The judge of every plan: plain float64 on the original matrix, with no code in common with the kernels.

import type { TissueClass } from "../case/case.ts";
import { limitsOf } from "../case/class-limits.ts";
import type { CondensedCase } from "../case/condense.ts";
import { termCost } from "../case/penalties/index.ts";
import { type ClassDose, classDose, weightedSum } from "./class-dose.ts";
import { valuesFor } from "./let.ts";
import { checkLimit, isBroken, type LimitCheck } from "./limits.ts";
import { objectiveCost } from "./objective-cost.ts";
import { checkWeightDemands, type WeightChecks } from "./weight-checks.ts";

export interface Verdict extends WeightChecks {
  /** The sum of `classPenalties` and `weightPenalty`. Null when a limit is broken. */
  penalty: number | null;
  classPenalties: number[];
  /** Class by class, in the order of `limitsOf`. */
  limits: LimitCheck[];
}

function classPenalty(
  { penalty, objectives, importance = 1 }: TissueClass,
  own: ClassDose,
  checks: LimitCheck[],
): number {
  if (own.doses.length === 0) return 0;
  const parts = [
    ...penalty.map((term) => weightedSum(own.doses, own.counts, termCost(term))),
    ...objectives.map((objective) => objectiveCost(objective, own)),
    ...checks.map(({ cost = 0 }) => cost),
  ];
  const sum = parts.reduce((all, part) => all + part, 0);
  // An infinite cost is a limit, which holds however little the class counts.
  return sum === Infinity ? sum : importance * sum;
}

/** `dose` must be what `weights` give, and so must `letDose` if a class is on that. */
export function judge(
  problem: CondensedCase,
  weights: ArrayLike<number>,
  dose: Float64Array,
  letDose?: Float64Array,
): Verdict {
  const limits: LimitCheck[] = [];
  const classPenalties = problem.classes.map((tissue) => {
    const own = classDose(valuesFor(tissue, { dose, letDose }), tissue);
    const checks = limitsOf(tissue).map((goal) => checkLimit(tissue.name, goal, own));
    limits.push(...checks);
    return classPenalty(tissue, own, checks);
  });
  const onWeights = checkWeightDemands(problem, weights);
  const penalty = classPenalties.reduce((sum, part) => sum + part, 0) + onWeights.weightPenalty;
  const holds =
    onWeights.beamsBelowMinWeight + onWeights.beamsAboveMaxWeight + onWeights.extraGroups === 0 &&
    !limits.some(isBroken) &&
    Number.isFinite(penalty);
  return { penalty: holds ? penalty : null, classPenalties, limits, ...onWeights };
}
