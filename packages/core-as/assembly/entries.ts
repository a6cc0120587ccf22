// How a kernel gets at a column. The matrix is a few parts, each in compressed sparse columns, and most of them outside
// the kernels' memory. A thread copies one column of one part at a time to a window of its own, which stays in its cache.
import { doubleAt, indexAt, Pointer, recordAt } from "./arrays";
import { copyIn, thread } from "./host";

@unmanaged
export class StoredPart {
  /** Column j has the entries from firsts[j] up to ends[j]. */
  firsts: Pointer<u32>;
  ends: Pointer<u32>;
  /** The numbers of outside arrays if `isOutside`, and else addresses. */
  rows: usize;
  values: usize;
  isOutside: usize;
  /** 4 or 8. */
  valueBytes: usize;
  /** The matrix's row for each of the part's own. */
  rowOf: Pointer<u32>;
}

@unmanaged
export class PartedMatrix {
  parts: Pointer<StoredPart>;
  partCount: usize;
  /** What each part's values are multiplied by. */
  factors: Pointer<f64>;
  /** For each thread: an `Entries`, and then 4 x `windowBytes` for rows, stored values and doubles. */
  windows: Pointer<u8>;
  /** Four for each entry of the longest column, and some to spare. */
  windowBytes: usize;
}

/** Entry k has the value values[k], in the row rowOf[rows[k]]. */
@unmanaged
export class Entries {
  count: usize;
  rows: Pointer<u32>;
  values: Pointer<f64>;
  rowOf: Pointer<u32>;
}

const HEAD_BYTES: usize = 64;

export function widenValues(from: Pointer<f32>, count: usize, to: Pointer<f64>): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(to + (at << 1), f64x2.promote_low_f32x4(v128.load64_zero(from + at)));
    v128.store(to + (at << 1), f64x2.promote_low_f32x4(v128.load64_zero(from + at, 8)), 16);
  }
}

/** Leaves out the values. It holds until this thread's next call. */
export function rowsOf(matrix: PartedMatrix, partNumber: usize, column: usize): Entries {
  const part = recordAt<StoredPart>(matrix.parts, partNumber);
  const window = matrix.windows + thread * (HEAD_BYTES + 4 * matrix.windowBytes);
  const entries = changetype<Entries>(window);
  const first = indexAt(part.firsts, column);
  const count = indexAt(part.ends, column) - first;
  entries.count = count;
  entries.rowOf = part.rowOf;
  if (count > 0)
    entries.rows = part.isOutside ? copyIn(part.rows, first, count, window + HEAD_BYTES) : part.rows + (first << 2);
  return entries;
}

/** It holds until this thread's next call. */
export function entriesOf(matrix: PartedMatrix, partNumber: usize, column: usize): Entries {
  const entries = rowsOf(matrix, partNumber, column);
  const count = entries.count;
  if (count === 0) return entries;
  const part = recordAt<StoredPart>(matrix.parts, partNumber);
  const singles = changetype<usize>(entries) + HEAD_BYTES + matrix.windowBytes;
  const doubles = singles + matrix.windowBytes;
  const first = indexAt(part.firsts, column);
  const isSingle = part.valueBytes === 4;
  let values = part.isOutside
    ? copyIn(part.values, first, count, isSingle ? singles : doubles)
    : part.values + first * part.valueBytes;
  if (isSingle) {
    widenValues(values, count, doubles);
    values = doubles;
  }
  const factor = doubleAt(matrix.factors, partNumber);
  if (factor !== 1) {
    for (let k: usize = 0; k < count; k++) store<f64>(doubles + (k << 3), factor * doubleAt(values, k));
    values = doubles;
  }
  entries.values = values;
  return entries;
}
