// Accelerated projected coordinate descent on a sum of squared hinges: assembly/coordinates.ts has the step.
// The kernels work in scaled variables, x_j = weight_j / stride_j, and on the cost over `costScale`.
import { Shrinking, Strip, type SweepBandArguments, SweepCounts } from "./generated/bindings.ts";
import type { Arena, Records, Region } from "./heap.ts";
import type { StripMatrix } from "./strip-matrix.ts";
import { roundUp, scatter, unscaledWeights } from "./vectors.ts";

/** Vectors follow the order of the strips' columns. Weights count from where the descent starts. */
export interface CoordinateSetup {
  /** For each kind of hinge: scale x (dose - breakpoint) at the start. */
  residuals: readonly Float64Array[];
  /** Further hinges that each cost max(0, residual + entries . weights)^2 / 2. */
  denseHinges?: readonly { residual: number; entries: Float64Array }[];
  /** The gradient at the start. A linear term makes up for whatever the strips miss of it. */
  gradient: Float64Array;
  /** The least weights, 0 or below. */
  lower: Float64Array;
  /** The last sweep's move, which gives the first one its momentum. */
  velocity: Float64Array;
  /** The least second derivative to assume, for a column with next to no hinge. Infinity holds a column still. */
  leastCurvature: Float64Array;
  /** About the size of the cost, which keeps float32 within its range. */
  costScale: number;
}

/** For each kind of hinge, the range of the residual that counts. */
const CLAMPS = [
  { least: -Infinity, most: Infinity },
  { least: 0, most: Infinity },
  { least: -Infinity, most: 0 },
];
/** Floats to a cache line. Threads that own whole lines do not slow each other down. */
const LINE = 16;
/** What a visit to a column costs beside its tiles, in the unit of `Core.work`. */
const VISIT_WORK = 20;
/** What a sweep costs however small the matrix. */
const CALL_WORK = 1000;
/** Bytes of residuals below which a pass over them is not worth another thread. */
const GRAIN = 20_000;
/** As in assembly/partitions.ts. */
const TASK_BYTES = 256;
/** Shrinking visits a column at its bound in one sweep out of this many. */
const SWEEPS_PER_VISIT = 8;

/** Where half the work of a sweep is done, on a cache line's edge. */
function middleOf({ stored, partitions }: StripMatrix, lower: Float64Array): number {
  const before = new Float64Array(lower.length + 1);
  const { view } = stored.strips;
  const { first, end } = Strip.fields;
  const last = (partitions - 1) * Strip.length;
  for (let j = 0, at = 0; j < lower.length; j++, at += partitions * Strip.length)
    before[j + 1] =
      before[j] + (VISIT_WORK + view[at + last + end] - view[at + first]) * (lower[j] < 0 ? SWEEPS_PER_VISIT : 1);
  let middle = 0;
  while (middle + LINE < lower.length && before[middle + LINE / 2] < before[lower.length] / 2) middle += LINE;
  return middle;
}

type Vector = "residuals" | "buffers" | "x" | "previousX" | "linear" | "lower" | "curvature" | "dense";

/**
 * The state of coordinate descent with momentum on some strips. The columns are cut into four bands. The first
 * and third are swept at once, each blind to the other, and then the second and fourth. So columns far apart in the list should rarely meet.
 * With four threads or more, each band is shared out further, by its slots.
 */
export class CoordinateDescent {
  /** How far the bands of the last sweep that ran together did the same work: 0 if not at all, and at most 1/2. */
  overlap = 0;
  private readonly arena: Arena;
  /** Each column's weight for a step of 1. */
  private readonly strides: Float64Array;
  private readonly width: number;
  private readonly state: Record<Vector, Region<Float32Array>> & {
    matrix: StripMatrix["stored"];
    residualBytes: number;
    denseRows: number;
    denseOffset: number;
  };
  private readonly previousResiduals: Region<Float32Array>;
  private readonly shrinking: Records<typeof Shrinking>;
  private readonly active: Region<Int32Array>;
  private readonly counts: Records<typeof SweepCounts>;
  private readonly tasks: Region<Uint8Array>;
  /** Of the residuals, in bytes. */
  private readonly slotCuts: number[];
  private readonly products: Region<Float32Array>;
  /** The first column of the third band. */
  private readonly middle: number;

