// Compares two doses by their difference, and by the gamma index of Low et al. (1998):
// gamma(r) = the least, over r', of sqrt(|r' - r|^2 / distance^2 + (evaluated(r') - reference(r))^2 / tolerance^2).
import { centreOf } from "../case/grid.ts";
import { type Image, Interpolator } from "./image.ts";

export interface GammaCriteria {
  /** Percent of the reference's maximum, or with `isLocal` of its dose at the point. */
  dose: number;
  /** mm. */
  distance: number;
  /** Percent of the reference's maximum, below which a voxel is not compared. */
  threshold: number;
  isLocal: boolean;
}

export interface DoseComparison {
  /** Of the reference, above the threshold. */
  voxels: number;
  /** How many of them the evaluated grid does not reach. They fail. */
  outside: number;
  /** The median of evaluated over reference, where that is above half its maximum. Before any scaling. */
  ratio: number;
  /** What the evaluated dose was multiplied by. */
  scale: number;
  /** Evaluated less reference. */
  difference: { mean: number; rms: number; min: number; max: number };
  /** `passed` is the percent of the voxels with a gamma of at most 1. */
  gamma: { passed: number; mean: number; max: number };
  /** On the reference's grid. -1 below the threshold. */
  gammas: Float64Array;
}

/** The search ends here, and any higher gamma counts as this. */
export const MOST_GAMMA = 2;
/** Lattice points of the first search, in each `distance`. */
const STEPS = 4;
const REFINEMENTS = 4;
/** In units of `distance`, for a gradient. */
const DIFFERENCE_STEP = 0.02;

/** x, y, z and squared length, in units of `distance`, from the nearest. */
function searchOffsets(): Float64Array {
  const places = Array.from({ length: 2 * MOST_GAMMA * STEPS + 1 }, (_, i) => i / STEPS - MOST_GAMMA);
  const offsets = places.flatMap((x) => places.flatMap((y) => places.map((z) => [x, y, z, x * x + y * y + z * z])));
  return Float64Array.from(offsets.sort((a, b) => a[3] - b[3]).flat());
}

/** Each gamma is attained at some point, so it is never below the true one. */
class GammaSearch {
  private readonly offsets = searchOffsets();
  private centre: readonly number[] = [];
  private wanted = 0;
  private tolerance = 1;

  constructor(
    private readonly evaluated: Interpolator,
    private readonly scale: number,
    private readonly distance: number,
  ) {}

  gammaAt(centre: readonly number[], wanted: number, tolerance: number): number {
    const { offsets } = this;
    this.centre = centre;
    this.wanted = wanted;
    this.tolerance = tolerance;
    let least = this.refined(0, MOST_GAMMA ** 2);
    let nearest = 0;
    for (let at = 0; at < offsets.length && offsets[at + 3] < least; at += 4) {
      const squared = offsets[at + 3] + this.miss(offsets[at], offsets[at + 1], offsets[at + 2]) ** 2;
      if (!(squared < least)) continue;
      least = squared;
      nearest = at;
    }
    return Math.sqrt(nearest > 0 ? this.refined(nearest, least) : least);
  }

  /** In tolerances. NaN outside the grid. */
  private miss(x: number, y: number, z: number): number {
    const { centre, distance } = this;
    const dose = this.evaluated.at(centre[0] + distance * x, centre[1] + distance * y, centre[2] + distance * z);
    return (this.scale * dose - this.wanted) / this.tolerance;
  }

  /** Gauss-Newton: where the miss is m + g'r, the least of |r|^2 + miss^2 is at r = -m g / (1 + |g|^2). */
  private refined(start: number, known: number): number {
    let least = known;
    let x = this.offsets[start];
    let y = this.offsets[start + 1];
    let z = this.offsets[start + 2];
    for (let round = 0; round <= REFINEMENTS; round++) {
      const miss = this.miss(x, y, z);
      if (Number.isNaN(miss)) break;
      least = Math.min(least, x * x + y * y + z * z + miss * miss);
      const gx = (this.miss(x + DIFFERENCE_STEP, y, z) - miss) / DIFFERENCE_STEP || 0;
      const gy = (this.miss(x, y + DIFFERENCE_STEP, z) - miss) / DIFFERENCE_STEP || 0;
      const gz = (this.miss(x, y, z + DIFFERENCE_STEP) - miss) / DIFFERENCE_STEP || 0;
      const factor = (gx * x + gy * y + gz * z - miss) / (1 + gx * gx + gy * gy + gz * gz);
      x = factor * gx;
      y = factor * gy;
      z = factor * gz;
    }
    return least;
  }
}

export function highestOf({ values }: Image): number {
  let highest = 0;
  for (let i = 0; i < values.length; i++) highest = Math.max(highest, values[i]);
  return highest;
}

/** NaN if the doses do not meet where the reference is high. */
export function medianRatio(reference: Image, evaluated: Image): number {
  const interpolator = new Interpolator(evaluated);
  const half = highestOf(reference) / 2;
  const ratios: number[] = [];
  for (let voxel = 0; voxel < reference.values.length; voxel++) {
    if (!(reference.values[voxel] > half)) continue;
    const ratio = interpolator.at(...centreOf(reference.grid, voxel)) / reference.values[voxel];
    if (!Number.isNaN(ratio)) ratios.push(ratio);
  }
  return Float64Array.from(ratios).sort()[ratios.length >> 1] ?? NaN;
}

/** At each voxel of the reference that is above the threshold. */
export function compareDoses(reference: Image, evaluated: Image, criteria: GammaCriteria, scale = 1): DoseComparison {
  const interpolator = new Interpolator(evaluated);
  const search = new GammaSearch(interpolator, scale, criteria.distance);
  const highest = highestOf(reference);
  const gammas = new Float64Array(reference.values.length).fill(-1);
  const sums = { voxels: 0, outside: 0, passed: 0, gamma: 0, mostGamma: 0, difference: 0, squares: 0 };
  let min = Infinity;
  let max = -Infinity;
  for (let voxel = 0; voxel < gammas.length; voxel++) {
    const wanted = reference.values[voxel];
    if (!(wanted > (highest * criteria.threshold) / 100)) continue;
    const centre = centreOf(reference.grid, voxel);
    const difference = scale * interpolator.at(...centre) - wanted;
    const isOutside = Number.isNaN(difference);
    const tolerance = ((criteria.isLocal ? wanted : highest) * criteria.dose) / 100;
    gammas[voxel] = isOutside ? MOST_GAMMA : search.gammaAt(centre, wanted, tolerance);
    sums.voxels++;
    sums.outside += Number(isOutside);
    sums.passed += Number(gammas[voxel] <= 1);
    sums.gamma += gammas[voxel];
    sums.mostGamma = Math.max(sums.mostGamma, gammas[voxel]);
    if (isOutside) continue;
    sums.difference += difference;
    sums.squares += difference * difference;
    min = Math.min(min, difference);
    max = Math.max(max, difference);
  }
  const { voxels, outside } = sums;
  const inside = voxels - outside;
  return {
    voxels,
    outside,
    ratio: medianRatio(reference, evaluated),
    scale,
    difference: { mean: sums.difference / inside, rms: Math.sqrt(sums.squares / inside), min, max },
    gamma: { passed: (100 * sums.passed) / voxels, mean: sums.gamma / voxels, max: sums.mostGamma },
    gammas,
  };
}
