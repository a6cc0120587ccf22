// Structures as stacks of polygons. A point is inside if it lies in a slab, and within an odd number of that slab's polygons.
import { type Grid, stridesOf, voxelCount } from "../case/grid.ts";
import { firstFrom } from "./image.ts";

/** x, y, x, y and so on, in mm. The last corner joins the first. */
export type Polygon = Float64Array;

/** From z = `low` up to, but without, `high`. */
export interface Slab {
  readonly low: number;
  readonly high: number;
  readonly polygons: readonly Polygon[];
}

export interface Bounds {
  /** mm in x, y and z. */
  readonly low: number[];
  readonly high: number[];
}

/** mm. A point on an outline belongs to the side on which its coordinates are higher, however they were rounded. */
const NUDGE = 1e-7;

export function boundsOf(slabs: readonly Slab[]): Bounds {
  const low = [Infinity, Infinity, Infinity];
  const high = [-Infinity, -Infinity, -Infinity];
  for (const slab of slabs) {
    low[2] = Math.min(low[2], slab.low);
    high[2] = Math.max(high[2], slab.high);
    for (const polygon of slab.polygons) {
      for (let i = 0; i < polygon.length; i++) {
        low[i & 1] = Math.min(low[i & 1], polygon[i]);
        high[i & 1] = Math.max(high[i & 1], polygon[i]);
      }
    }
  }
  return { low, high };
}

/** Scan conversion: for each of the rising `ys`, the x at which that line enters and leaves the polygons, in turn. */
export function crossingsOf(polygons: readonly Polygon[], ys: Float64Array): (number[] | undefined)[] {
  const lines: (number[] | undefined)[] = new Array(ys.length);
  for (const polygon of polygons) {
    for (let to = 0, from = polygon.length - 2; to < polygon.length; from = to, to += 2) {
      const fromY = polygon[from + 1];
      const toY = polygon[to + 1];
      const slope = (polygon[to] - polygon[from]) / (toY - fromY);
      const end = Math.max(fromY, toY) - NUDGE;
      for (let line = firstFrom(ys, Math.min(fromY, toY) - NUDGE); line < ys.length && ys[line] < end; line++) {
        lines[line] ??= [];
        lines[line]?.push(polygon[from] + slope * (ys[line] - fromY));
      }
    }
  }
  for (const line of lines) line?.sort((a, b) => a - b);
  return lines;
}

/** mm^2. Between the heights of two corners the width is linear, so the midpoint rule is exact unless outlines cross. */
export function areaOf(polygons: readonly Polygon[]): number {
  const heights = Float64Array.from(new Set(polygons.flatMap((own) => [...own.filter((_, i) => i & 1)]))).sort();
  const middles = heights.subarray(1).map((height, i) => (height + heights[i]) / 2);
  let area = 0;
  crossingsOf(polygons, middles).forEach((xs = [], line) => {
    for (let i = 0; i < xs.length; i += 2) area += (xs[i + 1] - xs[i]) * (heights[line + 1] - heights[line]);
  });
  return area;
}

/** cc. */
export function volumeOfSlabs(slabs: readonly Slab[]): number {
  return slabs.reduce((sum, { low, high, polygons }) => sum + areaOf(polygons) * (high - low), 0) / 1000;
}

/** Calls `visit` for each run of centres (x[first] to x[end - 1], y[line]) that lies within the polygons. */
export function forEachRun(
  polygons: readonly Polygon[],
  { x, y }: Pick<Grid, "x" | "y">,
  visit: (line: number, first: number, end: number) => void,
): void {
  crossingsOf(polygons, y).forEach((xs = [], line) => {
    for (let i = 0; i < xs.length; i += 2) visit(line, firstFrom(x, xs[i] - NUDGE), firstFrom(x, xs[i + 1] - NUDGE));
  });
}

export function slabAt(slabs: readonly Slab[], z: number): Slab | undefined {
  return slabs.find(({ low, high }) => z >= low - NUDGE && z < high - NUDGE);
}

/** 1 for each voxel whose centre is inside. The grid's axes rise. */
export function maskOf(slabs: readonly Slab[], grid: Grid): Uint8Array {
  const mask = new Uint8Array(voxelCount(grid));
  const strides = stridesOf(grid);
  for (const { low, high, polygons } of slabs) {
    const firstPlane = firstFrom(grid.z, low - NUDGE);
    const endPlane = firstFrom(grid.z, high - NUDGE);
    if (firstPlane >= endPlane) continue;
    forEachRun(polygons, grid, (line, first, end) => {
      for (let plane = firstPlane; plane < endPlane; plane++)
        for (let i = first; i < end; i++) mask[i * strides.x + line * strides.y + plane * strides.z] = 1;
    });
  }
  return mask;
}

/** A slab is crossed by at least this many lines, however small it is. */
const LEAST_LINES = 4;

/** Cuts the slabs into boxes whose sides are at most `step`, and calls `visit` with each one's centre and mm^3. */
export function forEachSample(
  slabs: readonly Slab[],
  step: number,
  visit: (x: number, y: number, z: number, volume: number) => void,
): void {
  for (const slab of slabs) {
    const { low, high } = boundsOf([slab]);
    const count = Math.max(LEAST_LINES, Math.ceil((high[1] - low[1]) / step));
    const ys = Float64Array.from({ length: count }, (_, i) => low[1] + ((i + 0.5) * (high[1] - low[1])) / count);
    const lines = crossingsOf(slab.polygons, ys);
    const length = lines.flat().reduce((sum: number, x = 0, i) => sum + (i & 1 ? x : -x), 0);
    const layers = Math.ceil((slab.high - slab.low) / step);
    const depth = (slab.high - slab.low) / layers;
    // The lines share the exact area between them.
    const section = (areaOf(slab.polygons) / length) * depth;
    if (!(section > 0 && section < Infinity)) continue;
    for (let layer = 0; layer < layers; layer++) {
      const z = slab.low + (layer + 0.5) * depth;
      lines.forEach((xs = [], line) => {
        for (let i = 0; i < xs.length; i += 2) {
          const pieces = Math.ceil((xs[i + 1] - xs[i]) / step);
          const width = (xs[i + 1] - xs[i]) / pieces;
          for (let k = 0; k < pieces; k++) visit(xs[i] + (k + 0.5) * width, ys[line], z, width * section);
        }
      });
    }
  }
}

/** The step at which `forEachSample` takes about so many samples, and no more lines and layers than that. */
export function stepFor(slabs: readonly Slab[], samples: number): number {
  let step = 0.01;
  const boxes = slabs.map((slab) => boundsOf([slab]));
  const countAt = (): number =>
    boxes.reduce(
      (sum, { low, high }) => sum + low.reduce((all, own, i) => all * Math.ceil((high[i] - own) / step || 1), 1),
      0,
    );
  while (countAt() > Math.max(samples, slabs.length)) step *= 1.1;
  return step;
}
