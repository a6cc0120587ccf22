// Scanned pencil beams along divergent rays: assembly/spots.ts has the formula.
import type { ColumnSource, OutsideColumns } from "./column-sources.ts";
import type { Core } from "./core.ts";
import { PointRun, SpotAim, StoredSpotProfile } from "./generated/bindings.ts";
import { roundUp } from "./vectors.ts";

/** Below this many spots times points, handing work to another thread costs more than it saves. */
const GRAIN = 500_000;
/** Shorter runs have tighter bounds, and more of them to test. */
const MOST_IN_RUN = 16;
const RUNS_IN_GROUP = 32;

/** Cells as a source sees them. Those with neighbouring numbers should lie side by side. */
export interface FanPoints {
  readonly cells: Int32Array;
  /** Where the ray through it meets the reference plane. */
  readonly x: Float32Array;
  readonly y: Float32Array;
  /** How far it lies beyond that plane. */
  readonly t: Float32Array;
  /** Two depths, and the share of the second. */
  readonly shallow: Float32Array;
  readonly deep: Float32Array;
  readonly deepShare: Float32Array;
  /** Multiplies the variance from scattering. */
  readonly lever: Float32Array;
}

export interface SpotProfile {
  /** At each multiple of the bundle's `step`. The last two are 0. */
  readonly doses: Float32Array;
  /** Four for each of those: the variance from scattering, the halo's share and variance, and the core's largest exponent. */
  readonly widths: Float32Array;
  /** The coefficients of 1, t and t^2: of the core in x and in y, and then of the second Gaussian. */
  readonly variances: Float32Array;
  readonly secondShare: number;
  /** It reaches no further from its ray, in the reference plane. */
  readonly reach: number;
}

/** `FanPoints` as the kernel reads them. */
export interface PackedPoints {
  readonly quads: Int32Array;
  readonly runs: Float32Array;
  readonly count: number;
}

export interface SpotBundle {
  readonly points: PackedPoints;
  readonly spots: readonly { x: number; y: number; profile: SpotProfile }[];
  /** From the reference plane to the source, in x and in y. */
  readonly sourceDistances: readonly [number, number];
  /** The depth between two samples of a profile. */
  readonly step: number;
  /** Added to every point's depths. */
  readonly firstDepth: number;
}

type Run = Record<keyof typeof PointRun.fields, number>;

function enclosing(runs: readonly Run[]): Run {
  const least = (key: keyof Run): number => Math.min(...runs.map((run) => run[key]));
  const most = (key: keyof Run): number => Math.max(...runs.map((run) => run[key]));
  return {
    leastX: least("leastX"),
    mostX: most("mostX"),
    leastY: least("leastY"),
    mostY: most("mostY"),
    leastDepth: least("leastDepth"),
    next: 0,
    firstQuad: 0,
    quadCount: 0,
  };
}

/** Where each run starts: at a jump in the cells' numbers or in space, or after the most points. */
function runStarts({ cells, x, y, t }: FanPoints): number[] {
  const starts = [0];
  const stride = (i: number): number =>
    Math.abs(x[i] - x[i - 1]) + Math.abs(y[i] - y[i - 1]) + Math.abs(t[i] - t[i - 1]);
  for (let i = 1; i < cells.length; i++) {
    const length = i - starts[starts.length - 1];
    if (length === MOST_IN_RUN || cells[i] !== cells[i - 1] + 1 || (length > 1 && stride(i) > 2 * stride(i - 1)))
      starts.push(i);
  }
  return cells.length > 0 ? [...starts, cells.length] : starts;
}

