// Radiological depths by ray tracing, and Gaussian pencil beams: assembly/trace.ts and pencil.ts have the formulas.
import type { ColumnSource, OutsideColumns } from "./column-sources.ts";
import type { Core } from "./core.ts";
import { Aim, ProfileSample, type RayAxis, StoredProfile } from "./generated/bindings.ts";
import { roundUp } from "./vectors.ts";

/** Below this many cells, handing work to another thread costs more than it saves. */
const GRAIN = 2000;
/** The same in pencils times points. */
const PENCIL_GRAIN = 500_000;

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

/** Gaussian pencils on a set of points: amplitude x exp(-decay x distance^2) wherever that exponent is at most `cutOff`. */
export interface PencilBundle {
  readonly points: RayPoints;
  /** `profile` has the pair (amplitude, decay) at each multiple of `step` in depth. Pencils on one ray should follow each other. */
  readonly pencils: readonly { u: number; v: number; profile: Float32Array }[];
  readonly step: number;
  /** No pencil reaches further from its ray. */
  readonly reach: number;
  /** At most 10. */
  readonly cutOff: number;
}

function deposit(core: Core, bundle: PencilBundle, places: ArrayLike<number>, out?: OutsideColumns): Uint32Array {
  const { points, pencils, step, reach, cutOff } = bundle;
  return core.withScratch((scratch) => {
    const aims = scratch.records(Aim, pencils.length);
    const profiles = scratch.records(StoredProfile, pencils.length);
    const addresses = new Map<Float32Array, number>();
    for (const [i, { u, v, profile }] of pencils.entries()) {
      const samples = addresses.get(profile) ?? scratch.copy(Float32Array, profile).address;
      addresses.set(profile, samples);
      aims.set(i, { u, v });
      profiles.set(i, { samples, sampleCount: profile.length / ProfileSample.length });
    }
    const count = points.cells.length;
    const vectorBytes = roundUp(4 * count + 32, 64);
    const stored = scratch.copy(Uint32Array, places);
    core.run(
      "depositPencils",
      core.cut(pencils.length, (i) => i * count, PENCIL_GRAIN),
      {
        points: {
          count,
          cells: scratch.copy(Int32Array, points.cells),
          u: scratch.copy(Float32Array, points.u),
          v: scratch.copy(Float32Array, points.v),
          depths: scratch.copy(Float32Array, points.depths),
        },
        aims,
        profiles,
        reach,
        samplesPerDepth: 1 / step,
        cutOff,
        scratch: scratch.uninitialised(Uint8Array, 5 * vectorBytes * core.running),
        vectorBytes,
        places: stored,
        writes: out !== undefined,
        ...(out ?? { cellArray: 0, valueArray: 0 }),
      },
    );
    return stored.view.slice();
  });
}

export function pencilSource(core: Core, bundle: PencilBundle): ColumnSource {
  return { count: bundle.pencils.length, deposit: (places, out) => deposit(core, bundle, places, out) };
}
