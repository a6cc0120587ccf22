// Values on a grid, such as a CT or a dose, and reading them between its points.
import { type Grid, stridesOf } from "../case/grid.ts";

/** Its axes rise. */
export interface Image<Values extends ArrayLike<number> = ArrayLike<number>> {
  readonly grid: Grid;
  readonly values: Values;
  /** mm in x, y and z: a voxel's width along an axis that has only one. */
  readonly widths?: readonly number[];
}

export const AXES = ["x", "y", "z"] as const;

/** One more than there are centres. A voxel reaches half-way to each neighbour, and as far outwards at an end. */
export function edgesOf(centres: Float64Array, loneWidth = 1): Float64Array {
  const last = centres.length - 1;
  if (last === 0) return Float64Array.of(centres[0] - loneWidth / 2, centres[0] + loneWidth / 2);
  return Float64Array.from({ length: last + 2 }, (_, i) => {
    if (i === 0) return 1.5 * centres[0] - 0.5 * centres[1];
    return i > last ? 1.5 * centres[last] - 0.5 * centres[last - 1] : (centres[i - 1] + centres[i]) / 2;
  });
}

export function imageEdges({ grid, widths }: Pick<Image, "grid" | "widths">): Float64Array[] {
  return AXES.map((axis, i) => edgesOf(grid[axis], widths?.[i]));
}

/** The first place in a rising list whose value is at least `value`, or else its length. */
export function firstFrom(rising: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = rising.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rising[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Straight lines between the points (xs, ys), flat beyond both ends. */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  const above = firstFrom(xs, x);
  if (above === 0 || above === xs.length) return ys[Math.min(above, xs.length - 1)];
  return ys[above - 1] + ((x - xs[above - 1]) / (xs[above] - xs[above - 1])) * (ys[above] - ys[above - 1]);
}

/** Finds a coordinate among the centres of one axis. */
class AxisCursor {
  /** Of the centre below, in the values. */
  offset = 0;
  /** Of the way to the next centre. */
  share = 0;
  /** To the next centre, in the values. */
  readonly next: number;
  private below = 0;

  constructor(
    private readonly centres: Float64Array,
    private readonly edges: Float64Array,
    private readonly stride: number,
  ) {
    this.next = centres.length > 1 ? stride : 0;
  }

  /** False outside the voxels. */
  moveTo(at: number): boolean {
    const { centres, edges } = this;
    if (!(at >= edges[0] && at <= edges[centres.length])) return false;
    if (this.next === 0) return true;
    if (at < centres[this.below] || at > centres[this.below + 1])
      this.below = Math.min(centres.length - 2, Math.max(0, firstFrom(centres, at) - 1));
    const low = centres[this.below];
    this.offset = this.below * this.stride;
    this.share = Math.min(1, Math.max(0, (at - low) / (centres[this.below + 1] - low)));
    return true;
  }
}

/** Trilinear between the centres, and flat from the outermost ones to their voxels' edges. */
export class Interpolator {
  private readonly values: ArrayLike<number>;
  private readonly cursors: AxisCursor[];

  constructor(image: Image) {
    const strides = stridesOf(image.grid);
    const edges = imageEdges(image);
    this.values = image.values;
    this.cursors = AXES.map((axis, i) => new AxisCursor(image.grid[axis], edges[i], strides[axis]));
  }

  /** NaN outside the image. */
  at(x: number, y: number, z: number): number {
    const { values, cursors } = this;
    const i = cursors[0];
    const j = cursors[1];
    const k = cursors[2];
    if (!(i.moveTo(x) && j.moveTo(y) && k.moveTo(z))) return NaN;
    const a = i.offset + j.offset + k.offset;
    const b = a + j.next;
    const c = a + k.next;
    const d = b + k.next;
    const atA = values[a] + i.share * (values[a + i.next] - values[a]);
    const atB = values[b] + i.share * (values[b + i.next] - values[b]);
    const atC = values[c] + i.share * (values[c + i.next] - values[c]);
    const atD = values[d] + i.share * (values[d + i.next] - values[d]);
    const below = atA + j.share * (atB - atA);
    return below + k.share * (atC + j.share * (atD - atC) - below);
  }
}

/** Each voxel of an even grid cut into `parts` along x, y and z. `spacing` is the grid's. */
export function subdivided(grid: Grid, spacing: readonly number[], parts: readonly number[]): Grid {
  const [x, y, z] = AXES.map((axis, i) =>
    Float64Array.from(
      { length: grid[axis].length * parts[i] },
      (_, at) => grid[axis][0] + ((at + 0.5) / parts[i] - 0.5) * spacing[i],
    ),
  );
  return { x, y, z, order: grid.order };
}
