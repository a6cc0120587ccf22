import type { Structure } from "../case/case.ts";
import type { Grid } from "../case/grid.ts";
import { quote, type Refuse } from "../input/errors.ts";
import type { Geometry, Shape } from "./spec.ts";

export interface Anatomy {
  grid: Grid;
  /** mm in x, y and z. */
  spacing: [number, number, number];
  /** Stopping power relative to water, by voxel. */
  density: Float32Array;
  structures: Structure[];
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

export function indicesOf(mask: ArrayLike<number>, above = 0): Int32Array {
  const indices = new Int32Array(mask.length);
  let count = 0;
  for (let i = 0; i < mask.length; i++) if (mask[i] > above) indices[count++] = i;
  return indices.slice(0, count);
}

/** Voxels in x, y and z. */
export function gridCounts({ size, voxel }: Pick<Geometry["anatomy"], "size" | "voxel">): number[] {
  return size.map((length, axis) => Math.max(1, Math.ceil(length / voxel[axis] - 1e-9)));
}

/** The grid is centred on the origin. A voxel is in a shape when its centre is, and later densities replace earlier ones. */
export function buildAnatomy(
  { size, voxel, density: given, structures }: Geometry["anatomy"],
  refuse: Refuse,
): Anatomy {
  const counts = gridCounts({ size, voxel });
  const count = counts[0] * counts[1] * counts[2];
  if (count > MOST_VOXELS)
    refuse(["anatomy", "voxel"], `the grid would have ${count} voxels, and the most is ${MOST_VOXELS}`);
  const [x, y, z] = counts.map((length, axis) =>
    Float64Array.from({ length }, (_, i) => (i - (length - 1) / 2) * voxel[axis]),
  );
  const grid = { x, y, z };

  const refuseDensity = (reason: string): never => refuse(["anatomy", "density"], reason);
  if (typeof given === "string") return refuseDensity("expected an array; readCase is the way to load one by its name");
  if (given && given.length !== count)
    refuseDensity(`it has ${given.length} values, but the grid has ${counts.join(" x ")} voxels`);
  const density = given ? new Float32Array(given) : new Float32Array(count);
  const wrong = density.findIndex((value) => !(value >= 0 && value <= 25));
  if (wrong >= 0)
    refuseDensity(`voxel ${wrong} has ${density[wrong]}; give stopping power relative to water, not Hounsfield units`);

  const built = structures.map(({ name, shapes, minus, voxels: listed, density: own }, i): Structure => {
    if (structures.findIndex((other) => other.name === name) < i)
      refuse(["anatomy", "structures", i, "name"], `an earlier structure is also called ${quote(name)}`);
    const mask = new Uint8Array(count);
    for (const [j, index] of listed.entries()) {
      if (index < 0 || index >= count)
        refuse(
          ["anatomy", "structures", i, "voxels", j],
          `there is no voxel ${index}; the voxels run from 0 to ${count - 1}`,
        );
      mask[index] = 1;
    }
    for (const shape of shapes) paint(mask, grid, shape, 1);
    for (const shape of minus) paint(mask, grid, shape, 0);
    const voxels = indicesOf(mask);
    if (own !== undefined) for (const index of voxels) density[index] = own;
    return { name, voxels };
  });
  return { grid, spacing: voxel, density, structures: built };
}
