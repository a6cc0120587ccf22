// What matRad's objectives on a whole class cost.

import { type ClassObjective, dvhRank } from "../case/class-objectives.ts";
import { equivalentUniformDose, mean, sorted } from "./class-dose.ts";

/**
 * - mean: weight |mean - dose|^power
 * - eud: weight (EUD - dose)^2
 * - min dvh, max dvh: weight (d - dose)^2 for each voxel between `dose` and the DVH's dose at `percent`,
 *   if that is too low, or too high
 */
export function objectiveCost(objective: ClassObjective, doses: Float64Array): number {
  const { dose, weight } = objective;
  if (objective.type === "mean") return weight * Math.abs(mean({ doses }) - dose) ** objective.power;
  if (objective.type === "eud") return weight * (equivalentUniformDose({ doses }, objective.exponent) - dose) ** 2;
  const reached = sorted(doses)[doses.length - dvhRank(objective.percent, doses.length)];
  const [low, high] = objective.type === "min dvh" ? [reached, dose] : [dose, reached];
  return weight * doses.reduce((sum, given) => (given >= low && given <= high ? sum + (given - dose) ** 2 : sum), 0);
}
