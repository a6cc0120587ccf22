// The objective and its gradient in one fused pass over 16-bit tiles. A chunk is a run of blocks.
//   dose = base + D weights,  cost = sum over rows i of p_i(dose_i),  gradient = D' p'(dose).

import { clear, doubleAt, indexAt, Pointer, widen } from "./arrays";
import { thread } from "./host";
import { RoundedTiles } from "./pack";
import { costAt, findPiece, StoredPiece, slopeAt } from "./piece";

// A global belongs to one instance, and each thread has its own instance.

/** dose[0..8] = base[0..8] + the block's tiles times the weights. */
function blockDose(
  first: usize,
  end: usize,
  tileColumns: usize,
  tileValues: usize,
  weights: usize,
  base: usize,
  dose: usize,
): void {
  let lowEven = f32x4.splat(0);
  let highEven = lowEven;
  let lowOdd = lowEven;
  let highOdd = lowEven;
  let column = tileColumns + (first << 2);
  let tile = tileValues + (first << 4);
  const pairsEnd = column + (((end - first) >> 1) << 3);
  for (; column < pairsEnd; column += 8, tile += 32) {
    const even = v128.load32_splat(weights + load<usize>(column));
    const odd = v128.load32_splat(weights + load<usize>(column, 4));
    lowEven = f32x4.add(lowEven, f32x4.mul(even, widen(v128.load16x4_u(tile))));
    highEven = f32x4.add(highEven, f32x4.mul(even, widen(v128.load16x4_u(tile, 8))));
    lowOdd = f32x4.add(lowOdd, f32x4.mul(odd, widen(v128.load16x4_u(tile, 16))));
    highOdd = f32x4.add(highOdd, f32x4.mul(odd, widen(v128.load16x4_u(tile, 24))));
  }
  if ((end - first) & 1) {
    const last = v128.load32_splat(weights + load<usize>(column));
    lowEven = f32x4.add(lowEven, f32x4.mul(last, widen(v128.load16x4_u(tile))));
    highEven = f32x4.add(highEven, f32x4.mul(last, widen(v128.load16x4_u(tile, 8))));
  }
  addWide(f32x4.add(lowEven, lowOdd), base, dose);
  addWide(f32x4.add(highEven, highOdd), base + 32, dose + 32);
}

function addWide(change: v128, base: usize, dose: usize): void {
  const upper = v128.shuffle<f32>(change, change, 2, 3, 2, 3);
  v128.store(dose, f64x2.add(v128.load(base), f64x2.promote_low_f32x4(change)));
  v128.store(dose, f64x2.add(v128.load(base, 16), f64x2.promote_low_f32x4(upper)), 16);
}

/** The cost of eight rows. Stores their slopes, and the pieces that they now lie on. */
function blockPenalty(dose: usize, pieces: usize, slopes: usize): f64 {
  let cost: f64 = 0;
  for (let row: usize = 0; row < 8; row++) {
    const x = doubleAt(dose, row);
    const piece = inline.always(findPiece(indexAt(pieces, row), x));
    store<usize>(pieces + (row << 2), piece);
    cost += inline.always(costAt(piece, x));
    store<f32>(slopes + (row << 2), inline.always(slopeAt(piece, x)) as f32);
  }
  return cost;
}

function addTile(sums: usize, low: v128, high: v128, lowValues: v128, highValues: v128): void {
  const terms = f32x4.add(f32x4.mul(low, widen(lowValues)), f32x4.mul(high, widen(highValues)));
  v128.store(sums, f32x4.add(v128.load(sums), terms));
}

