// A measure that is the most of q'd over shares q has kinks, or nearly so. The proximal term eta |q - q0|^2 / 2 about the
// last round's shares q0 smooths it, and makes those shares multipliers too.
import { exp, log } from "@minpen/model/internal/numerics";
import { entropyTerm, type SmoothExtreme, type TailMeasure } from "../problem/measures.ts";
import { largest, total } from "../problem/vectors.ts";

export interface SmoothedShares {
  value: number;
  slopes: Float64Array;
  /** For each dose, the Gy by which it is past taking a share. */
  violations: Float64Array;
  /** The most that a share rises per Gy. */
  curvature: number;
}

/** The shift at which the shares add up to 1, by Newton's method within a bracket. `sumAt` also gives how fast the sum falls. */
function shiftToUnitSum(sumAt: (shift: number) => [sum: number, fall: number], least: number, most: number): number {
  let low = least;
  let high = most;
  let shift = high;
  for (let steps = 0; steps < 100; steps++) {
    const [sum, fall] = sumAt(shift);
    if (Math.abs(sum - 1) < 1e-12) break;
    if (sum > 1) low = shift;
    else high = shift;
    const next = shift + (sum - 1) / fall;
    shift = next > low && next < high && steps % 8 < 7 ? next : (low + high) / 2;
    if (shift === low || shift === high) break;
  }
  return shift;
}

function clippedSum(unshifted: Float64Array, caps: Float64Array, shift: number): [number, number] {
  let sum = 0;
  let free = 0;
  for (let i = 0; i < caps.length; i++) {
    const share = unshifted[i] - shift;
    if (share <= 0) continue;
    sum += Math.min(caps[i], share);
    if (share < caps[i]) free++;
  }
  return [sum, free];
}

function rangeOf(values: Float64Array): [least: number, most: number] {
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]);
    most = Math.max(most, values[i]);
  }
  return [least, most];
}

/** q = clip(q0 + sign (d - t) / eta) */
export function smoothedTail(
  measure: TailMeasure,
  doses: Float64Array,
  centre: Float64Array,
  eta: number,
): SmoothedShares {
  const { sign, caps, threshold = 0 } = measure;
  const count = doses.length;
  const slopes = new Float64Array(count);
  const violations = new Float64Array(count);
  for (let i = 0; i < count; i++) slopes[i] = centre[i] + (sign * (doses[i] - threshold)) / eta;
  const [least, most] = rangeOf(slopes);
  const shift =
    measure.threshold === undefined
      ? shiftToUnitSum((own) => clippedSum(slopes, caps, own), least - largest(caps), most)
      : 0;
  const at = threshold + sign * eta * shift;
  let value = at;
  for (let i = 0; i < count; i++) {
    violations[i] = eta * (slopes[i] - shift);
    slopes[i] = Math.min(caps[i], Math.max(0, slopes[i] - shift));
    value += slopes[i] * (doses[i] - at) - (sign * eta * (slopes[i] - centre[i]) ** 2) / 2;
  }
  return { value, slopes, violations, curvature: 1 / eta };
}

/** Wright's omega function: the x with x + ln x = z. */
function omega(z: number): number {
  if (z < -25) return z < -50 ? 0 : exp(z);
  let x = z > 1 ? z - log(z) : 1 / (1 + exp(-z));
  for (let step = 0; step < 4; step++) x *= (1 + z - log(x)) / (1 + x);
  return x;
}

/** A dose counts as taking a share from this many softnesses before it is as curved as the others. */
const ONSET = 3;

/**
 * The smooth maximum is the most of q'd - s x the sum of q ln(q / weight). So eta q + s ln(q / weight) = eta q0 + sign (d - t),
 * which is solved by q = (s / eta) omega(z).
 */
export function smoothedExtreme(
  { softness, weights }: SmoothExtreme,
  doses: Float64Array,
  centre: Float64Array,
  eta: number,
): SmoothedShares {
  const sign = Math.sign(softness);
  const width = Math.abs(softness);
  const unit = width / eta;
  const unshifted = doses.map(
    (dose, i) => centre[i] / unit + dose / softness + (weights[i] === 1 ? 0 : log(weights[i])),
  );
  const slopes = new Float64Array(doses.length);
  const sumAt = (shift: number): [number, number] => {
    let fall = 0;
    for (let i = 0; i < slopes.length; i++) {
      const x = omega(unshifted[i] - shift);
      slopes[i] = unit * x;
      fall += slopes[i] / (1 + x);
    }
    return [total(slopes), fall];
  };
  // The greatest share lies between 1 / N and 1.
  const [, most] = rangeOf(unshifted);
  const shiftFor = (share: number): number => most - share / unit - log(share / unit);
  const shift = shiftToUnitSum(sumAt, shiftFor(1) - 1, shiftFor(1 / doses.length) + 1);
  const [sum] = sumAt(shift);
  let value = 0;
  for (let i = 0; i < slopes.length; i++) {
    slopes[i] /= sum;
    value += slopes[i] * doses[i] - (sign * eta * (slopes[i] - centre[i]) ** 2) / 2;
  }
  const onset = shift + Math.min(0, most - shift) - ONSET;
  return {
    value: value + entropyTerm({ softness, weights }, slopes),
    slopes,
    violations: unshifted.map((own) => width * (own - onset)),
    curvature: 1 / (eta + width / largest(slopes)),
  };
}
