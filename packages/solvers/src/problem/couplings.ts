// Costs and limits on a measure of several rows together.
import type { AffineRows } from "@minpen/model/internal/case";
import { entropyTerm, type Measure, measureAt, type SmoothExtreme } from "./measures.ts";
import type { Piecewise } from "./piecewise.ts";
import { total } from "./vectors.ts";

/** It costs table(measure(doses of the rows)). That is convex if the table rises for sign 1, and falls for sign -1. */
export interface Coupling {
  /** -1 stands for no dose. */
  readonly rows: Int32Array;
  /** What a tail measure is of, if not the rows themselves: sums of them, with signs. Its slopes are then by member. */
  readonly members?: AffineRows;
  readonly measure: Measure;
  /** Convex. */
  readonly table: Piecewise;
  /** About how many voxels the measure feels at once. */
  readonly breadth: number;
  /** What each row would pay, for the coupling to want about the same of it. It serves first guesses. */
  readonly rowTable: Piecewise;
  /** Whose cost it is, in a robust case. */
  readonly scenario?: number;
}

/** A coupling's share in a dual point. */
export interface CouplingDual {
  /** Of the measure: 0 or more for sign 1, 0 or less for sign -1. */
  readonly multiplier: number;
  /** intercept + slopes' d is nowhere above a convex measure, and nowhere below a concave one. */
  readonly slopes: Float64Array;
  readonly intercept: number;
}

/** Multipliers for everything in an objective. */
export interface DualPoint {
  /** Per Gy, for each row's own table. */
  readonly rows: Float64Array;
  readonly couplings: readonly CouplingDual[];
  /** For the worst case: those of the scenarios. The other multipliers are for the expected penalty under these. */
  readonly probabilities?: Float64Array;
}

export const memberCountOf = ({ rows, members }: Coupling): number => (members?.offsets ?? rows).length;

/** What the measure is of. With `affine` 0, `dose` is a step, and so is the result. */
export function dosesOf({ rows, members }: Coupling, dose: Float64Array, affine: 0 | 1 = 1): Float64Array {
  const doses = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) doses[i] = rows[i] < 0 ? 0 : dose[rows[i]];
  if (!members) return doses;
  const { starts, places, values, offsets } = members;
  return offsets.map((offset, i) => {
    let sum = affine * offset;
    for (let k = starts[i]; k < starts[i + 1]; k++) sum += values[k] * doses[places[k]];
    return sum;
  });
}

/** Numbers by member as numbers by row: each row has the sum of number x `of`(its coefficient) over the members. */
export function byRowOf(
  { rows, members }: Coupling,
  numbers: Float64Array,
  of = (coefficient: number): number => coefficient,
): Float64Array {
  if (!members) return numbers;
  const { starts, places, values } = members;
  const sums = new Float64Array(rows.length);
  for (let i = 0; i < numbers.length; i++)
    for (let k = starts[i]; k < starts[i + 1]; k++) sums[places[k]] += numbers[i] * of(values[k]);
  return sums;
}

export function couplingValue(coupling: Coupling, dose: Float64Array): number {
  return measureAt(coupling.measure, dosesOf(coupling, dose));
}

/** sums[rows[i]] += factor x values[i] */
export function addOnRows(sums: Float64Array, rows: Int32Array, values: Float64Array, factor: number): void {
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0) sums[rows[i]] += factor * values[i];
}

/**
 * A tail measure's plane, from slopes within its caps. With a free threshold they have to add up to 1. Doses are never
 * negative, so less will do for sign 1, and more for sign -1.
 */
export function tailDual(measure: Measure & { kind: "tail" }, multiplier: number, guess: Float64Array): CouplingDual {
  const { sign, caps, threshold } = measure;
  const slopes = guess.map((slope, i) => Math.min(caps[i], Math.max(0, slope)));
  const sum = slopes.reduce((all, slope) => all + slope, 0);
  if (threshold !== undefined) return { multiplier, slopes, intercept: threshold * (1 - sum) };
  if (sign > 0) return { multiplier, slopes: slopes.map((slope) => slope / Math.max(1, sum)), intercept: 0 };
  const filled = Math.max(0, 1 - sum) / (caps.reduce((all, cap) => all + cap, 0) - sum);
  return { multiplier, slopes: slopes.map((slope, i) => slope + filled * (caps[i] - slope)), intercept: 0 };
}

/** A smooth extreme's plane, from slopes that are not negative. */
export function extremeDual(extreme: SmoothExtreme, multiplier: number, guess: Float64Array): CouplingDual {
  const sum = total(guess);
  const slopes = guess.map((slope) => (sum > 0 ? slope / sum : 1 / guess.length));
  return { multiplier, slopes, intercept: entropyTerm(extreme, slopes) };
}

/** The same with any exponential cut off at this exponent. */
export function cutOffAt(coupling: Coupling, exponent: number): Coupling {
  const { measure } = coupling;
  return measure.kind === "smooth" && measure.cutOff ? { ...coupling, measure: measure.cutOff.at(exponent) } : coupling;
}

/** The largest exponent among the rows, if the coupling is an exponential. */
export function exponentAt(coupling: Coupling, dose: Float64Array): number | undefined {
  const { measure } = coupling;
  return measure.kind === "smooth" ? measure.cutOff?.reached(dosesOf(coupling, dose)) : undefined;
}

/** The same with any exponential's cut-off counted from its largest exponent at this dose. Its values stay as they are. */
export function cutOffFrom(coupling: Coupling, dose: Float64Array): Coupling {
  const { measure } = coupling;
  if (measure.kind !== "smooth" || !measure.cutOff) return coupling;
  const { at, reached } = measure.cutOff;
  const origin = reached(dosesOf(coupling, dose));
  const cutOff: typeof measure.cutOff = {
    at: (exponent) => at(origin + exponent),
    reached: (doses) => reached(doses) - origin,
  };
  return { ...coupling, measure: { ...measure, cutOff } };
}