  constructor(
    private readonly strips: StripMatrix,
    private readonly setup: CoordinateSetup,
  ) {
    const { core, columns, partitions, units, squares } = strips;
    const arena = core.arena();
    const unit = Math.sqrt(setup.costScale);
    const { denseHinges = [] } = setup;
    const firstDense = roundUp(strips.slotCount, LINE);
    const slots = firstDense + roundUp(denseHinges.length, LINE);
    this.arena = arena;
    this.width = roundUp(columns.length, LINE);
    const floats = (length: number): Region<Float32Array> => arena.zeros(Float32Array, length);
    this.previousResiduals = floats(slots);
    this.state = {
      matrix: strips.stored,
      residuals: floats(slots),
      buffers: floats(2 * slots),
      residualBytes: 4 * slots,
      x: floats(this.width),
      previousX: floats(this.width),
      linear: floats(this.width),
      lower: floats(this.width),
      curvature: floats(this.width),
      dense: floats(this.width * denseHinges.length),
      denseRows: denseHinges.length,
      denseOffset: 4 * firstDense,
    };
    this.shrinking = arena.records(Shrinking, this.width);
    this.active = arena.zeros(Int32Array, this.width);
    this.counts = arena.records(SweepCounts, 2);
    this.tasks = arena.zeros(Uint8Array, 2 * partitions * TASK_BYTES);
    const lineCuts = partitions > 1 ? core.cut(slots / LINE, (line) => 4 * LINE * line, GRAIN) : [0, slots / LINE];
    this.slotCuts = lineCuts.map((line) => 4 * LINE * line);
    this.products = floats(2 * lineCuts.length);
    this.middle = middleOf(strips, setup.lower);
    this.strides = units.map((own, j) => unit / (own || Math.sqrt(Math.min(1e300, setup.leastCurvature[j]))));
    this.scaleColumns(squares);
    const { residuals, buffers } = this.state;
    for (const [kind, own] of setup.residuals.entries())
      scatter(
        own.map((residual) => residual / unit),
        strips.slots[kind],
        residuals.view,
      );
    residuals.view.set(
      denseHinges.map(({ residual }) => residual / unit),
      firstDense,
    );
    this.previousResiduals.view.set(residuals.view);
    for (const start of [0, slots]) buffers.view.set(residuals.view, start);
    core.run("beginSweeps", [0, this.middle, columns.length], this.state);
    this.merge(this.previousResiduals);
    core.count([strips.tileCount / 2, strips.tileCount / 2]);
  }

  /** The cost, up to a constant. */
  get value(): number {
    const { core, firstSlots } = this.strips;
    const { residuals, x, linear } = this.state;
    let sum = core.call("clampedDot", { a: x, b: linear, bytes: 4 * this.width, least: -Infinity, most: Infinity });
    for (let run = 0; run + 1 < firstSlots.length; run++) {
      const own = residuals.from(firstSlots[run]);
      const bytes = 4 * (firstSlots[run + 1] - firstSlots[run]);
      const { least, most } = CLAMPS[run % CLAMPS.length];
      sum += core.call("clampedDot", { a: own, b: own, bytes, least, most }) / 2;
    }
    const { denseRows, denseOffset } = this.state;
    for (let row = 0; row < denseRows; row++) sum += Math.max(0, residuals.view[denseOffset / 4 + row]) ** 2 / 2;
    return sum * this.setup.costScale;
  }

  /** The current weights. One that is at its bound is exactly so. */
  weights(): Float64Array {
    return unscaledWeights(this.state.x.view, this.state.lower.view, this.strides, this.setup.lower);
  }

  /** The last sweep's move. */
  velocity(): Float64Array {
    const x = this.state.x.view;
    const previous = this.state.previousX.view;
    return this.strides.map((stride, j) => (x[j] - previous[j]) * stride);
  }

