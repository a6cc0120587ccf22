import { type Axis, evenAxis, type Grid, voxelCount } from "../../case/grid.ts";
import type { MatFiles } from "../mat/mat-files.ts";
import type { MatNode } from "../mat/mat-value.ts";

const AXES = ["y", "x", "z"] as const;

export interface Grids {
  dose: Grid;
  /** mm, as dij.doseGrid states it. */
  resolution?: MatNode;
  /** What the lists in cst count on. */
  ct(): Grid;
}

export function readGrid(node: MatNode): Grid {
  const axis = (name: string): Float64Array => {
    const field = node.field(name);
    const centres = Float64Array.from(field.numbers());
    const rising = centres.every((centre, i) => Number.isFinite(centre) && (i === 0 || centre > centres[i - 1]));
    return rising ? centres : field.refuse("voxel centres must be finite and rising");
  };
  return { x: axis("x"), y: axis("y"), z: axis("z") };
}

/** Before version 2.10, dose was computed on the CT's own grid, and only ct could say where that lies. */
async function olderGrid(files: MatFiles, dij: MatNode, voxels: number, warnings: string[]): Promise<Grid> {
  const dimensions = dij.field("dimensions");
  const counts = Array.from(dimensions.numbers());
  const isCube = counts.length === 3 && counts.every((count) => Number.isInteger(count) && count > 0);
  if (!isCube || counts[0] * counts[1] * counts[2] !== voxels)
    dimensions.refuse(`expected three sizes whose product is the matrix's ${voxels} rows`);
  const ct = await files.optional("ct");
  if (ct && AXES.every((axis, i) => ct.optional(axis)?.numbers().length === counts[i])) return readGrid(ct);
  warnings.push(
    "dij has no doseGrid, and there is no ct with x, y and z to fit it; voxel i of each axis is placed at i times dij.resolution, so exported dose will not line up with the CT",
  );
  const [y, x, z] = AXES.map((axis, i) => {
    const step = dij.field("resolution").field(axis).positive();
    return evenAxis(counts[i], step, step);
  });
  return { x, y, z };
}

/** Undefined if dij describes no grid. `matrix` is the node whose `voxels` rows the grid must fit. */
export async function readGrids(
  files: MatFiles,
  dij: MatNode,
  matrix: MatNode,
  warnings: string[],
): Promise<Grids | undefined> {
  const stated = dij.optional("doseGrid");
  const voxels = matrix.value.shape[0];
  if (!stated) {
    const grid = dij.optional("dimensions") && (await olderGrid(files, dij, voxels, warnings));
    return grid && { dose: grid, ct: () => grid };
  }
  const dose = readGrid(stated);
  if (voxelCount(dose) !== voxels)
    matrix.refuse(`it has ${voxels} rows, but dij.doseGrid has ${voxelCount(dose)} voxels`);
  return { dose, resolution: stated.optional("resolution"), ct: () => readGrid(dij.field("ctGrid")) };
}

export function isSameGrid(a: Grid, b: Grid): boolean {
  return AXES.every((axis) => a[axis].length === b[axis].length && a[axis].every((centre, i) => centre === b[axis][i]));
}

/** The dose centres nearest to CT centre i are those from result[i] up to result[i + 1]. A tie goes to the higher index. */
function nearestRuns(ct: Float64Array, dose: Float64Array): Int32Array {
  const runs = new Int32Array(ct.length + 1).fill(dose.length, 1);
  for (let i = 1, next = 0; i < ct.length; i++) {
    while (next < dose.length && (dose[next] - ct[i - 1]) / (ct[i] - ct[i - 1]) < 0.5) next++;
    runs[i] = next;
  }
  return runs;
}

/** The list counts from 1. The result counts from 0, rises and has no repeats. */
export function ctVoxels(list: MatNode, ct: Grid): Int32Array {
  const listed = list.numbers();
  const count = voxelCount(ct);
  if (count > 2 ** 31) list.refuse(`the CT has ${count} voxels; it may have up to ${2 ** 31}`);
  const voxels = new Int32Array(listed.length);
  let isRising = true;
  for (let n = 0; n < listed.length; n++) {
    if (!(Number.isInteger(listed[n]) && listed[n] >= 1 && listed[n] <= count))
      list.refuse(`entry ${n + 1} is ${listed[n]}, but the CT's voxels run from 1 to ${count}`);
    voxels[n] = listed[n] - 1;
    isRising &&= n === 0 || listed[n] > listed[n - 1];
  }
  return isRising ? voxels : voxels.sort().filter((voxel, n) => voxel !== voxels[n - 1]);
}

function eachVoxel(voxels: Int32Array, ct: Grid, visit: (y: number, x: number, z: number) => void): void {
  for (let n = 0; n < voxels.length; n++) {
    const column = Math.floor(voxels[n] / ct.y.length);
    const z = Math.floor(column / ct.x.length);
    visit(voxels[n] - column * ct.y.length, column - z * ct.x.length, z);
  }
}

/**
 * matRad's dose grid ends up to one of its steps short of the CT. So a CT voxel is outside only from a whole step on,
 * where a further plane of the dose grid is missing.
 */
export function countOutside(voxels: Int32Array, ct: Grid, { dose, resolution }: Grids): number {
  const outsideAlong = (axis: Axis): boolean[] => {
    const centres = dose[axis];
    const own = ct[axis];
    const first = centres[0];
    const last = centres[centres.length - 1];
    const step =
      centres.length > 1
        ? (last - first) / (centres.length - 1)
        : (resolution?.optional(axis)?.number() ?? own[1] - own[0]);
    return Array.from(own, (centre) => Math.max(first - centre, centre - last) >= step * (1 - 1e-9));
  };
  const [ys, xs, zs] = AXES.map(outsideAlong);
  let count = 0;
  if ([ys, xs, zs].some((planes) => planes.includes(true)))
    eachVoxel(voxels, ct, (y, x, z) => {
      if (ys[y] || xs[x] || zs[z]) count++;
    });
  return count;
}

/** The dose voxels whose nearest CT voxel, axis by axis, is one of `drawn`. */
export function resample(drawn: Int32Array, ct: Grid, dose: Grid): Int32Array {
  const [ys, xs, zs] = AXES.map((axis) => nearestRuns(ct[axis], dose[axis]));
  const voxels: number[] = [];
  eachVoxel(drawn, ct, (y, x, z) => {
    for (let k = zs[z]; k < zs[z + 1]; k++) {
      for (let i = xs[x]; i < xs[x + 1]; i++) {
        for (let j = ys[y]; j < ys[y + 1]; j++) voxels.push(j + dose.y.length * (i + dose.x.length * k));
      }
    }
  });
  return Int32Array.from(voxels).sort();
}
