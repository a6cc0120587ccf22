// What objectives on a whole class cost.

import { type ClassObjective, dvhRank, type MatradObjective, type MeasureObjective } from "../case/class-objectives.ts";
import { type ClassDose, doseOfEach, equivalentUniformDose, mean, measureOf, sorted } from "./class-dose.ts";

/**
 * - mean: weight |mean - dose|^power
 * - eud: weight (EUD - dose)^2
 * - min dvh, max dvh: weight (d - dose)^2 for each voxel between `dose` and the DVH's dose at `percent`,
 *   if that is too low, or too high
 */
function matradCost(objective: MatradObjective, doses: Float64Array): number {
  const { dose, weight } = objective;
  if (objective.type === "mean") return weight * Math.abs(mean({ doses }) - dose) ** objective.power;
  if (objective.type === "eud") return weight * (equivalentUniformDose({ doses }, objective.exponent) - dose) ** 2;
  const reached = sorted(doses)[doses.length - dvhRank(objective.percent, doses.length)];
  const [low, high] = objective.type === "min dvh" ? [reached, dose] : [dose, reached];
  return weight * doses.reduce((sum, given) => (given >= low && given <= high ? sum + (given - dose) ** 2 : sum), 0);
}

/** `value` is the measure's, in Gy. */
export function measureCost({ side, dose, weight }: MeasureObjective, value: number): number {
  return weight * Math.max(0, side === "ceiling" ? value - dose : dose - value);
}

export function objectiveCost(objective: ClassObjective, own: ClassDose): number {
  return objective.type === "measure"
    ? measureCost(objective, measureOf(own, objective.of))
    : matradCost(objective, doseOfEach(own));
}
