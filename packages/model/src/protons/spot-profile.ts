// One energy of a machine behind a range shifter, as the tables that the kernel reads.

import type { SpotProfile } from "@minpen/core-as/internal";
import type { RangeShifter } from "../case/case.ts";
import { interpolate } from "../imaging/image.ts";
import { exp, log, norm } from "../numerics/elementary.ts";
import { type Beam, type MeasuredCurves, type Optics, type VarianceInAir, varianceAt } from "./beam-model.ts";
import { type LetCurve, letCurve, primaryLet } from "./let.ts";
import {
  blurred,
  DEPTH_STEP,
  depthDose,
  haloAt,
  rangeOf,
  rangeSigma,
  scatteringMoments,
  secondaryDose,
} from "./water.ts";

/** A spot ends no sooner than where its core's exponent is this, which keeps 99.5% of the core. */
const LEAST_CUT_OFF = 5.3;
/** Of the peak. A curve ends where it has fallen to this. */
const LEAST_DOSE = 2e-3;
/** Of a range shifter's plastic, such as Lexan or PMMA, relative to water. It is taken to scatter as water does. */
const PLASTIC_STOPPING_POWER = 1.15;
/** Radians: the sigma of the angles at which the halo leaves a range shifter. */
const HALO_DIVERGENCE = 0.2;
/** Of its secondary protons. A collision that is isotropic in its centre of mass gives a mean sin^2 of 1/3 by energy, half in each plane. */
const SECONDARY_DIVERGENCE = Math.sqrt(1 / 6);
/** The cut-off is worked out at every so many samples, since it changes slowly. */
const SAMPLES_PER_CUT_OFF = 4;

export interface Setting {
  readonly rangeShifter?: RangeShifter;
  /** mm beyond the isocentre at which the axis enters the patient. */
  readonly surface: number;
  /** mm: a further sigma of the ranges. */
  readonly blur: number;
  /** The share of the dose at each depth that must lie within the spot's edge. */
  readonly lateralCutOff: number;
}

function sampled(depths: ArrayLike<number>, values: ArrayLike<number>): Float64Array {
  const length = Math.floor(depths[depths.length - 1] / DEPTH_STEP) + 1;
  return Float64Array.from({ length }, (_, i) => interpolate(depths, values, i * DEPTH_STEP));
}

/** Gy mm^2 per million protons at each step from the nozzle on, up to the curve's end. */
export function braggCurve({ curves, energy, energySigma }: Beam, blur: number): Float64Array {
  const curve = curves
    ? blurred(sampled(curves.depths, curves.doses), blur)
    : blurred(depthDose(energy), norm(rangeSigma(energy, energySigma), blur));
  const peak = curve.reduce((most, dose) => Math.max(most, dose));
  return curve.subarray(0, curve.findLastIndex((dose) => dose > LEAST_DOSE * peak) + 1);
}

/** The variance that a range shifter's scattering has grown to, from its downstream face on. */
function shifterVariance(range: number, { thickness, distance }: RangeShifter): VarianceInAir {
  const steps = Math.round(thickness / DEPTH_STEP);
  const { angle, cross, place } = scatteringMoments(range, steps + 1)[steps];
  const ownCross = cross / PLASTIC_STOPPING_POWER;
  const ownPlace = place / (PLASTIC_STOPPING_POWER * PLASTIC_STOPPING_POWER);
  return [ownPlace + distance * (2 * ownCross + distance * angle), 2 * (ownCross + distance * angle), angle];
}

/** The core's and the second Gaussian's variances in air, with a range shifter's. */
export function opticsOf(beam: Beam, rangeShifter: RangeShifter | undefined): [core: Optics, second: Optics] {
  const added = rangeShifter ? shifterVariance(rangeOf(beam.energy), rangeShifter) : [0, 0, 0];
  const plus = (own: VarianceInAir): VarianceInAir => [own[0] + added[0], own[1] + added[1], own[2] + added[2]];
  const widened = ({ x, y }: Optics): Optics => ({ x: plus(x), y: plus(y) });
  return [widened(beam.core), widened(beam.second ?? beam.core)];
}

/** At `depth` mm into the patient. What came of the range shifter has spread over the air gap. `secondaries` is the share of its secondary protons. */
function haloOf(
  { curves, energy }: Beam,
  { rangeShifter, surface }: Setting,
  depth: number,
  secondaries: number,
): { share: number; variance: number } {
  const at = (own: number): { share: number; variance: number } => {
    if (!curves) return haloAt(rangeOf(energy), own);
    const [share, sigma] = [curves.haloShares, curves.haloSigmas].map((values) =>
      values ? interpolate(curves.depths, values, own) : 0,
    );
    return { share, variance: sigma * sigma };
  };
  if (!rangeShifter) return at(depth);
  const { share, variance } = at(depth + rangeShifter.thickness);
  const fromShifter = share > 0 ? Math.max(0, 1 - at(depth).share / share) : 0;
  const gap = Math.max(0, rangeShifter.distance + surface);
  const narrow = variance + fromShifter * (HALO_DIVERGENCE * gap) ** 2;
  const wide = (SECONDARY_DIVERGENCE * (rangeShifter.thickness / (2 * PLASTIC_STOPPING_POWER) + gap + depth)) ** 2;
  // One Gaussian stands for both, and has their dose on the axis.
  const whole = secondaries + (1 - secondaries) * share;
  return { share: whole, variance: whole / (secondaries / wide + (whole - secondaries) / narrow) || 0 };
}

