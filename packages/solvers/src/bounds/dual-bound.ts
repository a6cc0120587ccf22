// The Lagrangian dual bound. For any multipliers y per Gy with D'y >= 0, and any weights w >= lower:
//   penalty(w) = sum_r [f_r(d_r) - y_r d_r] + (D'y) w >= sum_r min_d [f_r(d) - y_r d] + (D'y) lower.
// A coupling g(m(d)) with the multiplier l adds min_z [g(z) - l z] + l a, and l q to y, where a + q'd bounds m.
// This holds whether or not the penalties are convex. It is worked out in float64 on the original matrix,
// with every rounding error counted against it.

import type { ColumnMatrix } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import { addOnRows, byRowOf, type CouplingDual, type DualPoint } from "../problem/couplings.ts";
import { expectedUnder, limitsAlone, type Objective } from "../problem/objective.ts";
import { finalSlope, isFree, minimiser } from "../problem/piecewise.ts";
import { dot, magnitudes, plus } from "../problem/vectors.ts";

/** The most that rounding changes a sum of this many terms, as a share of the sum of their sizes. */
const roundingOf = (terms: number): number => (terms + 16) * Number.EPSILON;

/** D'y split into what the positive multipliers add and the negative ones take away. */
function signedParts(matrix: ColumnMatrix, multipliers: Float64Array): [Float64Array, Float64Array] {
  const positive = new Float64Array(multipliers.length);
  const negative = new Float64Array(multipliers.length);
  for (let row = 0; row < multipliers.length; row++) {
    if (multipliers[row] > 0) positive[row] = multipliers[row];
    else negative[row] = -multipliers[row];
  }
  return matrix.projectTwo(positive, negative, 1);
}

/** Raises multipliers around the beam's peak, where the least dose-weighted rise ends its shortfall. Other beams only gain. */
function raiseAlong(
  rows: Int32Array,
  values: Float64Array,
  multipliers: Float64Array,
  highest: Float64Array,
  spare: number,
): void {
  let shortfall = spare;
  let sumOfCubes = 0;
  for (let k = 0; k < rows.length; k++) {
    const multiplier = multipliers[rows[k]];
    shortfall -= values[k] * multiplier;
    if (multiplier !== 0 && multiplier < highest[rows[k]]) sumOfCubes += values[k] * values[k] * values[k];
  }
  if (!(shortfall > 0 && sumOfCubes > 0)) return;
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k];
    if (multipliers[row] !== 0)
      multipliers[row] = Math.min(highest[row], multipliers[row] + (shortfall / sumOfCubes) * values[k] * values[k]);
  }
}

/** What rounding, and the last bits of exp and pow, can have changed of a coupling's plane. */
const PLANE_ROUNDING = 1e-10;

/** The couplings' multipliers by row: of those that have no negative slope, and of the others. */
function coupledMultipliers(
  { couplings, tableOf }: Objective,
  duals: readonly CouplingDual[],
): { rising: Float64Array; other: Float64Array; isOther: boolean[] } {
  const rising = new Float64Array(tableOf.length);
  const other = new Float64Array(tableOf.length);
  const margin = PLANE_ROUNDING + roundingOf(tableOf.length);
  const isOther = duals.map(({ multiplier, slopes }, i) => {
    // Doses are never negative, so a lower slope is always safe.
    const sizes = byRowOf(couplings[i], slopes, Math.abs);
    const own = byRowOf(couplings[i], slopes).map(
      (slope, k) => multiplier * slope - margin * Math.abs(multiplier * sizes[k]),
    );
    const hasNegative = own.some((slope) => slope < 0);
    addOnRows(hasNegative ? other : rising, couplings[i].rows, own, 1);
    return hasNegative;
  });
  return { rising, other, isOther };
}

/** Multipliers by row, and a factor for each coupling's. */
interface FeasibleDual {
  multipliers: Float64Array;
  factors: number[];
  /** The couplings' part of y. */
  coupled: Float64Array;
}

