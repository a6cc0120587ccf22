// Dose-averaged LET: in a voxel or a class, the sum of LET x dose over the sum of physical dose.
import type { DoseSource } from "../case/case.ts";
import { doseOf } from "../case/dose.ts";
import { isOnLet, type OfQuantity } from "../case/quantity.ts";
import { refuseIn } from "../input/errors.ts";
import { type ClassDose, mean } from "./class-dose.ts";

/** By voxel. */
export interface Deposit {
  dose: Float64Array;
  letDose?: Float64Array;
}

/** keV/um. */
export interface LetStatistics {
  /** Weighted by dose. */
  mean: number;
  /** Of the voxels with 1% or more of the plan's highest dose. Null if there are none. */
  max: number | null;
}

/** Of the highest dose. Where next to none arrives, LET is high and means little. */
export const LEAST_DOSE_FOR_LET = 0.01;

export const NO_LET =
  "the case has no LET x dose; it comes from a matRad workspace's dij.mLETDose, a second matrix in letDose, or the engine with protons: { let: true }";

export function valuesFor(tissue: OfQuantity, { dose, letDose }: Deposit): Float64Array {
  return isOnLet(tissue) ? (letDose ?? refuseIn("case")([], NO_LET)) : dose;
}

/** `dose` includes the RBE. It is 0 where there is no dose. */
export function letOf(letDose: Float64Array, dose: Float64Array, rbe = 1): Float64Array {
  return letDose.map((product, voxel) => (dose[voxel] > 0 ? (rbe * product) / dose[voxel] : 0));
}

/** keV/um in each voxel, and 0 where there is no dose. Undefined if the source has no `letDose`. */
export function doseAveragedLet(
  { matrix, letDose, rbe }: DoseSource,
  weights: ArrayLike<number>,
): Float64Array | undefined {
  return letDose && letOf(doseOf(letDose, weights), doseOf(matrix, weights), rbe);
}

/** Null if the class gets no dose. `highest` is the plan's highest dose. */
export function letStatisticsOf(letDose: ClassDose, dose: ClassDose, highest: number, rbe = 1): LetStatistics | null {
  if (!(mean(dose) > 0)) return null;
  let max: number | null = null;
  for (let i = 0; i < dose.doses.length; i++)
    if (dose.doses[i] >= LEAST_DOSE_FOR_LET * highest)
      max = Math.max(max ?? 0, (rbe * letDose.doses[i]) / dose.doses[i]);
  return { mean: (rbe * mean(letDose)) / mean(dose), max };
}
