// Some rows of a matrix, in compressed sparse rows with their exact values.
import type { ColumnMatrix } from "./column-matrix.ts";
import type { Core } from "./core.ts";
import type { Arena, Region } from "./heap.ts";

/** How many entries each row has. */
export function rowLengths(matrix: ColumnMatrix): Int32Array {
  const lengths = new Int32Array(matrix.rowCount);
  for (const column of matrix.allColumns) countRows(matrix.column(column).rows, lengths);
  matrix.core.work += matrix.nonZeros;
  return lengths;
}

function countRows(rows: Int32Array, lengths: Int32Array): void {
  for (let k = 0; k < rows.length; k++) lengths[rows[k]]++;
}

export class RowMatrix {
  readonly core: Core;
  readonly columnCount: number;
  /** @internal */
  readonly stored: { starts: Region<Int32Array>; columns: Region<Int32Array>; values: Region<Float64Array> };
  private readonly arena: Arena;

  /** Row numbers are the matrix's own, and all but the `chosen` are empty. Values include the matrix's scale. */
  constructor(matrix: ColumnMatrix, chosen: ArrayLike<number>, lengths: Int32Array) {
    this.core = matrix.core;
    this.columnCount = matrix.columnCount;
    this.arena = this.core.arena();
    const starts = new Int32Array(matrix.rowCount + 1);
    for (let row = 0; row < matrix.rowCount; row++) starts[row + 1] = starts[row] + (chosen[row] ? lengths[row] : 0);
    this.stored = {
      starts: this.arena.copy(Int32Array, starts),
      columns: this.arena.uninitialised(Int32Array, starts[matrix.rowCount]),
      values: this.arena.uninitialised(Float64Array, starts[matrix.rowCount]),
    };
    for (const column of matrix.allColumns) this.addColumn(matrix, column, chosen, starts);
    this.core.work += 2 * matrix.nonZeros;
  }

  /** By rising column. The views last until memory is taken. */
  row(row: number): { columns: Int32Array; values: Float64Array } {
    const { starts, columns, values } = this.stored;
    const first = starts.view[row];
    const end = starts.view[row + 1];
    return { columns: columns.view.subarray(first, end), values: values.view.subarray(first, end) };
  }

  dispose(): void {
    this.arena.release();
  }

  private addColumn(matrix: ColumnMatrix, column: number, chosen: ArrayLike<number>, next: Int32Array): void {
    const { rows, values } = matrix.column(column);
    const toColumns = this.stored.columns.view;
    const toValues = this.stored.values.view;
    for (let k = 0; k < rows.length; k++) {
      if (!chosen[rows[k]]) continue;
      const at = next[rows[k]]++;
      toColumns[at] = column;
      toValues[at] = values[k] * matrix.scale;
    }
  }
}
