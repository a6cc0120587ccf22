// Penalties on a class as a whole, which are not sums over its voxels. They are matRad's.
import { equivalentUniformDose, mean, sorted } from "./class-dose.ts";

export type ClassObjective = { readonly dose: number; readonly weight: number } & (
  | { readonly type: "mean"; readonly power: 1 | 2 }
  | { readonly type: "eud"; readonly exponent: number }
  | { readonly type: "min dvh" | "max dvh"; readonly percent: number }
);

/** A DVH objective's own dose is the one with this rank, counted from the hottest voxel. */
export function dvhRank(percent: number, voxels: number): number {
  return Math.max(1, Math.ceil((percent / 100) * voxels));
}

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
