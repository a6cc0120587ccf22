// Rays through a grid, and Gaussian pencils along them. A point's record is (u, v, depth) across and along the rays.
import { doubleAt, indexAt } from "./arrays";

/** Walks from a cell's centre to the grid's edge, cell by cell. `grid` has (cells, step, length per cell) for each axis. */
function depthOf(cell: usize, density: usize, grid: usize): f64 {
  const count0 = doubleAt(grid, 0) as i32;
  const count1 = doubleAt(grid, 3) as i32;
  const count2 = doubleAt(grid, 6) as i32;
  let i0 = (cell as i32) % count0;
  let i1 = ((cell as i32) / count0) % count1;
  let i2 = (cell as i32) / (count0 * count1);
  let next0 = doubleAt(grid, 2) / 2;
  let next1 = doubleAt(grid, 5) / 2;
  let next2 = doubleAt(grid, 8) / 2;
  let travelled: f64 = 0;
  let depth: f64 = 0;
  while ((i0 as u32) < (count0 as u32) && (i1 as u32) < (count1 as u32) && (i2 as u32) < (count2 as u32)) {
    const here = load<f32>(density + (((i0 + count0 * (i1 + count1 * i2)) as usize) << 2)) as f64;
    const before = travelled;
    if (next0 <= next1 && next0 <= next2) {
      travelled = next0;
      next0 += doubleAt(grid, 2);
      i0 += doubleAt(grid, 1) as i32;
    } else if (next1 <= next2) {
      travelled = next1;
      next1 += doubleAt(grid, 5);
      i1 += doubleAt(grid, 4) as i32;
    } else {
      travelled = next2;
      next2 += doubleAt(grid, 8);
      i2 += doubleAt(grid, 7) as i32;
    }
    depth += here * (travelled - before);
  }
  return depth;
}

export function traceDepths(chunk: usize, cuts: usize, cells: usize, density: usize, grid: usize, depths: usize): void {
  for (let i = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); i < end; i++) {
    store<f32>(depths + (i << 2), depthOf(indexAt(cells, i), density, grid) as f32);
  }
}

/** Writes (cell, squared distance, depth) for the points within `reach` of the ray at (u, v). Returns how many. */
export function gatherRay(
  count: usize,
  cells: usize,
  us: usize,
  vs: usize,
  depths: usize,
  u: f32,
  v: f32,
  reach: f32,
  near: usize,
): usize {
  let out = near;
  for (let at: usize = 0; at < count << 2; at += 4) {
    const across = load<f32>(us + at) - u;
    const up = load<f32>(vs + at) - v;
    const squared = across * across + up * up;
    if (squared > reach * reach) continue;
    store<u32>(out, load<u32>(cells + at));
    store<f32>(out, squared, 4);
    store<f32>(out, load<f32>(depths + at), 8);
    out += 12;
  }
  return (out - near) / 12;
}

/** exp(-x) for x from 0 to about 10, to 1e-5: a series in x / 16, raised to the 16th power. */
function fade(x: f32): f32 {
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

/**
 * A pencil's value at each gathered point is height x exp(-sharpness x squared distance), with the pair
 * (height, sharpness) interpolated from `profile` at depth x `perDepth`. Returns how many are within the cut-off.
 */
export function depositPencil(
  count: usize,
  near: usize,
  profile: usize,
  samples: usize,
  perDepth: f32,
  cutOff: f32,
  cells: usize,
  values: usize,
): usize {
  let written: usize = 0;
  for (let point = near, end = near + count * 12; point < end; point += 12) {
    const place = load<f32>(point, 8) * perDepth;
    if (!(place < ((samples - 1) as f32))) continue;
    const below = floor(place);
    const pairs = v128.load(profile + ((below as usize) << 3));
    const rise = f32x4.sub(v128.shuffle<f32>(pairs, pairs, 2, 3, 2, 3), pairs);
    const pair = f32x4.add(pairs, f32x4.mul(f32x4.splat(place - below), rise));
    const exponent = f32x4.extract_lane(pair, 1) * load<f32>(point, 4);
    if (exponent > cutOff) continue;
    const value = f32x4.extract_lane(pair, 0) * inline.always(fade(exponent));
    store<u32>(cells + (written << 2), load<u32>(point));
    store<f32>(values + (written << 2), value);
    written += usize(value > 0);
  }
  return written;
}
