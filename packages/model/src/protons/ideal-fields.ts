// Fields with no machine. Rays are parallel, any energy can be had, and all enter with one size. A spot's dose is its Bragg
// curve at the voxel's water-equivalent depth, times a Gaussian.
import { type Core, pencilSource, type RayPoints, traceDepths } from "@minpen/core-as/internal";
import type { Point3 } from "../case/case.ts";
import { indicesOf } from "../imaging/derive.ts";
import type { Refuse } from "../input/errors.ts";
import { norm } from "../numerics/elementary.ts";
import type { AimedField } from "./aimed-field.ts";
import type { Anatomy } from "./anatomy.ts";
import { spanOf } from "./fan.ts";
import { centroidOf, dot, type Frame, frameOf, offsetsAlong } from "./frame.ts";
import { AIR } from "./medium.ts";
import { CUT_OFF, energyFor, type IdealSettings, letProfileOf, type Pencil, pencilOf, rangeSpread } from "./pencil.ts";
import { type Field, MOST_SPOTS, type ProtonSettings, type Spot } from "./spec.ts";
import { DEPTH_STEP } from "./water.ts";

/** The voxels in the beam's eye view, with their water-equivalent depths. */
function viewOf(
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

/**
 * The nodes of a lattice of positions and ranges whose peak lies within the margin of a target voxel, or half a
 * step more. They come ray by ray.
 */
function spotsOver(
  { u, v, depths }: RayPoints,
  settings: IdealSettings,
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

function between(voxels: Int32Array, offsets: Float32Array, low: number, high: number): Int32Array {
  const kept = new Int32Array(voxels.length);
  let count = 0;
  for (let i = 0; i < voxels.length; i++) if (offsets[i] >= low && offsets[i] <= high) kept[count++] = voxels[i];
  return kept.subarray(0, count);
}

export class IdealFields {
  private readonly pencils = new Map<number, Pencil>();
  private readonly letProfiles = new Map<number, Float32Array>();
  private readonly settings: IdealSettings;
  private readonly tissue: Int32Array;

  constructor(
    private readonly core: Core,
    private readonly anatomy: Anatomy,
    { spotSpacing = 5, layerSpacing = 4, margin, spotSigma = 4, energySpread = 0.7, rippleFilter = 2 }: ProtonSettings,
    private readonly refuse: Refuse,
  ) {
    this.settings = { spotSpacing, layerSpacing, margin, spotSigma, energySpread, rippleFilter };
    this.tissue = indicesOf(anatomy.density, AIR);
  }

  /** `mostShift` is the largest set-up error, in mm. */
  aim(field: Field, index: number, targets: Int32Array, mostShift: number): AimedField {
    const { core, anatomy } = this;
    const refuse = (reason: string): never => this.refuse(["fields", index], reason);
    const isocentre = field.isocentre ?? centroidOf(anatomy.grid, targets);
    const frame = frameOf(field, isocentre);
    const spots =
      field.spots ??
      spotsOver(viewOf(core, anatomy, frame, targets), this.settings, Math.max(...anatomy.spacing), refuse);
    if (spots.length === 0) refuse("no spot reaches the target; use a smaller spotSpacing and layerSpacing");
    if (spots.some(({ energy }) => energy > 300))
      refuse("the target is too deep for protons of 300 MeV from this side");
    const reach = spots.reduce((most, { energy }) => Math.max(most, this.pencilOf(energy).reach), 0);
    const points = viewOf(core, anatomy, frame, this.within(frame, spots, reach + mostShift));
    return {
      gantry: field.gantry,
      couch: field.couch,
      setup: { name: `Field ${index + 1}`, isocentre, position: "HFS", sourceDistances: [Infinity, Infinity] },
      spots,
      columnsUnder: ({ range, shift }, quantity) =>
        pencilSource(core, {
          points,
          pencils: spots.map(({ x, y, energy }) => ({
            u: x - dot(shift, frame.u),
            v: y - dot(shift, frame.v),
            profile: quantity === "dose" ? this.pencilOf(energy).profile : this.letProfileOf(energy),
          })),
          step: DEPTH_STEP * range,
          reach,
          cutOff: CUT_OFF,
        }),
    };
  }

  private pencilOf(energy: number): Pencil {
    const pencil = this.pencils.get(energy) ?? pencilOf(energy, this.settings);
    this.pencils.set(energy, pencil);
    return pencil;
  }

  private letProfileOf(energy: number): Float32Array {
    const profile = this.letProfiles.get(energy) ?? letProfileOf(energy, this.pencilOf(energy), this.settings);
    this.letProfiles.set(energy, profile);
    return profile;
  }

  /** The voxels in the rectangle that the spots can reach. */
  private within({ u, v, isocentre }: Frame, spots: Spot[], reach: number): Int32Array {
    const keep = (kept: Int32Array, axis: Point3, key: "x" | "y"): Int32Array => {
      const [low, high] = spanOf(spots.map((spot) => spot[key]));
      return between(kept, offsetsAlong(this.anatomy.grid, kept, axis, isocentre), low - reach, high + reach);
    };
    return keep(keep(this.tissue, v, "y"), u, "x");
  }
}