/** The nearest multipliers that can be found cheaply with D'y >= 0 on every beam that is not held. */
function dualFeasible(matrix: ColumnMatrix, objective: Objective, guess: DualPoint): FeasibleDual {
  const { tables, tableOf, held } = objective;
  const finalSlopes = tables.map(finalSlope);
  const highest = new Float64Array(tableOf.length);
  const multipliers = new Float64Array(tableOf.length);
  for (let row = 0; row < tableOf.length; row++) {
    highest[row] = finalSlopes[tableOf[row]];
    multipliers[row] = Math.min(guess.rows[row], highest[row]);
  }
  const { rising, other, isOther } = coupledMultipliers(objective, guess.couplings);
  const none = new Float64Array(matrix.columnCount);
  const [coupledAdded, coupledNet] = guess.couplings.length > 0 ? matrix.projectTwo(rising, other, 1) : [none, none];
  const coupledRemoved = coupledNet.map((net) => -net);
  const safety = 1 + 4 * roundingOf(Math.max(matrix.rowCount, matrix.longest));
  let [added, removed] = signedParts(matrix, multipliers);
  const roomOf = (beam: number, factor: number): number =>
    added[beam] + coupledAdded[beam] - factor * coupledRemoved[beam] * (coupledRemoved[beam] > 0 ? safety : 1);
  const shortBeams = (factor: number): Int32Array =>
    matrix.allColumns.filter((beam) => !held[beam] && roomOf(beam, factor) < safety * removed[beam]);
  const result = (rows: Float64Array, factor: number): FeasibleDual => ({
    multipliers: rows,
    factors: isOther.map((own) => (own ? factor : 1)),
    coupled: plus(rising, other, factor),
  });

  const demandOf = (beam: number): number => removed[beam] + Math.max(0, coupledRemoved[beam]);
  const coverOf = (beam: number): number => (added[beam] + coupledAdded[beam]) / demandOf(beam);
  const short = shortBeams(1).sort((a, b) => coverOf(a) - coverOf(b));
  if (short.length === 0) return result(multipliers, 1);
  for (const beam of short) {
    const { rows, values } = matrix.column(beam);
    const spare = 2 * (safety - 1) * demandOf(beam) + coupledRemoved[beam] - coupledAdded[beam];
    raiseAlong(rows, values, multipliers, highest, spare / matrix.scale);
  }

  // What is still short is settled for certain by shrinking negative multipliers, which D >= 0 makes safe for all beams.
  // A coupling's can shrink only all together.
  [added, removed] = signedParts(matrix, multipliers);
  const factor = shortBeams(1).reduce(
    (least, beam) =>
      (roomOf(beam, 1) < removed[beam] / 2 && coupledRemoved[beam] > 0) || coupledRemoved[beam] > removed[beam]
        ? Math.min(least, coverOf(beam) / (safety * safety))
        : least,
    1,
  );
  const shares = new Float64Array(multipliers.length).fill(1);
  for (const beam of shortBeams(factor)) {
    const share = roomOf(beam, factor) / (safety * removed[beam]);
    for (const row of matrix.column(beam).rows) shares[row] = Math.min(shares[row], share);
  }
  return result(
    multipliers.map((multiplier, row) => (multiplier < 0 ? multiplier * shares[row] : multiplier)),
    factor,
  );
}

/** A proven lower bound on the objective, from any guess at the multipliers. The better the guess, the tighter. */
export function lowerBound(matrix: ColumnMatrix, given: Objective, guess: DualPoint): number {
  const objective = expectedUnder(given, guess.probabilities);
  const { tables, tableOf, couplings, constant, lower } = objective;
  const duals = guess.couplings.map((dual, i) => {
    const { measure, table, members } = couplings[i];
    const multiplier =
      measure.sign > 0 ? Math.min(finalSlope(table), Math.max(0, dual.multiplier)) : Math.min(0, dual.multiplier);
    if (!members) return { ...dual, multiplier };
    const { offsets } = members;
    const offset = dot(dual.slopes, offsets) - PLANE_ROUNDING * dot(dual.slopes, magnitudes(offsets));
    return { ...dual, multiplier, intercept: dual.intercept + offset };
  });
  const { multipliers, factors, coupled } = dualFeasible(matrix, objective, { rows: guess.rows, couplings: duals });
  const leastDose = matrix.multiply(lower);
  const minima = tables.map((table) => minimiser(table, 0));
  const finalSlopes = tables.map(finalSlope);
  let bound = constant;
  let size = Math.abs(constant);
  for (let row = 0; row < multipliers.length; row++) {
    const multiplier = multipliers[row];
    if (multiplier > finalSlopes[tableOf[row]]) return -Infinity;
    const { dose, cost } = multiplier === 0 ? minima[tableOf[row]] : minimiser(tables[tableOf[row]], multiplier);
    bound += cost - multiplier * (dose - leastDose[row]) + coupled[row] * leastDose[row];
    size += Math.abs(cost) + Math.abs(multiplier) * (dose + leastDose[row]) + Math.abs(coupled[row]) * leastDose[row];
  }
  for (const [i, dual] of duals.entries()) {
    const multiplier = factors[i] * dual.multiplier;
    if (multiplier > finalSlope(couplings[i].table)) return -Infinity;
    const { dose, cost } = minimiser(couplings[i].table, multiplier);
    bound += cost + multiplier * (dual.intercept - dose);
    bound -= PLANE_ROUNDING * (Math.abs(cost) + Math.abs(multiplier) * (Math.abs(dual.intercept) + dose));
  }
  const proven = bound - roundingOf(Math.max(multipliers.length, matrix.longest) + matrix.columnCount) * size;
  return Number.isFinite(proven) ? proven : -Infinity;
}

/**
 * Whether the multipliers prove that no weights hold the limits, even with their tolerance (Farkas's lemma):
 * with the limits alone, every plan that holds them costs 0.
 */
export function provesInfeasible(matrix: ColumnMatrix, objective: Objective, guess: DualPoint): boolean {
  const limits = limitsAlone(objective, slack);
  const couplings = guess.couplings.map((dual, i) =>
    isFree(limits.couplings[i].table) ? { ...dual, multiplier: 0 } : dual,
  );
  return lowerBound(matrix, limits, { rows: guess.rows, couplings }) > 0;
}