/** Each column keeps four running sums, which saves a sum across SIMD lanes for every tile. */
function blockGradient(
  first: usize,
  end: usize,
  tileColumns: usize,
  tileValues: usize,
  slopes: usize,
  buffer: usize,
): void {
  const low = v128.load(slopes);
  const high = v128.load(slopes, 16);
  if (!v128.any_true(v128.or(low, high))) return;
  let column = tileColumns + (first << 2);
  let tile = tileValues + (first << 4);
  const pairsEnd = column + (((end - first) >> 1) << 3);
  for (; column < pairsEnd; column += 8, tile += 32) {
    const even = buffer + (load<usize>(column) << 2);
    const odd = buffer + (load<usize>(column, 4) << 2);
    inline.always(addTile(even, low, high, v128.load16x4_u(tile), v128.load16x4_u(tile, 8)));
    inline.always(addTile(odd, low, high, v128.load16x4_u(tile, 16), v128.load16x4_u(tile, 24)));
  }
  if ((end - first) & 1) {
    addTile(buffer + (load<usize>(column) << 2), low, high, v128.load16x4_u(tile), v128.load16x4_u(tile, 8));
  }
}

function pairSums(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** part[j] = the sum of column j's running sums, which are left zero for the thread's next chunk. */
function drainBuffer(buffer: usize, part: usize, partBytes: usize): void {
  for (let offset: usize = 0; offset < partBytes; offset += 16) {
    const at = buffer + (offset << 2);
    const left = inline.always(pairSums(v128.load(at), v128.load(at, 16)));
    const right = inline.always(pairSums(v128.load(at, 32), v128.load(at, 48)));
    v128.store(part + offset, inline.always(pairSums(left, right)));
    inline.always(clear(at, 64));
  }
}

/** The product D' slopes. */
@unmanaged
class Projection {
  tiles: RoundedTiles;
  slopes: Pointer<f32>;
  /** For each thread, four running sums per column. Zero between chunks. */
  buffers: Pointer<f32>;
  /** Out: each chunk's share of the product. */
  parts: Pointer<f32>;
  partBytes: usize;
}

@unmanaged
class PenaltyPassArguments {
  projection: Projection;
  weights: Pointer<f32>;
  base: Pointer<f64>;
  pieces: Pointer<Pointer<StoredPiece>>;
  /** Out. */
  dose: Pointer<f64>;
  /** Out: each chunk's share of the cost. */
  costs: Pointer<f64>;
}

/** Dose, penalty and gradient in one sweep: a block's tiles are still in cache when its slopes are known. */
export function penaltyPass(chunk: usize, cuts: Pointer<u32>, args: PenaltyPassArguments): void {
  const projection = args.projection;
  const blockStarts = projection.tiles.blockStarts;
  const tileColumns = projection.tiles.tileColumns;
  const tileValues = projection.tiles.tileValues;
  const slopes = projection.slopes;
  const partBytes = projection.partBytes;
  const buffer = projection.buffers + ((thread * partBytes) << 2);
  const part = projection.parts + chunk * partBytes;
  const weights = args.weights;
  const base = args.base;
  const pieces = args.pieces;
  const dose = args.dose;
  let cost: f64 = 0;
  for (let block = indexAt(cuts, chunk), last = indexAt(cuts, chunk + 1); block < last; block++) {
    const first = indexAt(blockStarts, block);
    const end = indexAt(blockStarts, block + 1);
    blockDose(first, end, tileColumns, tileValues, weights, base + (block << 6), dose + (block << 6));
    cost += blockPenalty(dose + (block << 6), pieces + (block << 5), slopes + (block << 5));
    blockGradient(first, end, tileColumns, tileValues, slopes + (block << 5), buffer);
  }
  store<f64>(args.costs + (chunk << 3), cost);
  drainBuffer(buffer, part, partBytes);
}

/** The gradient alone, for slopes that the host has worked out. */
export function projectPass(chunk: usize, cuts: Pointer<u32>, args: Projection): void {
  const blockStarts = args.tiles.blockStarts;
  const tileColumns = args.tiles.tileColumns;
  const tileValues = args.tiles.tileValues;
  const slopes = args.slopes;
  const partBytes = args.partBytes;
  const buffer = args.buffers + ((thread * partBytes) << 2);
  const part = args.parts + chunk * partBytes;
  for (let block = indexAt(cuts, chunk), last = indexAt(cuts, chunk + 1); block < last; block++) {
    const first = indexAt(blockStarts, block);
    blockGradient(first, indexAt(blockStarts, block + 1), tileColumns, tileValues, slopes + (block << 5), buffer);
  }
  drainBuffer(buffer, part, partBytes);
}
