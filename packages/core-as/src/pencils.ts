import type { Core } from "./core.ts";
import type { Arena, Region } from "./heap.ts";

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
    const axes = counts.flatMap((count, axis) => [
      count,
      -Math.sign(direction[axis]),
      spacing[axis] / Math.abs(direction[axis]),
    ]);
    const inputs = [
      scratch.copy(Int32Array, cells).pointer,
      scratch.copy(Float32Array, density).pointer,
      scratch.copy(Float64Array, axes).pointer,
    ] as const;
    const depths = scratch.zeros(Float32Array, cells.length);
    core.run(
      "traceDepths",
      core.cut(cells.length, (i) => i, 2000),
      ...inputs,
      depths.pointer,
    );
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
  private readonly points: [cells: number, u: number, v: number, depths: number];
  private readonly near: Region<Float32Array>;
  private readonly cells: Region<Int32Array>;
  private readonly values: Region<Float32Array>;
  private readonly profiles = new Map<Float32Array, number>();
  private gathered = 0;

  constructor(
    private readonly core: Core,
    { cells, u, v, depths }: RayPoints,
  ) {
    const arena = core.arena();
    const stored = (values: Float32Array): number => arena.copy(Float32Array, values).pointer;
    this.arena = arena;
    this.points = [arena.copy(Int32Array, cells).pointer, stored(u), stored(v), stored(depths)];
    this.near = arena.zeros(Float32Array, 3 * cells.length);
    this.cells = arena.zeros(Int32Array, cells.length);
    this.values = arena.zeros(Float32Array, cells.length);
  }

  /** Chooses the ray for the next pencils, which reach no further from it than `reach`. */
  aim(u: number, v: number, reach: number): void {
    this.gathered = this.core.kernels.gatherRay(this.cells.length, ...this.points, u, v, reach, this.near.pointer);
  }

  /**
   * height x exp(-sharpness x distance^2) wherever that exponent is at most `cutOff`, which is at most 10. `profile` has
   * the pair (height, sharpness) at each multiple of `step` in depth. The cells keep their order.
   */
  deposit(profile: Float32Array, step: number, cutOff: number): { cells: Int32Array; values: Float32Array } {
    const stored = this.profiles.get(profile) ?? this.arena.copy(Float32Array, profile).pointer;
    this.profiles.set(profile, stored);
    const count = this.core.kernels.depositPencil(
      this.gathered,
      this.near.pointer,
      stored,
      profile.length / 2,
      1 / step,
      cutOff,
      this.cells.pointer,
      this.values.pointer,
    );
    return { cells: this.cells.view.slice(0, count), values: this.values.view.slice(0, count) };
  }

  dispose(): void {
    this.arena.release();
  }
}
