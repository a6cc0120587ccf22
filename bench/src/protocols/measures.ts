// The measures that goals name, each with its value on doses in rising order.
export interface Measure {
  /** As a goal spells it. */
  text: string;
  kind: string;
  side: "floor" | "ceiling";
  of(doses: Float64Array): number;
}

const mean = (doses: Float64Array): number => doses.reduce((sum, dose) => sum + dose, 0) / doses.length;

/** The mean of the first `percent`. The last voxel counts in part. */
function leadingMean(doses: Float64Array, percent: number): number {
  const count = (doses.length * percent) / 100;
  return doses.reduce((sum, dose, i) => sum + dose * Math.max(0, Math.min(1, count - i)), 0) / count;
}

export const MINIMUM: Measure = { text: "Dmin", kind: "min", side: "floor", of: (doses) => doses[0] };
export const MAXIMUM: Measure = { text: "Dmax", kind: "max", side: "ceiling", of: (doses) => doses[doses.length - 1] };
export const MEAN: Measure = { text: "Dmean", kind: "mean", side: "ceiling", of: mean };

/** On its convex side: a floor for a negative exponent. */
export function eud(exponent: number): Measure {
  const of = (doses: Float64Array): number => mean(doses.map((dose) => dose ** exponent)) ** (1 / exponent);
  return { text: `EUD(${exponent})`, kind: "EUD", side: exponent < 0 ? "floor" : "ceiling", of };
}

export function hottest(percent: number): Measure {
  const of = (doses: Float64Array): number => leadingMean(doses.toReversed(), percent);
  return { text: `MOH${percent}%`, kind: "tail", side: "ceiling", of };
}

export function coldest(percent: number): Measure {
  return { text: `MOC${percent}%`, kind: "tail", side: "floor", of: (doses) => leadingMean(doses, percent) };
}

export function doseAtVolume(percent: number, side: Measure["side"]): Measure {
  const of = (doses: Float64Array): number => doses[Math.floor(doses.length * (1 - percent / 100))];
  return { text: `D${percent}%`, kind: "volume", side, of };
}
