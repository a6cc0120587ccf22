// Projected L-BFGS (Nocedal and Wright, section 7.2) on penalty(D weights) + linear . x, subject to x >= lower,
// in the scaled variables x_j = weight_j / stride_j. assembly/quasi-newton.ts has the vector work.
import type { Core } from "./core.ts";
import { PairProducts } from "./generated/bindings.ts";
import type { Arena, Records, Region } from "./heap.ts";
import type { TiledMatrix } from "./tiled-matrix.ts";
import { unscaledWeights } from "./vectors.ts";

/** Vectors follow the order of the tiles' columns. */
export interface QuasiNewtonSetup {
  /** The gradient at zero weights. A linear term makes up for whatever the tiles miss of it. */
  gradient: Float64Array;
  /** The least weights, 0 or below. */
  lower: Float64Array;
  /** A weight over which the curvature is about 1. */
  variableScales: Float64Array;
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
  private readonly core: Core;
  private readonly bytes: number;
  private readonly history: Region<Float32Array>;
  private readonly products: Records<typeof PairProducts>;
  private readonly free: Region<Uint32Array>;
  private readonly vectors: Record<
    "x" | "trial" | "gradient" | "trialGradient" | "direction" | "lower" | "units" | "linear",
    Region<Float32Array>
  >;
  private trialValue = 0;
  private oldest = 0;
  private end = 0;

  constructor(
    private readonly tiles: TiledMatrix,
    private readonly setup: QuasiNewtonSetup,
  ) {
    const { gradient, lower, variableScales, memory } = setup;
    const width = tiles.weights.length;
    this.arena = tiles.core.arena();
    this.core = tiles.core;
    this.bytes = 4 * width;
    this.history = this.arena.zeros(Float32Array, 2 * memory * width);
    this.products = this.arena.records(PairProducts, memory);
    this.free = this.arena.zeros(Uint32Array, width);
    const vector = (): Region<Float32Array> => this.arena.zeros(Float32Array, width);
    this.vectors = {
      x: vector(),
      trial: vector(),
      gradient: vector(),
      trialGradient: vector(),
      direction: vector(),
      lower: vector(),
      units: vector(),
      linear: vector(),
    };
    const { vectors } = this;
    vectors.lower.view.set(lower.map((least, j) => least / variableScales[j]));
    vectors.units.view.set(variableScales.map((stride, j) => stride * tiles.units[j]));
    vectors.gradient.view.set(variableScales.map((stride, j) => stride * gradient[j]));
    tiles.weights.view.fill(0);
    this.value = this.evaluate();
    const ofTiles = vectors.trialGradient.view;
    vectors.linear.view.set(vectors.gradient.view.map((slope, j) => slope - ofTiles[j]));
  }

  get hasNoHistory(): boolean {
    return this.oldest === this.end;
  }

  /** The current weights. One that is at its bound is exactly so. */
  weights(): Float64Array {
    return unscaledWeights(this.vectors.x.view, this.vectors.lower.view, this.setup.variableScales, this.setup.lower);
  }

  /** Turns to the quasi-Newton direction. With nothing remembered, that is `firstStep` times the steepest descent. */
  computeDirection(firstStep: number): void {
    const { x, gradient, direction, lower } = this.vectors;
    const { free, bytes, history, oldest, end, products } = this;
    const capacity = this.setup.memory;
    this.core.call("markFree", { x, lower, gradient, free, q: direction, bytes });
    this.core.call("twoLoopRecursion", {
      q: direction,
      free,
      bytes,
      history,
      capacity,
      oldest,
      end,
      products,
      fallbackScale: firstStep,
    });
  }

  /** Puts the trial point `step` along the direction, within the bounds. Returns the change that the gradient predicts. */
  propose(step: number): number {
    const { x, trial, gradient, direction, lower, units } = this.vectors;
    const { weights } = this.tiles;
    return this.core.call("projectedStep", {
      x,
      lower,
      direction,
      step,
      gradient,
      units,
      trial,
      weights,
      bytes: this.bytes,
    });
  }

  /** The value at the trial point. */
  evaluate(): number {
    const { trial: x, trialGradient: gradient, units, linear } = this.vectors;
    const { bytes } = this;
    const sums = this.tiles.parts;
    this.trialValue = this.tiles.sweep();
    this.trialValue += this.core.call("addLinearTerm", { sums, units, linear, x, gradient, bytes });
    if (this.setup.extra) {
      const { cost, slopes } = this.setup.extra(this.tiles.dose);
      this.tiles.project(slopes);
      // With the gradient so far as the linear term, this adds the new part to it.
      this.core.call("addLinearTerm", { sums, units, linear: gradient, x, gradient, bytes });
      this.trialValue += cost;
    }
    return this.trialValue;
  }

  /** Moves to the trial point that was last evaluated. */
  accept(): void {
    const { x, trial, gradient, trialGradient } = this.vectors;
    const { bytes, history } = this;
    const pair = 2 * (this.end++ % this.setup.memory) * x.length;
    this.core.call("advance", { current: x, next: trial, difference: history.from(pair), bytes });
    this.core.call("advance", {
      current: gradient,
      next: trialGradient,
      difference: history.from(pair + x.length),
      bytes,
    });
    this.oldest = Math.max(this.oldest, this.end - this.setup.memory);
    this.value = this.trialValue;
  }

  clearHistory(): void {
    this.oldest = this.end;
  }

  dispose(): void {
    this.arena.release();
  }
}
