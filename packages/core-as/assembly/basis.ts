// A small linear program, min c'w with lower <= A w <= upper and w >= 0, and its basis. Only k rows are active, at one of
// their bounds, and only k columns are basic. So the basis is B = A[active, basic], and its inverse M is kept in full:
//   w[basic] = M bounds[active],   y[active] = M' c[basic].
import { clear, doubleAt, indexAt, Pointer } from "./arrays";
import { addDoubles, combineRows, copyBytes, padded } from "./dense";

@unmanaged
export class StoredProgram {
  /** As in src/linear-programs.ts. */
  state: u32;
  /** The last row is the sum of all weights, and bounds them while some cost is negative. */
  rowCount: usize;
  columnCount: usize;
  /** k, and the most that there is room for, which is a multiple of 8. */
  size: usize;
  capacity: usize;
  /** Since the inverse was last refined. */
  pivots: usize;
  /** Products, since the host last cleared it. */
  work: usize;
  sourceRows: Pointer<i32>;
  sourceColumns: Pointer<i32>;
  /** For each column of the source: 0, and while it is loaded its place here from 1. */
  places: Pointer<i32>;
  /** Row by row, with each column divided by its largest entry, which is in `peaks`. */
  entries: Pointer<f32>;
  peaks: Pointer<f32>;
  costs: Pointer<f64>;
  reducedCosts: Pointer<f32>;
  pivotRow: Pointer<f32>;
  /** By row. `sides` is 1 at the lower bound, -1 at the upper, and 0 for a row that is not active. */
  lower: Pointer<f64>;
  upper: Pointer<f64>;
  activities: Pointer<f64>;
  rowNorms: Pointer<f64>;
  sides: Pointer<i32>;
  /** The result: multipliers by row. */
  multipliers: Pointer<f64>;
  /** By place in the basis. */
  active: Pointer<i32>;
  duals: Pointer<f64>;
  basic: Pointer<i32>;
  weights: Pointer<f64>;
  columnNorms: Pointer<f64>;
  /** A row for each basic column: of M, and its entries in all rows. */
  inverse: Pointer<f64>;
  basicColumns: Pointer<f64>;
  /** Five vectors by place and two by row, and then room for a second M. */
  scratch: Pointer<f64>;
  /** The objective's value, the value above which to stop, and what the costs were divided by. */
  numbers: Pointer<f64>;
}

export function setDouble(array: usize, i: usize, value: f64): void {
  store<f64>(array + (i << 3), value);
}

export function rowBytesOf(program: StoredProgram): usize {
  return padded(program.columnCount << 2);
}

export function columnBytesOf(program: StoredProgram): usize {
  return padded(program.rowCount << 3);
}

/** Of a vector by place, with room for one more. */
export function placeBytesOf(program: StoredProgram): usize {
  return padded((program.size + 1) << 3);
}

export function inverseRow(program: StoredProgram, p: usize): usize {
  return program.inverse + p * (program.capacity << 3);
}

export function basicColumn(program: StoredProgram, p: usize): usize {
  return program.basicColumns + p * columnBytesOf(program);
}

export function byPlace(program: StoredProgram, n: usize): usize {
  return program.scratch + n * (program.capacity << 3);
}

export function byRow(program: StoredProgram, n: usize): usize {
  return byPlace(program, 5) + n * columnBytesOf(program);
}

/** out = factors' M */
export function timesInverse(program: StoredProgram, out: usize, factors: usize): void {
  combineRows(out, program.inverse, program.capacity << 3, factors, program.size, placeBytesOf(program));
}

/** out = A[:, basic] factors */
export function timesBasic(program: StoredProgram, out: usize, factors: usize): void {
  const bytes = columnBytesOf(program);
  combineRows(out, program.basicColumns, bytes, factors, program.size, bytes);
}

