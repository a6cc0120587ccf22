// A copy of some rows and columns of a matrix, for passes that would otherwise skip most of it.
import { ColumnMatrix } from "./column-matrix.ts";

/** Its columns follow `columns`. Its `sourceRows` are the whole matrix's rows that are chosen and have an entry there. */
export function subsetOf(matrix: ColumnMatrix, chosen: Uint8Array, columns: Int32Array): ColumnMatrix {
  const most = matrix.nonZerosIn(columns);
  const starts = new Int32Array(columns.length + 1);
  const rows = new Int32Array(most + 1);
  const values = new Float64Array(most + 1);
  for (let j = 0; j < columns.length; j++)
    starts[j + 1] = appendChosen(matrix.column(columns[j]), chosen, rows, values, starts[j]);
  const count = starts[columns.length];
  matrix.core.work += most;
  const { rowCount, scale } = matrix;
  return new ColumnMatrix(
    matrix.core,
    {
      rowCount,
      scale,
      starts,
      rows: rows.subarray(0, count),
      values: values.subarray(0, count),
    },
    true,
  );
}

function appendChosen(
  column: ReturnType<ColumnMatrix["column"]>,
  chosen: Uint8Array,
  rows: Int32Array,
  values: Float64Array,
  first: number,
): number {
  let count = first;
  for (let k = 0; k < column.rows.length; k++) {
    rows[count] = column.rows[k];
    values[count] = column.values[k];
    count += chosen[column.rows[k]];
  }
  return count;
}
