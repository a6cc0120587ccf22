// Packs chosen columns into strips, through a sparse accumulator. A slot is one squared hinge on a row, eight slots make
// a block, and a strip is one column's tiles in the order of their blocks. Slot i of column j holds the 16-bit level
//   round(TOP_LEVEL x scale_i D[row_i][j] / the largest such product in the column).
import { doubleAt, indexAt, Pointer, recordAt, sumOfFour, TOP_LEVEL } from "./arrays";
import { Entries, entriesOf, PartedMatrix } from "./entries";

/** The tile numbers of one column in one partition of the slots: two-sided hinges come first, then those on an excess, then those on a shortfall. */
@unmanaged
export class Strip {
  first: usize;
  endOfTwoSided: usize;
  endOfExcess: usize;
  end: usize;
}

@unmanaged
export class Strips {
  /** Column by column, one for each partition. */
  strips: Pointer<Strip>;
  partitions: usize;
  /** Where each kind of hinge starts in each partition, and then the count of slots. */
  firstSlots: Pointer<u32>;
  /** Each tile's block, as a byte offset into a float32 vector over the slots. */
  tileBlocks: Pointer<u32>;
  tileValues: Pointer<u16>;
}

export function stripOf(matrix: Strips, j: usize, partition: usize): Strip {
  return recordAt<Strip>(matrix.strips, j * matrix.partitions + partition);
}

/** Writes factor x the entries to `dense`, and marks its blocks. A row that is left out has a spare slot, which saves a branch. */
export function scatter(
  entries: Entries,
  factor: f64,
  slots: Pointer<i32>,
  dense: Pointer<f32>,
  marks: Pointer<u8>,
): void {
  const rows = entries.rows;
  const rowOf = entries.rowOf;
  for (let row = rows, value = entries.values, last = rows + (entries.count << 2); row < last; row += 4, value += 8) {
    const slot = indexAt(slots, indexAt(rowOf, load<usize>(row)));
    store<f32>(dense + (slot << 2), (load<f64>(value) * factor) as f32);
    store<u8>(marks + (slot >> 3), 0xff);
  }
}

/** Lists the marked blocks as byte offsets, clears the marks, and returns the list's end. */
function listMarked(marks: usize, blocks: usize, list: usize): usize {
  let end = list;
  for (let block: usize = 0; block < blocks; block += 16) {
    let bits = i8x16.bitmask(v128.load(marks + block));
    v128.store(marks + block, i32x4.splat(0));
    for (; bits; bits &= bits - 1, end += 4) store<usize>(end, (block + (ctz(bits) as usize)) << 5);
  }
  return end;
}

/** Scales the listed blocks, and returns their peak. */
export function scaleListed(list: usize, end: usize, dense: usize, scales: usize): f32 {
  let peak = f32x4.splat(0);
  for (let at = list; at < end; at += 4) {
    const offset = load<usize>(at);
    const low = f32x4.mul(v128.load(dense + offset), v128.load(scales + offset));
    const high = f32x4.mul(v128.load(dense + offset, 16), v128.load(scales + offset, 16));
    v128.store(dense + offset, low);
    v128.store(dense + offset, high, 16);
    peak = f32x4.pmax(peak, f32x4.pmax(low, high));
  }
  peak = f32x4.pmax(peak, v128.shuffle<f32>(peak, peak, 2, 3, 0, 1));
  return max(f32x4.extract_lane(peak, 0), f32x4.extract_lane(peak, 1));
}

/** Writes the listed blocks from tile `first` on, and leaves `dense` zero. Returns the sum of the squared levels. */
export function quantiseListed(
  list: usize,
  end: usize,
  dense: Pointer<f32>,
  levels: f32,
  first: usize,
  out: Strips,
): f32 {
  const tileBlocks = out.tileBlocks;
  const tileValues = out.tileValues;
  const zero = f32x4.splat(0);
  const factor = f32x4.splat(levels);
  // Adding 2^23 leaves the nearest integer in the low bits.
  const rounder = f32x4.splat(8388608);
  let squares = zero;
  for (let at = list, tile = first; at < end; at += 4, tile++) {
    const offset = load<usize>(at);
    const low = f32x4.mul(v128.load(dense + offset), factor);
    const high = f32x4.mul(v128.load(dense + offset, 16), factor);
    v128.store(dense + offset, zero);
    v128.store(dense + offset, zero, 16);
    squares = f32x4.add(squares, f32x4.add(f32x4.mul(low, low), f32x4.mul(high, high)));
    store<usize>(tileBlocks + (tile << 2), offset);
    v128.store(
      tileValues + (tile << 4),
      v128.shuffle<u16>(f32x4.add(low, rounder), f32x4.add(high, rounder), 0, 2, 4, 6, 8, 10, 12, 14),
    );
  }
  return sumOfFour(squares);
}

