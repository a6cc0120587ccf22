// Projected coordinate descent in float32, with momentum, random order and shrinking, on a sum of squared hinges:
//   minimise sum over i of c_i(r_i)^2 / 2 + linear . x,  subject to x >= lower,  where r = r0 + A x.
// c(r) is r, max(r, 0) or min(r, 0), by the kind of hinge. Column j of A is a strip, a_j, and its step is
//   x_j = max(lower_j, x_j - (linear_j + a_j . c(r)) / curvature_j).
// A few more hinges, of the kind max(r, 0), may have dense rows with entries of either sign.
import { indexAt, Pointer, recordAt, sumOfFour, sumOfTwo, widen, wideProducts } from "./arrays";
import { Strip, Strips } from "./strips";

/** The most sweeps that skip a column at its bound. More saves visits, but is slower to find that it should move. */
const MOST_SKIPS: u32 = 7;

/** A column that stays at its bound is skipped for 1, 3, then 7 sweeps at a time. */
@unmanaged
class Shrinking {
  skipsLeft: u8;
  skips: u8;
}

/** What a chunk did in a sweep. */
@unmanaged
class SweepCounts {
  activeColumns: usize;
  tilesVisited: usize;
}

/** The problem and the iterate. */
@unmanaged
class CoordinateState {
  matrix: Strips;
  x: Pointer<f32>;
  /** x before the last sweep. */
  previousX: Pointer<f32>;
  linear: Pointer<f32>;
  lower: Pointer<f32>;
  curvature: Pointer<f32>;
  residuals: Pointer<f32>;
  /** A copy of the residuals for each of the two chunks. */
  buffers: Pointer<f32>;
  residualBytes: usize;
  /** The dense rows' entries, column by column. */
  dense: Pointer<f32>;
  denseRows: usize;
  /** The byte at which their residuals start. */
  denseOffset: usize;
}

/** r += step x the column's dense entries */
function addDense(state: CoordinateState, j: usize, residuals: Pointer<f32>, step: f32): void {
  const entries = state.dense + ((j * state.denseRows) << 2);
  const own = residuals + state.denseOffset;
  for (let at: usize = 0; at < state.denseRows << 2; at += 4)
    store<f32>(own + at, load<f32>(own + at) + step * load<f32>(entries + at));
}

/** The dense rows' part of a_j . c(r). The buffer's own change counts once for each band that runs, which keeps their sum a descent. */
function denseGradient(state: CoordinateState, j: usize, buffer: Pointer<f32>, bands: f32): f32 {
  const entries = state.dense + ((j * state.denseRows) << 2);
  let sum: f32 = 0;
  for (let at: usize = 0; at < state.denseRows << 2; at += 4) {
    const before = load<f32>(state.residuals + state.denseOffset + at);
    sum +=
      load<f32>(entries + at) * max<f32>(0, before + bands * (load<f32>(buffer + state.denseOffset + at) - before));
  }
  return sum;
}

function lowOf(tile: usize): v128 {
  return inline.always(widen(v128.load16x4_u(tile)));
}

function highOf(tile: usize): v128 {
  return inline.always(widen(v128.load16x4_u(tile, 8)));
}

/** a_j . c(r) */
function hingeGradient(strip: Strip, tileBlocks: Pointer<u32>, tileValues: Pointer<u16>, residuals: Pointer<f32>): f32 {
  const zero = f32x4.splat(0);
  let low = zero;
  let high = zero;
  let block = tileBlocks + (strip.first << 2);
  let tile = tileValues + (strip.first << 4);
  for (const end = tileBlocks + (strip.endOfTwoSided << 2); block < end; block += 4, tile += 16) {
    const at = residuals + load<usize>(block);
    low = f32x4.add(low, f32x4.mul(lowOf(tile), v128.load(at)));
    high = f32x4.add(high, f32x4.mul(highOf(tile), v128.load(at, 16)));
  }
  for (const end = tileBlocks + (strip.endOfExcess << 2); block < end; block += 4, tile += 16) {
    const at = residuals + load<usize>(block);
    low = f32x4.add(low, f32x4.mul(lowOf(tile), f32x4.pmax(zero, v128.load(at))));
    high = f32x4.add(high, f32x4.mul(highOf(tile), f32x4.pmax(zero, v128.load(at, 16))));
  }
  for (const end = tileBlocks + (strip.end << 2); block < end; block += 4, tile += 16) {
    const at = residuals + load<usize>(block);
    low = f32x4.add(low, f32x4.mul(lowOf(tile), f32x4.pmin(zero, v128.load(at))));
    high = f32x4.add(high, f32x4.mul(highOf(tile), f32x4.pmin(zero, v128.load(at, 16))));
  }
  return inline.always(sumOfFour(f32x4.add(low, high)));
}

