import type { NamedBytes } from "../../bytes/file.ts";
import type { DoseSource } from "../../case/case.ts";
import { type Grid, voxelCount } from "../../case/grid.ts";
import { InputError } from "../../input/errors.ts";
import { MatFiles } from "../mat/mat-files.ts";
import { readGrid } from "./grid.ts";

/** For each of `wanted`, the index of the nearest of `centres`. Both rise. */
function nearest(centres: Float64Array, wanted: Float64Array): number[] {
  let at = 0;
  return Array.from(wanted, (place) => {
    while (at + 1 < centres.length && centres[at + 1] - place <= place - centres[at]) at++;
    return at;
  });
}

/** The CT, and its density at the dose grid's voxels. No dose depends on it, so a ct that does not fit is no fault. @internal */
export async function readDensity(sources: NamedBytes[], grid: Grid): Promise<Pick<DoseSource, "density" | "ct">> {
  try {
    const files = await MatFiles.read(sources);
    const ct = await files.optional("ct");
    const hounsfield = ct?.optional("cubeHU");
    const cube = (hounsfield ?? ct?.optional("cube"))?.unwrapped().numbers();
    const placed = ct?.optional("x") ? ct : (await files.optional("dij"))?.optional("ctGrid");
    const own = placed && readGrid(placed);
    if (!own || cube?.length !== voxelCount(own) || grid.order) return {};
    const xs = nearest(own.x, grid.x);
    const ys = nearest(own.y, grid.y);
    const zs = nearest(own.z, grid.z);
    const density = new Float32Array(voxelCount(grid));
    let voxel = 0;
    for (const k of zs)
      for (const i of xs) for (const j of ys) density[voxel++] = cube[j + own.y.length * (i + own.x.length * k)];
    if (!hounsfield) return { density };
    return { density: density.map((value) => Math.max(0, 1 + value / 1000)), ct: { grid: own, values: cube } };
  } catch (error) {
    if (error instanceof InputError) return {};
    throw error;
  }
}