/** The first place in the list whose block starts at or after `slot`. */
function skipToSlot(from: usize, end: usize, slot: usize): usize {
  let at = from;
  while (at < end && load<usize>(at) < slot << 2) at += 4;
  return at;
}

/** Writes the column's records, given its listed blocks and its first tile. */
function divideStrip(out: Strips, j: usize, list: usize, end: usize, tile: usize): void {
  for (let partition: usize = 0, at = list; partition < out.partitions; partition++) {
    const strip = stripOf(out, j, partition);
    strip.first = tile + ((at - list) >> 2);
    at = skipToSlot(at, end, indexAt(out.firstSlots, 3 * partition + 1));
    strip.endOfTwoSided = tile + ((at - list) >> 2);
    at = skipToSlot(at, end, indexAt(out.firstSlots, 3 * partition + 2));
    strip.endOfExcess = tile + ((at - list) >> 2);
    at = partition + 1 === out.partitions ? end : skipToSlot(at, end, indexAt(out.firstSlots, 3 * partition + 3));
    strip.end = tile + ((at - list) >> 2);
  }
}

@unmanaged
class PackStripsArguments {
  matrix: PartedMatrix;
  columns: Pointer<i32>;
  /** Layer k holds each row's k-th slot, or the spare one. */
  slots: Pointer<i32>;
  layerCount: usize;
  layerBytes: usize;
  /** For each slot. */
  scales: Pointer<f32>;
  blocks: usize;

  /** Zero on entry. For each chunk: eight floats, a mark and a place in a list, per block. */
  scratch: Pointer<u8>;
  scratchBytes: usize;
  /** Chunk c writes from tile outputOffsets[c] on. */
  outputOffsets: Pointer<u32>;
  out: Strips;
  /** In: a factor that keeps each column within float32. Out: what one of its levels is worth. */
  units: Pointer<f64>;
  /** Out: each column's sum of squared levels. */
  squares: Pointer<f32>;
}

/**
 * Strips that would pass the next chunk's offset go over the chunk's first ones. The host sees that from their tile
 * numbers, and tries again with more space.
 */
export function packStrips(chunk: usize, cuts: Pointer<u32>, args: PackStripsArguments): void {
  const blocks = args.blocks;
  const units = args.units;
  const dense = args.scratch + chunk * args.scratchBytes;
  const marks = dense + ((blocks + 1) << 5);
  const list = marks + blocks + 16;
  const firstTile = indexAt(args.outputOffsets, chunk);
  const tileLimit = indexAt(args.outputOffsets, chunk + 1);
  let tile = firstTile;
  for (let j = indexAt(cuts, chunk), last = indexAt(cuts, chunk + 1); j < last; j++) {
    const column = indexAt(args.columns, j);
    const factor = doubleAt(units, j);
    for (let part: usize = 0; part < args.matrix.partCount; part++) {
      const entries = entriesOf(args.matrix, part, column);
      for (let layer: usize = 0; layer < args.layerCount; layer++)
        scatter(entries, factor, args.slots + layer * args.layerBytes, dense, marks);
    }
    const end = listMarked(marks, blocks, list);
    const peak = scaleListed(list, end, dense, args.scales);
    const levels: f32 = peak > 1e-30 && peak < 1e30 ? (TOP_LEVEL as f32) / peak : 0;
    const tileEnd = tile + ((end - list) >> 2);
    divideStrip(args.out, j, list, end, tile);
    const place = tileEnd <= tileLimit ? tile : firstTile;
    store<f32>(args.squares + (j << 2), quantiseListed(list, end, dense, levels, place, args.out));
    store<f64>(units + (j << 3), levels > 0 ? 1 / (factor * levels) : 0);
    tile = tileEnd;
  }
}
