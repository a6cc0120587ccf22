// Dose-averaged LET along a beam in water. Lengths are in mm and energies in MeV, and 1 MeV/mm is 1 keV/um.
import { interpolate } from "../imaging/image.ts";
import { exp } from "../numerics/elementary.ts";
import { PROTON_MASS } from "./materials.ts";
import { blurred, DEPTH_STEP, energyAt, nonElasticRate, RANGE_TABLE, stoppingPower } from "./water.ts";

/** keV/um at a depth. */
export type LetCurve = (depth: number) => number;

/** The ratio of LET x dose to dose at each step, once both are blurred. It keeps its last value where they end. */
export function letCurve(products: Float64Array, doses: Float64Array, sigma: number): LetCurve {
  const divisors = blurred(doses, sigma);
  const lets = blurred(products, sigma).map((product, i) => product / divisors[i] || 0);
  const last = divisors.findLastIndex((dose) => dose > 0);
  return (depth) => {
    const place = Math.min(last, depth / DEPTH_STEP);
    return lets[Math.floor(place)] + (place % 1) * (lets[Math.ceil(place)] - lets[Math.floor(place)]);
  };
}

/** For each range of the table: the integral of the stopping power over the energy that is left. */
function letIntegrals({ energies, ranges }: typeof RANGE_TABLE): number[] {
  const integrals = [0];
  for (let i = 1; i < ranges.length; i++) {
    const loss = energies[i] - energies[i - 1];
    integrals.push(integrals[i - 1] + (loss * loss) / (ranges[i] - ranges[i - 1]));
  }
  return integrals;
}

// Oxygen diffracts protons as a black disc does: as often as it absorbs them, and with a mean square momentum transfer
// of (2 hbar c / radius)^2, in (MeV/c)^2. Its radius is 1.3 fm times the cube root of 16.
const MOMENTUM_TRANSFER = (4 * 197.327 * 197.327) / (3.276 * 3.276);
const OXYGEN_MASS = 14_895;
/** The path is cut into so many stretches, in each of which such a collision has one effect. */
const STRETCHES = 16;

/**
 * A proton that scatters off a nucleus is still a primary, but stops short: by its slanted path, theta^2 / 2 of the range
 * that is left, and by the recoil's energy. That shortfall is exponentially distributed, and raises LET before the peak.
 */
function withElasticScattering(curve: Float64Array, range: number): Float64Array {
  const length = range / STRETCHES;
  const mixed = new Float64Array(curve.length);
  let unscattered = 1;
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    const left = range - (stretch + 0.5) * length;
    const energy = energyAt(left);
    const share = unscattered * (1 - exp(-length * nonElasticRate(energy)));
    const squaredAngle = MOMENTUM_TRANSFER / (energy * (energy + 2 * PROTON_MASS));
    const shortfall = (left * squaredAngle) / 2 + MOMENTUM_TRANSFER / (2 * OXYGEN_MASS * stoppingPower(energy));
    const carried = shortfall / (shortfall + DEPTH_STEP);
    for (let i = curve.length - 1, shifted = 0; i >= 0 && share > 0; i--) {
      shifted = carried * shifted + (1 - carried) * curve[i];
      mixed[i] += share * shifted;
    }
    unscattered -= share;
  }
  return mixed.map((own, i) => own + unscattered * curve[i]);
}

/** Of primary protons whose ranges have this mean and sigma: the mean of S^2 over that of S, the stopping power. */
export function primaryLet(range: number, sigma: number): LetCurve {
  const perStep = (integrals: number[]): Float64Array => {
    const leftAt = (step: number): number =>
      interpolate(RANGE_TABLE.ranges, integrals, Math.max(0, range - step * DEPTH_STEP));
    const steps = Math.ceil(range / DEPTH_STEP) + 2;
    return withElasticScattering(
      Float64Array.from({ length: steps }, (_, i) => leftAt(i - 0.5) - leftAt(i + 0.5)),
      range,
    );
  };
  return letCurve(perStep(letIntegrals(RANGE_TABLE)), perStep(RANGE_TABLE.energies), sigma);
}
