// Converts chosen rows and columns to blocked sparse rows, by a counting sort in two passes. Eight rows make a block, a
// tile is one column's eight values in a block, and tiles are stored block by block, in column order.
import { doubleAt, indexAt, Pointer, recordAt, TOP_LEVEL } from "./arrays";
import { Entries, entriesOf, PartedMatrix } from "./entries";

@unmanaged
export class ExactTiles {
  /** The first tile of each block, and then the number of tiles. */
  blockStarts: Pointer<i32>;
  /** Each tile's column times four, which is its byte offset in a float32 vector. */
  tileColumns: Pointer<i32>;
  tileValues: Pointer<f64>;
}

/** As `ExactTiles`, with each value as a level: round(TOP_LEVEL x value / the column's peak). */
@unmanaged
export class RoundedTiles {
  blockStarts: Pointer<i32>;
  tileColumns: Pointer<i32>;
  tileValues: Pointer<u16>;
}

/** Where one chunk has got to in one block. */
@unmanaged
class BlockCursor {
  /** One more than the last column seen there. */
  columnEnd: usize;
  /** One more than that column's tile. The first pass counts from 0. */
  tileEnd: usize;
}

/** What both passes work on. */
@unmanaged
class Packing {
  matrix: PartedMatrix;
  columns: Pointer<i32>;
  /** Each row's place among the chosen ones, or -1 to leave it out. */
  slots: Pointer<i32>;
  blocks: usize;
  /** For each chunk, one per block. */
  cursors: Pointer<BlockCursor>;
  /** Each column's largest value among the chosen rows. */
  peaks: Pointer<f64>;
}

function nextTile(cursors: Pointer<BlockCursor>, slot: i32, j: usize): usize {
  const cursor = recordAt<BlockCursor>(cursors, (slot as usize) >> 3);
  const tileEnd = cursor.tileEnd + usize(cursor.columnEnd !== j + 1);
  cursor.columnEnd = j + 1;
  cursor.tileEnd = tileEnd;
  return tileEnd - 1;
}

function cursorsOf(packing: Packing, chunk: usize): Pointer<BlockCursor> {
  return packing.cursors + chunk * packing.blocks * offsetof<BlockCursor>();
}

/** Returns their peak. */
export function countEntries(entries: Entries, slots: Pointer<i32>, cursors: Pointer<BlockCursor>, j: usize): f64 {
  const rows = entries.rows;
  const values = entries.values;
  const rowOf = entries.rowOf;
  const end = entries.count;
  let peak = f64x2.splat(0);
  for (let k: usize = 0; k < end; k++) {
    const slot = load<i32>(slots + (indexAt(rowOf, indexAt(rows, k)) << 2));
    if (slot < 0) continue;
    inline.always(nextTile(cursors, slot, j));
    peak = f64x2.pmax(peak, v128.load64_zero(values + (k << 3)));
  }
  return f64x2.extract_lane(peak, 0);
}

/** The first pass: counts each chunk's tiles per block, and finds the peaks. */
export function countTiles(chunk: usize, cuts: Pointer<u32>, args: Packing): void {
  const cursors = cursorsOf(args, chunk);
  const peaks = args.peaks;
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++) {
    let peak: f64 = 0;
    for (let part: usize = 0; part < args.matrix.partCount; part++)
      peak = max(peak, countEntries(entriesOf(args.matrix, part, indexAt(args.columns, j)), args.slots, cursors, j));
    store<f64>(peaks + (j << 3), peak);
  }
}

export function fillEntries(
  entries: Entries,
  packing: Packing,
  cursors: Pointer<BlockCursor>,
  j: usize,
  exact: bool,
  tileColumns: Pointer<i32>,
  tileValues: usize,
): void {
  const rows = entries.rows;
  const values = entries.values;
  const rowOf = entries.rowOf;
  const end = entries.count;
  const slots = packing.slots;
  const peak = doubleAt(packing.peaks, j);
  const levels = peak > 1e-300 ? (TOP_LEVEL as f64) / peak : 0;
  for (let k: usize = 0; k < end; k++) {
    const slot = load<i32>(slots + (indexAt(rowOf, indexAt(rows, k)) << 2));
    if (slot < 0) continue;
    const tile = inline.always(nextTile(cursors, slot, j));
    const place = (tile << 3) + ((slot as usize) & 7);
    store<usize>(tileColumns + (tile << 2), j << 2);
    if (exact) store<f64>(tileValues + (place << 3), doubleAt(values, k));
    // Adding 2^52 leaves the nearest integer in the low bits.
    else
      store<u16>(tileValues + (place << 1), reinterpret<u64>(doubleAt(values, k) * levels + 4503599627370496.0) as u16);
  }
}

function fillColumns(
  chunk: usize,
  cuts: Pointer<u32>,
  packing: Packing,
  exact: bool,
  tileColumns: Pointer<i32>,
  tileValues: usize,
): void {
  const cursors = cursorsOf(packing, chunk);
  const matrix = packing.matrix;
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++)
    for (let part: usize = 0; part < matrix.partCount; part++)
      fillEntries(
        entriesOf(matrix, part, indexAt(packing.columns, j)),
        packing,
        cursors,
        j,
        exact,
        tileColumns,
        tileValues,
      );
}

@unmanaged
class FillExactTilesArguments {
  packing: Packing;
  tileColumns: Pointer<i32>;
  /** Zero on entry. */
  tileValues: Pointer<f64>;
}

/** The second pass, for `ExactTiles`. */
export function fillExactTiles(chunk: usize, cuts: Pointer<u32>, args: FillExactTilesArguments): void {
  fillColumns(chunk, cuts, args.packing, true, args.tileColumns, args.tileValues);
}

@unmanaged
class FillRoundedTilesArguments {
  packing: Packing;
  tileColumns: Pointer<i32>;
  /** Zero on entry. */
  tileValues: Pointer<u16>;
}

/** The second pass, for `RoundedTiles`. */
export function fillRoundedTiles(chunk: usize, cuts: Pointer<u32>, args: FillRoundedTilesArguments): void {
  fillColumns(chunk, cuts, args.packing, false, args.tileColumns, args.tileValues);
}
