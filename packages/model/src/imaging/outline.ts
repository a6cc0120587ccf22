// Polygons along the edges of a structure's voxels. They hold exactly those voxels, and their volume.
import { type Grid, stridesOf } from "../case/grid.ts";
import type { Polygon } from "./contours.ts";
import { AXES } from "./image.ts";

/** Anticlockwise: the step to the next corner, and the cell that lies on its left. */
const WAYS = [
  { step: [1, 0], left: [0, 0] },
  { step: [0, 1], left: [-1, 0] },
  { step: [-1, 0], left: [-1, -1] },
  { step: [0, -1], left: [0, -1] },
];

/** Follows each boundary with the cells on its left. `cells` are numbered i + width j, and the last column is empty. */
function outlinesOf(cells: Set<number>, width: number, edges: readonly Float64Array[]): Polygon[] {
  const has = (i: number, j: number, way: number): boolean =>
    cells.has(i + WAYS[way & 3].left[0] + width * (j + WAYS[way & 3].left[1]));
  const isBoundary = (i: number, j: number, way: number): boolean => has(i, j, way) && !has(i, j, way + 3);
  const followed = new Set<number>();
  const polygons: Polygon[] = [];
  for (const cell of cells) {
    let i = cell % width;
    let j = Math.floor(cell / width);
    if (followed.has(cell) || !isBoundary(i, j, 0)) continue;
    const corners: number[] = [];
    for (let way = 0; way !== 0 || !followed.has(i + width * j); ) {
      if (way === 0) followed.add(i + width * j);
      i += WAYS[way].step[0];
      j += WAYS[way].step[1];
      const next = [way + 1, way, way + 3].find((own) => isBoundary(i, j, own)) as number;
      if (next !== way) corners.push(edges[0][i], edges[1][j]);
      way = next & 3;
    }
    polygons.push(Float64Array.from(corners));
  }
  return polygons;
}

/** By the plane's place along z. `edges` are those of the grid's axes. */
export function outlinesByPlane(
  voxels: Int32Array,
  grid: Grid,
  edges: readonly Float64Array[],
): Map<number, Polygon[]> {
  const strides = stridesOf(grid);
  const width = grid.x.length + 1;
  const planes = new Map<number, Set<number>>();
  for (const voxel of voxels) {
    const [i, j, k] = AXES.map((axis) => Math.floor(voxel / strides[axis]) % grid[axis].length);
    planes.set(k, (planes.get(k) ?? new Set<number>()).add(i + width * j));
  }
  return new Map([...planes].map(([plane, cells]) => [plane, outlinesOf(cells, width, edges)]));
}
