// Gaussian elimination with scaled partial pivoting, for a few unknowns.
import { largest, magnitudes } from "../problem/vectors.ts";

/** x with sum of x[j] columns[j] = rightSide. An unknown that no equation settles gets 0. */
export function solveDense(columns: readonly Float64Array[], rightSide: Float64Array): Float64Array {
  const size = columns.length;
  const scales = columns.map((column) => largest(magnitudes(column)) || 1);
  const rows = Array.from(rightSide, (right, i) => {
    const row = Float64Array.from(columns, (column, j) => column[i] / scales[j]);
    const scale = largest(magnitudes(row)) || 1;
    return Float64Array.from([...row, right], (value) => value / scale);
  });
  for (let j = 0; j < size; j++) {
    const rest = rows.splice(j).sort((a, b) => Math.abs(b[j]) - Math.abs(a[j]));
    rows.push(...rest);
    for (const row of rest.slice(1)) {
      const factor = row[j] / rest[0][j] || 0;
      for (let k = j; k <= size; k++) row[k] -= factor * rest[0][k];
    }
  }
  const solution = new Float64Array(size);
  for (let j = size - 1; j >= 0; j--) {
    const left = solution.reduce((sum, value, k) => sum - rows[j][k] * value, rows[j][size]);
    solution[j] = rows[j][j] === 0 ? 0 : left / rows[j][j];
  }
  return solution.map((value, j) => value / scales[j]);
}
