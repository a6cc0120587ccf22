import { slack } from "../numerics/tolerance.ts";
import type { WeightMeasure } from "./weight-functions.ts";

interface Bound {
  /** As the user wrote it. */
  readonly text: string;
  /** A floor asks for `dose` or more, a ceiling for `dose` or less. */
  readonly side: "floor" | "ceiling";
  /** Gy over the whole course. */
  readonly dose: number;
  /** Makes the goal soft: the penalty for each Gy, summed over the voxels, that would have to change to meet it. */
  readonly weight?: number;
  /** Makes the goal a wish, which breaks nothing and costs nothing. Wishes are taken by rising priority. */
  readonly priority?: number;
}

/** A floor: at least `percent` of the voxels get `dose` or more. A ceiling: at most `percent` get more than `dose`. */
export interface VolumeGoal extends Bound {
  readonly measure: "volume";
  readonly percent: number;
  /** What `percent` was worked out from, if the goal gave no percent. Of other voxels it is another share. */
  readonly absolute?: AbsoluteVolume;
}

export interface AbsoluteVolume {
  /** Absent for a goal on any one voxel, such as Dmax >= 60 Gy. */
  readonly cc?: number;
  /** cc, of a voxel of the dose grid. Of the smallest, if they are uneven. */
  readonly voxelVolume?: number;
  /** Whether `percent` is the share of all but this volume. */
  readonly isComplement: boolean;
}

export interface MeanGoal extends Bound {
  readonly measure: "mean";
}

/** On the equivalent uniform dose, mean(d^exponent)^(1 / exponent). */
export interface EudGoal extends Bound {
  readonly measure: "eud";
  readonly exponent: number;
}

/** On matRad's smooth maximum, softness x ln(sum of exp(d / softness)), or on the like minimum. Softness is in Gy. */
export interface SmoothExtremeGoal extends Bound {
  readonly measure: "smooth extreme";
  readonly softness: number;
  /** With the mean in place of the sum. That is the even dose with the same LTCP, for alpha = 1 / softness. */
  readonly isMean?: boolean;
}

/** The mean dose of the hottest or coldest `percent` of the volume, which is above 0. The last voxel counts in part. */
export interface TailMean {
  readonly measure: "tail";
  readonly tail: "hot" | "cold";
  readonly percent: number;
  /** What `percent` was worked out from, if the volume was given in cc. */
  readonly absolute?: AbsoluteVolume;
}

export interface TailGoal extends Bound, TailMean {}

export type Goal = VolumeGoal | MeanGoal | EudGoal | TailGoal | SmoothExtremeGoal | (Bound & WeightMeasure);

/** `part` of `whole`, or its complement, in percent. */
export function percentOf(part: number, whole: number, isComplement: boolean): number {
  const percent = part >= whole ? 100 : (100 * part) / whole;
  return isComplement ? 100 - percent : percent;
}

/** How much of a class with these volumes may lie on the wrong side of the goal's dose. */
export function allowedVolume({ side, percent }: Pick<VolumeGoal, "side" | "percent">, volumes: Float64Array): number {
  const share = side === "floor" ? 1 - percent / 100 : percent / 100;
  // Voxels that add up to just this share must fit, however their sum is rounded.
  return share * volumes.reduce((sum, volume) => sum + volume, 0) * (1 + 1e-10);
}

/** How many of `voxels` voxels may lie on the wrong side of the goal's dose. */
export function allowedMisses({ side, percent }: Pick<VolumeGoal, "side" | "percent">, voxels: number): number {
  const share = (percent * voxels) / 100;
  return side === "floor" ? voxels - Math.max(0, Math.ceil(share - 1e-9)) : Math.floor(share + 1e-9);
}

/**
 * Where to put a threshold so that its tolerance ends at `dose`, for programs that count the voxels at that dose or
 * above and have no tolerance.
 */
export function withoutTolerance(dose: number, side: Bound["side"]): number {
  const edge = dose * (1 - 1e-13);
  return side === "floor" ? edge + slack(edge + slack(edge)) : Math.max(0, edge - slack(edge - slack(edge)));
}
