// Sparse matrix-vector products in float64, D w and D'y, on the matrix as it was given.
import { clear, doubleAt, indexAt, Pointer } from "./arrays";

/** Compressed sparse columns: column j has the entries from starts[j] up to starts[j + 1]. */
@unmanaged
export class CompressedColumns {
  starts: Pointer<i32>;
  rows: Pointer<i32>;
  values: Pointer<f64>;
}

/** The engine optimises a function between calls, so a long loop is cut into calls of this many entries. */
const SLICE: usize = 4096;

export function markSlice(first: usize, end: usize, rows: usize, marks: usize): void {
  for (let k = first; k < end; k++) {
    const mark = marks + (indexAt(rows, k) << 2);
    // Reading first keeps the cache line shared between threads.
    if (!load<u32>(mark)) store<u32>(mark, 1);
  }
}

export function renumberSlice(first: usize, end: usize, rows: usize, numbers: usize): void {
  for (let k = first; k < end; k++) store<usize>(rows + (k << 2), indexAt(numbers, indexAt(rows, k)));
}

@unmanaged
class VisitRowsArguments {
  rows: Pointer<i32>;
  marks: Pointer<i32>;
  renumber: bool;
}

/** Marks the rows that occur, or with `renumber` replaces each by its entry in `marks`. */
export function visitRows(chunk: usize, cuts: Pointer<u32>, args: VisitRowsArguments): void {
  const rows = args.rows;
  const marks = args.marks;
  const renumber = args.renumber;
  for (let k = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); k < end; k += SLICE) {
    if (renumber) renumberSlice(k, min(k + SLICE, end), rows, marks);
    else markSlice(k, min(k + SLICE, end), rows, marks);
  }
}

@unmanaged
class TouchPagesArguments {
  start: Pointer<f64>;
}

/** The first write to a page of memory costs far more than copying it, and threads can share that cost. */
export function touchPages(chunk: usize, cuts: Pointer<u32>, args: TouchPagesArguments): void {
  const start = args.start;
  for (let page = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); page < end; page++)
    store<u8>(start + (page << 12), 0);
}

/** dose += weight x the column */
export function addColumn(matrix: CompressedColumns, column: usize, weight: f64, dose: Pointer<f64>): void {
  const rows = matrix.rows;
  const values = matrix.values;
  const first = indexAt(matrix.starts, column);
  const end = indexAt(matrix.starts, column + 1);
  const weights = f64x2.splat(weight);
  let k = first;
  for (; k + 1 < end; k += 2) {
    const a = dose + (indexAt(rows, k) << 3);
    const b = dose + (indexAt(rows, k + 1) << 3);
    const before = v128.load64_lane(b, v128.load64_zero(a), 1);
    const after = f64x2.add(before, f64x2.mul(weights, v128.load(values + (k << 3))));
    v128.store64_lane(a, after, 0);
    v128.store64_lane(b, after, 1);
  }
  if (k < end) {
    const at = dose + (indexAt(rows, k) << 3);
    store<f64>(at, load<f64>(at) + weight * doubleAt(values, k));
  }
}

@unmanaged
class AccumulateArguments {
  matrix: CompressedColumns;
  columns: Pointer<i32>;
  weights: Pointer<f64>;
  /** Out: a dose vector for each chunk. */
  parts: Pointer<f64>;
  partBytes: usize;
}

/** parts[chunk] = sum of weights[j] x column columns[j]. */
export function accumulate(chunk: usize, cuts: Pointer<u32>, args: AccumulateArguments): void {
  const matrix = args.matrix;
  const columns = args.columns;
  const weights = args.weights;
  const dose = args.parts + chunk * args.partBytes;
  clear(dose, args.partBytes);
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++)
    addColumn(matrix, indexAt(columns, j), doubleAt(weights, j), dose);
}

function pairTerm(k: usize, rows: usize, values: usize, pairs: usize, squared: v128): v128 {
  const value = v128.load64_splat(values + (k << 3));
  const factor = v128.or(v128.and(value, squared), v128.andnot(f64x2.splat(1), squared));
  return f64x2.mul(f64x2.mul(value, factor), v128.load(pairs + (indexAt(rows, k) << 4)));
}

export function projectColumn(matrix: CompressedColumns, column: usize, pairs: Pointer<f64>, squared: v128): v128 {
  const rows = matrix.rows;
  const values = matrix.values;
  const first = indexAt(matrix.starts, column);
  const end = indexAt(matrix.starts, column + 1);
  let even = f64x2.splat(0);
  let odd = even;
  let k = first;
  for (; k + 1 < end; k += 2) {
    even = f64x2.add(even, inline.always(pairTerm(k, rows, values, pairs, squared)));
    odd = f64x2.add(odd, inline.always(pairTerm(k + 1, rows, values, pairs, squared)));
  }
  if (k < end) even = f64x2.add(even, pairTerm(k, rows, values, pairs, squared));
  return f64x2.add(even, odd);
}

@unmanaged
class ProjectArguments {
  matrix: CompressedColumns;
  columns: Pointer<i32>;
  /** Two vectors a and b over the rows, interleaved. */
  pairs: Pointer<f64>;
  /** 1 or 2, taken entry by entry. */
  power: i32;
  /** Out: D'a and (D^power)'b over `columns`, interleaved. */
  out: Pointer<f64>;
}

export function project(chunk: usize, cuts: Pointer<u32>, args: ProjectArguments): void {
  const matrix = args.matrix;
  const columns = args.columns;
  const pairs = args.pairs;
  const out = args.out;
  const squared = i64x2.replace_lane(i64x2.splat(0), 1, args.power === 2 ? -1 : 0);
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++)
    v128.store(out + (j << 4), projectColumn(matrix, indexAt(columns, j), pairs, squared));
}
