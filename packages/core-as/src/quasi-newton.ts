import type { Arena, Region } from "./heap.ts";
import type { SerialKernels } from "./kernels.ts";
import type { TiledMatrix } from "./tiled-matrix.ts";

/** Vectors follow the order of the tiles' columns. */
export interface QuasiNewtonSetup {
  /** The gradient at zero weights. A linear term makes up for whatever the tiles miss of it. */
  gradient: Float64Array;
  /** The least weights, 0 or below. */
  lower: Float64Array;
  /** A weight over which the curvature is about 1. */
  strides: Float64Array;
  /** How many steps are remembered. */
  memory: number;
  /** A further term that is no sum over rows: its value and slopes at the tiles' dose. */
  extra?: (dose: Float64Array) => { cost: number; slopes: Float64Array };
}

/** The state of projected L-BFGS on the penalty of some tiles, from zero weights. The caller does the line search. */
export class QuasiNewton {
  /** At the current weights, up to a constant. */
  value: number;
  private readonly arena: Arena;
  private readonly kernels: SerialKernels;
  private readonly bytes: number;
  private readonly history: Region<Float32Array>;
  private readonly notes: Region<Float32Array>;
  private readonly vectors: Record<
    "x" | "trial" | "gradient" | "trialGradient" | "direction" | "free" | "lower" | "units" | "tilt",
    Region<Float32Array>
  >;
  private trialValue = 0;
  private oldest = 0;
  private end = 0;

  constructor(
    private readonly tiles: TiledMatrix,
    private readonly setup: QuasiNewtonSetup,
  ) {
    const { gradient, lower, strides, memory } = setup;
    const width = tiles.weights.length;
    this.arena = tiles.core.arena();
    this.kernels = tiles.core.kernels;
    this.bytes = 4 * width;
    this.history = this.arena.zeros(Float32Array, 2 * memory * width);
    this.notes = this.arena.zeros(Float32Array, 2 * memory);
    const vector = (): Region<Float32Array> => this.arena.zeros(Float32Array, width);
    this.vectors = {
      x: vector(),
      trial: vector(),
      gradient: vector(),
      trialGradient: vector(),
      direction: vector(),
      free: vector(),
      lower: vector(),
      units: vector(),
      tilt: vector(),
    };
    const { vectors } = this;
    vectors.lower.view.set(lower.map((least, j) => least / strides[j]));
    vectors.units.view.set(strides.map((stride, j) => stride * tiles.units[j]));
    vectors.gradient.view.set(strides.map((stride, j) => stride * gradient[j]));
    tiles.weights.view.fill(0);
    this.value = this.evaluate();
    const untilted = vectors.trialGradient.view;
    vectors.tilt.view.set(vectors.gradient.view.map((slope, j) => slope - untilted[j]));
  }

  get remembersNothing(): boolean {
    return this.oldest === this.end;
  }

  /** The current weights. One that is at its bound is exactly so. */
  weights(): Float64Array {
    const [x, bound] = [this.vectors.x.view, this.vectors.lower.view];
    return this.setup.lower.map((least, j) =>
      x[j] > bound[j] ? Math.max(least, x[j] * this.setup.strides[j]) : least,
    );
  }

  /** Turns to the quasi-Newton direction. With nothing remembered, that is `firstStep` times the steepest descent. */
  aim(firstStep: number): void {
    const { x, gradient, direction, free, lower } = this.vectors;
    this.kernels.markFree(free.pointer, direction.pointer, x.pointer, lower.pointer, gradient.pointer, this.bytes);
    this.kernels.quasiNewtonDirection(
      direction.pointer,
      free.pointer,
      this.bytes,
      this.history.pointer,
      this.setup.memory,
      this.oldest,
      this.end,
      this.notes.pointer,
      firstStep,
    );
  }

  /** Puts the trial point `step` along the direction, within the bounds. Returns the change that the gradient predicts. */
  propose(step: number): number {
    const { x, trial, gradient, direction, lower, units } = this.vectors;
    const weights = this.tiles.weights.pointer;
    return this.kernels.stepTo(
      trial.pointer,
      x.pointer,
      lower.pointer,
      direction.pointer,
      step,
      gradient.pointer,
      units.pointer,
      weights,
      this.bytes,
    );
  }

  /** The value at the trial point. */
  evaluate(): number {
    const { trial, trialGradient, units, tilt } = this.vectors;
    this.trialValue = this.tiles.sweep();
    this.trialValue += this.kernels.tiltGradient(
      trialGradient.pointer,
      this.tiles.parts.pointer,
      units.pointer,
      tilt.pointer,
      trial.pointer,
      this.bytes,
    );
    if (this.setup.extra) {
      const { cost, slopes } = this.setup.extra(this.tiles.dose);
      this.tiles.project(slopes);
      // With the gradient so far as the tilt, this adds the new part to it.
      this.kernels.tiltGradient(
        trialGradient.pointer,
        this.tiles.parts.pointer,
        units.pointer,
        trialGradient.pointer,
        trial.pointer,
        this.bytes,
      );
      this.trialValue += cost;
    }
    return this.trialValue;
  }

  /** Moves to the trial point that was last evaluated. */
  accept(): void {
    const { x, trial, gradient, trialGradient } = this.vectors;
    const pair = this.history.pointer + 2 * (this.end++ % this.setup.memory) * this.bytes;
    this.kernels.advance(x.pointer, trial.pointer, pair, this.bytes);
    this.kernels.advance(gradient.pointer, trialGradient.pointer, pair + this.bytes, this.bytes);
    this.oldest = Math.max(this.oldest, this.end - this.setup.memory);
    this.value = this.trialValue;
  }

  forget(): void {
    this.oldest = this.end;
  }

  dispose(): void {
    this.arena.release();
  }
}