export function packPoints(points: FanPoints): PackedPoints {
  const starts = runStarts(points);
  const vectors = [points.x, points.y, points.t, points.shallow, points.deep, points.deepShare, points.lever];
  const quadCounts = starts.slice(1).map((end, i) => Math.ceil((end - starts[i]) / 4));
  const quads = new Int32Array(32 * quadCounts.reduce((sum, count) => sum + count, 0));
  const floats = new Float32Array(quads.buffer);
  let firstQuad = 0;
  const leaves = quadCounts.map((quadCount, i): Run => {
    const run = { ...enclosing([]), firstQuad, quadCount };
    for (let lane = 0; lane < 4 * quadCount; lane++) {
      const point = Math.min(starts[i] + lane, starts[i + 1] - 1);
      const at = 32 * (firstQuad + (lane >> 2)) + (lane & 3);
      quads[at] = points.cells[point];
      for (let vector = 0; vector < vectors.length; vector++) floats[at + 4 + 4 * vector] = vectors[vector][point];
      // A lane that only fills up the vector lies beyond every spot's reach.
      if (point < starts[i] + lane) floats[at + 4] = 1e9;
      run.leastX = Math.min(run.leastX, points.x[point]);
      run.mostX = Math.max(run.mostX, points.x[point]);
      run.leastY = Math.min(run.leastY, points.y[point]);
      run.mostY = Math.max(run.mostY, points.y[point]);
      run.leastDepth = Math.min(run.leastDepth, points.shallow[point]);
    }
    firstQuad += quadCount;
    return run;
  });

  const runs = new Float32Array(PointRun.length * (leaves.length + Math.ceil(leaves.length / RUNS_IN_GROUP)));
  const fields = Object.entries(PointRun.fields) as [keyof Run, number][];
  for (let first = 0, at = 0; first < leaves.length; first += RUNS_IN_GROUP) {
    const group = leaves.slice(first, first + RUNS_IN_GROUP);
    for (const run of [enclosing(group), ...group]) {
      run.next = at + 1 + (run.quadCount === 0 ? group.length : 0);
      for (const [key, offset] of fields) runs[PointRun.length * at + offset] = run[key];
      at++;
    }
  }
  return { quads, runs, count: points.cells.length };
}

function deposit(core: Core, bundle: SpotBundle, places: ArrayLike<number>, out?: OutsideColumns): Uint32Array {
  const { points, spots, sourceDistances, step, firstDepth } = bundle;
  return core.withScratch((scratch) => {
    const aims = scratch.records(SpotAim, spots.length);
    const profiles = scratch.records(StoredSpotProfile, spots.length);
    const stored = new Map<SpotProfile, Record<keyof typeof StoredSpotProfile.fields, number>>();
    const addressOf = (values: Float32Array): number => scratch.copy(Float32Array, values).address;
    for (const [i, { x, y, profile }] of spots.entries()) {
      const { doses, widths, variances, reach, secondShare } = profile;
      const record = stored.get(profile) ?? {
        doses: addressOf(doses),
        widths: addressOf(widths),
        variances: addressOf(variances),
        sampleCount: doses.length,
      };
      stored.set(profile, record);
      aims.set(i, { x, y, reach, secondShare });
      profiles.set(i, record);
    }
    const runCount = points.runs.length / PointRun.length;
    const runs = scratch.records(PointRun, runCount);
    runs.view.set(points.runs);
    const vectorBytes = roundUp(4 * points.count + 32, 64);
    const counts = scratch.copy(Uint32Array, places);
    core.run(
      "depositSpots",
      core.cut(spots.length, (i) => i * points.count, GRAIN),
      {
        quads: scratch.copy(Int32Array, points.quads),
        runs,
        runCount,
        aims,
        profiles,
        spreadX: 1 / sourceDistances[0],
        spreadY: 1 / sourceDistances[1],
        samplesPerDepth: 1 / step,
        firstSample: firstDepth / step,
        scratch: scratch.uninitialised(Uint8Array, 2 * vectorBytes * core.running),
        vectorBytes,
        places: counts,
        writes: out !== undefined,
        ...(out ?? { cellArray: 0, valueArray: 0 }),
      },
    );
    return counts.view.slice();
  });
}

export function spotSource(core: Core, bundle: SpotBundle): ColumnSource {
  return { count: bundle.spots.length, deposit: (places, out) => deposit(core, bundle, places, out) };
}
