// Radiological depths by ray tracing, and Gaussian pencil beams: assembly/trace.ts and pencil.ts have the formulas.
import type { Core } from "./core.ts";
import { Aim, ProfileSample, type RayAxis, StoredProfile } from "./generated/bindings.ts";
import { newBuffer } from "./platform.ts";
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

/** With `out`, it writes each pencil's entries from its place on. Without, it counts them. */
function deposit(
  core: Core,
  bundle: PencilBundle,
  places: ArrayLike<number>,
  out?: { cellArray: number; valueArray: number },
): Uint32Array {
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

/** How many cells each pencil reaches, bundle after bundle. */
export function countPencilCells(core: Core, bundles: readonly PencilBundle[]): number[] {
  return bundles.flatMap((bundle) => Array.from(deposit(core, bundle, new Uint32Array(bundle.pencils.length))));
}

/** A column for each pencil, given their counts. The cells keep their order. */
export function pencilColumns(
  core: Core,
  bundles: readonly PencilBundle[],
  counts: readonly number[],
): { starts: Int32Array; rows: Int32Array; values: Float32Array } {
  const starts = new Int32Array(counts.length + 1);
  for (const [i, count] of counts.entries()) starts[i + 1] = starts[i] + count;
  const bytes = 4 * starts[counts.length];
  const isShared = core.running > 1 || undefined;
  const rows = new Int32Array(newBuffer(bytes, isShared));
  const values = new Float32Array(newBuffer(bytes, isShared));
  const out = { cellArray: core.lend(rows), valueArray: core.lend(values) };
  try {
    let first = 0;
    for (const bundle of bundles) {
      deposit(core, bundle, starts.subarray(first, first + bundle.pencils.length), out);
      first += bundle.pencils.length;
    }
  } finally {
    core.takeBack(out.cellArray);
    core.takeBack(out.valueArray);
  }
  return { starts, rows, values };
}
