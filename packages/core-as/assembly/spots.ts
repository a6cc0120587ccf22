// Scanned pencil beams along divergent rays. At a point that lies t beyond the reference plane, at depth w,
//   value = dose(w) ((1 - h) ((1 - a) N(core + s) + a N(second + s)) + h N(core + s + halo)),
// where N(v) is the normal density of variances (vx, vy) around the ray. `core` and `second` are quadratics in t, and
// s, h and halo come from a table in w. dose(w) is the mean over two depths, which stands for their spread.
import { between, indexAt, Pointer, recordAt } from "./arrays";
import { expOfMinus } from "./exponential";
import { copyOut, thread } from "./host";

// Points come in fours, as eight vectors: these are their byte offsets.
const CELLS = 0;
const XS = 16;
const YS = 32;
const TS = 48;
const SHALLOW_DEPTHS = 64;
const DEEP_DEPTHS = 80;
const DEEP_SHARES = 96;
const LEVERS = 112;
const QUAD_BYTES = 128;

/** Bounds on some points in a row, as seen from the source. One with no points of its own bounds the runs before `next`. */
@unmanaged
class PointRun {
  leastX: f32;
  mostX: f32;
  leastY: f32;
  mostY: f32;
  leastDepth: f32;
  /** The run to go on with if these bounds are missed. */
  next: f32;
  firstQuad: f32;
  quadCount: f32;
}

@unmanaged
class SpotAim {
  /** In the reference plane. */
  x: f32;
  y: f32;
  /** It reaches no further from its ray, in that plane. */
  reach: f32;
  /** a. */
  secondShare: f32;
}

@unmanaged
class StoredSpotProfile {
  /** At each sample of depth. Interpolated linearly, and 0 at the last two. */
  doses: Pointer<f32>;
  /** Four for each sample: s, h, halo, and the core's largest exponent that is kept. */
  widths: Pointer<f32>;
  /** The constant, linear and quadratic coefficients: of the core in x and in y, then of the second Gaussian. */
  variances: Pointer<f32>;
  sampleCount: usize;
}

@unmanaged
class DepositSpotsArguments {
  quads: Pointer<i32>;
  runs: Pointer<PointRun>;
  runCount: usize;
  /** One of each for every spot. */
  aims: Pointer<SpotAim>;
  profiles: Pointer<StoredSpotProfile>;
  /** A ray through (x, y) is at (x (1 + t spreadX), y (1 + t spreadY)). */
  spreadX: f32;
  spreadY: f32;
  /** A depth d is read from the tables at d x samplesPerDepth + firstSample. */
  samplesPerDepth: f32;
  firstSample: f32;
  /** Two vectors for each thread: a spot's cells and its values. */
  scratch: Pointer<u8>;
  vectorBytes: usize;
  /** Each spot's first entry in the outside arrays if `writes`. If not, each one's number of entries goes here. */
  places: Pointer<u32>;
  writes: bool;
  cellArray: usize;
  valueArray: usize;
}

/** exp(-x) is below single precision from here on. */
const MOST_EXPONENT: f32 = 16;

function varianceAt(coefficients: usize, t: v128): v128 {
  const rest = f32x4.add(v128.load32_splat(coefficients, 4), f32x4.mul(t, v128.load32_splat(coefficients, 8)));
  return f32x4.add(v128.load32_splat(coefficients), f32x4.mul(t, rest));
}

/** 2 pi times the normal density, at squared distances (xx, yy). */
function gaussian(xx: v128, yy: v128, varianceX: v128, varianceY: v128): v128 {
  const inverse = f32x4.div(f32x4.splat(1), f32x4.mul(varianceX, varianceY));
  const twice = f32x4.mul(f32x4.add(f32x4.mul(xx, varianceY), f32x4.mul(yy, varianceX)), inverse);
  const exponent = f32x4.pmin(f32x4.mul(twice, f32x4.splat(0.5)), f32x4.splat(MOST_EXPONENT));
  return f32x4.mul(f32x4.sqrt(inverse), inline.always(expOfMinus(exponent)));
}

