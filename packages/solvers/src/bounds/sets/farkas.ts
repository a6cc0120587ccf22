// The check of a set, in float64 on the matrix's own values. Multipliers y > 0 on floors and y < 0 on ceilings, with
// D'y <= 0, give for all weights w >= 0
//   sum of |y| x miss >= sum of y x limit = excess,
// so if the excess is above 0, the rows cannot all hold (Farkas's lemma). Each limit is given its tolerance.

import type { RowMatrix } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import type { Inequalities } from "./thresholds.ts";

export interface Multiplier {
  row: number;
  /** Gy: a floor if `value` is above 0, and else a ceiling. */
  limit: number;
  value: number;
}

/** Far more than the rounding of any sum here. */
const SAFETY = 1e-11;
/** The floors' multipliers are tried at these shares, since the simplex method leaves D'y a little above 0. */
const SHRINKINGS = [1 - 3e-6, 1 - 1e-4, 1 - 3e-3];

export class Farkas {
  /** D'y by column: what the floors add, and what the ceilings take. */
  private readonly added: Float64Array;
  private readonly taken: Float64Array;
  private touched: number[] = [];

  /** No plan within the hard limits has a weight above its cap, which pays for what is left of D'y. */
  constructor(
    private readonly matrix: RowMatrix,
    private readonly caps: Float64Array,
  ) {
    this.added = new Float64Array(matrix.columnCount);
    this.taken = new Float64Array(matrix.columnCount);
  }

  /** The excess that is proven. It holds for these multipliers, since a floor's is only ever made smaller. */
  excessOf(multipliers: readonly Multiplier[]): number {
    let floors = 0;
    let ceilings = 0;
    for (const { row, limit, value } of multipliers) {
      if (value > 0) floors += value * Math.max(0, limit - slack(limit));
      else ceilings -= value * (limit + slack(limit));
      this.addRow(row, value);
    }
    const { added, taken, touched } = this;
    const exact = touched.reduce(
      (least, column) => (added[column] > 0 ? Math.min(least, taken[column] / added[column]) : least),
      1,
    );
    const excesses = [exact * (1 - 4 * SAFETY), ...SHRINKINGS].map(
      (share) => share * floors * (1 - SAFETY) - (ceilings + this.paidByCaps(share)) * (1 + SAFETY),
    );
    for (const column of touched) added[column] = taken[column] = 0;
    this.touched = [];
    return Math.max(...excesses);
  }

  private addRow(row: number, multiplier: number): void {
    const { columns, values } = this.matrix.row(row);
    const { added, taken, touched } = this;
    const sums = multiplier > 0 ? added : taken;
    const size = Math.abs(multiplier);
    for (let k = 0; k < columns.length; k++) {
      const column = columns[k];
      if (added[column] === 0 && taken[column] === 0) touched.push(column);
      sums[column] += size * values[k];
    }
    this.matrix.core.work += columns.length;
  }

  private paidByCaps(share: number): number {
    const { added, taken, caps } = this;
    let sum = 0;
    for (const column of this.touched) {
      const left = share * added[column] * (1 + SAFETY) - taken[column] * (1 - SAFETY);
      if (left > 0) sum += left * caps[column];
    }
    return sum;
  }
}

/** The most weight that each beam can have within the hard ceilings and their tolerance. */
export function capsUnder(
  matrix: RowMatrix,
  { ceilings, tableOf }: Inequalities,
  rows: readonly number[],
): Float64Array {
  const caps = new Float64Array(matrix.columnCount).fill(Infinity);
  for (const row of rows.filter((own) => !ceilings.soft[tableOf[own]])) {
    const { columns, values } = matrix.row(row);
    const most = ceilings.doses[row] + 2 * slack(ceilings.doses[row]);
    for (let k = 0; k < columns.length; k++)
      if (most < caps[columns[k]] * values[k]) caps[columns[k]] = most / values[k];
  }
  return caps;
}
