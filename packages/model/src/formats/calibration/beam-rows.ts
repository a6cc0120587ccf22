// What all tables of a beam model must hold to.
import { type Beam, type VarianceInAir, varianceInAir } from "../../protons/beam-model.ts";

type Refuse = (reason: string) => never;

export function within(value: number, least: number, most: number, what: string, refuse: Refuse): number {
  return value >= least && value <= most ? value : refuse(`${what} must be from ${least} to ${most}, not ${value}`);
}

/** `distance` is in mm before the isocentre. */
export function checkedVariance(
  [sigma, divergence, correlation]: readonly number[],
  distance: number,
  refuse: Refuse,
): VarianceInAir {
  return varianceInAir(
    within(sigma, 0.1, 200, "a spot's sigma in mm", refuse),
    within(divergence, 0, 0.3, "a divergence in radians", refuse),
    // At 1 the spot would shrink to a point at its waist.
    Math.max(-0.999, within(correlation, -1, 1, "a correlation", refuse)),
    distance,
  );
}

export function addBeam(beams: Beam[], beam: Beam, refuse: Refuse): void {
  const { nominal, energy, energySigma, protonsPerMu } = beam;
  within(nominal, 5, 350, "a nominal energy in MeV", refuse);
  within(energy, Math.floor(0.7 * nominal), Math.ceil(1.1 * nominal), `the real energy for ${nominal} MeV`, refuse);
  within(energySigma, 0, Math.ceil(0.1 * nominal), "the energies' sigma in MeV", refuse);
  if (protonsPerMu !== undefined) within(protonsPerMu, 1, 1e12, "the protons per MU", refuse);
  const last = beams.at(-1);
  if (last && !(nominal > last.nominal && energy > last.energy))
    refuse(`the energies must rise, but ${nominal} MeV (really ${energy}) follows ${last.nominal} (${last.energy})`);
  beams.push(beam);
}
