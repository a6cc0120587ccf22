import type { Arena, Region } from "./heap.ts";
import type { StripMatrix } from "./strip-matrix.ts";

/** Vectors follow the order of the strips' columns. Weights count from where the descent starts. */
export interface CoordinateSetup {
  /** For each kind of spring: their scaled overshoots at the start. */
  residuals: readonly Float64Array[];
  /** The gradient at the start. A linear term makes up for whatever the strips miss of it. */
  gradient: Float64Array;
  /** The least weights, 0 or below. */
  lower: Float64Array;
  /** The last sweep's move, which gives the first one its momentum. */
  velocity: Float64Array;
  /** The least second derivative to assume, for a column with next to no spring. Infinity holds a column still. */
  leastCurvature: Float64Array;
  /** About the size of the cost, which keeps float32 within its range. */
  costScale: number;
}

const CLAMPS = [
  [-Infinity, Infinity],
  [0, Infinity],
  [-Infinity, 0],
];

/** Where half the work of a sweep is done, on a cache line's edge. A column at its bound mostly sleeps. */
function middleOf(strips: StripMatrix, lower: Float64Array): number {
  const before = new Float64Array(lower.length + 1);
  const records = strips.records.view;
  for (let j = 0; j < lower.length; j++)
    before[j + 1] = before[j] + (20 + records[4 * j + 3] - records[4 * j]) * (lower[j] < 0 ? 8 : 1);
  let middle = 0;
  while (middle + 16 < lower.length && before[middle + 8] < before[lower.length] / 2) middle += 16;
  return middle;
}

/**
 * The state of coordinate descent with momentum on some strips. The columns are cut into four bands. The first
 * and third are swept at once, each blind to the other, and then the second and fourth. So columns far apart in the list should rarely meet.
 */
export class CoordinateDescent {
  /** How far the bands of the last sweep that ran together did the same work: 0 if not at all, and at most 1/2. */
  overlap = 0;
  private readonly arena: Arena;
  /** Each column's weight for a step of 1. */
  private readonly strides: Float64Array;
  private readonly width: number;
  private readonly laneBytes: number;
  private readonly vectors: Record<"u" | "earlierU" | "lanes" | "x" | "earlierX" | "facts", Region<Float32Array>>;
  private readonly naps: Region<Uint16Array>;
  private readonly list: Region<Int32Array>;
  private readonly order: Region<Uint32Array>;
  private readonly notes: Region<Int32Array>;
  /** The first column of the third band. */
  private readonly middle: number;

  constructor(
    private readonly strips: StripMatrix,
    private readonly setup: CoordinateSetup,
  ) {
    const { core, columns, firstSlots, units, squares } = strips;
    const [arena, unit, slots] = [core.arena(), Math.sqrt(setup.costScale), 16 * Math.ceil(firstSlots[3] / 16)];
    [this.arena, this.width, this.laneBytes] = [arena, 16 * Math.ceil(columns.length / 16), 4 * slots];
    const floats = (length: number): Region<Float32Array> => arena.zeros(Float32Array, length);
    this.vectors = {
      u: floats(slots),
      earlierU: floats(slots),
      lanes: floats(2 * slots),
      x: floats(this.width),
      earlierX: floats(this.width),
      facts: floats(3 * this.width),
    };
    this.naps = arena.zeros(Uint16Array, this.width);
    this.list = arena.zeros(Int32Array, this.width);
    this.order = arena.zeros(Uint32Array, 4);
    this.notes = arena.zeros(Int32Array, 32);
    this.middle = middleOf(strips, setup.lower);
    const { u, earlierU, lanes, earlierX, facts } = this.vectors;
    this.strides = units.map((own, j) => unit / (own || Math.sqrt(Math.min(1e300, setup.leastCurvature[j]))));
    const [tilts, earlier] = [facts.view, earlierX.view];
    // The columns that fill up the last vector have no strip, and stay at 0.
    tilts.fill(1, 2 * this.width);
    for (let j = 0; j < columns.length; j++) {
      const stride = this.strides[j];
      tilts[j] = (setup.gradient[j] * stride) / setup.costScale;
      tilts[this.width + j] = setup.lower[j] / stride;
      tilts[2 * this.width + j] = Math.max(squares[j], (setup.leastCurvature[j] * stride * stride) / setup.costScale);
      earlier[j] = -setup.velocity[j] / stride;
    }
    for (const [kind, own] of setup.residuals.entries())
      u.view.set(
        own.map((stretch) => stretch / unit),
        firstSlots[kind],
      );
    earlierU.view.set(u.view);
    for (const lane of [0, slots]) lanes.view.set(u.view, lane);
    const halves = [0, this.middle, columns.length];
    core.run(
      "beginSweeps",
      halves,
      ...strips.pointers,
      lanes.pointer,
      this.laneBytes,
      u.pointer,
      facts.pointer,
      earlierX.pointer,
    );
    core.kernels.joinLanes(earlierU.pointer, lanes.pointer, lanes.pointer + this.laneBytes, this.laneBytes);
    core.work += strips.tileCount;
  }

