// The Lagrangian dual bound. For any multipliers y per Gy with D'y >= 0, and any weights w >= lower:
//   penalty(w) = sum_r [f_r(d_r) - y_r d_r] + (D'y) w >= sum_r min_d [f_r(d) - y_r d] + (D'y) lower.
// This holds whether or not the penalties are convex. It is worked out in float64 on the original matrix,
// with every rounding error counted against it.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import type { Objective } from "../problem/objective.ts";
import { domainOf, finalSlope, indicator, minimiser } from "../problem/piecewise.ts";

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

/** The nearest multipliers that can be found cheaply with D'y >= 0 on every beam that is not held. */
function dualFeasible(matrix: ColumnMatrix, { tables, tableOf, held }: Objective, guess: Float64Array): Float64Array {
  const finalSlopes = tables.map(finalSlope);
  const highest = new Float64Array(guess.length);
  const multipliers = new Float64Array(guess.length);
  for (let row = 0; row < guess.length; row++) {
    highest[row] = finalSlopes[tableOf[row]];
    multipliers[row] = Math.min(guess[row], highest[row]);
  }
  const safety = 1 + 4 * roundingOf(matrix.rowCount);
  let [added, removed] = signedParts(matrix, multipliers);
  const shortBeams = (): Int32Array =>
    matrix.allColumns.filter((beam) => !held[beam] && added[beam] < safety * removed[beam]);

  const short = shortBeams().sort((a, b) => added[a] / removed[a] - added[b] / removed[b]);
  if (short.length === 0) return multipliers;
  for (const beam of short) {
    const { rows, values } = matrix.column(beam);
    raiseAlong(rows, values, multipliers, highest, (2 * (safety - 1) * removed[beam]) / matrix.scale);
  }

  // What is still short is settled for certain by shrinking negative multipliers, which D >= 0 makes safe for all beams.
  [added, removed] = signedParts(matrix, multipliers);
  const shares = new Float64Array(multipliers.length).fill(1);
  for (const beam of shortBeams()) {
    const share = added[beam] / (safety * removed[beam]);
    for (const row of matrix.column(beam).rows) shares[row] = Math.min(shares[row], share);
  }
  return multipliers.map((multiplier, row) => (multiplier < 0 ? multiplier * shares[row] : multiplier));
}

/** A proven lower bound on the objective, from any guess at the rows' multipliers. The better the guess, the tighter. */
export function lowerBound(matrix: ColumnMatrix, objective: Objective, guess: Float64Array): number {
  const { tables, tableOf, constant, lower } = objective;
  const multipliers = dualFeasible(matrix, objective, guess);
  const leastDose = matrix.multiply(lower);
  const minima = tables.map((table) => minimiser(table, 0));
  let bound = constant;
  let size = Math.abs(constant);
  for (let row = 0; row < multipliers.length; row++) {
    const multiplier = multipliers[row];
    const { dose, cost } = multiplier === 0 ? minima[tableOf[row]] : minimiser(tables[tableOf[row]], multiplier);
    bound += cost - multiplier * (dose - leastDose[row]);
    size += Math.abs(cost) + Math.abs(multiplier) * (dose + leastDose[row]);
  }
  const proven = bound - roundingOf(multipliers.length + matrix.columnCount) * size;
  return Number.isFinite(proven) ? proven : -Infinity;
}

/**
 * Whether the multipliers prove that no weights hold the limits, even with their tolerance (Farkas's lemma):
 * with the limits alone, every plan that holds them costs 0.
 */
export function provesInfeasible(matrix: ColumnMatrix, objective: Objective, guess: Float64Array): boolean {
  const tables = objective.tables
    .map(domainOf)
    .map(({ floor, ceiling }) => indicator(floor - slack(floor), ceiling + slack(ceiling)));
  return lowerBound(matrix, { ...objective, tables, constant: 0 }, guess) > 0;
}