/** Adding 2^23 leaves the nearest integer in the low bits. */
function nearestIntegers(places: v128): v128 {
  return v128.and(f32x4.add(places, f32x4.splat(8388608)), i32x4.splat(0x7fffff));
}

function doseAt(doses: usize, places: v128): v128 {
  const below = f32x4.floor(places);
  const offsets = i32x4.shl(inline.always(nearestIntegers(below)), 2);
  const first = v128.load64_lane(
    doses + i32x4.extract_lane(offsets, 1),
    v128.load64_zero(doses + i32x4.extract_lane(offsets, 0)),
    1,
  );
  const second = v128.load64_lane(
    doses + i32x4.extract_lane(offsets, 3),
    v128.load64_zero(doses + i32x4.extract_lane(offsets, 2)),
    1,
  );
  const low = v128.shuffle<f32>(first, second, 0, 2, 4, 6);
  const high = v128.shuffle<f32>(first, second, 1, 3, 5, 7);
  return f32x4.add(low, f32x4.mul(f32x4.sub(places, below), f32x4.sub(high, low)));
}

/** Writes the cells of a run that the spot reaches from `out` on, and their values a vector further. Returns the next place. */
export function depositRun(
  args: DepositSpotsArguments,
  aim: SpotAim,
  profile: StoredSpotProfile,
  run: PointRun,
  out: usize,
): usize {
  const stride = args.vectorBytes;
  const doses = profile.doses;
  const widths = profile.widths;
  const variances = profile.variances;
  const one = f32x4.splat(1);
  const lastPlace = f32x4.splat((profile.sampleCount as f32) - 2);
  const samplesPerDepth = f32x4.splat(args.samplesPerDepth);
  const firstSample = f32x4.splat(args.firstSample);
  const x = f32x4.splat(aim.x);
  const y = f32x4.splat(aim.y);
  const reachSquared = f32x4.splat(aim.reach * aim.reach);
  const first = args.quads + (run.firstQuad as usize) * QUAD_BYTES;
  let cell = out;
  for (let at = first, end = first + (run.quadCount as usize) * QUAD_BYTES; at < end; at += QUAD_BYTES) {
    const t = v128.load(at, TS);
    const offX = f32x4.sub(v128.load(at, XS), x);
    const offY = f32x4.sub(v128.load(at, YS), y);
    const shallow = f32x4.add(f32x4.mul(v128.load(at, SHALLOW_DEPTHS), samplesPerDepth), firstSample);
    const isNear = f32x4.le(f32x4.add(f32x4.mul(offX, offX), f32x4.mul(offY, offY)), reachSquared);
    const isReached = v128.and(isNear, f32x4.lt(shallow, lastPlace));
    if (!v128.any_true(isReached)) continue;

    const shallowPlace = f32x4.pmin(shallow, lastPlace);
    const deepPlace = f32x4.pmin(
      f32x4.add(f32x4.mul(v128.load(at, DEEP_DEPTHS), samplesPerDepth), firstSample),
      lastPlace,
    );
    const deepShare = v128.load(at, DEEP_SHARES);
    const meanPlace = f32x4.add(shallowPlace, f32x4.mul(deepShare, f32x4.sub(deepPlace, shallowPlace)));
    const offsets = i32x4.shl(inline.always(nearestIntegers(meanPlace)), 4);
    const a = v128.load(widths + i32x4.extract_lane(offsets, 0));
    const b = v128.load(widths + i32x4.extract_lane(offsets, 1));
    const c = v128.load(widths + i32x4.extract_lane(offsets, 2));
    const d = v128.load(widths + i32x4.extract_lane(offsets, 3));
    const lowOfFirst = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
    const lowOfSecond = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
    const highOfFirst = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
    const highOfSecond = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    const scattering = f32x4.mul(v128.shuffle<f64>(lowOfFirst, lowOfSecond, 0, 2), v128.load(at, LEVERS));
    const coreX = f32x4.add(inline.always(varianceAt(variances, t)), scattering);
    const coreY = f32x4.add(inline.always(varianceAt(variances + 12, t)), scattering);
    const acrossX = f32x4.mul(offX, f32x4.add(one, f32x4.mul(t, f32x4.splat(args.spreadX))));
    const acrossY = f32x4.mul(offY, f32x4.add(one, f32x4.mul(t, f32x4.splat(args.spreadY))));
    const xx = f32x4.mul(acrossX, acrossX);
    const yy = f32x4.mul(acrossY, acrossY);
    const cutOff = f32x4.mul(v128.shuffle<f64>(highOfFirst, highOfSecond, 1, 3), f32x4.mul(coreX, coreY));
    const isWithin = f32x4.le(f32x4.add(f32x4.mul(xx, coreY), f32x4.mul(yy, coreX)), f32x4.add(cutOff, cutOff));
    const kept = i32x4.bitmask(v128.and(isReached, isWithin)) as usize;
    if (!args.writes || kept === 0) {
      cell += popcnt(kept) << 2;
      continue;
    }

    let lateral = inline.always(gaussian(xx, yy, coreX, coreY));
    if (aim.secondShare > 0) {
      const secondX = f32x4.add(inline.always(varianceAt(variances + 24, t)), scattering);
      const secondY = f32x4.add(inline.always(varianceAt(variances + 36, t)), scattering);
      lateral = between(lateral, inline.always(gaussian(xx, yy, secondX, secondY)), f32x4.splat(aim.secondShare));
    }
    const halo = v128.shuffle<f64>(highOfFirst, highOfSecond, 0, 2);
    const inHalo = inline.always(gaussian(xx, yy, f32x4.add(coreX, halo), f32x4.add(coreY, halo)));
    lateral = between(lateral, inHalo, v128.shuffle<f64>(lowOfFirst, lowOfSecond, 1, 3));
    const dose = between(
      inline.always(doseAt(doses, shallowPlace)),
      inline.always(doseAt(doses, deepPlace)),
      deepShare,
    );
    const values = f32x4.mul(f32x4.mul(dose, lateral), f32x4.splat(0.15915494));
    store<u32>(cell, load<u32>(at, CELLS));
    v128.store32_lane(cell + stride, values, 0);
    cell += (kept & 1) << 2;
    store<u32>(cell, load<u32>(at, CELLS + 4));
    v128.store32_lane(cell + stride, values, 1);
    cell += (kept & 2) << 1;
    store<u32>(cell, load<u32>(at, CELLS + 8));
    v128.store32_lane(cell + stride, values, 2);
    cell += kept & 4;
    store<u32>(cell, load<u32>(at, CELLS + 12));
    v128.store32_lane(cell + stride, values, 3);
    cell += (kept & 8) >> 1;
  }
  return cell;
}

