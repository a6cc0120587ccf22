// Measures of a whole class that are not sums over its voxels, with their slopes.
import { exp, log, pow } from "@minpen/model/internal/numerics";
import type { Piecewise } from "./piecewise.ts";
import { total } from "./vectors.ts";

/** The measure of some doses in Gy, and its derivative by each. */
export type Measure = (doses: Float64Array, weights: Float64Array) => { value: number; slopes: Float64Array };

/** A cost on one measure of a class. */
export interface Coupling {
  readonly rows: Int32Array;
  /** How much each row counts. A last entry may stand for the voxels that no beam reaches, which have no dose. */
  readonly weights: Float64Array;
  readonly measure: Measure;
  /** Convex. */
  readonly table: Piecewise;
  /** About how many voxels the measure feels at once. */
  readonly breadth: number;
}

const extremeOf = (doses: Float64Array, sign: number): number =>
  sign * doses.reduce((most, dose) => Math.max(most, sign * dose), -Infinity);

/** mean(d^k)^(1/k), whose slope is (d / EUD)^(k - 1) / N. */
export function eudMeasure(exponent: number): Measure {
  return (given, weights) => {
    // The slope at no dose is infinite for k < 1, and the tiles may round a dose to below zero.
    const doses = given.map((dose) => Math.max(dose, 1e-6));
    const heaviest = extremeOf(doses, Math.sign(exponent));
    const powers = doses.map((dose, i) => weights[i] * pow(dose / heaviest, exponent));
    const sum = total(powers);
    const value = heaviest * pow(sum / total(weights), 1 / exponent);
    return { value, slopes: powers.map((power, i) => (value * power) / (sum * doses[i])) };
  };
}

/** s ln(sum of exp(d / s)), whose slopes are the shares of that sum. */
export function smoothMaximumMeasure(softness: number): Measure {
  return (doses, weights) => {
    const extreme = extremeOf(doses, Math.sign(softness));
    const terms = doses.map((dose, i) => weights[i] * exp((dose - extreme) / softness));
    const sum = total(terms);
    return { value: extreme + softness * log(sum), slopes: terms.map((term) => term / sum) };
  };
}
