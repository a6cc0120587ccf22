// Finds the rows that are most like a given one, by the cosine between them. It needs no grid.
import type { RowMatrix } from "@minpen/core-as/internal";

/** Entries below this share of their row's largest count as 0. */
const LEAST_SHARE = 0.15;
/** A column with more rows than this tells little of which are near. */
const LONGEST_COLUMN = 5000;

/** A row's larger entries, scaled to a norm of 1. */
function forEachEntry(matrix: RowMatrix, row: number, visit: (column: number, value: number) => void): void {
  const { columns, values } = matrix.row(row);
  let peak = 0;
  let squares = 0;
  for (let k = 0; k < values.length; k++) {
    if (values[k] > peak) peak = values[k];
    squares += values[k] * values[k];
  }
  const scale = 1 / Math.sqrt(squares);
  for (let k = 0; k < values.length; k++) if (values[k] > LEAST_SHARE * peak) visit(columns[k], scale * values[k]);
  matrix.core.work += values.length;
}

export class NearRows {
  private readonly starts: Int32Array;
  /** By column: places in `rows`, and their values. */
  private readonly places: Int32Array;
  private readonly values: Float32Array;
  private readonly scores: Float64Array;

  constructor(
    private readonly matrix: RowMatrix,
    rows: ArrayLike<number>,
  ) {
    const starts = new Int32Array(matrix.columnCount + 1);
    for (let i = 0; i < rows.length; i++) forEachEntry(matrix, rows[i], (column) => void starts[column + 1]++);
    for (let column = 0; column < matrix.columnCount; column++) starts[column + 1] += starts[column];
    this.starts = starts.slice();
    this.places = new Int32Array(starts[matrix.columnCount]);
    this.values = new Float32Array(this.places.length);
    this.scores = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) {
      forEachEntry(matrix, rows[i], (column, value) => {
        this.places[starts[column]] = i;
        this.values[starts[column]++] = value;
      });
    }
  }

  /** Up to `count` places in the list of rows, the nearest first. Of the rows `to`, each counts half as much as the one before. */
  nearest(to: readonly number[], count: number): number[] {
    const { scores } = this;
    const found: number[] = [];
    for (const [i, row] of to.entries())
      forEachEntry(this.matrix, row, (column, value) => this.addColumn(column, value / 2 ** i, found));
    const least =
      found.length > count ? Float64Array.from(found, (place) => scores[place]).sort()[found.length - count] : 0;
    const nearest = found.filter((place) => scores[place] >= least).sort((a, b) => scores[b] - scores[a] || a - b);
    for (const place of found) scores[place] = 0;
    this.matrix.core.work += 40 * found.length;
    return nearest.slice(0, count);
  }

  private addColumn(column: number, factor: number, found: number[]): void {
    const { starts, places, values, scores } = this;
    const end = starts[column + 1];
    if (end - starts[column] > LONGEST_COLUMN) return;
    for (let k = starts[column]; k < end; k++) {
      if (scores[places[k]] === 0) found.push(places[k]);
      scores[places[k]] += factor * values[k];
    }
    this.matrix.core.work += end - starts[column];
  }
}
