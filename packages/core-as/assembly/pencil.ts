// Gaussian pencil beams along parallel rays: value = amplitude(depth) exp(-decay(depth) distance^2), at a distance from the ray.
import { between, indexAt, Pointer, recordAt } from "./arrays";
import { expOfMinus } from "./exponential";
import { copyOut, thread } from "./host";

/** Cells, with their places (u, v) across the rays and their depths along them. */
@unmanaged
class StoredRayPoints {
  count: usize;
  cells: Pointer<i32>;
  u: Pointer<f32>;
  v: Pointer<f32>;
  depths: Pointer<f32>;
}

/** The Gaussian at one depth. Two samples in a row are loaded as one vector. */
@unmanaged
class ProfileSample {
  amplitude: f32;
  decay: f32;
}

@unmanaged
class StoredProfile {
  /** Interpolated linearly, at depth x `samplesPerDepth`. */
  samples: Pointer<ProfileSample>;
  sampleCount: usize;
}

@unmanaged
class Aim {
  u: f32;
  v: f32;
}

@unmanaged
class DepositPencilsArguments {
  points: StoredRayPoints;
  /** One of each for every pencil. */
  aims: Pointer<Aim>;
  profiles: Pointer<StoredProfile>;
  /** No pencil reaches further from its ray. */
  reach: f32;
  samplesPerDepth: f32;
  /** The largest exponent that is kept. */
  cutOff: f32;
  /** Five vectors for each thread: the near points' cells, squared distances and depths, and a pencil's cells and values. */
  scratch: Pointer<u8>;
  vectorBytes: usize;
  /** Each pencil's first entry in the outside arrays if `writes`. If not, each one's number of entries goes here. */
  places: Pointer<u32>;
  writes: bool;
  cellArray: usize;
  valueArray: usize;
}

/** Lists the points within reach of the ray, and four more that are too deep for any pencil. Returns the bytes of the former. */
export function gatherRay(args: DepositPencilsArguments, aim: Aim, near: usize): usize {
  const points = args.points;
  const us = points.u;
  const vs = points.v;
  const stride = args.vectorBytes;
  const u = aim.u;
  const v = aim.v;
  const most = args.reach * args.reach;
  let out = near;
  for (let at: usize = 0, end = points.count << 2; at < end; at += 4) {
    const across = load<f32>(us + at) - u;
    const up = load<f32>(vs + at) - v;
    const squared = across * across + up * up;
    if (squared > most) continue;
    store<u32>(out, load<u32>(points.cells + at));
    store<f32>(out + stride, squared);
    store<f32>(out + 2 * stride, load<f32>(points.depths + at));
    out += 4;
  }
  v128.store(out + 2 * stride, f32x4.splat(Infinity));
  return out - near;
}

/** Writes the pencil's cells within the cut-off from `out` on, and their values a vector further. Returns how many. */
export function depositPencil(
  args: DepositPencilsArguments,
  profile: StoredProfile,
  near: usize,
  nearBytes: usize,
  out: usize,
): usize {
  const stride = args.vectorBytes;
  const writes = args.writes;
  const samples = profile.samples;
  const lastSample = f32x4.splat((profile.sampleCount as f32) - 1);
  const samplesPerDepth = f32x4.splat(args.samplesPerDepth);
  const cutOff = f32x4.splat(args.cutOff);
  let cell = out;
  for (let at = near, end = near + nearBytes; at < end; at += 16) {
    const place = f32x4.mul(v128.load(at + 2 * stride), samplesPerDepth);
    const isInRange = f32x4.lt(place, lastSample);
    if (!v128.any_true(isInRange)) continue;
    const below = v128.and(f32x4.floor(place), isInRange);
    // Adding 2^23 leaves the integer in the low bits, and the shifts make it a byte offset.
    const offsets = i32x4.shr_u(i32x4.shl(f32x4.add(below, f32x4.splat(8388608)), 9), 6);
    const a = v128.load(samples + i32x4.extract_lane(offsets, 0));
    const b = v128.load(samples + i32x4.extract_lane(offsets, 1));
    const c = v128.load(samples + i32x4.extract_lane(offsets, 2));
    const d = v128.load(samples + i32x4.extract_lane(offsets, 3));
    const lowOfFirst = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
    const lowOfSecond = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
    const highOfFirst = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
    const highOfSecond = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    const share = f32x4.sub(place, below);
    const decay = inline.always(
      between(
        v128.shuffle<f64>(lowOfFirst, lowOfSecond, 1, 3),
        v128.shuffle<f64>(highOfFirst, highOfSecond, 1, 3),
        share,
      ),
    );
    const exponent = f32x4.mul(decay, v128.load(at + stride));
    const isWithin = v128.and(isInRange, f32x4.le(exponent, cutOff));
    if (!v128.any_true(isWithin)) continue;
    const amplitude = inline.always(
      between(
        v128.shuffle<f64>(lowOfFirst, lowOfSecond, 0, 2),
        v128.shuffle<f64>(highOfFirst, highOfSecond, 0, 2),
        share,
      ),
    );
    const values = f32x4.mul(amplitude, inline.always(expOfMinus(v128.and(exponent, isWithin))));
    const kept = i32x4.bitmask(v128.and(isWithin, f32x4.gt(values, f32x4.splat(0)))) as usize;
    if (!writes) {
      cell += popcnt(kept) << 2;
      continue;
    }
    store<u32>(cell, load<u32>(at));
    v128.store32_lane(cell + stride, values, 0);
    cell += (kept & 1) << 2;
    store<u32>(cell, load<u32>(at, 4));
    v128.store32_lane(cell + stride, values, 1);
    cell += (kept & 2) << 1;
    store<u32>(cell, load<u32>(at, 8));
    v128.store32_lane(cell + stride, values, 2);
    cell += kept & 4;
    store<u32>(cell, load<u32>(at, 12));
    v128.store32_lane(cell + stride, values, 3);
    cell += (kept & 8) >> 1;
  }
  return (cell - out) >> 2;
}

/** Pencils on the same ray should follow each other. */
export function depositPencils(chunk: usize, cuts: Pointer<u32>, args: DepositPencilsArguments): void {
  const stride = args.vectorBytes;
  const near = args.scratch + 5 * stride * thread;
  const first = indexAt(cuts, chunk);
  let nearBytes: usize = 0;
  for (let i = first, end = indexAt(cuts, chunk + 1); i < end; i++) {
    const aim = recordAt<Aim>(args.aims, i);
    const before = recordAt<Aim>(args.aims, i - 1);
    if (i === first || aim.u !== before.u || aim.v !== before.v) nearBytes = gatherRay(args, aim, near);
    const place = indexAt(args.places, i);
    const out = near + 3 * stride + ((place & 1) << 2);
    const count = depositPencil(args, recordAt<StoredProfile>(args.profiles, i), near, nearBytes, out);
    if (args.writes) {
      copyOut(args.cellArray, place, count, out);
      copyOut(args.valueArray, place, count, out + stride);
    } else store<usize>(args.places + (i << 2), count);
  }
}
