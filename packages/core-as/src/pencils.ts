// Radiological depths by ray tracing, and Gaussian pencil beams: assembly/pencil.ts has the formulas.
import type { Core } from "./core.ts";
import { NearPoint, ProfileSample, type RayAxis, type StoredRayPoints } from "./generated/bindings.ts";
import type { Arena, Records, Region } from "./heap.ts";

/** Below this many cells, handing work to another thread costs more than it saves. */
const GRAIN = 2000;

/** Densities on a grid. The first axis varies fastest. */
export interface DensityGrid {
  readonly counts: readonly [number, number, number];
  readonly spacing: readonly [number, number, number];
  readonly density: Float32Array;
}

/** For each cell: the integral of density from the grid's edge to its centre, along the unit vector `direction`. */
export function traceDepths(
  core: Core,
  { counts, spacing, density }: DensityGrid,
  direction: readonly number[],
  cells: Int32Array,
): Float32Array {
  return core.withScratch((scratch) => {
    const along = (axis: number): RayAxis => ({
      cellCount: counts[axis],
      step: -Math.sign(direction[axis]),
      lengthPerCell: spacing[axis] / Math.abs(direction[axis]),
    });
    const depths = scratch.zeros(Float32Array, cells.length);
    const cuts = core.cut(cells.length, (i) => i, GRAIN);
    core.run("traceDepths", cuts, {
      cells: scratch.copy(Int32Array, cells),
      density: scratch.copy(Float32Array, density),
      axis0: along(0),
      axis1: along(1),
      axis2: along(2),
      depths,
    });
    return depths.view.slice();
  });
}

/** Cells with their place across a bundle of parallel rays, and their depth along them. */
export interface RayPoints {
  readonly cells: Int32Array;
  readonly u: Float32Array;
  readonly v: Float32Array;
  readonly depths: Float32Array;
}

/** Gaussian pencils on a set of points. */
export class Pencils {
  private readonly arena: Arena;
  private readonly points: StoredRayPoints;
  private readonly near: Records<typeof NearPoint>;
  private readonly cells: Region<Int32Array>;
  private readonly values: Region<Float32Array>;
  private readonly profiles = new Map<Float32Array, Records<typeof ProfileSample>>();
  private gathered = 0;

  constructor(
    private readonly core: Core,
    { cells, u, v, depths }: RayPoints,
  ) {
    const arena = core.arena();
    this.arena = arena;
    this.points = {
      count: cells.length,
      cells: arena.copy(Int32Array, cells),
      u: arena.copy(Float32Array, u),
      v: arena.copy(Float32Array, v),
      depths: arena.copy(Float32Array, depths),
    };
    this.near = arena.records(NearPoint, cells.length);
    this.cells = arena.zeros(Int32Array, cells.length);
    this.values = arena.zeros(Float32Array, cells.length);
  }

  /** Chooses the ray for the next pencils, which reach no further from it than `reach`. */
  aim(u: number, v: number, reach: number): void {
    this.gathered = this.core.call("gatherRay", { points: this.points, u, v, reach, near: this.near });
  }

  /**
   * amplitude x exp(-decay x distance^2) wherever that exponent is at most `cutOff`, which is at most 10. `profile` has
   * the pair (amplitude, decay) at each multiple of `step` in depth. The cells keep their order.
   */
  deposit(profile: Float32Array, step: number, cutOff: number): { cells: Int32Array; values: Float32Array } {
    const count = this.core.call("depositPencil", {
      near: this.near,
      nearCount: this.gathered,
      profile: this.profiles.get(profile) ?? this.store(profile),
      sampleCount: profile.length / ProfileSample.length,
      samplesPerDepth: 1 / step,
      cutOff,
      cells: this.cells,
      values: this.values,
    });
    return { cells: this.cells.view.slice(0, count), values: this.values.view.slice(0, count) };
  }

  dispose(): void {
    this.arena.release();
  }

  private store(profile: Float32Array): Records<typeof ProfileSample> {
    const stored = this.arena.records(ProfileSample, Math.ceil(profile.length / ProfileSample.length));
    stored.view.set(profile);
    this.profiles.set(profile, stored);
    return stored;
  }
}
