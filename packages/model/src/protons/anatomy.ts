import type { PatientPosition, Structure } from "../case/case.ts";
import { type Grid, voxelCount } from "../case/grid.ts";
import type { Bounds } from "../imaging/contours.ts";
import { type FinerGrid, indicesOf } from "../imaging/derive.ts";
import { quote, type Refuse } from "../input/errors.ts";
import type { Medium } from "./medium.ts";
import type { Geometry, Shape } from "./spec.ts";

export interface Anatomy {
  grid: Grid;
  /** mm in x, y and z. */
  spacing: [number, number, number];
  /** Stopping power relative to water, by voxel. */
  density: Float32Array;
  structures: Structure[];
  /** The stopping powers that rays are traced through, if they are known more finely or further out. */
  medium?: Medium;
  finer?: FinerGrid;
  /** Of a CT: how the patient lies, and what was scanned. */
  position?: PatientPosition;
  scanned?: Bounds;
  warnings?: string[];
}

const MOST_VOXELS = 2 ** 26;

function paint(mask: Uint8Array, { x, y, z }: Grid, { type, centre, size }: Shape, value: number): void {
  const [xs, ys, zs] = [x, y, z].map((axis, i) => axis.map((at) => ((2 * (at - centre[i])) / size[i]) ** 2));
  for (let k = 0; k < z.length; k++) {
    for (let i = 0; i < x.length; i++) {
      if (zs[k] > 1 || xs[i] > 1) continue;
      const room = type === "box" ? 1 : 1 - xs[i] - (type === "ellipsoid" ? zs[k] : 0);
      for (let j = 0; j < y.length; j++) if (ys[j] <= room) mask[j + y.length * (i + x.length * k)] = value;
    }
  }
}

/** Voxels in x, y and z. */
export function gridCounts(size: readonly number[], voxel: readonly number[]): number[] {
  return size.map((length, axis) => Math.max(1, Math.ceil(length / voxel[axis] - 1e-9)));
}

export function centredGrid(
  counts: readonly number[],
  voxel: readonly number[],
  centre: readonly number[],
  refuse: Refuse,
): Grid {
  const count = counts[0] * counts[1] * counts[2];
  if (count > MOST_VOXELS)
    refuse(["anatomy", "voxel"], `the grid would have ${count} voxels, and the most is ${MOST_VOXELS}`);
  const [x, y, z] = counts.map((length, axis) =>
    Float64Array.from({ length }, (_, i) => centre[axis] + (i - (length - 1) / 2) * voxel[axis]),
  );
  return { x, y, z };
}

export type StructureSpec = Geometry["anatomy"]["structures"][number];

/** 1 for each voxel that is listed, or whose centre is in a shape. */
export function shapeMask({ shapes, minus, voxels }: StructureSpec, grid: Grid, refuse: Refuse): Uint8Array {
  const mask = new Uint8Array(voxelCount(grid));
  for (const [i, index] of voxels.entries()) {
    if (index < 0 || index >= mask.length)
      refuse(["voxels", i], `there is no voxel ${index}; the voxels run from 0 to ${mask.length - 1}`);
    mask[index] = 1;
  }
  for (const shape of shapes) paint(mask, grid, shape, 1);
  for (const shape of minus) paint(mask, grid, shape, 0);
  return mask;
}

/** Refuses within one of `anatomy.structures`, and first of all a name that an earlier one has. */
export function refuserOf(structures: readonly StructureSpec[], i: number, refuse: Refuse): Refuse {
  const own: Refuse = (path, reason) => refuse(["anatomy", "structures", i, ...path], reason);
  const { name } = structures[i];
  if (structures.findIndex((other) => other.name === name) < i)
    own(["name"], `an earlier structure is also called ${quote(name)}`);
  return own;
}

/** Later densities replace earlier ones. */
export function buildAnatomy(
  { size, centre = [0, 0, 0], voxel, density: given, structures }: Geometry["anatomy"],
  refuse: Refuse,
): Anatomy {
  const counts = gridCounts(
    size ?? refuse(["anatomy", "dicom"], "readCase is the way to load a CT by its name"),
    voxel,
  );
  const grid = centredGrid(counts, voxel, centre, refuse);
  const count = voxelCount(grid);

  const refuseDensity = (reason: string): never => refuse(["anatomy", "density"], reason);
  if (typeof given === "string") return refuseDensity("expected an array; readCase is the way to load one by its name");
  if (given && given.length !== count)
    refuseDensity(`it has ${given.length} values, but the grid has ${counts.join(" x ")} voxels`);
  const density = given ? new Float32Array(given) : new Float32Array(count);
  const wrong = density.findIndex((value) => !(value >= 0 && value <= 25));
  if (wrong >= 0)
    refuseDensity(`voxel ${wrong} has ${density[wrong]}; give stopping power relative to water, not Hounsfield units`);

  const built = structures.map((own, i): Structure => {
    const voxels = indicesOf(shapeMask(own, grid, refuserOf(structures, i, refuse)));
    if (own.density !== undefined) for (const index of voxels) density[index] = own.density;
    return { name: own.name, voxels };
  });
  return { grid, spacing: voxel, density, structures: built };
}
