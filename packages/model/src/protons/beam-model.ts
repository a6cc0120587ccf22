// A machine's beam: what leaves its nozzle at each nominal energy.
import type { RangeShifter } from "../case/case.ts";
import { firstFrom } from "../imaging/image.ts";

/** mm^2 in air, at t mm beyond the isocentre: the coefficients of 1, t and t^2. */
export type VarianceInAir = readonly [number, number, number];

export interface Optics {
  readonly x: VarianceInAir;
  readonly y: VarianceInAir;
}

/** Curves in water that take the place of the engine's own. */
export interface MeasuredCurves {
  /** mm, rising. */
  readonly depths: ArrayLike<number>;
  /** Gy mm^2 per million protons. */
  readonly doses: ArrayLike<number>;
  /** mm, without the spot's size in air. */
  readonly sigmas: ArrayLike<number>;
  /** keV/um, dose-averaged. */
  readonly lets?: ArrayLike<number>;
  readonly haloShares?: ArrayLike<number>;
  readonly haloSigmas?: ArrayLike<number>;
}

export interface Beam {
  /** MeV, as a plan names it. */
  readonly nominal: number;
  /** MeV: the protons' mean energy, and its sigma. */
  readonly energy: number;
  readonly energySigma: number;
  readonly protonsPerMu?: number;
  readonly core: Optics;
  /** A second Gaussian in air, with this share of the protons. */
  readonly second?: Optics & { readonly share: number };
  readonly curves?: MeasuredCurves;
}

export interface BeamModel {
  /** For DICOM, and for messages. */
  readonly name: string;
  /** By rising nominal energy. With `curves` there are no others, and else those between are interpolated. */
  readonly beams: readonly Beam[];
  /** mm of air before the isocentre in which the protons lose energy. */
  readonly airDistance: number;
  /** mm from the isocentre, in x and in y. */
  readonly sourceDistances?: readonly [number, number];
  readonly rangeShifters: readonly Omit<RangeShifter, "distance">[];
}

/** After L mm the variance is sigma^2 + 2 correlation sigma divergence L + divergence^2 L^2, and here L = distance + t. */
export function varianceInAir(sigma: number, divergence: number, correlation: number, distance: number): VarianceInAir {
  const cross = correlation * sigma * divergence;
  const angle = divergence * divergence;
  return [sigma * sigma + distance * (2 * cross + distance * angle), 2 * (cross + distance * angle), angle];
}

export const varianceAt = ([constant, linear, quadratic]: VarianceInAir, t: number): number =>
  constant + t * (linear + t * quadratic);

/** MeV by which a plan's energy may differ from a machine's, since files round them. */
export const SAME_ENERGY = 0.051;

/** Undefined if the machine has no such energy. */
export function beamAt({ beams }: BeamModel, nominal: number): Beam | undefined {
  const next = firstFrom(
    beams.map((beam) => beam.nominal),
    nominal,
  );
  const below = beams[Math.max(0, next - 1)];
  const above = beams[Math.min(beams.length - 1, next)];
  if (below === above || above.curves) {
    const nearest = nominal - below.nominal < above.nominal - nominal ? below : above;
    return Math.abs(nearest.nominal - nominal) <= SAME_ENERGY ? nearest : undefined;
  }
  const share = (nominal - below.nominal) / (above.nominal - below.nominal);
  const mixed = (a: number, b: number): number => a + share * (b - a);
  const mixedVariance = (a: VarianceInAir, b: VarianceInAir): VarianceInAir => [
    mixed(a[0], b[0]),
    mixed(a[1], b[1]),
    mixed(a[2], b[2]),
  ];
  const mixedOptics = (a: Optics, b: Optics): Optics => ({ x: mixedVariance(a.x, b.x), y: mixedVariance(a.y, b.y) });
  return {
    nominal,
    energy: mixed(below.energy, above.energy),
    energySigma: mixed(below.energySigma, above.energySigma),
    protonsPerMu: below.protonsPerMu && above.protonsPerMu && mixed(below.protonsPerMu, above.protonsPerMu),
    core: mixedOptics(below.core, above.core),
    second: below.second &&
      above.second && {
        ...mixedOptics(below.second, above.second),
        share: mixed(below.second.share, above.second.share),
      },
  };
}

/** mm. */
export const USUAL_SOURCE_DISTANCES = [2000, 2500] as const;

/**
 * Round figures for a cyclotron gantry, which describe no real machine. The spot has a waist 400 mm before the isocentre,
 * where it is 0.8 times as wide as there.
 */
export function genericMachine(spotSigma: number | undefined, energySpread: number): BeamModel {
  const beams = Array.from({ length: 39 }, (_, i): Beam => {
    const energy = 60 + 5 * i;
    const sigma = spotSigma ?? 1.8 + 330 / energy;
    const variance = varianceInAir(0.8 * sigma, (0.6 * sigma) / 400, 0, 400);
    return { nominal: energy, energy, energySigma: (energy * energySpread) / 100, core: { x: variance, y: variance } };
  });
  return { name: "generic", beams, airDistance: 0, sourceDistances: USUAL_SOURCE_DISTANCES, rangeShifters: [] };
}