/**
 * The least exponent of the core within which a mixture of Gaussians has the `wanted` share of its dose, and the share
 * that it has there. `ratios` are the core's variance over each one's.
 */
function cutOffOf(
  shares: readonly number[],
  ratios: readonly number[],
  wanted: number,
): { exponent: number; kept: number } {
  for (let exponent = LEAST_CUT_OFF; ; ) {
    const beyond = shares.map((share, i) => share * exp(-exponent * ratios[i]));
    const lost = beyond.reduce((sum, own) => sum + own);
    if (lost <= 1.001 * (1 - wanted)) return { exponent, kept: 1 - lost };
    // Newton's method on log(lost), which is convex, so it never overshoots.
    exponent += (log(lost / (1 - wanted)) * lost) / beyond.reduce((sum, own, i) => sum + own * ratios[i], 0);
  }
}

/** Depths count from the range shifter's downstream face. The dose beyond the spot's edge is given to the voxels within it. */
export function spotProfileOf(beam: Beam, setting: Setting): SpotProfile {
  const { rangeShifter, surface } = setting;
  const shift = rangeShifter?.thickness ?? 0;
  const curve = braggCurve(beam, setting.blur);
  const samples = Math.max(0, Math.floor(curve.length - 1 - shift / DEPTH_STEP));
  const [core, second] = opticsOf(beam, rangeShifter);
  const secondShare = beam.second?.share ?? 0;
  const moments = scatteringMoments(rangeOf(beam.energy) - shift, samples);
  const secondaries = secondaryDose(beam.energy, shift);
  const doses = new Float32Array(samples + 2);
  const widths = new Float32Array(4 * doses.length);
  const above = (shift / DEPTH_STEP) % 1;
  let cutOff = { exponent: LEAST_CUT_OFF, kept: 1 };
  let halo = { share: 0, variance: 0 };
  let reach = 0;
  for (let i = 0; i < doses.length; i++) {
    const depth = i * DEPTH_STEP;
    const at = i + Math.floor(shift / DEPTH_STEP);
    const measured =
      beam.curves && !rangeShifter ? interpolate(beam.curves.depths, beam.curves.sigmas, depth) : undefined;
    const scattering = measured === undefined ? moments[Math.min(i, moments.length - 1)].place : measured * measured;
    if (i % SAMPLES_PER_CUT_OFF === 0) {
      const [coreX, coreY, secondX, secondY] = [core.x, core.y, second.x, second.y].map(
        (own) => varianceAt(own, surface + depth) + scattering,
      );
      const variance = Math.sqrt(coreX * coreY);
      halo = haloOf(beam, setting, depth, Math.min(0.5, secondaries(depth) / curve[at] || 0));
      cutOff = cutOffOf(
        [(1 - halo.share) * (1 - secondShare), (1 - halo.share) * secondShare, halo.share],
        [1, variance / Math.sqrt(secondX * secondY), variance / (variance + halo.variance)],
        setting.lateralCutOff,
      );
      // With room for wider scattering behind lung, and for an entrance that is not on the axis.
      reach = Math.max(reach, 1.1 * Math.sqrt(2 * cutOff.exponent * (Math.max(coreX, coreY) + scattering)));
    }

    if (i < samples) doses[i] = (curve[at] + above * (curve[at + 1] - curve[at])) / cutOff.kept;
    widths.set([scattering, halo.share, halo.variance, cutOff.exponent], 4 * i);
  }
  return {
    doses,
    widths,
    variances: Float32Array.of(...core.x, ...core.y, ...second.x, ...second.y),
    secondShare,
    reach,
  };
}

/** The profile with LET x dose in place of dose. Undefined for measured curves that have no LET. */
export function letProfileOf(
  { curves, energy, energySigma }: Beam,
  { rangeShifter, blur }: Setting,
  profile: SpotProfile,
): SpotProfile | undefined {
  const measured = ({ depths, doses, lets }: MeasuredCurves): LetCurve | undefined => {
    const own = sampled(depths, doses);
    return (
      lets &&
      letCurve(
        sampled(depths, lets).map((each, i) => each * own[i]),
        own,
        blur,
      )
    );
  };
  const letAt = curves ? measured(curves) : primaryLet(rangeOf(energy), norm(rangeSigma(energy, energySigma), blur));
  const shift = rangeShifter?.thickness ?? 0;
  return letAt && { ...profile, doses: profile.doses.map((dose, i) => dose * letAt(shift + i * DEPTH_STEP)) };
}
