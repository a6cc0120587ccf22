// Which energies and places of a machine cover a target.
import type { FanPoints } from "@minpen/core-as/internal";
import type { RangeShifter } from "../case/case.ts";
import { firstFrom, interpolate } from "../imaging/image.ts";
import { norm } from "../numerics/elementary.ts";
import { type Beam, type BeamModel, beamAt, varianceAt } from "./beam-model.ts";
import { spanOf } from "./fan.ts";
import { MOST_SPOTS, type Spot } from "./spec.ts";
import { braggCurve, opticsOf } from "./spot-profile.ts";
import { DEPTH_STEP } from "./water.ts";

/** So many of a machine's energies are enough to interpolate the depth of the peak. */
const MOST_KNOTS = 24;
/** Peaks lie this share of their width at 80% apart, and spots this many sigmas. Closer ones cost time, and wider ones ripple. */
const LAYER_SHARE = 1;
const SPOT_SIGMAS = 1.6;

/** Where a machine's Bragg peaks lie in water, and how wide they are. */
export class Peaks {
  private readonly energies: number[];
  private readonly depths: number[] = [];
  private readonly widths: number[] = [];
  private readonly isDiscrete: boolean;

  constructor(
    readonly machine: BeamModel,
    blur: number,
  ) {
    const { beams } = machine;
    this.isDiscrete = beams[0].curves !== undefined;
    const every = this.isDiscrete ? 1 : Math.ceil(beams.length / MOST_KNOTS);
    const knots = beams.filter((_, i) => i % every === 0 || i === beams.length - 1);
    this.energies = knots.map(({ nominal }) => nominal);
    for (const beam of knots) {
      const curve = braggCurve(beam, blur);
      const peak = spanOf(curve)[1];
      this.depths.push(DEPTH_STEP * curve.indexOf(peak));
      this.widths.push(DEPTH_STEP * curve.filter((dose) => dose >= 0.8 * peak).length);
    }
  }

  get shallowest(): number {
    return this.depths[0];
  }

  get deepest(): number {
    return this.depths[this.depths.length - 1];
  }

  /** The energy whose peak is nearest to a depth. */
  layerAt(depth: number): { energy: number; depth: number; width: number } {
    const { energies } = this;
    const exact = interpolate(this.depths, energies, depth);
    const above = Math.min(energies.length - 1, firstFrom(energies, exact));
    const nearest = exact - energies[above - 1] < energies[above] - exact ? energies[above - 1] : energies[above];
    const rounded = Math.min(energies[energies.length - 1], Math.max(energies[0], Math.round(10 * exact) / 10));
    const energy = this.isDiscrete ? nearest : rounded;
    return {
      energy,
      depth: interpolate(energies, this.depths, energy),
      width: interpolate(energies, this.widths, energy),
    };
  }
}

export interface LayoutSettings {
  /** mm. By default they follow the spots' size and the peaks' width. */
  spotSpacing?: number;
  layerSpacing?: number;
  margin: number;
  voxelSize: number;
  rangeShifter?: RangeShifter;
}

/** From the shallowest. `reach` is how far from a target's depth the peak may lie. */
function layersOver(
  [least, most]: number[],
  peaks: Peaks,
  { layerSpacing, margin, voxelSize }: LayoutSettings,
): { energy: number; depth: number; reach: number }[] {
  const layers: ReturnType<typeof layersOver> = [];
  for (let wanted = most + margin; ; ) {
    const { energy, depth, width } = peaks.layerAt(wanted);
    const step = layerSpacing ?? Math.max(1, LAYER_SHARE * width);
    if (energy !== layers[0]?.energy) layers.unshift({ energy, depth, reach: margin + Math.max(step, voxelSize) / 2 });
    if (depth <= least - margin || wanted <= peaks.shallowest) return layers;
    wanted = Math.min(wanted, depth) - step;
  }
}

/**
 * The nodes of a square lattice in each layer whose peak lies within the margin of a target voxel, or half a step more. They
 * come ray by ray. `depths` are the target's, from the nozzle on.
 */
export function layOutSpots(
  { x, y }: FanPoints,
  depths: Float32Array,
  peaks: Peaks,
  settings: LayoutSettings,
  refuse: (reason: string) => never,
): Spot[] {
  const { margin, voxelSize, rangeShifter } = settings;
  const layers = layersOver(spanOf(depths), peaks, settings).filter(
    ({ depth }) => depth > (rangeShifter?.thickness ?? 0),
  );
  if (layers.length === 0) return [];
  const [narrowest] = opticsOf(beamAt(peaks.machine, layers[layers.length - 1].energy) as Beam, rangeShifter);
  const sigma = Math.sqrt(Math.min(varianceAt(narrowest.x, 0), varianceAt(narrowest.y, 0)));
  const spacing =
    settings.spotSpacing ?? Math.max(2, Math.round(2 * SPOT_SIGMAS * norm(sigma, 0.022 * spanOf(depths)[1])) / 2);
  const across = Math.max(Math.SQRT1_2, (margin + Math.max(spacing, voxelSize) / 2) / spacing);

  const rays = new Map<number, { x: number; y: number; isUsed: Uint8Array }>();
  let count = 0;
  for (let voxel = 0; voxel < depths.length; voxel++) {
    const near = [...layers.keys()].filter((k) => Math.abs(layers[k].depth - depths[voxel]) <= layers[k].reach);
    const u = x[voxel] / spacing;
    const v = y[voxel] / spacing;
    for (let j = Math.ceil(v - across); j <= v + across; j++) {
      for (let i = Math.ceil(u - across); i <= u + across; i++) {
        if ((i - u) * (i - u) + (j - v) * (j - v) > across * across) continue;
        const ray = rays.get(j * 2 ** 20 + i) ?? {
          x: i * spacing + 0,
          y: j * spacing + 0,
          isUsed: new Uint8Array(layers.length),
        };
        rays.set(j * 2 ** 20 + i, ray);
        for (const k of near) {
          count += 1 - ray.isUsed[k];
          ray.isUsed[k] = 1;
        }
      }
    }
    if (count > MOST_SPOTS) refuse(`it would have over ${MOST_SPOTS} spots; space them more widely`);
  }
  return [...rays]
    .sort((a, b) => a[0] - b[0])
    .flatMap(([, ray]) => layers.filter((_, k) => ray.isUsed[k]).map(({ energy }) => ({ x: ray.x, y: ray.y, energy })));
}
