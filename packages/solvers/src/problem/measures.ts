// Measures of a whole class that no table on single rows can say. Each is convex (sign 1) or concave (sign -1).
import { exp, log, pow } from "@minpen/model/internal/numerics";
import { dot, total } from "./vectors.ts";

/** To second order at some doses. The Hessian is diag(curvatures) - rankOne x slopes slopes'. */
export interface Expansion {
  value: number;
  slopes: Float64Array;
  /** The tangent plane is intercept + slopes' d. */
  intercept: number;
  curvatures: Float64Array;
  rankOne: number;
}

/** As for `smoothMaximumMeasure`. A softness below 0 gives the minimum. */
export interface SmoothExtreme {
  readonly softness: number;
  readonly weights: Float64Array;
}

export interface OffDiagonal {
  /** Places in the doses, two by two. */
  readonly pairs: Int32Array;
  readonly entries: Float64Array;
}

export interface SmoothMeasure {
  readonly kind: "smooth";
  readonly sign: 1 | -1;
  at(doses: Float64Array): Expansion;
  readonly extreme?: SmoothExtreme;
  /** Of a quadratic in the weights' rows: the rest of its Hessian. */
  readonly offDiagonal?: OffDiagonal;
  /** For an exponential, which is too steep for any method far from the optimum: the same with a lower limit, and the largest exponent at some doses. */
  readonly cutOff?: { at(exponent: number): SmoothMeasure; reached(doses: Float64Array): number };
}

/**
 * t + sign x sum of cap x max(0, sign (d - t)). Unless `threshold` fixes t, it is the t that makes this least, or
 * greatest for sign -1. With caps of 1 / (alpha N), that is the mean of the hottest or coldest share alpha
 * (Rockafellar and Uryasev's conditional value at risk). With caps above 1, it is the maximum or minimum.
 */
export interface TailMeasure {
  readonly kind: "tail";
  readonly sign: 1 | -1;
  readonly caps: Float64Array;
  readonly threshold?: number;
}

export type Measure = SmoothMeasure | TailMeasure;

const extremeOf = (doses: Float64Array, sign: number): number =>
  sign * doses.reduce((most, dose) => Math.max(most, sign * dose), -Infinity);

/** mean(d^k)^(1/k), whose slope is (d / EUD)^(k - 1) / N. */
export function eudMeasure(exponent: number, weights: Float64Array): SmoothMeasure {
  const whole = total(weights);
  const at = (given: Float64Array): Expansion => {
    // The slope at no dose is infinite for k < 1, and the tiles may round a dose to below zero.
    const least = 1e-9 * (extremeOf(given, 1) || 1);
    const doses = given.map((dose) => Math.max(dose, least));
    const heaviest = extremeOf(doses, Math.sign(exponent));
    const powers = doses.map((dose, i) => weights[i] * pow(dose / heaviest, exponent));
    const sum = total(powers);
    const value = heaviest * pow(sum / whole, 1 / exponent);
    const slopes = powers.map((power, i) => (value * power) / (sum * doses[i]));
    // For k < 2 the curvature has no bound near 0 Gy, where it would hold a voxel for good.
    const curvatures = slopes.map((slope, i) => ((exponent - 1) * slope) / Math.max(doses[i], 1e-3 * value));
    return { value, slopes, intercept: 0, curvatures, rankOne: (exponent - 1) / value };
  };
  return { kind: "smooth", sign: exponent >= 1 ? 1 : -1, at };
}

/** s ln(sum of exp(d / s)), whose slopes are the shares of that sum. */
export function smoothMaximumMeasure(softness: number, weights: Float64Array): SmoothMeasure {
  const at = (doses: Float64Array): Expansion => {
    const extreme = extremeOf(doses, Math.sign(softness));
    const terms = doses.map((dose, i) => weights[i] * exp((dose - extreme) / softness));
    const sum = total(terms);
    const value = extreme + softness * log(sum);
    const slopes = terms.map((term) => term / sum);
    const curvatures = slopes.map((slope) => slope / softness);
    return { value, slopes, intercept: value - dot(slopes, doses), curvatures, rankOne: 1 / softness };
  };
  return { kind: "smooth", sign: softness > 0 ? 1 : -1, at, extreme: { softness, weights } };
}

/** With shares q that add up to 1, this plus q'd is nowhere beyond the smooth extreme (Gibbs's inequality). */
export function entropyTerm({ softness, weights }: SmoothExtreme, shares: Float64Array): number {
  return -softness * shares.reduce((sum, share, i) => (share > 0 ? sum + share * log(share / weights[i]) : sum), 0);
}

/** Where the exponential is cut off by default, so that a poor start cannot overflow. */
const MOST_EXPONENT = 200;

/**
 * The sum of weight x exp(-alpha (d - reference)). Beyond the exponent `limit`, it goes on as its Taylor polynomial of
 * degree 2. That lies below it, so its tangents still give bounds.
 */
export function exponentialMeasure(
  alpha: number,
  reference: number,
  weights: Float64Array,
  limit = MOST_EXPONENT,
): SmoothMeasure {
  const at = (doses: Float64Array): Expansion => {
    const slopes = new Float64Array(doses.length);
    const curvatures = new Float64Array(doses.length);
    let value = 0;
    for (let i = 0; i < doses.length; i++) {
      const exponent = -alpha * (doses[i] - reference);
      const beyond = Math.max(0, exponent - limit);
      const size = weights[i] * exp(Math.min(exponent, limit));
      value += size * (1 + beyond + (beyond * beyond) / 2);
      slopes[i] = -alpha * size * (1 + beyond);
      curvatures[i] = alpha * alpha * size;
    }
    return { value, slopes, intercept: value - dot(slopes, doses), curvatures, rankOne: 0 };
  };
  const cutOff: SmoothMeasure["cutOff"] = {
    at: (exponent) => exponentialMeasure(alpha, reference, weights, Math.min(exponent, MOST_EXPONENT)),
    reached: (doses) => -alpha * (extremeOf(doses, -Math.sign(alpha) || 1) - reference),
  };
  return { kind: "smooth", sign: 1, at, cutOff };
}

/** The mean of the hottest (sign 1) or coldest share of the weights, below 1. A share of 0 gives the extreme. */
export function tailMeasure(sign: 1 | -1, share: number, weights: Float64Array): TailMeasure {
  const whole = total(weights);
  // Any cap above 1 has no effect, and one of just 1 would leave the interior point method no room.
  return { kind: "tail", sign, caps: weights.map((weight) => Math.min(2, weight / (share * whole))) };
}

/** The t of a tail measure: the dose at which the caps, from the tail's end on, add up to 1. */
export function thresholdOf({ sign, caps, threshold }: TailMeasure, doses: Float64Array): number {
  if (threshold !== undefined) return threshold;
  const order = Int32Array.from(doses, (_, i) => i).sort((a, b) => sign * (doses[b] - doses[a]));
  let place = 0;
  for (let sum = caps[order[0]]; sum < 1 && place + 1 < order.length; ) sum += caps[order[++place]];
  return doses[order[place]];
}

export function measureAt(measure: Measure, doses: Float64Array): number {
  if (measure.kind === "smooth") return measure.at(doses).value;
  const { sign, caps } = measure;
  const threshold = thresholdOf(measure, doses);
  return doses.reduce((sum, dose, i) => sum + sign * caps[i] * Math.max(0, sign * (dose - threshold)), threshold);
}
