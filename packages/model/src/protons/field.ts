// A field's view of the patient. Its rays are parallel.

import { type Core, type RayPoints, traceDepths } from "@minpen/core-as/internal";
import type { Point3 } from "../case/case.ts";
import type { Grid } from "../case/grid.ts";
import { cosineAndSine, norm } from "../numerics/elementary.ts";
import type { Anatomy } from "./anatomy.ts";
import { energyFor, rangeSpread } from "./pencil.ts";
import type { Field, ProtonSettings } from "./spec.ts";

export type Spot = NonNullable<Field["spots"]>[number];

/** Unit vectors in the patient: along the beam, and the x and y of the beam's eye view. */
export interface Frame {
  along: Point3;
  u: Point3;
  v: Point3;
  isocentre: Point3;
}

/** At gantry 0 the beam runs along +y, and at 90 it enters from +x. The couch turns about y. */
export function frameOf({ gantry, couch }: Field, isocentre: Point3): Frame {
  const [[cos, sin], [couchCos, couchSin]] = [gantry, couch].map(cosineAndSine);
  const turned = (x: number, y: number, z: number): Point3 => [
    x * couchCos + z * couchSin,
    y,
    z * couchCos - x * couchSin,
  ];
  return { along: turned(-sin, cos, 0), u: turned(cos, sin, 0), v: turned(0, 0, 1), isocentre };
}

export const dot = (a: Point3, b: Point3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** Each voxel's distance from `origin` along a unit vector. */
export function offsetsAlong({ x, y, z }: Grid, voxels: Int32Array, axis: Point3, origin: Point3): Float32Array {
  const offsets = new Float32Array(voxels.length);
  const base = dot(axis, origin);
  for (let i = 0; i < voxels.length; i++) {
    const line = Math.floor(voxels[i] / y.length);
    offsets[i] =
      axis[0] * x[line % x.length] +
      axis[1] * y[voxels[i] % y.length] +
      axis[2] * z[Math.floor(line / x.length)] -
      base;
  }
  return offsets;
}

/** The voxels in the beam's eye view, with their water-equivalent depths. */
export function viewOf(
  core: Core,
  { grid, spacing, density }: Anatomy,
  { along, u, v, isocentre }: Frame,
  cells: Int32Array,
): RayPoints {
  const densityGrid = {
    counts: [grid.y.length, grid.x.length, grid.z.length],
    spacing: [spacing[1], spacing[0], spacing[2]],
    density,
  } as const;
  const depths = traceDepths(core, densityGrid, [along[1], along[0], along[2]], cells);
  return { cells, depths, u: offsetsAlong(grid, cells, u, isocentre), v: offsetsAlong(grid, cells, v, isocentre) };
}

const MOST_SPOTS = 1_000_000;

/**
 * The nodes of a lattice of positions and ranges whose peak lies within the margin of a target voxel, or half a
 * step more. They come ray by ray.
 */
export function spotsOver(
  { u, v, depths }: RayPoints,
  settings: ProtonSettings,
  voxelSize: number,
  refuse: (reason: string) => never,
): Spot[] {
  const { spotSpacing, layerSpacing, margin } = settings;
  const [across, deep] = [spotSpacing, layerSpacing].map((step) => (margin + Math.max(step, voxelSize) / 2) / step);
  const rays = new Map<number, { x: number; y: number; layers: Set<number> }>();
  let count = 0;
  depths.forEach((depth, voxel) => {
    // A peak lies about one sigma short of its range.
    const x = u[voxel] / spotSpacing;
    const y = v[voxel] / spotSpacing;
    const layer = (depth + rangeSpread(depth, settings)) / layerSpacing;
    for (let j = Math.ceil(y - across); j <= y + across; j++) {
      for (let i = Math.ceil(x - across); i <= x + across; i++) {
        if (norm(i - x, j - y) > Math.max(across, Math.SQRT1_2)) continue;
        const ray = rays.get(j * 2 ** 20 + i) ?? { x: i * spotSpacing + 0, y: j * spotSpacing + 0, layers: new Set() };
        rays.set(j * 2 ** 20 + i, ray);
        count -= ray.layers.size;
        for (let k = Math.max(1, Math.ceil(layer - deep)); k <= layer + deep; k++) ray.layers.add(k);
        count += ray.layers.size;
        if (count > MOST_SPOTS) refuse(`it would have over ${MOST_SPOTS} spots; space them more widely`);
      }
    }
  });
  return [...rays]
    .sort((a, b) => a[0] - b[0])
    .flatMap(([, { x, y, layers }]) =>
      [...layers].sort((a, b) => a - b).map((layer) => ({ x, y, energy: energyFor(layer * layerSpacing) })),
    );
}