/** r += step a_j */
function addStrip(
  strip: Strip,
  tileBlocks: Pointer<u32>,
  tileValues: Pointer<u16>,
  residuals: Pointer<f32>,
  step: f32,
): void {
  const steps = f32x4.splat(step);
  let block = tileBlocks + (strip.first << 2);
  let tile = tileValues + (strip.first << 4);
  for (const end = tileBlocks + (strip.end << 2); block < end; block += 4, tile += 16) {
    const at = residuals + load<usize>(block);
    v128.store(at, f32x4.add(v128.load(at), f32x4.mul(steps, lowOf(tile))));
    v128.store(at, f32x4.add(v128.load(at, 16), f32x4.mul(steps, highOf(tile))), 16);
  }
}

/** linear_j -= a_j . c(r), and the chunk's buffer gains previousX_j a_j. */
export function beginSweeps(chunk: usize, cuts: Pointer<u32>, args: CoordinateState): void {
  const strips = args.matrix.strips;
  const tileBlocks = args.matrix.tileBlocks;
  const tileValues = args.matrix.tileValues;
  const residuals = args.residuals;
  const linear = args.linear;
  const previousX = args.previousX;
  const buffer = args.buffers + chunk * args.residualBytes;
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++) {
    const strip = recordAt<Strip>(strips, j);
    store<f32>(
      linear + (j << 2),
      load<f32>(linear + (j << 2)) - hingeGradient(strip, tileBlocks, tileValues, residuals),
    );
    const step = load<f32>(previousX + (j << 2));
    if (step !== 0) addStrip(strip, tileBlocks, tileValues, buffer, step);
    if (args.denseRows === 0) continue;
    store<f32>(linear + (j << 2), load<f32>(linear + (j << 2)) - denseGradient(args, j, residuals, 0));
    addDense(args, j, buffer, step);
  }
}

function addMomentum(x: Pointer<f32>, previous: Pointer<f32>, momentum: f32, bytes: usize): void {
  const factors = f32x4.splat(momentum);
  for (let at: usize = 0; at < bytes; at += 16) {
    const now = v128.load(x + at);
    v128.store(x + at, f32x4.add(now, f32x4.mul(factors, f32x4.sub(now, v128.load(previous + at)))));
    v128.store(previous + at, now);
  }
}

@unmanaged
class ExtrapolateArguments {
  current: Pointer<f32>;
  previous: Pointer<f32>;
  momentum: f32;
  bytes: usize;
}

/** current += momentum (current - previous), and previous becomes the old current. */
export function extrapolate(args: ExtrapolateArguments): void {
  addMomentum(args.current, args.previous, args.momentum, args.bytes);
}

/** Lists the columns that this sweep does not skip, and returns their count. */
function listActive(first: usize, last: usize, shrinking: Pointer<Shrinking>, list: Pointer<i32>): usize {
  let end = list;
  for (let j = first; j < last; j++) {
    const own = recordAt<Shrinking>(shrinking, j);
    const left = own.skipsLeft;
    own.skipsLeft = left - u8(left > 0);
    store<usize>(end, j);
    end += usize(left === 0) << 2;
  }
  return (end - list) >> 2;
}

/** Fisher and Yates's shuffle, on a linear congruential generator. */
function shuffle(list: usize, count: usize, seed: u32): void {
  for (let i = count, state = seed; i > 1; i--) {
    state = state * 1664525 + 1013904223;
    const other = list + ((((state as u64) * (i as u64)) >> 32) as usize) * 4;
    const last = indexAt(list, i - 1);
    store<usize>(list + ((i - 1) << 2), load<usize>(other));
    store<usize>(other, last);
  }
}

@unmanaged
class SweepBandArguments {
  state: CoordinateState;
  shrinking: Pointer<Shrinking>;
  /** Each chunk's active columns, listed from the place of its first column on. */
  active: Pointer<i32>;
  /** One for each chunk. */
  counts: Pointer<SweepCounts>;
  seed: u32;
  /** 0 adds the momentum and visits the chunk's first band. 1 visits its second. */
  phase: u32;
  momentum: f32;
  /** The share of the active columns that is in the first band. */
  firstShare: f32;
}

