// Stopping powers by Bethe's formula, without shell or density corrections.
import { exp, log } from "../numerics/elementary.ts";

/** MeV. */
export const PROTON_MASS = 938.272;
const ELECTRON_MASS = 0.510999;
/** 4 pi N_A r_e^2 m_e c^2, in MeV cm^2 / mol. */
const BETHE_FACTOR = 0.307075;
/** Z / A, in mol / g. */
export const WATER_ELECTRONS = 0.55509;
/** eV: the mean excitation energy of water in ICRU 49, on whose scale those of other materials are given. */
export const WATER_EXCITATION = 75;
/** MeV at which materials are compared with water. From 50 to 250 MeV the ratio changes by under 1% in bone. */
const USUAL_ENERGY = 100;

/** MeV cm^2 / g, for Z / A = 1 and a mean excitation energy in eV. */
export function stoppingPerElectron(energy: number, excitation: number): number {
  const gamma = 1 + energy / PROTON_MASS;
  const betaSquared = 1 - 1 / (gamma * gamma);
  const logarithm = log((2e6 * ELECTRON_MASS * betaSquared * gamma * gamma) / excitation);
  return (BETHE_FACTOR / betaSquared) * (logarithm - betaSquared);
}

/** From the electron density relative to water's, and the mean excitation energy in eV. */
export function relativeStoppingPower(electronDensity: number, excitation: number): number {
  const ratio = stoppingPerElectron(USUAL_ENERGY, excitation) / stoppingPerElectron(USUAL_ENERGY, WATER_EXCITATION);
  return electronDensity * ratio;
}

/** Z / A, and the mean excitation energy in eV within condensed compounds (ICRU 37): H, C, N, O, P and Ca. */
const ELEMENTS = [
  [0.99212, 19.2],
  [0.49955, 81],
  [0.49976, 82],
  [0.50002, 106],
  [0.48428, 195.5],
  [0.49903, 215.8],
];

/** Relative to water at the same density, by Bragg's additivity rule. `masses` are of H, C, N, O, P and Ca, in any unit. */
export function massStoppingRatio(masses: readonly number[]): number {
  let mass = 0;
  let electrons = 0;
  let logarithms = 0;
  for (const [i, own] of masses.entries()) {
    mass += own;
    electrons += own * ELEMENTS[i][0];
    logarithms += own * ELEMENTS[i][0] * log(ELEMENTS[i][1]);
  }
  return relativeStoppingPower(electrons / mass / WATER_ELECTRONS, exp(logarithms / electrons));
}
