// Projected coordinate descent in float32, with momentum, random order and shrinking, on a sum of squared hinges:
//   minimise sum over i of c_i(r_i)^2 / 2 + linear . x,  subject to x >= lower,  where r = r0 + A x.
// c(r) is r, max(r, 0) or min(r, 0), by the kind of hinge. Column j of A is a strip, a_j, and its step is
//   x_j = max(lower_j, x_j - (linear_j + a_j . c(r)) / curvature_j).
// A few more hinges, of the kind max(r, 0), may have dense rows with entries of either sign.
import { indexAt, Pointer, recordAt, sumOfFour, widen } from "./arrays";
import { addMomentum } from "./residuals";
import { Strip, Strips, stripOf } from "./strips";

/** The most sweeps that skip a column at its bound. More saves visits, but is slower to find that it should move. */
const MOST_SKIPS: u32 = 7;
/** What a visit to a strip costs beside its tiles. */
export const VISIT_WORK: usize = 20;

/** A column that stays at its bound is skipped for 1, 3, then 7 sweeps at a time. */
@unmanaged
export class Shrinking {
  skipsLeft: u8;
  skips: u8;
}

/** What a chunk has to do in a sweep, and what it did in the last half of one. */
@unmanaged
export class SweepCounts {
  activeColumns: usize;
  /** In tiles. */
  work: usize;
  longestPath: usize;
}

/** The problem and the iterate. */
@unmanaged
export class CoordinateState {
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
export function addDense(state: CoordinateState, j: usize, residuals: Pointer<f32>, step: f32): void {
  const entries = state.dense + ((j * state.denseRows) << 2);
  const own = residuals + state.denseOffset;
  for (let at: usize = 0; at < state.denseRows << 2; at += 4)
    store<f32>(own + at, load<f32>(own + at) + step * load<f32>(entries + at));
}

/** The dense rows' part of a_j . c(r). The buffer's own change counts once for each band that runs, which keeps their sum a descent. */
export function denseGradient(state: CoordinateState, j: usize, buffer: Pointer<f32>, bands: f32): f32 {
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
export function hingeGradient(
  strip: Strip,
  tileBlocks: Pointer<u32>,
  tileValues: Pointer<u16>,
  residuals: Pointer<f32>,
): f32 {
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
export function addStrip(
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
  const tileBlocks = args.matrix.tileBlocks;
  const tileValues = args.matrix.tileValues;
  const residuals = args.residuals;
  const linear = args.linear;
  const previousX = args.previousX;
  const buffer = args.buffers + chunk * args.residualBytes;
  for (let j = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); j < end; j++) {
    const step = load<f32>(previousX + (j << 2));
    for (let partition: usize = 0; partition < args.matrix.partitions; partition++) {
      const strip = stripOf(args.matrix, j, partition);
      const gradient = hingeGradient(strip, tileBlocks, tileValues, residuals);
      store<f32>(linear + (j << 2), load<f32>(linear + (j << 2)) - gradient);
      if (step !== 0) addStrip(strip, tileBlocks, tileValues, buffer, step);
    }
    if (args.denseRows === 0) continue;
    store<f32>(linear + (j << 2), load<f32>(linear + (j << 2)) - denseGradient(args, j, residuals, 0));
    addDense(args, j, buffer, step);
  }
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
export class SweepBandArguments {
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

/** Notes the column's new value. */
export function settleColumn(args: SweepBandArguments, j: usize, to: f32): void {
  const state = args.state;
  const bound = load<f32>(state.lower + (j << 2));
  const own = recordAt<Shrinking>(args.shrinking, j);
  store<f32>(state.x + (j << 2), to);
  // Only a column with no momentum may be skipped.
  const skips =
    to === bound && load<f32>(state.previousX + (j << 2)) === bound
      ? min<u32>(MOST_SKIPS, 2 * (own.skips as u32) + 1)
      : 0;
  own.skips = skips as u8;
  own.skipsLeft = skips as u8;
}

/** Takes the step of each listed column, on slots in one partition, and returns the work. */
function stepColumns(args: SweepBandArguments, list: Pointer<i32>, count: usize, residuals: Pointer<f32>): usize {
  const state = args.state;
  const strips = state.matrix.strips;
  const tileBlocks = state.matrix.tileBlocks;
  const tileValues = state.matrix.tileValues;
  const x = state.x;
  const linear = state.linear;
  const lower = state.lower;
  const curvature = state.curvature;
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
    inline.always(settleColumn(args, j, to));
    tiles += (strip.end - strip.first) << usize(to !== from);
  }
  return tiles + VISIT_WORK * count;
}

function firstBandSize(args: SweepBandArguments, chunk: usize): usize {
  return ((recordAt<SweepCounts>(args.counts, chunk).activeColumns as f32) * args.firstShare) as usize;
}

/** How many columns the chunk visits in this phase. */
export function bandSize(args: SweepBandArguments, chunk: usize): usize {
  const first = firstBandSize(args, chunk);
  return args.phase === 0 ? first : recordAt<SweepCounts>(args.counts, chunk).activeColumns - first;
}

/** Where they are listed. `first` is the chunk's first column. */
export function bandOf(args: SweepBandArguments, chunk: usize, first: usize): Pointer<i32> {
  return args.active + ((first + (args.phase === 0 ? 0 : firstBandSize(args, chunk))) << 2);
}

/** Lists the chunk's band for this phase, in a random order. */
export function planBand(chunk: usize, cuts: Pointer<u32>, args: SweepBandArguments): void {
  const state = args.state;
  const first = indexAt(cuts, chunk);
  const last = indexAt(cuts, chunk + 1);
  if (args.phase === 0) {
    addMomentum(state.x + (first << 2), state.previousX + (first << 2), args.momentum, (last - first) << 2);
    recordAt<SweepCounts>(args.counts, chunk).activeColumns = listActive(
      first,
      last,
      args.shrinking,
      args.active + (first << 2),
    );
  }
  shuffle(
    bandOf(args, chunk, first),
    bandSize(args, chunk),
    (4 * args.seed + 2 * args.phase + (chunk as u32)) * 0x9e3779b9,
  );
}

/** Gives a chunk's buffer these bytes of the residuals. */
export function refreshBuffer(state: CoordinateState, chunk: usize, first: usize, end: usize): void {
  const residuals = state.residuals;
  const buffer = state.buffers + chunk * state.residualBytes;
  for (let at = first; at < end; at += 16) v128.store(buffer + at, v128.load(residuals + at));
}

/** Half a sweep. A chunk owns a run of columns, and visits one band of them, on its own buffer. */
export function sweepBand(chunk: usize, cuts: Pointer<u32>, args: SweepBandArguments): void {
  const state = args.state;
  const counts = recordAt<SweepCounts>(args.counts, chunk);
  refreshBuffer(state, chunk, 0, state.residualBytes);
  planBand(chunk, cuts, args);
  const band = bandOf(args, chunk, indexAt(cuts, chunk));
  counts.work = stepColumns(args, band, bandSize(args, chunk), state.buffers + chunk * state.residualBytes);
  counts.longestPath = counts.work;
}
