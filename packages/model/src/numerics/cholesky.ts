// The Cholesky factorisation of a sparse symmetric matrix within its envelope, to tell whether it is positive definite.

/** `offDiagonal` has an entry for each of `pairs`, which come two by two. */
export interface Symmetric {
  readonly diagonal: Float64Array;
  readonly pairs: Int32Array;
  readonly offDiagonal: Float64Array;
}

/** For each row, its first column with an entry. */
function firstColumns({ diagonal, pairs }: Symmetric): Int32Array {
  const firsts = Int32Array.from(diagonal.keys());
  for (let i = 0; i < pairs.length; i++) firsts[pairs[i]] = Math.min(firsts[pairs[i]], pairs[i ^ 1]);
  return firsts;
}

/** How many numbers the factor has. */
export function envelopeSize(matrix: Symmetric): number {
  return firstColumns(matrix).reduce((sum, first, row) => sum + row - first + 1, 0);
}

function dotOf(a: Float64Array, fromA: number, b: Float64Array, fromB: number, count: number): number {
  let sum = 0;
  for (let k = 0; k < count; k++) sum += a[fromA + k] * b[fromB + k];
  return sum;
}

/**
 * With M the matrix with its diagonal times 1 + `shift`: v' M^-1 v, or undefined unless M is positive definite. Rows that
 * are all 0 are left out of both.
 */
export function inverseForm(matrix: Symmetric, shift: number, vector: Float64Array): number | undefined {
  const { diagonal, pairs, offDiagonal } = matrix;
  if (diagonal.some((own) => own < 0) || pairs.some((row) => diagonal[row] === 0)) return undefined;
  const firsts = firstColumns(matrix);
  // Row i of the factor has its entry for column j at origins[i] + j.
  let size = 0;
  const origins = Float64Array.from(firsts, (first, row) => {
    size += row - first + 1;
    return size - row - 1;
  });
  const factor = new Float64Array(size);
  for (let k = 0; k < offDiagonal.length; k++)
    factor[origins[Math.max(pairs[2 * k], pairs[2 * k + 1])] + Math.min(pairs[2 * k], pairs[2 * k + 1])] +=
      offDiagonal[k];
  const solved = new Float64Array(diagonal.length);
  for (let i = 0; i < diagonal.length; i++) {
    if (diagonal[i] === 0) continue;
    const own = origins[i];
    const first = firsts[i];
    for (let j = first; j < i; j++) {
      if (diagonal[j] === 0) continue;
      const from = Math.max(first, firsts[j]);
      factor[own + j] =
        (factor[own + j] - dotOf(factor, own + from, factor, origins[j] + from, j - from)) / factor[origins[j] + j];
    }
    const pivot = (1 + shift) * diagonal[i] - dotOf(factor, own + first, factor, own + first, i - first);
    if (!(pivot > 0)) return undefined;
    factor[own + i] = Math.sqrt(pivot);
    solved[i] = (vector[i] - dotOf(factor, own + first, solved, first, i - first)) / factor[own + i];
  }
  return dotOf(solved, 0, solved, 0, solved.length);
}