/** Takes the step of each listed column, and returns how many tiles that took. */
function stepColumns(args: SweepBandArguments, list: Pointer<i32>, count: usize, residuals: Pointer<f32>): usize {
  const state = args.state;
  const strips = state.matrix.strips;
  const tileBlocks = state.matrix.tileBlocks;
  const tileValues = state.matrix.tileValues;
  const x = state.x;
  const previousX = state.previousX;
  const linear = state.linear;
  const lower = state.lower;
  const curvature = state.curvature;
  const shrinking = args.shrinking;
  const hasDense = state.denseRows > 0;
  const bands: f32 = args.firstShare < 1 ? 2 : 1;
  let tiles: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    const j = indexAt(list, i);
    const at = j << 2;
    const strip = recordAt<Strip>(strips, j);
    const bound = load<f32>(lower + at);
    const from = load<f32>(x + at);
    let gradient = load<f32>(linear + at) + hingeGradient(strip, tileBlocks, tileValues, residuals);
    if (hasDense) gradient += denseGradient(state, j, residuals, bands);
    const to = max(bound, from - gradient / load<f32>(curvature + at));
    if (to !== from) addStrip(strip, tileBlocks, tileValues, residuals, to - from);
    if (hasDense) addDense(state, j, residuals, to - from);
    store<f32>(x + at, to);
    const own = recordAt<Shrinking>(shrinking, j);
    // Only a column with no momentum may be skipped.
    const skips =
      to === bound && load<f32>(previousX + at) === bound ? min<u32>(MOST_SKIPS, 2 * (own.skips as u32) + 1) : 0;
    own.skips = skips as u8;
    own.skipsLeft = skips as u8;
    tiles += (strip.end - strip.first) << usize(to !== from);
  }
  return tiles;
}

/** Half a sweep. A chunk owns a run of columns, and visits one band of them in a random order, on its own buffer. */
export function sweepBand(chunk: usize, cuts: Pointer<u32>, args: SweepBandArguments): void {
  const state = args.state;
  const residuals = state.residuals;
  const bytes = state.residualBytes;
  const first = indexAt(cuts, chunk);
  const last = indexAt(cuts, chunk + 1);
  const buffer = state.buffers + chunk * bytes;
  const active = args.active + (first << 2);
  const counts = recordAt<SweepCounts>(args.counts, chunk);
  const isFirst = args.phase === 0;
  for (let at: usize = 0; at < bytes; at += 16) v128.store(buffer + at, v128.load(residuals + at));
  if (isFirst) {
    addMomentum(state.x + (first << 2), state.previousX + (first << 2), args.momentum, (last - first) << 2);
    counts.activeColumns = listActive(first, last, args.shrinking, active);
    counts.tilesVisited = 0;
  }
  const middle = ((counts.activeColumns as f32) * args.firstShare) as usize;
  const from: usize = isFirst ? 0 : middle;
  const count = (isFirst ? middle : counts.activeColumns) - from;
  const band = active + (from << 2);
  shuffle(band, count, (4 * args.seed + 2 * args.phase + (chunk as u32)) * 0x9e3779b9);
  const tiles = stepColumns(args, band, count, buffer);
  counts.tilesVisited += tiles;
}

@unmanaged
class MergeResidualsArguments {
  residuals: Pointer<f32>;
  /** Two changed copies of the residuals, end to end. */
  buffers: Pointer<f32>;
  residualBytes: usize;
}

/** Adds both buffers' changes, a and b, to the residuals. Returns a.b / (a.a + b.b): 1/2 if they are the same. */
export function mergeResiduals(args: MergeResidualsArguments): f32 {
  const residuals = args.residuals;
  const bytes = args.residualBytes;
  const first = args.buffers;
  const second = first + bytes;
  let both = f32x4.splat(0);
  let each = both;
  for (let at: usize = 0; at < bytes; at += 16) {
    const before = v128.load(residuals + at);
    const a = f32x4.sub(v128.load(first + at), before);
    const b = f32x4.sub(v128.load(second + at), before);
    both = f32x4.add(both, f32x4.mul(a, b));
    each = f32x4.add(each, f32x4.add(f32x4.mul(a, a), f32x4.mul(b, b)));
    v128.store(residuals + at, f32x4.add(v128.load(first + at), b));
  }
  return sumOfFour(both) / sumOfFour(each);
}

@unmanaged
class ClampedDotArguments {
  a: Pointer<f32>;
  b: Pointer<f32>;
  bytes: usize;
  least: f32;
  most: f32;
}

/** The sum of clamp(a) x clamp(b), in float64. */
export function clampedDot(args: ClampedDotArguments): f64 {
  const a = args.a;
  const b = args.b;
  const bytes = args.bytes;
  const floor = f32x4.splat(args.least);
  const ceiling = f32x4.splat(args.most);
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const left = f32x4.pmin(ceiling, f32x4.pmax(floor, v128.load(a + at)));
    sums = f64x2.add(
      sums,
      inline.always(wideProducts(left, f32x4.pmin(ceiling, f32x4.pmax(floor, v128.load(b + at))))),
    );
  }
  return sumOfTwo(sums);
}