  /** Repeats `momentum` of the last move, and then steps along each active column. `seed` orders them. */
  sweep(momentum: number, seed: number, inBands: boolean): void {
    const { core } = this.strips;
    const { state, shrinking, active, counts } = this;
    core.run("extrapolate", this.slotCuts, { current: state.residuals, previous: this.previousResiduals, momentum });
    const cuts = [0, inBands ? this.middle : this.width, this.width];
    // The bands' edges move by the golden ratio, so that they never stay in one place.
    const firstShare = inBands ? 0.4 + 0.2 * ((seed * 0.618034) % 1) : 1;
    this.overlap = 0;
    for (let phase = 0; phase < (inBands ? 2 : 1); phase++) {
      const sweep = { state, shrinking, active, counts, seed, phase, momentum, firstShare };
      if (this.strips.partitions === 1) core.run("sweepBand", cuts, sweep);
      else this.sweepPartitions(cuts, sweep, inBands ? 2 : 1);
      this.overlap += this.merge(state.residuals) / 2;
      this.countBands();
    }
    core.count(this.slotCuts.slice(1).map((end, chunk) => (end - this.slotCuts[chunk]) / 4));
    core.work += CALL_WORK;
  }

  dispose(): void {
    this.arena.release();
  }

  private sweepPartitions(cuts: number[], sweep: SweepBandArguments, bands: number): void {
    const { core, partitions } = this.strips;
    const args = { sweep, bands, middle: cuts[1], tasks: this.tasks };
    // Who works on a task makes no difference to it, so there is a chunk for each thread that runs.
    const chunks = Math.min(core.running, bands * partitions);
    this.tasks.view.fill(0);
    core.run("planBand", cuts, sweep);
    core.run(
      "sweepPartitions",
      Array.from({ length: chunks + 1 }, (_, chunk) => Math.round((chunk * bands * partitions) / chunks)),
      args,
    );
    core.call("finishPartitions", args);
  }

  /** Adds both buffers' changes a and b. Returns a.b / (a.a + b.b): 1/2 if they are the same. */
  private merge(residuals: Region<Float32Array>): number {
    const { products } = this;
    const { buffers, residualBytes } = this.state;
    this.strips.core.run("mergeResiduals", this.slotCuts, { residuals, buffers, residualBytes, products });
    let both = 0;
    let each = 0;
    for (let at = 0; at < products.length; at += 2) {
      both += products.view[at];
      each += products.view[at + 1];
    }
    return both / each || 0;
  }

  private countBands(): void {
    const { counts } = this;
    const { core } = this.strips;
    const work = counts.get(0, "work") + counts.get(1, "work");
    core.work += work;
    if (core.threads > 1)
      core.overlapped += work - Math.max(counts.get(0, "longestPath"), counts.get(1, "longestPath"));
  }

  /** Writes the setup's vectors over the columns, in the scaled variables. */
  private scaleColumns(squares: Float32Array): void {
    const { setup, strides } = this;
    const linear = this.state.linear.view;
    const lower = this.state.lower.view;
    const previousX = this.state.previousX.view;
    // The columns that fill up the last vector have no strip, and stay at 0.
    const curvature = this.state.curvature.view.fill(1);
    for (let j = 0; j < strides.length; j++) {
      const stride = strides[j];
      linear[j] = (setup.gradient[j] * stride) / setup.costScale;
      lower[j] = setup.lower[j] / stride;
      curvature[j] = Math.max(squares[j], (setup.leastCurvature[j] * stride * stride) / setup.costScale);
      previousX[j] = -setup.velocity[j] / stride;
    }
    const { dense, denseRows } = this.state;
    for (const [row, { entries }] of (setup.denseHinges ?? []).entries()) {
      for (let j = 0; j < strides.length; j++) {
        const entry = (entries[j] * strides[j]) / Math.sqrt(setup.costScale);
        dense.view[j * denseRows + row] = entry;
        // Two bands may run at once.
        curvature[j] += 2 * entry * entry;
      }
    }
  }
}
