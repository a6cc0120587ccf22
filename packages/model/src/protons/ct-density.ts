// A CT's stopping powers, averaged over the voxels of a coarser grid.
import { type Grid, voxelCount } from "../case/grid.ts";
import { forEachRun, type Slab, slabAt } from "../imaging/contours.ts";
import { AXES, edgesOf, firstFrom, imageEdges } from "../imaging/image.ts";
import type { Scan } from "../imaging/scan.ts";
import type { HounsfieldTable } from "./hounsfield.ts";

/** Piece i lies in voxel `from[i]` of one axis and `to[i]` of another, and is `shares[i]` of the latter. */
interface Overlaps {
  from: number[];
  to: number[];
  shares: number[];
}

function overlapsOf(fromEdges: Float64Array, toEdges: Float64Array): Overlaps {
  const overlaps: Overlaps = { from: [], to: [], shares: [] };
  for (let from = 0; from + 1 < fromEdges.length; from++) {
    for (
      let to = Math.max(0, firstFrom(toEdges, fromEdges[from]) - 1);
      to + 1 < toEdges.length && toEdges[to] < fromEdges[from + 1];
      to++
    ) {
      const length = Math.min(fromEdges[from + 1], toEdges[to + 1]) - Math.max(fromEdges[from], toEdges[to]);
      if (length <= 0) continue;
      overlaps.from.push(from);
      overlaps.to.push(to);
      overlaps.shares.push(length / (toEdges[to + 1] - toEdges[to]));
    }
  }
  return overlaps;
}

function addPlane(values: Float32Array, width: number, [xs, ys]: Overlaps[], rows: number, out: Float32Array): void {
  for (let b = 0; b < ys.from.length; b++) {
    const line = ys.from[b] * width;
    const to = ys.to[b];
    const share = ys.shares[b];
    for (let a = 0; a < xs.from.length; a++)
      out[to + rows * xs.to[a]] += share * xs.shares[a] * values[line + xs.from[a]];
  }
}

export interface DensityRules {
  table: HounsfieldTable;
  /** The CT counts only within these, and all else is vacuum. Without them it counts everywhere. */
  kept?: readonly (readonly Slab[])[];
  /** Later ones replace earlier ones. */
  overrides: readonly { slabs: readonly Slab[]; stoppingPower: number }[];
}

/** The grid is even, with this `spacing`, and has the default order. */
export function densityOn(
  grid: Grid,
  spacing: readonly number[],
  ct: Scan["ct"],
  { table, kept, overrides }: DensityRules,
): Float32Array {
  const overlaps = imageEdges(ct).map((edges, i) => overlapsOf(edges, edgesOf(grid[AXES[i]], spacing[i])));
  const lookUp = Float32Array.from({ length: 2 ** 16 }, (_, i) => table(i - 2 ** 15));
  const width = ct.grid.x.length;
  const slice = new Float32Array(width * ct.grid.y.length);
  const plane = new Float32Array(grid.x.length * grid.y.length);
  const density = new Float32Array(voxelCount(grid));
  const { from, to, shares } = overlaps[2];
  for (let piece = 0; piece < from.length; piece++) {
    if (from[piece] !== from[piece - 1]) {
      const z = ct.grid.z[from[piece]];
      const units = ct.values.subarray(from[piece] * slice.length);
      const convert = (first: number, end: number): void => {
        for (let i = first; i < end; i++)
          slice[i] = lookUp[Math.min(2 ** 16 - 1, Math.max(0, Math.round(units[i]) + 2 ** 15))];
      };
      const forEachRunOf = (slabs: readonly Slab[], visit: (first: number, end: number) => void): void =>
        forEachRun(slabAt(slabs, z)?.polygons ?? [], ct.grid, (line, first, end) =>
          visit(line * width + first, line * width + end),
        );
      slice.fill(0);
      if (!kept) convert(0, slice.length);
      for (const slabs of kept ?? []) forEachRunOf(slabs, convert);
      for (const { slabs, stoppingPower } of overrides)
        forEachRunOf(slabs, (first, end) => slice.fill(stoppingPower, first, end));
      addPlane(slice, width, overlaps, grid.y.length, plane.fill(0));
    }
    const out = density.subarray(to[piece] * plane.length);
    for (let i = 0; i < plane.length; i++) out[i] += shares[piece] * plane[i];
  }
  return density;
}
