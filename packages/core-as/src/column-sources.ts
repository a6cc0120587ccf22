// A sparse matrix from kernels that compute its columns. They are counted first, so that each is written in its place.
import type { Core } from "./core.ts";
import { newBuffer } from "./platform.ts";

/** The numbers of two arrays that were lent to the core. */
export interface OutsideColumns {
  cellArray: number;
  valueArray: number;
}

export interface ColumnSource {
  readonly count: number;
  /** With `out`, it writes each column's entries from its place on. Without, it returns how many each has. */
  deposit(places: ArrayLike<number>, out?: OutsideColumns): Uint32Array;
}

/** How many entries each column has, source after source. */
export function countEntriesOf(sources: readonly ColumnSource[]): number[] {
  return sources.flatMap((source) => Array.from(source.deposit(new Uint32Array(source.count))));
}

/** The cells keep their order. */
export function columnsOf(
  core: Core,
  sources: readonly ColumnSource[],
  counts: readonly number[],
): { starts: Int32Array; rows: Int32Array; values: Float32Array } {
  const starts = new Int32Array(counts.length + 1);
  for (const [i, count] of counts.entries()) starts[i + 1] = starts[i] + count;
  const bytes = 4 * starts[counts.length];
  const isShared = core.running > 1 || undefined;
  const rows = new Int32Array(newBuffer(bytes, isShared));
  const values = new Float32Array(newBuffer(bytes, isShared));
  const out = { cellArray: core.lend(rows), valueArray: core.lend(values) };
  try {
    let first = 0;
    for (const source of sources) {
      source.deposit(starts.subarray(first, first + source.count), out);
      first += source.count;
    }
  } finally {
    core.takeBack(out.cellArray);
    core.takeBack(out.valueArray);
  }
  return { starts, rows, values };
}
