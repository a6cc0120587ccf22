// The objective sum of p_i(base_i + (D weights)_i) and its gradient, in one fused pass: see assembly/pass.ts.
import type { ColumnMatrix } from "./column-matrix.ts";
import type { Core } from "./core.ts";
import type { Projection } from "./generated/bindings.ts";
import type { Arena, Region } from "./heap.ts";
import { BLOCK_ROWS, packRoundedTiles } from "./pack.ts";
import { type RowPenalties, storePenalties } from "./penalties.ts";
import { multiplyInto, roundUp } from "./vectors.ts";

/** The 16-bit level that stands for a column's peak. */
const LEVELS = 65535;

/**
 * Chosen rows and columns in 16 bits, for fast passes. An entry is off by at most 1/131070 of its column's peak,
 * and sums are float32. Vectors here follow the order of `rows` and `columns`.
 */
export class TiledMatrix {
  readonly tileCount: number;
  /** @internal */
  readonly core: Core;
  private readonly arena: Arena;
  private readonly penaltyArena: Arena;
  private readonly cuts: number[];
  /** @internal What one level of each column is worth. */
  readonly units: Float64Array;
  /** @internal The input of `sweep`: weights times units. */
  readonly weights: Region<Float32Array>;
  private readonly base: Region<Float64Array>;
  private readonly doses: Region<Float64Array>;
  private readonly slopes: Region<Float32Array>;
  /** @internal Starts with the output of `sweep`: the gradient over units. */
  readonly parts: Region<Float32Array>;
  private readonly costs: Region<Float64Array>;
  private readonly projection: Projection;
  private pieces: Region<Uint32Array> | undefined;

  constructor(
    matrix: ColumnMatrix,
    readonly rows: Int32Array,
    readonly columns: Int32Array,
  ) {
    this.core = matrix.core;
    const arena = this.core.arena();
    this.arena = arena;
    this.penaltyArena = this.core.arena();
    const { blocks, blockStarts, peaks, stored } = packRoundedTiles(matrix, arena, rows, columns);
    this.tileCount = blockStarts[blocks];
    this.units = peaks.map((peak) => (peak * matrix.scale) / LEVELS);
    // A block's penalties cost about as much as 20 tiles. A chunk must outweigh summing its own gradient.
    this.cuts = this.core.cut(blocks, (block) => blockStarts[block] + 20 * block, 4000 + 8 * columns.length);

    const slots = blocks * BLOCK_ROWS;
    const width = roundUp(columns.length, 16);
    const chunks = this.cuts.length - 1;
    this.weights = arena.zeros(Float32Array, width);
    this.base = arena.zeros(Float64Array, slots);
    this.doses = arena.zeros(Float64Array, slots);
    this.slopes = arena.zeros(Float32Array, slots);
    this.parts = arena.zeros(Float32Array, chunks * width);
    this.costs = arena.zeros(Float64Array, chunks);
    const buffers = arena.zeros(Float32Array, 4 * width * this.core.threads);
    this.projection = { tiles: stored, slopes: this.slopes, buffers, parts: this.parts, partBytes: 4 * width };
  }

  /** The dose of the last `evaluate`. The view lasts until the next call into the core. */
  get dose(): Float64Array {
    return this.doses.view.subarray(0, this.rows.length);
  }

  /** Sets what the rows pay, and their dose when all weights are zero. */
  setPenalties(penalties: RowPenalties, base: Float64Array): void {
    this.penaltyArena.release();
    this.pieces = storePenalties(this.core, this.penaltyArena, penalties, this.base.length);
    this.base.view.set(base);
  }

  /** Returns the penalty at dose = base + D weights, and writes its gradient. Weights may be negative. */
  evaluate(weights: Float64Array, gradient: Float64Array): number {
    multiplyInto(this.weights.view, weights, this.units);
    const value = this.sweep();
    multiplyInto(gradient, this.parts.view, this.units);
    return value;
  }

  /** @internal The fused pass, from `weights` to `parts`. */
  sweep(): number {
    if (!this.pieces) throw new Error("setPenalties must come first");
    const { projection, weights, base, pieces, doses, costs } = this;
    this.core.run("penaltyPass", this.cuts, { projection, weights, base, pieces, dose: doses, costs });
    this.sumParts();
    return this.costs.view.reduce((sum, cost) => sum + cost, 0);
  }

  /** @internal Writes D' slopes, over units, to `parts`. */
  project(slopes: Float64Array): void {
    this.slopes.view.fill(0).set(slopes);
    this.core.run("projectPass", this.cuts, this.projection);
    this.sumParts();
  }

  dispose(): void {
    this.penaltyArena.release();
    this.arena.release();
  }

  private sumParts(): void {
    this.core.call("sumFloatParts", {
      parts: this.parts,
      count: this.cuts.length - 1,
      partBytes: this.projection.partBytes,
    });
    // With an allowance for the vector work and the calls around a pass.
    this.core.work += this.tileCount + 10 * this.columns.length + 2 * this.rows.length + 1000;
  }
}
