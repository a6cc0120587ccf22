// One proton energy in water, for fields with no machine. Lengths are in mm, and energies in MeV.

import { exp, log, norm, pow } from "../numerics/elementary.ts";
import { primaryLet } from "./let.ts";
import { PROTON_MASS } from "./materials.ts";
import { DEPTH_STEP, RADIATION_LENGTH } from "./water.ts";

export type IdealSettings = Record<
  "spotSpacing" | "layerSpacing" | "margin" | "spotSigma" | "energySpread" | "rippleFilter",
  number
>;

// Bortfeld (1997): range = ALPHA energy^P. Nuclear interactions remove BETA of the protons per mm, and leave the
// share GAMMA of their energy on the spot. A scanned beam has next to no low-energy tail, so that term is left out.
const ALPHA = 0.022;
const P = 1.77;
const BETA = 0.0012;
const GAMMA = 0.6;
/** Gy mm^2 for a million protons that each lose 1 MeV per mm of water. */
const DOSE_UNIT = 0.1602;

/** A spot ends where its Gaussian's exponent is this, which keeps 99.5% of its dose. */
export const CUT_OFF = 5.3;

const rangeOf = (energy: number): number => ALPHA * pow(energy, P);
export const energyFor = (range: number): number => pow(range / ALPHA, 1 / P);

/** The sigma of the protons' ranges: straggling, the spread in energy, and a ripple filter. */
export function rangeSpread(range: number, { energySpread, rippleFilter }: IdealSettings): number {
  return norm(0.12 * pow(range / 10, 0.935), (P * range * energySpread) / 100, rippleFilter, DEPTH_STEP);
}

/** Gy mm^2 per million protons at each sample: Bortfeld's curve for one range, blurred by the spread of ranges. */
function braggCurve(range: number, spread: number, samples: number): Float64Array {
  // The curve is infinite at the range, so it is summed bin by bin from its integral over the last `left` mm.
  const factor = BETA + GAMMA * BETA * P;
  const within = (left: number): number =>
    left > 0 ? P * pow(left, 1 / P) + (factor * pow(left, 1 / P + 1)) / (1 / P + 1) : 0;
  const reach = Math.ceil((5 * spread) / DEPTH_STEP);
  const divisor = P * pow(ALPHA, 1 / P) * (1 + BETA * range);
  const bins = Float64Array.from({ length: samples + 2 * reach }, (_, i) => {
    const left = range - (i - reach) * DEPTH_STEP;
    return (DOSE_UNIT * (within(left + DEPTH_STEP / 2) - within(left - DEPTH_STEP / 2))) / divisor;
  });
  const blur = Float64Array.from(
    { length: 2 * reach + 1 },
    (_, i) => exp(-0.5 * (((i - reach) * DEPTH_STEP) / spread) ** 2) / (spread * Math.sqrt(2 * Math.PI)),
  );
  const curve = new Float64Array(samples);
  for (let i = 0; i < samples; i++) for (let k = 0; k < blur.length; k++) curve[i] += blur[k] * bins[i + k];
  return curve;
}

/**
 * mm^2 of lateral variance from multiple scattering, by Highland's formula as Gottschalk generalised it:
 * (1 + log10(z / X0) / 9)^2 times the integral of (14.1 MeV / pv)^2 (z - t)^2 / X0 over t.
 */
function scatteringVariance(range: number, samples: number): Float64Array {
  const variance = new Float64Array(samples);
  for (let i = 1, angle = 0, cross = 0, lateral = 0; i < samples; i++) {
    const depth = i * DEPTH_STEP;
    const t = (i - 0.5) * DEPTH_STEP;
    variance[i] = variance[i - 1];
    // A layer's range falls on a sample, and rounding must not decide on which side.
    if (depth > range + 1e-6) continue;
    const energy = energyFor(range - t);
    const power =
      ((14.1 * (energy + PROTON_MASS)) / (energy * (energy + 2 * PROTON_MASS))) ** 2 * (DEPTH_STEP / RADIATION_LENGTH);
    angle = angle + power;
    cross = cross + power * t;
    lateral = lateral + power * t * t;
    variance[i] =
      (1 + (log(depth / RADIATION_LENGTH) * Math.LOG10E) / 9) ** 2 *
      (angle * depth * depth - 2 * cross * depth + lateral);
  }
  return variance;
}

export interface Pencil {
  /** For each depth: Gy per million protons on the axis, and 1 / (2 sigma^2). */
  profile: Float32Array;
  /** mm from the axis at which it ends, where it is widest. */
  reach: number;
}

export function pencilOf(energy: number, settings: IdealSettings): Pencil {
  const range = rangeOf(energy);
  const spread = rangeSpread(range, settings);
  const samples = Math.ceil((range + 3.5 * spread) / DEPTH_STEP) + 1;
  const curve = braggCurve(range, spread, samples);
  const scattering = scatteringVariance(range, samples);
  const profile = new Float32Array(2 * samples);
  for (let i = 0; i < samples; i++) {
    const variance = settings.spotSigma ** 2 + scattering[i];
    profile[2 * i] = curve[i] / (2 * Math.PI * variance * (1 - exp(-CUT_OFF)));
    profile[2 * i + 1] = 1 / (2 * variance);
  }
  return { profile, reach: Math.sqrt(CUT_OFF / profile[2 * samples - 1]) };
}

/** The profile with LET x dose in place of dose. */
export function letProfileOf(energy: number, { profile }: Pencil, settings: IdealSettings): Float32Array {
  const range = rangeOf(energy);
  const letAt = primaryLet(range, rangeSpread(range, settings));
  return profile.map((own, i) => (i % 2 ? own : own * letAt((i / 2) * DEPTH_STEP)));
}
