// Margins by the Euclidean distance transform of Felzenszwalb and Huttenlocher (2012), one axis at a time.
// The distance is from a voxel's centre to the nearest point of the structure, whose voxels are boxes.
import { type Grid, stridesOf } from "../case/grid.ts";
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

/** `margins` are mm along x, y and z. Those above 0 add to the structure, and then those below 0 take from it. */
export function withMargin(mask: Uint8Array, grid: Grid, margins: readonly number[]): Uint8Array {
  const outwards = margins.map((margin) => Math.max(0, margin));
  const inwards = margins.map((margin) => Math.max(0, -margin));
  const grown = outwards.some(Boolean) ? near(mask, 1, grid, outwards) : mask;
  return inwards.some(Boolean) ? near(grown, 0, grid, inwards).map((isNear) => 1 - isNear) : grown;
}
