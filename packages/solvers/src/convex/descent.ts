// First-order descent in rounds. A round starts from the exact dose and gradient, picks the beams and rows that
// can matter, and runs L-BFGS on their 16-bit tiles. The tiles only ever give the change from that start, so their
// rounding shrinks with the steps, and the rounds converge to the float64 optimum.
import { QuasiNewton, TiledMatrix } from "@minpen/core-as";
import type { Objective } from "../problem/objective.ts";
import { costAt, costOn, pieceIndex, slopeOn, startOf } from "../problem/piecewise.ts";
import type { Workspace } from "../problem/workspace.ts";
import type { Steps } from "../steps.ts";
import { minimise } from "./lbfgs.ts";

/** A row on a straight piece is left out while its dose is further than this share from the piece's ends. */
const NEAR = 0.03;
/** The old tiles serve until a fresh packing would be this much smaller. */
const REPACK_BELOW = 0.85;
/** How many steps L-BFGS remembers. */
const MEMORY = 16;

export class Descent {
  weights: Float64Array;
  /** D weights, in float64. */
  dose: Float64Array;
  /** Added to each row's dose before its penalty is looked up. */
  readonly shift: Float64Array;
  /** The rest is as of the last `survey`. */
  value = 0;
  readonly slopes: Float64Array;
  gradient: Float64Array = new Float64Array();
  /** Per beam: about the objective's second derivative. Above zero for every beam that gives any dose. */
  curvature: Float64Array = new Float64Array();
  /** Tiles swept so far. */
  work = 0;
  /** How far each row's dose has moved lately. */
  private readonly travel: Float64Array;
  private tiles: TiledMatrix | undefined;

  /** The objective's tables must have continuous slopes. */
  constructor(
    private readonly workspace: Workspace,
    public objective: Objective,
    start: Float64Array,
  ) {
    this.weights = start;
    this.dose = workspace.matrix.multiply(start);
    this.shift = new Float64Array(this.dose.length);
    this.slopes = new Float64Array(this.dose.length);
    this.travel = this.dose.map((dose) => 0.2 * dose);
  }

  /** Brings the value and its derivatives up to date. Call it after any change, and before a round. */
  survey(): void {
    const { dose, shift, slopes } = this;
    const { tables, tableOf, constant } = this.objective;
    const bends = new Float64Array(dose.length);
    let [value, totalBend] = [constant, 0];
    for (let row = 0; row < dose.length; row++) {
      const [table, at] = [tables[tableOf[row]], dose[row] + shift[row]];
      const part = table[pieceIndex(table, at)];
      value += costOn(part, at);
      slopes[row] = slopeOn(part, at);
      bends[row] = 2 * Math.abs(part.quadratic);
      totalBend += bends[row];
    }
    // A straight row may turn curved on the way, so it counts a little.
    const sharpest = tables.map((table) =>
      table.reduce((most, part) => Math.max(most, 2 * Math.abs(part.quadratic)), 0),
    );
    const least = 1e-3 * (totalBend / dose.length || Math.max(...sharpest) || 1);
    for (let row = 0; row < dose.length; row++) bends[row] = Math.max(bends[row], 0.03 * sharpest[tableOf[row]], least);
    this.value = value;
    [this.gradient, this.curvature] = this.workspace.matrix.projectTwo(slopes, bends, 2);
  }

  /** Lowers the value with at most about `evaluations` passes, or until it should be `goal` or less. Returns the drop. */
  *round(evaluations: number, goal = -Infinity): Steps<number> {
    const tiles = this.pack();
    const { rows, columns } = tiles;
    const { weights, objective, value: before } = this;
    const [tableOf, base] = [new Int32Array(rows.length), new Float64Array(rows.length)];
    for (let i = 0; i < rows.length; i++) {
      tableOf[i] = objective.tableOf[rows[i]];
      base[i] = this.dose[rows[i]] + this.shift[rows[i]];
    }
    tiles.setPenalties({ tables: objective.tables, tableOf }, base);
    const [gradient, lower] = [new Float64Array(columns.length), new Float64Array(columns.length)];
    for (let j = 0; j < columns.length; j++) {
      gradient[j] = this.gradient[columns[j]];
      lower[j] = objective.lower[columns[j]] - weights[columns[j]];
    }
    const state = new QuasiNewton(tiles, { gradient, lower, strides: this.stridesOf(columns, lower), memory: MEMORY });
    let after: number;
    try {
      const used = yield* minimise(state, evaluations, before - goal);
      this.work += used * (tiles.tileCount + 10 * columns.length + 2 * rows.length);
    } finally {
      const moved = weights.slice();
      state.weights().forEach((change, j) => {
        const least = objective.lower[columns[j]];
        moved[columns[j]] = change > lower[j] ? Math.max(least, weights[columns[j]] + change) : least;
      });
      state.dispose();
      after = this.moveTowards(moved);
    }
    return before - after;
  }

