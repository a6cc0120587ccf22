// The limits and costs that are on the weights themselves.
import { GROUP_KEYS, groupLimitsOf, groupsUsed } from "../case/beam-groups.ts";
import type { Roughness } from "../case/case.ts";
import type { CondensedCase } from "../case/condense.ts";
import { slack } from "../numerics/tolerance.ts";

export interface WeightChecks {
  beamsBelowMinWeight: number;
  beamsAboveMaxWeight: number;
  /** With `maxFields`: the fields that have any weight. With `maxLayers`: how many layers do. */
  fieldsUsed?: number[];
  layersUsed?: number;
  /** How many more of both there are than the limits allow. */
  extraGroups: number;
  /** What `weightCost` and `roughness` add to the penalty. */
  weightPenalty: number;
}

/** Of the first `beams` weights. Both ends are left out. */
function countBetween(low: number, high: number, weights: ArrayLike<number>, beams: number): number {
  let count = 0;
  for (let beam = 0; beam < beams; beam++) if (weights[beam] > low && weights[beam] < high) count++;
  return count;
}

function sumOfFirst(beams: number, weights: ArrayLike<number>): number {
  let sum = 0;
  for (let beam = 0; beam < beams; beam++) sum += weights[beam];
  return sum;
}

function roughnessCost({ weight, pairs, factors }: Roughness, weights: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < pairs.length; i += 2) {
    const difference = weights[pairs[i]] - weights[pairs[i + 1]];
    sum += (factors?.[i / 2] ?? 1) * difference * difference;
  }
  return weight * sum;
}

export function checkWeightDemands(problem: CondensedCase, weights: ArrayLike<number>): WeightChecks {
  const { minWeight, maxWeight, weightCost, roughness, costedBeams = weights.length } = problem;
  const limits = groupLimitsOf(problem).map((limit) => ({ ...limit, used: groupsUsed(limit.groupOf, weights) }));
  const [fields, layers] = GROUP_KEYS.map((wanted) => limits.find(({ key }) => key === wanted)?.used);
  return {
    ...(fields && { fieldsUsed: fields }),
    ...(layers && { layersUsed: layers.length }),
    extraGroups: limits.reduce((sum, { used, most }) => sum + Math.max(0, used.length - most), 0),
    beamsBelowMinWeight: minWeight > 0 ? countBetween(0, minWeight - slack(minWeight), weights, weights.length) : 0,
    beamsAboveMaxWeight:
      maxWeight === undefined ? 0 : countBetween(maxWeight + slack(maxWeight), Infinity, weights, costedBeams),
    weightPenalty:
      (weightCost ? weightCost * sumOfFirst(costedBeams, weights) : 0) +
      (roughness?.weight ? roughnessCost(roughness, weights) : 0),
  };
}
