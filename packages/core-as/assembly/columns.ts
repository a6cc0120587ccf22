// Sparse matrix-vector products in float64, D w and D'y, on the matrix as it was given.
import { clear, doubleAt, indexAt, Pointer } from "./arrays";
import { Entries, entriesOf, PartedMatrix, rowsOf } from "./entries";

export function markEntries(entries: Entries): void {
  const rows = entries.rows;
  const marks = entries.rowOf;
  for (let k: usize = 0, count = entries.count; k < count; k++) {
    const mark = marks + (indexAt(rows, k) << 2);
    // Reading first keeps the cache line shared between threads.
    if (!load<u32>(mark)) store<u32>(mark, 1);
  }
}

@unmanaged
class MarkRowsArguments {
  matrix: PartedMatrix;
}

/** Sets each part's `rowOf` to 1 for the rows that occur. */
export function markRows(chunk: usize, cuts: Pointer<u32>, args: MarkRowsArguments): void {
  const matrix = args.matrix;
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++)
    for (let part: usize = 0; part < matrix.partCount; part++) markEntries(rowsOf(matrix, part, j));
}

@unmanaged
class ReadColumnArguments {
  matrix: PartedMatrix;
  column: usize;
  /** The entries to read, counted through all parts. */
  first: usize;
  end: usize;
  /** Out. */
  rows: Pointer<i32>;
  /** Out. */
  values: Pointer<f64>;
}

/** Returns the number of entries. */
export function readColumn(args: ReadColumnArguments): usize {
  const outRows = args.rows;
  const outValues = args.values;
  let written: usize = 0;
  for (let part: usize = 0, before: usize = 0; part < args.matrix.partCount && before < args.end; part++) {
    const entries = entriesOf(args.matrix, part, args.column);
    const rows = entries.rows;
    const values = entries.values;
    const rowOf = entries.rowOf;
    const end = min(entries.count, args.end - before);
    for (let k: usize = max(args.first, before) - before; k < end; k++, written++) {
      store<usize>(outRows + (written << 2), indexAt(rowOf, indexAt(rows, k)));
      store<f64>(outValues + (written << 3), doubleAt(values, k));
    }
    before += entries.count;
  }
  return written;
}

/** dose += weight x the entries */
export function addEntries(entries: Entries, weight: f64, dose: Pointer<f64>): void {
  const rows = entries.rows;
  const values = entries.values;
  const rowOf = entries.rowOf;
  const end = entries.count;
  for (let k: usize = 0; k < end; k++) {
    const at = dose + (indexAt(rowOf, indexAt(rows, k)) << 3);
    store<f64>(at, load<f64>(at) + weight * doubleAt(values, k));
  }
}

@unmanaged
class AccumulateArguments {
  matrix: PartedMatrix;
  columns: Pointer<i32>;
  weights: Pointer<f64>;
  /** Out: a dose vector for each chunk. */
  parts: Pointer<f64>;
  partBytes: usize;
}

/** parts[chunk] = sum of weights[j] x column columns[j]. Part by part, so that the doses stay in the cache. */
export function accumulate(chunk: usize, cuts: Pointer<u32>, args: AccumulateArguments): void {
  const matrix = args.matrix;
  const columns = args.columns;
  const weights = args.weights;
  const dose = args.parts + chunk * args.partBytes;
  clear(dose, args.partBytes);
  for (let part: usize = 0; part < matrix.partCount; part++)
    for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++)
      addEntries(entriesOf(matrix, part, indexAt(columns, j)), doubleAt(weights, j), dose);
}

function pairTerm(k: usize, rows: usize, values: usize, rowOf: usize, pairs: usize, squared: v128): v128 {
  const value = v128.load64_splat(values + (k << 3));
  const factor = v128.or(v128.and(value, squared), v128.andnot(f64x2.splat(1), squared));
  return f64x2.mul(f64x2.mul(value, factor), v128.load(pairs + (indexAt(rowOf, indexAt(rows, k)) << 4)));
}

export function projectEntries(entries: Entries, pairs: Pointer<f64>, squared: v128): v128 {
  const rows = entries.rows;
  const values = entries.values;
  const rowOf = entries.rowOf;
  const end = entries.count;
  let even = f64x2.splat(0);
  let odd = even;
  let k: usize = 0;
  for (; k + 1 < end; k += 2) {
    even = f64x2.add(even, inline.always(pairTerm(k, rows, values, rowOf, pairs, squared)));
    odd = f64x2.add(odd, inline.always(pairTerm(k + 1, rows, values, rowOf, pairs, squared)));
  }
  if (k < end) even = f64x2.add(even, pairTerm(k, rows, values, rowOf, pairs, squared));
  return f64x2.add(even, odd);
}

@unmanaged
class ProjectArguments {
  matrix: PartedMatrix;
  columns: Pointer<i32>;
  /** Two vectors a and b over the rows, interleaved. */
  pairs: Pointer<f64>;
  /** 1 or 2, taken entry by entry. */
  power: i32;
  /** Zero on entry. Out: D'a and (D^power)'b over `columns`, interleaved. */
  out: Pointer<f64>;
}

export function project(chunk: usize, cuts: Pointer<u32>, args: ProjectArguments): void {
  const matrix = args.matrix;
  const columns = args.columns;
  const pairs = args.pairs;
  const squared = i64x2.replace_lane(i64x2.splat(0), 1, args.power === 2 ? -1 : 0);
  for (let part: usize = 0; part < matrix.partCount; part++) {
    for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++) {
      const sums = projectEntries(entriesOf(matrix, part, indexAt(columns, j)), pairs, squared);
      const at = args.out + (j << 4);
      v128.store(at, f64x2.add(v128.load(at), sums));
    }
  }
}