  dispose(): void {
    this.tiles?.dispose();
    this.tiles = undefined;
  }

  /** Unit curvature, and then longer strides for heavy beams, which have room to move. */
  private stridesOf(columns: Int32Array, lower: Float64Array): Float64Array {
    const heights = lower.map((room, j) => -room * Math.sqrt(this.curvature[columns[j]]));
    const on = heights.filter((height) => height > 0);
    const typical = on.reduce((sum, height) => sum + height, 0) / on.length || 1;
    return heights.map((height, j) => Math.sqrt(((2 * height) / typical + 1) / 3 / this.curvature[columns[j]]));
  }

  /** Beams that are on, or that the gradient would turn on. */
  private liveBeams(): Int32Array {
    const { weights, gradient, curvature } = this;
    const { lower, held } = this.objective;
    return this.workspace.matrix.allColumns.filter(
      (beam) => !held[beam] && curvature[beam] > 0 && (weights[beam] > lower[beam] || gradient[beam] < 0),
    );
  }

  /** Rows whose slope may change in this round. A falling row always counts: left out, it would ask for dose without end. */
  private liveRows(): Uint8Array {
    const { tables, tableOf } = this.objective;
    const live = new Uint8Array(this.dose.length);
    for (let row = 0; row < live.length; row++) {
      const [table, at] = [tables[tableOf[row]], this.dose[row] + this.shift[row]];
      const index = pieceIndex(table, at);
      const { end, linear, quadratic } = table[index];
      const room = Math.min(at - startOf(table, index), end - at);
      live[row] = Number(quadratic !== 0 || linear < 0 || room <= NEAR * Math.abs(at) + this.travel[row]);
    }
    return live;
  }

  private pack(): TiledMatrix {
    const [columns, rows] = [this.liveBeams(), this.workspace.packingOrder(this.liveRows())];
    const old = this.tiles;
    const covers = (have: Int32Array, need: Int32Array, count: number): boolean => {
      const has = new Uint8Array(count);
      for (const item of have) has[item] = 1;
      return need.every((item) => has[item]);
    };
    const fits =
      old &&
      columns.length * rows.length >= REPACK_BELOW * old.columns.length * old.rows.length &&
      old.columns.every((beam) => !this.objective.held[beam]) &&
      covers(old.columns, columns, this.weights.length) &&
      covers(old.rows, rows, this.dose.length);
    if (fits) return old;
    this.dispose();
    this.tiles = new TiledMatrix(this.workspace.matrix, rows, columns);
    return this.tiles;
  }

  /** Rows that were left out may have left their pieces, so this goes only as far as truly pays. Returns the new value. */
  private moveTowards(weights: Float64Array): number {
    const { tables, tableOf, constant } = this.objective;
    const { dose: from, shift, travel } = this;
    const to = this.workspace.matrix.multiply(weights);
    for (let row = 0; row < to.length; row++) travel[row] = Math.max(Math.abs(to[row] - from[row]), 0.3 * travel[row]);
    const valueAt = (share: number): number => {
      let value = constant;
      for (let row = 0; row < to.length; row++)
        value += costAt(tables[tableOf[row]], to[row] + (1 - share) * (from[row] - to[row]) + shift[row]);
      return value;
    };
    for (let share = 1; share > 1e-3; share /= 2) {
      const value = valueAt(share);
      if (!(value <= this.value)) continue;
      this.weights =
        share === 1
          ? weights
          : weights.map((weight, beam) =>
              Math.max(this.objective.lower[beam], share * weight + (1 - share) * this.weights[beam]),
            );
      this.dose = share === 1 ? to : this.workspace.matrix.multiply(this.weights);
      return value;
    }
    return this.value;
  }
}
