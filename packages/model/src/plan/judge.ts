// The judge of every plan: plain float64 on the original matrix, with no code in common with the kernels.
import type { TissueClass } from "../case/case.ts";
import { limitsOf } from "../case/class-limits.ts";
import type { CondensedCase } from "../case/condense.ts";
import { termCost } from "../case/penalties/index.ts";
import { slack } from "../numerics/tolerance.ts";
import { type ClassDose, classDose, doseOfEach, weightedSum } from "./class-dose.ts";
import { checkLimit, isBroken, type LimitCheck } from "./limits.ts";
import { objectiveCost } from "./objective-cost.ts";

export interface Verdict {
  /** Null when a limit is broken. */
  penalty: number | null;
  classPenalties: number[];
  /** Class by class, in the order of `limitsOf`. */
  limits: LimitCheck[];
  beamsBelowMinWeight: number;
}

function classPenalty(
  { penalty, objectives, importance = 1 }: TissueClass,
  own: ClassDose,
  checks: LimitCheck[],
): number {
  if (own.doses.length === 0) return 0;
  const parts = [
    ...penalty.map((term) => weightedSum(own.doses, own.counts, termCost(term))),
    ...objectives.map((objective) => objectiveCost(objective, doseOfEach(own))),
    ...checks.map(({ cost = 0 }) => cost),
  ];
  const sum = parts.reduce((all, part) => all + part, 0);
  // An infinite cost is a limit, which holds however little the class counts.
  return sum === Infinity ? sum : importance * sum;
}

function countBetweenZeroAnd(least: number, weights: ArrayLike<number>): number {
  let count = 0;
  for (let beam = 0; beam < weights.length; beam++) if (weights[beam] > 0 && weights[beam] < least) count++;
  return count;
}

/** `dose` must be what `weights` give. */
export function judge({ classes, minWeight }: CondensedCase, weights: ArrayLike<number>, dose: Float64Array): Verdict {
  const limits: LimitCheck[] = [];
  const classPenalties = classes.map((tissue) => {
    const own = classDose(dose, tissue);
    const checks = limitsOf(tissue).map((goal) => checkLimit(tissue.name, goal, own));
    limits.push(...checks);
    return classPenalty(tissue, own, checks);
  });
  const beamsBelowMinWeight = minWeight > 0 ? countBetweenZeroAnd(minWeight - slack(minWeight), weights) : 0;
  const holds = beamsBelowMinWeight === 0 && !limits.some(isBroken) && classPenalties.every(Number.isFinite);
  return {
    penalty: holds ? classPenalties.reduce((sum, part) => sum + part, 0) : null,
    classPenalties,
    limits,
    beamsBelowMinWeight,
  };
}
