// The dose of one class, and the measures that limits and statistics take of it.

import type { CondensedClass } from "../case/case.ts";
import type { Measure } from "../case/class-objectives.ts";
import type { TailMean } from "../case/goals.ts";
import { exp, log, pow } from "../numerics/elementary.ts";
import { weightMeasureOf } from "./weight-measures.ts";

export interface ClassDose extends Pick<CondensedClass, "counts" | "volumes"> {
  /** Gy, for each of the class's voxels. */
  readonly doses: Float64Array;
}

export function classDose(
  dose: Float64Array,
  tissue: Pick<CondensedClass, "voxels" | "counts" | "volumes">,
): ClassDose {
  const { voxels, counts, volumes } = tissue;
  const doses = new Float64Array(voxels.length);
  for (let i = 0; i < voxels.length; i++) doses[i] = dose[voxels[i]];
  return { doses, counts, volumes };
}

/** The sum of weight x cost(dose). */
export function weightedSum(
  doses: Float64Array,
  weights: Float64Array | undefined,
  cost: (dose: number) => number,
): number {
  let sum = 0;
  if (weights) for (let i = 0; i < doses.length; i++) sum += weights[i] * cost(doses[i]);
  else for (let i = 0; i < doses.length; i++) sum += cost(doses[i]);
  return sum;
}

export function voxelsIn({ doses, counts }: ClassDose): number {
  if (!counts) return doses.length;
  let sum = 0;
  for (let i = 0; i < counts.length; i++) sum += counts[i];
  return sum;
}

/** In the unit of `volumes`, or else in voxels. */
export function volumeOf(own: ClassDose): number {
  return own.volumes ? own.volumes.reduce((sum, volume) => sum + volume, 0) : voxelsIn(own);
}

/** One dose for each voxel, for measures that count voxels whatever their volumes. */
export function doseOfEach(own: ClassDose): Float64Array {
  if (!own.counts) return own.doses;
  const doses = new Float64Array(voxelsIn(own));
  for (let i = 0, at = 0; i < own.counts.length; at += own.counts[i++])
    doses.fill(own.doses[i], at, at + own.counts[i]);
  return doses;
}

export function mean(own: ClassDose): number {
  const { doses, counts, volumes = counts } = own;
  let sum = 0;
  for (let i = 0; i < doses.length; i++) sum += volumes ? volumes[i] * doses[i] : doses[i];
  return sum / volumeOf(own);
}

/** The highest dose if `sign` is above 0, and else the lowest. */
export function extreme(doses: Float64Array, sign: number): number {
  let found = doses[0];
  if (sign > 0) for (let i = 1; i < doses.length; i++) found = Math.max(doses[i], found);
  else for (let i = 1; i < doses.length; i++) found = Math.min(doses[i], found);
  return found;
}

/** mean(d^exponent)^(1 / exponent), taken relative to the dose that weighs most so that no power overflows. */
export function equivalentUniformDose(own: ClassDose, exponent: number): number {
  const heaviest = extreme(own.doses, exponent);
  const powers = own.doses.map((dose) => pow(dose / heaviest, exponent));
  return heaviest && heaviest * pow(mean({ ...own, doses: powers }), 1 / exponent);
}

/** softness x ln(sum of exp(d / softness)), or of their mean. A negative softness gives a smooth minimum. */
export function smoothMaximum(own: ClassDose, softness: number, isMean = false): number {
  const { doses, counts } = own;
  const top = extreme(doses, softness);
  return (
    top +
    softness * log(weightedSum(doses, counts, (dose) => exp((dose - top) / softness)) / (isMean ? voxelsIn(own) : 1))
  );
}

/** Most of a body gets no dose, and those voxels need no sorting. */
export function sorted(doses: Float64Array): Float64Array {
  const result = new Float64Array(doses.length);
  let first = doses.length;
  for (let i = 0; i < doses.length; i++) if (doses[i] !== 0) result[--first] = doses[i];
  result.subarray(first).sort();
  return result;
}

/** By rising dose. Where voxels differ in count or volume, those with the same dose may become one. */
export function rising(own: ClassDose): ClassDose {
  if (!own.counts && !own.volumes) return { doses: sorted(own.doses) };
  if (own.counts && !own.volumes && own.doses.at(-1) === 0 && own.counts.subarray(0, -1).every((count) => count === 1))
    return { doses: sorted(own.doses), counts: own.counts.toReversed() };
  const doses = sorted(own.doses).filter((dose, i, all) => dose !== all[i - 1]);
  const counts = new Float64Array(doses.length);
  const volumes = own.volumes && new Float64Array(doses.length);
  own.doses.forEach((dose, i) => {
    let low = 0;
    for (let high = doses.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (doses[middle] < dose) low = middle + 1;
      else high = middle;
    }
    counts[low] += own.counts?.[i] ?? 1;
    if (volumes) volumes[low] += own.volumes?.[i] ?? 0;
  });
  return { doses, counts, volumes };
}

/** The first dose, from the cold end for a floor and the hot end for a ceiling, that lies beyond this much volume. */
export function doseBeyond(inOrder: ClassDose, side: "floor" | "ceiling", volume: number): number | undefined {
  const { doses, counts, volumes = counts } = inOrder;
  const at = (place: number): number => (side === "floor" ? place : doses.length - 1 - place);
  if (!volumes) return doses[at(volume)];
  for (let place = 0, passed = 0; place < doses.length; place++) {
    passed += volumes[at(place)];
    if (passed > volume) return doses[at(place)];
  }
  return undefined;
}

function tailMean(own: ClassDose, { tail, percent }: TailMean): number {
  const { doses, counts, volumes = counts } = rising(own);
  const wanted = (percent / 100) * volumeOf(own);
  let taken = 0;
  let sum = 0;
  for (let place = 0; place < doses.length && taken < wanted; place++) {
    const i = tail === "cold" ? place : doses.length - 1 - place;
    const part = Math.min(volumes ? volumes[i] : 1, wanted - taken);
    taken += part;
    sum += (part / wanted) * doses[i];
  }
  return wanted > 0 ? sum : extreme(doses, tail === "hot" ? 1 : -1);
}

/** Gy. The class must have voxels. */
export function measureOf(own: ClassDose, of: Measure): number {
  if ("unit" in of) return weightMeasureOf(own.doses, of);
  if (of.measure === "tail") return tailMean(own, of);
  if (of.measure === "eud") return equivalentUniformDose(own, of.exponent);
  return of.measure === "mean" ? mean(own) : extreme(own.doses, of.measure === "max" ? 1 : -1);
}
