/** A model as HiGHS takes it, with its rows in compressed form. Only plain values, so that it can go to a worker. */
export interface HighsModel {
  colCost: Float64Array;
  colLower: Float64Array;
  colUpper: Float64Array;
  integrality: Int32Array;
  rowLower: Float64Array;
  rowUpper: Float64Array;
  starts: Int32Array;
  indices: Int32Array;
  values: Float64Array;
}

/** The least that HiGHS's option `small_matrix_value` can be. */
export const SMALLEST_ENTRY = 1e-12;

export type Entry = [column: number, coefficient: number];

/**
 * A mixed-integer linear model written in the case's own units. HiGHS's tolerances are absolute, so every column and
 * row names a natural unit, in which it is handed over.
 */
export class LinearModel {
  private readonly columns: { unit: number; lower: number; upper: number; cost: number; isBinary: boolean }[] = [];
  private readonly rowBounds: [number[], number[]] = [[], []];
  private readonly starts = [0];
  private readonly indices: number[] = [];
  private readonly values: number[] = [];

  constructor(readonly costUnit: number) {}

  addColumn(unit: number, lower: number, upper: number, cost = 0): number {
    return this.columns.push({ unit, lower, upper, cost, isBinary: false }) - 1;
  }

  addBinary(cost = 0): number {
    return this.columns.push({ unit: 1, lower: 0, upper: 1, cost, isBinary: true }) - 1;
  }

  addCost(column: number, cost: number): void {
    this.columns[column].cost += cost;
  }

  /** HiGHS would drop a tiny entry without more ado. Here the row is widened by all that the entry could add. */
  addRow(unit: number, lower: number, entries: Entry[], upper: number): void {
    let least = lower;
    let most = upper;
    for (const [index, coefficient] of entries) {
      if (coefficient === 0) continue;
      const column = this.columns[index];
      const value = (coefficient * column.unit) / unit;
      if (Math.abs(value) > SMALLEST_ENTRY) {
        this.indices.push(index);
        this.values.push(value);
      } else {
        least -= Math.max(coefficient * column.lower, coefficient * column.upper);
        most -= Math.min(coefficient * column.lower, coefficient * column.upper);
      }
    }
    this.starts.push(this.indices.length);
    this.rowBounds[0].push(least / unit);
    this.rowBounds[1].push(most / unit);
  }

  /** A column's value in the case's units. */
  valueIn(solution: Float64Array, column: number): number {
    return solution[column] * this.columns[column].unit;
  }

  /**
   * A bound from HiGHS in the case's units, less what its tolerances may have added: it prunes nodes within 1e-6 of its
   * best solution, and takes a reduced cost of -1e-7 for 0, in each column.
   */
  provenBy(bound: number): number {
    return (bound - 2e-6 - 1e-7 * this.columns.length - 1e-9 * Math.abs(bound)) * this.costUnit;
  }

  forHighs(): HighsModel {
    const { columns } = this;
    return {
      colCost: Float64Array.from(columns, ({ cost, unit }) => (cost * unit) / this.costUnit),
      colLower: Float64Array.from(columns, ({ lower, unit }) => lower / unit),
      colUpper: Float64Array.from(columns, ({ upper, unit }) => upper / unit),
      integrality: Int32Array.from(columns, ({ isBinary }) => Number(isBinary)),
      rowLower: Float64Array.from(this.rowBounds[0]),
      rowUpper: Float64Array.from(this.rowBounds[1]),
      starts: Int32Array.from(this.starts),
      indices: Int32Array.from(this.indices),
      values: Float64Array.from(this.values),
    };
  }
}