/** Returns how many cells the spot reaches. */
export function depositSpot(args: DepositSpotsArguments, aim: SpotAim, profile: StoredSpotProfile, out: usize): usize {
  const runs = args.runs;
  const x = aim.x;
  const y = aim.y;
  const reach = aim.reach;
  const deepest = ((profile.sampleCount as f32) - args.firstSample) / args.samplesPerDepth;
  let cell = out;
  for (let i: usize = 0, count = args.runCount; i < count; ) {
    const run = recordAt<PointRun>(runs, i++);
    const isBeside = run.leastX > x + reach || run.mostX < x - reach || run.leastY > y + reach || run.mostY < y - reach;
    if (isBeside || run.leastDepth > deepest) i = run.next as usize;
    else if (run.quadCount > 0) cell = depositRun(args, aim, profile, run, cell);
  }
  return (cell - out) >> 2;
}

export function depositSpots(chunk: usize, cuts: Pointer<u32>, args: DepositSpotsArguments): void {
  const stride = args.vectorBytes;
  for (let i = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); i < end; i++) {
    const place = indexAt(args.places, i);
    const out = args.scratch + 2 * stride * thread + ((place & 1) << 2);
    const count = depositSpot(
      args,
      recordAt<SpotAim>(args.aims, i),
      recordAt<StoredSpotProfile>(args.profiles, i),
      out,
    );
    if (args.writes) {
      copyOut(args.cellArray, place, count, out);
      copyOut(args.valueArray, place, count, out + stride);
    } else store<usize>(args.places + (i << 2), count);
  }
}
