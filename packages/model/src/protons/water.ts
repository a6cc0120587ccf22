// Protons in water: range, depth dose, multiple scattering and the nuclear halo. Lengths are in mm, and energies in MeV.
import { interpolate } from "../imaging/image.ts";
import { exp, log, norm, pow } from "../numerics/elementary.ts";
import { PROTON_MASS, stoppingPerElectron, WATER_ELECTRONS, WATER_EXCITATION } from "./materials.ts";

/** mm between the samples of a curve. */
export const DEPTH_STEP = 0.25;
/** Gy mm^2 for a million protons that each lose 1 MeV per mm of water. */
export const DOSE_UNIT = 0.1602177;
export const RADIATION_LENGTH = 360.8;

/** MeV per mm. */
export const stoppingPower = (energy: number): number =>
  0.1 * WATER_ELECTRONS * stoppingPerElectron(energy, WATER_EXCITATION);

/** The continuous-slowing-down range, by the midpoint rule from 1 MeV, whose range is 0.025 mm. */
function rangeTable(): { energies: number[]; ranges: number[] } {
  const energies = [0, 1];
  const ranges = [0, 0.025];
  for (let energy = 1; energy < 400; energy *= 1.01) {
    energies.push(1.01 * energy);
    ranges.push(ranges[ranges.length - 1] + (0.01 * energy) / stoppingPower(1.005 * energy));
  }
  return { energies, ranges };
}

export const RANGE_TABLE = rangeTable();

export const rangeOf = (energy: number): number => interpolate(RANGE_TABLE.energies, RANGE_TABLE.ranges, energy);
export const energyAt = (range: number): number => interpolate(RANGE_TABLE.ranges, RANGE_TABLE.energies, range);

/** The sigma of the ranges: straggling (Bortfeld 1997), and a sigma of the energies. */
export function rangeSigma(energy: number, energySigma: number): number {
  return norm(0.12 * pow(rangeOf(energy) / 10, 0.935), energySigma / stoppingPower(energy));
}

/** Per mm: non-elastic collisions with oxygen (Fippel and Soukup 2004). */
export function nonElasticRate(energy: number): number {
  return energy > 7 ? 1e-4 * Math.max(0, 1.64 * (energy - 7.9) * exp(7.85 / energy - 0.064 * energy) + 9.86) : 0;
}

/** Per mm: elastic collisions with hydrogen, whose cross-section is about 24 mb from 150 MeV up and goes as 1 / energy below. */
function elasticRate(energy: number): number {
  return energy > 10 ? 6.69e-6 * Math.max(24, 3000 / energy) : 0;
}

// Of the energy in a non-elastic collision, these shares stay on the spot in heavy fragments, and go on in protons.
// Neutrons and photons carry off the rest.
const FRAGMENT_SHARE = 0.08;
const PROTON_SHARE = 0.52;
/** Secondary protons leave their energy, on average, this share of the remaining range further on. */
const SECONDARY_REACH = 0.17;

/**
 * MeV that one proton leaves between (i - 1/2) and (i + 1/2) steps, if all have the same range, and the MeV that its
 * secondary protons carry on from there.
 */
function transport(range: number): { losses: Float64Array; carriedOn: Float64Array } {
  const losses = new Float64Array(Math.ceil(range / DEPTH_STEP) + 2);
  const carriedOn = new Float64Array(losses.length);
  let protons = 1;
  let carried = 0;
  for (let i = 0, energy = energyAt(range + DEPTH_STEP / 2); energy > 0; i++) {
    const left = Math.max(0, range - (i + 0.5) * DEPTH_STEP);
    const next = energyAt(left);
    const middle = (energy + next) / 2;
    const nonElastic = protons * DEPTH_STEP * nonElasticRate(middle);
    const elastic = protons * DEPTH_STEP * elasticRate(middle);
    const fromSecondaries = carried * Math.min(1, (DEPTH_STEP * (1 / SECONDARY_REACH - 1)) / left);
    losses[i] = protons * (energy - next) + FRAGMENT_SHARE * nonElastic * middle + fromSecondaries;
    carried += (PROTON_SHARE * nonElastic + elastic) * middle - fromSecondaries;
    carriedOn[i] = carried;
    protons -= nonElastic + elastic;
    energy = next;
  }
  return { losses, carriedOn };
}

