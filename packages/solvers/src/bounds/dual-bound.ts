// For any prices y per Gy with D'y >= 0, and any weights w >= lower:
//   penalty(w) = sum_r [f_r(d_r) - y_r d_r] + (D'y) w >= sum_r min_d [f_r(d) - y_r d] + (D'y) lower.
// This holds whether or not the penalties are convex. It is worked out in float64 on the original matrix,
// with every rounding error counted against it.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import type { Objective } from "../problem/objective.ts";
import { cheapest, domainOf, finalSlope, walls } from "../problem/piecewise.ts";

/** The most that rounding changes a sum of this many terms, as a share of the sum of their sizes. */
const roundingOf = (terms: number): number => (terms + 16) * Number.EPSILON;

/** D'y split into what the positive prices add and the negative ones take away. */
function gainsAndLosses(matrix: ColumnMatrix, prices: Float64Array): [Float64Array, Float64Array] {
  const positive = new Float64Array(prices.length);
  const negative = new Float64Array(prices.length);
  for (let row = 0; row < prices.length; row++) {
    if (prices[row] > 0) positive[row] = prices[row];
    else negative[row] = -prices[row];
  }
  return matrix.projectTwo(positive, negative, 1);
}

/** Raises prices around the beam's peak, where the least dose-weighted rise ends its shortfall. Other beams only gain. */
function raiseAlong(
  rows: Int32Array,
  values: Float64Array,
  prices: Float64Array,
  highest: Float64Array,
  spare: number,
): void {
  let shortfall = spare;
  let leverage = 0;
  for (let k = 0; k < rows.length; k++) {
    const price = prices[rows[k]];
    shortfall -= values[k] * price;
    if (price !== 0 && price < highest[rows[k]]) leverage += values[k] * values[k] * values[k];
  }
  if (!(shortfall > 0 && leverage > 0)) return;
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k];
    if (prices[row] !== 0)
      prices[row] = Math.min(highest[row], prices[row] + (shortfall / leverage) * values[k] * values[k]);
  }
}

/** The nearest prices that can be found cheaply with D'y >= 0 on every beam that is not held. */
function repaired(matrix: ColumnMatrix, { tables, tableOf, held }: Objective, guess: Float64Array): Float64Array {
  const finalSlopes = tables.map(finalSlope);
  const highest = new Float64Array(guess.length);
  const prices = new Float64Array(guess.length);
  for (let row = 0; row < guess.length; row++) {
    highest[row] = finalSlopes[tableOf[row]];
    prices[row] = Math.min(guess[row], highest[row]);
  }
  const safety = 1 + 4 * roundingOf(matrix.rowCount);
  let [gains, losses] = gainsAndLosses(matrix, prices);
  const shortBeams = (): Int32Array =>
    matrix.allColumns.filter((beam) => !held[beam] && gains[beam] < safety * losses[beam]);

  const short = shortBeams().sort((a, b) => gains[a] / losses[a] - gains[b] / losses[b]);
  if (short.length === 0) return prices;
  for (const beam of short) {
    const { rows, values } = matrix.column(beam);
    raiseAlong(rows, values, prices, highest, (2 * (safety - 1) * losses[beam]) / matrix.scale);
  }

  // What is still short is settled for certain by shrinking negative prices, which D >= 0 makes safe for all beams.
  [gains, losses] = gainsAndLosses(matrix, prices);
  const shares = new Float64Array(prices.length).fill(1);
  for (const beam of shortBeams()) {
    const share = gains[beam] / (safety * losses[beam]);
    for (const row of matrix.column(beam).rows) shares[row] = Math.min(shares[row], share);
  }
  return prices.map((price, row) => (price < 0 ? price * shares[row] : price));
}

/** A proven lower bound on the objective, from any guess at the rows' prices. The better the guess, the tighter. */
export function lowerBound(matrix: ColumnMatrix, objective: Objective, guess: Float64Array): number {
  const { tables, tableOf, constant, lower } = objective;
  const prices = repaired(matrix, objective, guess);
  const leastDose = matrix.multiply(lower);
  const unpriced = tables.map((table) => cheapest(table, 0));
  let bound = constant;
  let size = Math.abs(constant);
  for (let row = 0; row < prices.length; row++) {
    const price = prices[row];
    const { dose, cost } = price === 0 ? unpriced[tableOf[row]] : cheapest(tables[tableOf[row]], price);
    bound += cost - price * (dose - leastDose[row]);
    size += Math.abs(cost) + Math.abs(price) * (dose + leastDose[row]);
  }
  const proven = bound - roundingOf(prices.length + matrix.columnCount) * size;
  return Number.isFinite(proven) ? proven : -Infinity;
}

/**
 * Whether the prices prove that no weights hold the limits, even with their tolerance (Farkas's lemma):
 * with the limits alone, every plan that holds them costs 0.
 */
export function provesInfeasible(matrix: ColumnMatrix, objective: Objective, guess: Float64Array): boolean {
  const tables = objective.tables
    .map(domainOf)
    .map(({ floor, ceiling }) => walls(floor - slack(floor), ceiling + slack(ceiling)));
  return lowerBound(matrix, { ...objective, tables, constant: 0 }, guess) > 0;
}
