// Margins by the Euclidean distance transform of Felzenszwalb and Huttenlocher (2012), one axis at a time.
// The distance is from a voxel's centre to the nearest point of the structure, whose voxels are boxes.
import { axesOf, type Grid, stridesOf, voxelCount } from "../case/grid.ts";
import { AXES, edgesOf } from "./image.ts";

/** Along one line: squares[i] becomes the least, over voxels j, of squares[j] + (distance from centre i to voxel j)^2. */
class LineTransform {
  /** The lower envelope of the parabolas that stand on the voxels' edges: their places, heights, and where each takes over. */
  private readonly places: Float64Array;
  private readonly heights: Float64Array;
  private readonly starts: Float64Array;

  /** Both rise. `beyond` is the value past the two ends. */
  constructor(
    private readonly centres: Float64Array,
    private readonly edges: Float64Array,
    private readonly beyond: number,
  ) {
    this.places = new Float64Array(edges.length);
    this.heights = new Float64Array(edges.length);
    this.starts = new Float64Array(edges.length);
  }

  apply(squares: Float32Array, first: number, stride: number): void {
    const { centres, edges, places, heights, starts, beyond } = this;
    let top = -1;
    for (let edge = 0, before = beyond; edge < edges.length; edge++) {
      const after = edge < centres.length ? squares[first + edge * stride] : beyond;
      const height = Math.min(before, after);
      const place = edges[edge];
      before = after;
      if (height > 1) continue;
      let start = -Infinity;
      for (; top >= 0; top--) {
        start = ((height - heights[top]) / (place - places[top]) + place + places[top]) / 2;
        if (start > starts[top]) break;
      }
      places[++top] = place;
      heights[top] = height;
      starts[top] = top === 0 ? -Infinity : start;
    }
    for (let i = 0, own = 0; top >= 0 && i < centres.length; i++) {
      while (own < top && starts[own + 1] < centres[i]) own++;
      const at = first + i * stride;
      squares[at] = Math.min(squares[at], heights[own] + (centres[i] - places[own]) ** 2);
    }
  }
}

/** In units of the margin, squared. */
const FAR = 2;
/** A centre that is just the margin away is within it, however it was rounded. */
const SLACK = 1 + 1e-6;

/** 1 wherever a voxel with the value `sought` lies within the ellipsoid of half-axes `margins`. Beyond the grid the mask is 0. */
function near(mask: Uint8Array, sought: 0 | 1, grid: Grid, margins: readonly number[]): Uint8Array {
  const squares = new Float32Array(mask.length);
  for (let i = 0; i < mask.length; i++) if (mask[i] !== sought) squares[i] = FAR;
  const strides = stridesOf(grid);
  for (const [i, axis] of AXES.entries()) {
    const { length } = grid[axis];
    if (margins[i] === 0 || length === 1) continue;
    const way = Math.sign(grid[axis][1] - grid[axis][0]);
    const centres = grid[axis].map((centre) => (way * centre) / (SLACK * margins[i]));
    const transform = new LineTransform(centres, edgesOf(centres), sought === 0 ? 0 : FAR);
    const stride = strides[axis];
    for (let block = 0; block < mask.length; block += stride * length)
      for (let first = block; first < block + stride; first++) transform.apply(squares, first, stride);
  }
  const found = new Uint8Array(mask.length);
  for (let i = 0; i < mask.length; i++) if (squares[i] <= 1) found[i] = 1;
  return found;
}

/** The part of a grid that has the structure, its margin, and a voxel more. `starts` are those of its lines in the whole grid. */
function windowAround(mask: Uint8Array, grid: Grid, margins: readonly number[]): { window: Grid; starts: number[] } {
  const axes = axesOf(grid);
  const [length, rows] = axes.map((axis) => grid[axis].length);
  const low = [Infinity, Infinity, Infinity];
  const high = [0, 0, 0];
  for (let at = mask.indexOf(1); at >= 0; ) {
    const line = Math.floor(at / length);
    const lowest = [at % length, line % rows, Math.floor(line / rows)];
    const highest = lowest.with(0, mask.lastIndexOf(1, (line + 1) * length - 1) % length);
    for (let i = 0; i < 3; i++) [low[i], high[i]] = [Math.min(low[i], lowest[i]), Math.max(high[i], highest[i])];
    at = mask.indexOf(1, (line + 1) * length);
  }
  const window = { ...grid };
  for (const [i, axis] of axes.entries()) {
    const centres = grid[axis];
    const reach = SLACK * margins[AXES.indexOf(axis)];
    const isNear = (centre: number): boolean =>
      [low[i], high[i]].some((end) => Math.abs(centre - centres[end]) <= reach);
    [low[i], high[i]] = [Math.max(0, centres.findIndex(isNear) - 2), centres.findLastIndex(isNear) + 2];
    window[axis] = centres.subarray(low[i], high[i] + 1);
  }
  const lines = window[axes[1]].length;
  const starts = Array.from(
    { length: lines * window[axes[2]].length },
    (_, line) => low[0] + length * (low[1] + (line % lines) + rows * (low[2] + Math.floor(line / lines))),
  );
  return { window, starts };
}

/** `margins` are mm along x, y and z. Those above 0 add to the structure, and then those below 0 take from it. */
export function withMargin(mask: Uint8Array, grid: Grid, margins: readonly number[]): Uint8Array {
  if (!mask.includes(1)) return mask;
  const outwards = margins.map((margin) => Math.max(0, margin));
  const inwards = margins.map((margin) => Math.max(0, -margin));
  const { window, starts } = windowAround(mask, grid, outwards);
  const { length } = window[axesOf(grid)[0]];
  let part: Uint8Array = new Uint8Array(voxelCount(window));
  for (const [line, start] of starts.entries()) part.set(mask.subarray(start, start + length), line * length);
  if (outwards.some(Boolean)) part = near(part, 1, window, outwards);
  if (inwards.some(Boolean)) part = near(part, 0, window, inwards).map((isNear) => 1 - isNear);
  const result = new Uint8Array(mask.length);
  for (const [line, start] of starts.entries()) result.set(part.subarray(line * length, (line + 1) * length), start);
  return result;
}
