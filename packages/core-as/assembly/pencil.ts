// Ray tracing by Amanatides and Woo's grid traversal, and Gaussian pencil beams along the rays:
//   depth = sum over the cells crossed of density x length,
//   value = amplitude(depth) exp(-decay(depth) distance^2), at a distance from the ray.
import { indexAt, Pointer } from "./arrays";

/** How a ray crosses the grid along one axis. */
@unmanaged
class RayAxis {
  cellCount: i32;
  /** -1, 0 or 1, towards the source. */
  step: i32;
  /** The length of ray between two of this axis's planes. */
  lengthPerCell: f64;
}

@unmanaged
class TraceDepthsArguments {
  cells: Pointer<i32>;
  /** Axis 0 varies fastest. */
  density: Pointer<f32>;
  axis0: RayAxis;
  axis1: RayAxis;
  axis2: RayAxis;
  /** Out. */
  depths: Pointer<f32>;
}

/** Walks from a cell's centre to the grid's edge, cell by cell. */
function depthOf(cell: usize, args: TraceDepthsArguments): f64 {
  const density = args.density;
  const count0 = args.axis0.cellCount;
  const count1 = args.axis1.cellCount;
  const count2 = args.axis2.cellCount;
  const step0 = args.axis0.step;
  const step1 = args.axis1.step;
  const step2 = args.axis2.step;
  const length0 = args.axis0.lengthPerCell;
  const length1 = args.axis1.lengthPerCell;
  const length2 = args.axis2.lengthPerCell;
  let i0 = (cell as i32) % count0;
  let i1 = ((cell as i32) / count0) % count1;
  let i2 = (cell as i32) / (count0 * count1);
  let next0 = length0 / 2;
  let next1 = length1 / 2;
  let next2 = length2 / 2;
  let travelled: f64 = 0;
  let depth: f64 = 0;
  while ((i0 as u32) < (count0 as u32) && (i1 as u32) < (count1 as u32) && (i2 as u32) < (count2 as u32)) {
    const here = load<f32>(density + (((i0 + count0 * (i1 + count1 * i2)) as usize) << 2)) as f64;
    const before = travelled;
    if (next0 <= next1 && next0 <= next2) {
      travelled = next0;
      next0 += length0;
      i0 += step0;
    } else if (next1 <= next2) {
      travelled = next1;
      next1 += length1;
      i1 += step1;
    } else {
      travelled = next2;
      next2 += length2;
      i2 += step2;
    }
    depth += here * (travelled - before);
  }
  return depth;
}

export function traceDepths(chunk: usize, cuts: Pointer<u32>, args: TraceDepthsArguments): void {
  const cells = args.cells;
  const depths = args.depths;
  for (let i = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); i < end; i++) {
    store<f32>(depths + (i << 2), depthOf(indexAt(cells, i), args) as f32);
  }
}

/** Cells, with their places (u, v) across the rays and their depths along them. */
@unmanaged
class StoredRayPoints {
  count: usize;
  cells: Pointer<i32>;
  u: Pointer<f32>;
  v: Pointer<f32>;
  depths: Pointer<f32>;
}

@unmanaged
class NearPoint {
  cell: u32;
  squaredDistance: f32;
  depth: f32;
}

@unmanaged
class GatherRayArguments {
  points: StoredRayPoints;
  u: f32;
  v: f32;
  reach: f32;
  /** Out. */
  near: Pointer<NearPoint>;
}

/** Lists the points within `reach` of the ray at (u, v). Returns how many. */
export function gatherRay(args: GatherRayArguments): usize {
  const count = args.points.count;
  const cells = args.points.cells;
  const us = args.points.u;
  const vs = args.points.v;
  const depths = args.points.depths;
  const u = args.u;
  const v = args.v;
  const reach = args.reach;
  const near = args.near;
  let out = near;
  for (let at: usize = 0; at < count << 2; at += 4) {
    const across = load<f32>(us + at) - u;
    const up = load<f32>(vs + at) - v;
    const squared = across * across + up * up;
    if (squared > reach * reach) continue;
    const point = changetype<NearPoint>(out);
    point.cell = load<u32>(cells + at);
    point.squaredDistance = squared;
    point.depth = load<f32>(depths + at);
    out += offsetof<NearPoint>();
  }
  return (out - near) / offsetof<NearPoint>();
}

/** exp(-x) for x from 0 to about 10, to 1e-5: a series in x / 16, raised to the 16th power. */
function expOfMinus(x: f32): f32 {
  const t = x * -0.0625;
  let value: f32 =
    1 +
    t *
      (1 +
        t * (0.5 + t * (0.16666667 + t * (0.041666668 + t * (0.008333334 + t * (0.0013888889 + t * 0.0001984127))))));
  value *= value;
  value *= value;
  value *= value;
  return value * value;
}

/** The Gaussian at one depth. Two samples in a row are loaded as one vector. */
@unmanaged
class ProfileSample {
  amplitude: f32;
  decay: f32;
}

@unmanaged
class DepositPencilArguments {
  near: Pointer<NearPoint>;
  nearCount: usize;
  /** Interpolated linearly, at depth x `samplesPerDepth`. */
  profile: Pointer<ProfileSample>;
  sampleCount: usize;
  samplesPerDepth: f32;
  /** The largest exponent that is kept. */
  cutOff: f32;
  /** Out. */
  cells: Pointer<i32>;
  /** Out. */
  values: Pointer<f32>;
}

/** Writes the pencil's value at each near point within the cut-off. Returns how many. */
export function depositPencil(args: DepositPencilArguments): usize {
  const profile = args.profile;
  const samples = args.sampleCount;
  const samplesPerDepth = args.samplesPerDepth;
  const cutOff = args.cutOff;
  const cells = args.cells;
  const values = args.values;
  const end = args.near + args.nearCount * offsetof<NearPoint>();
  let written: usize = 0;
  for (let at = args.near; at < end; at += offsetof<NearPoint>()) {
    const point = changetype<NearPoint>(at);
    const place = point.depth * samplesPerDepth;
    if (!(place < ((samples - 1) as f32))) continue;
    const below = floor(place);
    const pairs = v128.load(profile + (below as usize) * offsetof<ProfileSample>());
    const rise = f32x4.sub(v128.shuffle<f32>(pairs, pairs, 2, 3, 2, 3), pairs);
    const pair = f32x4.add(pairs, f32x4.mul(f32x4.splat(place - below), rise));
    const exponent = f32x4.extract_lane(pair, 1) * point.squaredDistance;
    if (exponent > cutOff) continue;
    const value = f32x4.extract_lane(pair, 0) * inline.always(expOfMinus(exponent));
    store<u32>(cells + (written << 2), point.cell);
    store<f32>(values + (written << 2), value);
    written += usize(value > 0);
  }
  return written;
}
