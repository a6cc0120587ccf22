// Two gantry angles to start from: short ways to the target that keep out of organs.
import type { Structure } from "../case/case.ts";
import { centreOf, stridesOf } from "../case/grid.ts";
import { AXES } from "../imaging/image.ts";
import type { Anatomy } from "./anatomy.ts";
import { frameOf } from "./frame.ts";
import { Medium } from "./medium.ts";

const ANGLE_STEP = 15;
/** Degrees between the two fields, at least. */
const LEAST_APART = 60;
const RAYS = 100;
/** What 1 mm of a ray costs in an organ or in the couch, in mm of water. */
const ORGAN_COST = 3;

export interface Approach {
  gantry: number;
  /** mm of water to the deepest part of the target. */
  deepest: number;
}

/** Of those that reach no deeper than `reach` mm of water, if there are any. */
export function chooseFields(
  anatomy: Anatomy,
  target: Int32Array,
  organs: readonly Structure[],
  reach: number,
): Approach[] {
  const { grid, spacing, density, position, medium = new Medium(grid, spacing, density) } = anatomy;
  const strides = stridesOf(grid);
  const isOrgan = new Uint8Array(density.length);
  for (const { voxels } of organs) for (const voxel of voxels) isOrgan[voxel] = 1;
  for (const voxel of target) isOrgan[voxel] = 0;
  const points = Array.from({ length: RAYS }, (_, i) =>
    centreOf(grid, target[Math.floor(((i + 0.5) * target.length) / RAYS)]),
  );
  const approaches = Array.from({ length: 360 / ANGLE_STEP }, (_, i) => {
    const approach = { gantry: i * ANGLE_STEP, deepest: 0, cost: 0 };
    const { along } = frameOf({ gantry: approach.gantry, couch: 0 }, [0, 0, 0], position);
    for (const point of points) {
      let depth = 0;
      medium.march(point, along, (t, own, place) => {
        const places = AXES.map((axis, k) => Math.round((place[k] - grid[axis][0]) / spacing[k]));
        const isInGrid = AXES.every((axis, k) => places[k] >= 0 && places[k] < grid[axis].length);
        const spared = isInGrid ? isOrgan[places[0] * strides.x + places[1] * strides.y + places[2] * strides.z] : own;
        depth += own;
        approach.cost += (own + ORGAN_COST * spared) / RAYS;
        return t >= 0;
      });
      approach.deepest = Math.max(approach.deepest, depth);
    }
    return approach;
  });
  // Costs are rounded, so that of a symmetric patient's equal angles the first wins on every machine.
  const ranked = approaches.sort(
    (a, b) => Number(a.deepest > reach) - Number(b.deepest > reach) || Math.round(a.cost) - Math.round(b.cost),
  );
  const [first] = ranked;
  const second = ranked.find(
    ({ gantry }) => 180 - Math.abs(Math.abs(gantry - first.gantry) - 180) >= LEAST_APART,
  ) as Approach;
  return (second.deepest > reach ? [first] : [first, second]).sort((a, b) => a.gantry - b.gantry);
}