/** A step of Newton and Schulz, M <- M + (I - M B) M, which squares the error that the updates have left. */
export function refineInverse(program: StoredProgram): void {
  const size = program.size;
  const bytes = placeBytesOf(program);
  const stride = program.capacity << 3;
  const other = byRow(program, 2);
  const residual = byPlace(program, 0);
  const change = byPlace(program, 1);
  for (let q: usize = 0; q < size; q++) {
    clear(other + q * stride, bytes);
    for (let p: usize = 0; p < size; p++)
      setDouble(other + q * stride, p, doubleAt(basicColumn(program, p), indexAt(program.active, q)));
  }
  for (let p: usize = 0; p < size; p++) {
    combineRows(residual, other, stride, inverseRow(program, p), size, bytes);
    setDouble(residual, p, doubleAt(residual, p) - 1);
    timesInverse(program, change, residual);
    addDoubles(inverseRow(program, p), change, -1, bytes);
  }
  program.pivots = 0;
  program.work += 4 * size * size * size;
}

export function removeColumn(program: StoredProgram, p: usize, last: usize): void {
  copyBytes(inverseRow(program, p), inverseRow(program, last), program.capacity << 3);
  copyBytes(basicColumn(program, p), basicColumn(program, last), columnBytesOf(program));
  store<i32>(program.basic + (p << 2), indexAt(program.basic, last) as i32);
  setDouble(program.weights, p, doubleAt(program.weights, last));
  setDouble(program.columnNorms, p, doubleAt(program.columnNorms, last));
}

/** The places from `size` on hold zeros, so that padded products need no end. */
export function removeRow(program: StoredProgram, q: usize, last: usize): void {
  for (let p: usize = 0; p < last; p++) {
    setDouble(inverseRow(program, p), q, doubleAt(inverseRow(program, p), last));
    setDouble(inverseRow(program, p), last, 0);
  }
  store<i32>(program.active + (q << 2), indexAt(program.active, last) as i32);
  store<i32>(program.active + (last << 2), 0);
  setDouble(program.duals, q, doubleAt(program.duals, last));
  setDouble(program.duals, last, 0);
}

/** A matrix in compressed sparse rows. */
@unmanaged
export class StoredRows {
  starts: Pointer<i32>;
  columns: Pointer<i32>;
  values: Pointer<f64>;
}

export function loadProgram(program: StoredProgram, source: StoredRows): void {
  const bytes = rowBytesOf(program);
  const last = program.rowCount - 1;
  const places = program.places;
  const peaks = program.peaks;
  const columns = source.columns;
  const values = source.values;
  for (let j: usize = 0; j < program.columnCount; j++)
    store<usize>(places + (indexAt(program.sourceColumns, j) << 2), j + 1);
  // The smallest normal float, so that an empty column stays 0.
  for (let at: usize = 0; at < bytes; at += 16) v128.store(peaks + at, f32x4.splat(f32.MIN_NORMAL_VALUE));
  for (let i: usize = 0; i < last; i++) {
    const row = program.entries + i * bytes;
    const own = indexAt(program.sourceRows, i);
    clear(row, bytes);
    for (let k = indexAt(source.starts, own), end = indexAt(source.starts, own + 1); k < end; k++) {
      const place = indexAt(places, indexAt(columns, k));
      if (place > 0) store<f32>(row + ((place - 1) << 2), doubleAt(values, k) as f32);
    }
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(peaks + at, f32x4.pmax(v128.load(peaks + at), v128.load(row + at)));
    program.work += bytes + 8 * (indexAt(source.starts, own + 1) - indexAt(source.starts, own));
  }
  for (let row = program.entries; row < program.entries + last * bytes; row += bytes)
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(row + at, f32x4.div(v128.load(row + at), v128.load(peaks + at)));
  clear(program.entries + last * bytes, bytes);
  for (let j: usize = 0; j < program.columnCount; j++) {
    store<usize>(places + (indexAt(program.sourceColumns, j) << 2), 0);
    store<f32>(program.entries + last * bytes + (j << 2), 1);
  }
}