  /** The cost, up to a constant. */
  get value(): number {
    const [{ core, firstSlots }, { u, x, facts }] = [this.strips, this.vectors];
    let sum = core.kernels.clampedDot(x.pointer, facts.pointer, 4 * this.width, -Infinity, Infinity);
    for (let kind = 0; kind < 3; kind++) {
      const at = u.pointer + 4 * firstSlots[kind];
      sum +=
        core.kernels.clampedDot(
          at,
          at,
          4 * (firstSlots[kind + 1] - firstSlots[kind]),
          CLAMPS[kind][0],
          CLAMPS[kind][1],
        ) / 2;
    }
    return sum * this.setup.costScale;
  }

  /** The current weights. One that is at its bound is exactly so. */
  weights(): Float64Array {
    const [x, bounds] = [this.vectors.x.view, this.vectors.facts.view.subarray(this.width)];
    return this.setup.lower.map((least, j) => (x[j] > bounds[j] ? Math.max(least, x[j] * this.strides[j]) : least));
  }

  /** The last sweep's move. */
  velocity(): Float64Array {
    const [x, earlier] = [this.vectors.x.view, this.vectors.earlierX.view];
    return this.strides.map((stride, j) => (x[j] - earlier[j]) * stride);
  }

  /** Repeats `momentum` of the last move, and then steps along each column that is awake. `seed` orders them. */
  sweep(momentum: number, seed: number, inBands: boolean): void {
    const [{ core, pointers }, { u, earlierU, lanes, x, earlierX, facts }] = [this.strips, this.vectors];
    const { kernels } = core;
    const { laneBytes, order, naps, list, notes } = this;
    kernels.extrapolate(u.pointer, earlierU.pointer, momentum, laneBytes);
    const cuts = [0, inBands ? this.middle : this.width, this.width];
    const floats = new Float32Array(order.view.buffer, order.pointer, 4);
    // The bands' edges move by the golden ratio, so that they never stay in one place.
    [order.view[0], floats[2], floats[3]] = [seed, momentum, inBands ? 0.4 + 0.2 * ((seed * 0.618034) % 1) : 1];
    this.overlap = 0;
    for (let phase = 0; phase < (inBands ? 2 : 1); phase++) {
      order.view[1] = phase;
      core.run(
        "sweepBand",
        cuts,
        ...pointers,
        lanes.pointer,
        laneBytes,
        u.pointer,
        list.pointer,
        order.pointer,
        x.pointer,
        earlierX.pointer,
        facts.pointer,
        4 * this.width,
        naps.pointer,
        notes.pointer,
      );
      this.overlap += (kernels.joinLanes(u.pointer, lanes.pointer, lanes.pointer + laneBytes, laneBytes) || 0) / 2;
    }
    const noted = notes.view;
    core.work += noted[1] + noted[17] + 20 * (noted[0] + noted[16]) + laneBytes / 4 + 1000;
  }

  dispose(): void {
    this.arena.release();
  }
}
