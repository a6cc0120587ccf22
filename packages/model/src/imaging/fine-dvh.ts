// The dose in a contoured structure, sampled far more finely than the dose grid.
import { forEachSample, type Slab, stepFor, volumeOfSlabs } from "./contours.ts";
import { type Image, Interpolator } from "./image.ts";

const PERCENTS = [1, 2, 5, 50, 95, 98, 99] as const;

/** Dx is the dose that x% of the volume gets at least. */
export type FineStatistics = Record<"min" | "mean" | "max" | `D${(typeof PERCENTS)[number]}`, number>;

export interface FineDvh {
  cc: number;
  /** The share of the volume that lies within the dose grid. The rest is of that part alone. */
  covered: number;
  dose: FineStatistics | null;
  /** `percent[i]` of the volume gets `dose[i]` or more. */
  dvh: { dose: number[]; percent: number[] };
}

/** Of the boxes around the slabs. More take longer, and change the doses by under a thousandth of their span. */
const SAMPLES = 2e6;
const BINS = 2 ** 17;

/** `highest` is the image's highest dose. The histogram is given at multiples of `dvhStep`. */
export function fineDvh(slabs: readonly Slab[], image: Image, highest: number, dvhStep: number): FineDvh {
  const interpolator = new Interpolator(image);
  const binWidth = (highest || 1) / (BINS - 1);
  const atLeast = new Float64Array(BINS + 1);
  const sums = { outside: 0, dose: 0, min: Infinity, max: 0 };
  forEachSample(slabs, stepFor(slabs, SAMPLES), (x, y, z, volume) => {
    const dose = interpolator.at(x, y, z);
    if (Number.isNaN(dose)) sums.outside += volume;
    else {
      atLeast[Math.round(dose / binWidth)] += volume;
      sums.dose += dose * volume;
      sums.min = Math.min(sums.min, dose);
      sums.max = Math.max(sums.max, dose);
    }
  });
  for (let bin = BINS - 1; bin >= 0; bin--) atLeast[bin] += atLeast[bin + 1];
  const inside = atLeast[0];
  const cc = volumeOfSlabs(slabs);
  if (inside === 0) return { cc, covered: 0, dose: null, dvh: { dose: [], percent: [] } };

  const { min, max } = sums;
  const doseAt = (percent: number): number => {
    const bin = atLeast.findLastIndex((volume) => volume >= (inside * percent) / 100);
    return Math.min(max, Math.max(min, bin * binWidth));
  };
  const doses = Array.from({ length: Math.floor(max / dvhStep) + 2 }, (_, i) => Number((i * dvhStep).toPrecision(12)));
  const percent = doses.map((dose) => (dose > max ? 0 : (100 * atLeast[Math.round(dose / binWidth)]) / inside));
  const atPercents = Object.fromEntries(PERCENTS.map((own) => [`D${own}`, doseAt(own)]));
  return {
    cc,
    covered: inside / (inside + sums.outside),
    dose: { min, mean: sums.dose / inside, max, ...atPercents } as FineStatistics,
    dvh: { dose: doses, percent },
  };
}