/** A curve blurred by a Gaussian. Before its start it is taken to be flat, and after its end 0. */
export function blurred(curve: Float64Array, sigma: number): Float64Array {
  const reach = Math.ceil((4 * sigma) / DEPTH_STEP);
  const weights = Float64Array.from({ length: 2 * reach + 1 }, (_, i) =>
    exp(-0.5 * (((i - reach) * DEPTH_STEP) / sigma || 0) ** 2),
  );
  const total = weights.reduce((sum, weight) => sum + weight);
  const result = new Float64Array(curve.length + reach);
  for (let i = 0; i < result.length; i++) {
    let sum = 0;
    for (let k = 0, end = Math.min(weights.length, curve.length + reach - i); k < end; k++)
      sum += weights[k] * curve[Math.max(0, i + k - reach)];
    result[i] = sum / total;
  }
  return result;
}

/** Gy mm^2 per million protons at each step, summed over the plane, before any spread of ranges. */
export function depthDose(energy: number): Float64Array {
  return transport(rangeOf(energy)).losses.map((loss) => (DOSE_UNIT * loss) / DEPTH_STEP);
}

/** The part of that dose which secondary protons from the first `thickness` mm give, at so many mm beyond it. */
export function secondaryDose(energy: number, thickness: number): (depth: number) => number {
  const left = rangeOf(energy) - thickness;
  const carried = transport(rangeOf(energy)).carriedOn[Math.round(thickness / DEPTH_STEP)];
  const power = 1 / SECONDARY_REACH - 1;
  return (depth) => (depth < left ? (DOSE_UNIT * carried * power * pow(1 - depth / left, power - 1)) / left : 0);
}

/** Fermi and Eyges's moments: the variance of the angle, its covariance with the place, and the variance of the place. */
export interface Moments {
  angle: number;
  cross: number;
  place: number;
}

/**
 * After each step through water, for protons that enter with this range. By Highland's formula as Gottschalk generalised
 * it: the scattering power is (14.1 MeV / pv)^2 / X0, and the moments after z are multiplied by (1 + log10(z / X0) / 9)^2.
 */
export function scatteringMoments(range: number, steps: number): Moments[] {
  const all = [{ angle: 0, cross: 0, place: 0 }];
  for (let i = 1, angle = 0, cross = 0, place = 0; i < steps; i++) {
    const depth = i * DEPTH_STEP;
    if (depth > range) {
      all.push(all[i - 1]);
      continue;
    }
    const energy = energyAt(range - depth + DEPTH_STEP / 2);
    const added =
      ((14.1 * (energy + PROTON_MASS)) / (energy * (energy + 2 * PROTON_MASS))) ** 2 * (DEPTH_STEP / RADIATION_LENGTH);
    place += DEPTH_STEP * (2 * cross + DEPTH_STEP * (angle + added / 3));
    cross += DEPTH_STEP * (angle + added / 2);
    angle += added;
    const factor = (1 + (log(depth / RADIATION_LENGTH) * Math.LOG10E) / 9) ** 2;
    all.push({ angle: factor * angle, cross: factor * cross, place: factor * place });
  }
  return all;
}

/**
 * The share of the dose that lies in a second, wide Gaussian, and that one's variance. These smooth forms follow the
 * double Gaussians that matRad's generic machine has from Monte Carlo simulations.
 */
export function haloAt(range: number, depth: number): { share: number; variance: number } {
  const cube = range * range * range;
  const sigma = 17 + 0.035 * depth;
  return { share: ((0.145 * cube) / (cube + 130 * 130 * 130)) * (1 - exp(-depth / 48)), variance: sigma * sigma };
}
