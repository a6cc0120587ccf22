// Local search for sparse cases, in a time per move that does not grow with the case. A small linear program on the beams
// around a voxel tries to spare it, and keeps every other row on its side of its jumps. If that cannot be, its ray is a set
// that cannot all be spared, and the cheapest of the others is given up in exchange. Even trades are taken, to cross plateaus.
import { type LinearProgram, LinearPrograms, RowMatrix, rowLengths } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import { type Break, nonconvexBreaksOf } from "../../problem/nonconvex-breaks.ts";
import { costAt, domainOf, isFree, nearestAllowed, slopeAt } from "../../problem/piecewise.ts";
import { ROUNDING_SHARE } from "../../run/incumbent.ts";
import { type Random, shuffled } from "../../run/random.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";

const SIZE = { rows: 160, columns: 40, basis: 40 };
/** A longer column stays as it is. */
const LONGEST = 24;
/** The program is rounded, so it aims this share inside each bound that it can. */
const MARGIN = 2e-6;
const MOVE_WORK = 6000;
const MOST_TURNS = 5;
/** Sweeps over the voxels that are given up end once so many have gained less than this share. */
const PATIENCE = { brief: 3, usual: 12, gain: 5e-4 };

export function canTrade({ workspace: { matrix }, form }: Task): boolean {
  const { objective, sampled, volumeConstraints, nonconvexCouplings, minWeight } = form;
  const isSeparable =
    sampled === objective &&
    volumeConstraints.length + nonconvexCouplings.length + objective.couplings.length + minWeight === 0;
  return isSeparable && matrix.columnCount > SIZE.columns && 2 * matrix.nonZeros < LONGEST * matrix.columnCount;
}

interface Column {
  rows: Int32Array;
  values: Float64Array;
}

class Trader {
  private readonly weights: Float64Array;
  private readonly dose: Float64Array;
  private readonly rows: RowMatrix;
  private readonly batch: LinearPrograms;
  private readonly program: LinearProgram;
  private readonly breaks: Break[][];
  private readonly domains: { floor: number; ceiling: number }[];
  private readonly isFree: boolean[];
  /** All columns, with their scale. */
  private readonly starts: Int32Array;
  private readonly entries: Column;
  /** By row: its place in the program, from 1. */
  private readonly places: Int32Array;
  /** What the trades have gained so far. */
  private gain = 0;

  constructor(
    private readonly task: Task,
    private readonly random: Random,
  ) {
    const { workspace, incumbent, form } = task;
    const { matrix } = workspace;
    this.weights = incumbent.weights.slice();
    this.dose = matrix.multiply(this.weights);
    this.breaks = form.objective.tables.map(nonconvexBreaksOf);
    this.domains = form.objective.tables.map(domainOf);
    this.isFree = form.objective.tables.map(isFree);
    this.places = new Int32Array(matrix.rowCount);
    this.starts = new Int32Array(matrix.columnCount + 1);
    this.entries = { rows: new Int32Array(matrix.nonZeros), values: new Float64Array(matrix.nonZeros) };
    for (const beam of matrix.allColumns) {
      const { rows, values } = matrix.column(beam);
      const start = this.starts[beam];
      for (let k = 0; k < rows.length; k++) {
        this.entries.rows[start + k] = rows[k];
        this.entries.values[start + k] = values[k] * matrix.scale;
      }
      this.starts[beam + 1] = start + rows.length;
    }
    this.rows = new RowMatrix(matrix, new Uint8Array(matrix.rowCount).fill(1), rowLengths(matrix));
    this.batch = new LinearPrograms(this.rows, SIZE, 1);
    [this.program] = this.batch.programs;
  }

  *run(): Steps {
    const { task, dose } = this;
    const { workspace, incumbent, effort } = task;
    const { core, nonZeros, allColumns } = workspace.matrix;
    const show = (): void => void offer(task, workspace.pointAt(this.weights.slice()));
    try {
      for (const beam of allColumns) this.lighten(beam);
      show();
      for (
        let idle = 0, shownAt = core.work, mark = 0;
        idle < PATIENCE[effort === "brief" ? "brief" : "usual"];
        idle++
      ) {
        for (const [i, row] of shuffled(
          [...dose.keys()].filter((own) => this.passedBy(own)),
          this.random,
        ).entries()) {
          this.spare(row);
          if (core.work - shownAt > 200 * nonZeros) {
            show();
            shownAt = core.work;
          }
          if (i % 64 === 0) yield;
        }
        if (this.gain - mark > PATIENCE.gain * (incumbent.penalty as number)) [idle, mark] = [-1, this.gain];
        yield;
      }
    } finally {
      show();
      this.batch.dispose();
      this.rows.dispose();
    }
  }

  /** A dose within rounding of a break is on its cheap side. */
  private countPassed(row: number, dose = this.dose[row]): number {
    const breaks = this.breaks[this.task.form.objective.tableOf[row]];
    let count = 0;
    while (
      count < breaks.length &&
      dose > breaks[count].at + Math.sign(breaks[count].jump) * ROUNDING_SHARE * slack(breaks[count].at)
    )
      count++;
    return count;
  }

  /** The last break that the row has passed, if that is a jump up. */
  private passedBy(row: number): Break | undefined {
    const count = this.countPassed(row);
    const last = count > 0 ? this.breaks[this.task.form.objective.tableOf[row]][count - 1] : undefined;
    return last && last.jump > 0 ? last : undefined;
  }

  private costOf(row: number, dose: number): number {
    const { tables, tableOf } = this.task.form.objective;
    const table = tables[tableOf[row]];
    const room = ROUNDING_SHARE * slack(dose);
    return Math.min(costAt(table, Math.max(0, dose - room / 2)), costAt(table, dose), costAt(table, dose + room / 2));
  }

  /** Takes off all the weight that no floor needs, if that costs nothing. */
  private lighten(beam: number): void {
    const { starts, entries, dose, weights } = this;
    const { tableOf } = this.task.form.objective;
    let less = weights[beam];
    for (let k = starts[beam]; k < starts[beam + 1]; k++) {
      const { floor } = this.domains[tableOf[entries.rows[k]]];
      if (floor > 0) less = Math.min(less, (dose[entries.rows[k]] - floor * (1 + 1e-12)) / entries.values[k]);
    }
    if (!(less > 0)) return;
    let change = 0;
    for (let k = starts[beam]; k < starts[beam + 1]; k++)
      change +=
        this.costOf(entries.rows[k], dose[entries.rows[k]] - less * entries.values[k]) -
        this.costOf(entries.rows[k], dose[entries.rows[k]]);
    if (!(change <= 0)) return;
    for (let k = starts[beam]; k < starts[beam + 1]; k++) dose[entries.rows[k]] -= less * entries.values[k];
    weights[beam] -= less;
    this.gain -= change;
  }

  /** The row's own beams that are on, and those that could take over from them. */
  private beamsAround(row: number): number[] {
    const { starts, entries, weights } = this;
    const { held } = this.task.form.objective;
    const isShort = (beam: number): boolean => starts[beam + 1] - starts[beam] <= LONGEST && !held[beam];
    const beams: number[] = [];
    for (const beam of this.rows.row(row).columns)
      if (weights[beam] > 0 && isShort(beam) && beams.length < SIZE.columns) beams.push(beam);
    for (const own of beams.slice()) {
      for (let k = starts[own]; k < starts[own + 1]; k++) {
        if (entries.rows[k] === row) continue;
        for (const beam of this.rows.row(entries.rows[k]).columns)
          if (beams.length < SIZE.columns && isShort(beam) && !beams.includes(beam)) beams.push(beam);
      }
    }
    return beams;
  }

  /** Bounds the row between the breaks around its `passed`-th interval. `base` is the dose that the other beams give it. */
  private keepWithin(place: number, row: number, passed: number, base: number): void {
    const table = this.task.form.objective.tableOf[row];
    const breaks = this.breaks[table];
    const { floor, ceiling } = this.domains[table];
    const low = passed > 0 && breaks[passed - 1].jump < 0 ? Math.max(floor, breaks[passed - 1].at) : floor;
    const high = Math.min(ceiling, passed < breaks.length ? breaks[passed].at : 1e3 * (this.dose[row] + low + 1));
    const room = Math.min(MARGIN * low, (high - low) / 4);
    const upper = high - Math.min(MARGIN * high, (high - low) / 4) - base;
    this.program.setBounds(
      place,
      low > 0 ? low + room - base : -1,
      base <= high + slack(high) ? Math.max(0, upper) : upper,
    );
  }

  private spare(seed: number): void {
    const { program, starts, entries, weights, dose, places } = this;
    const { tables, tableOf } = this.task.form.objective;
    const wanted = this.passedBy(seed);
    if (!wanted) return;
    const beams = this.beamsAround(seed);
    const rows: number[] = [];
    const base: number[] = [];
    const costs = beams.map((beam) => {
      let cost = 0;
      for (let k = starts[beam]; k < starts[beam + 1]; k++) {
        const row = entries.rows[k];
        if (places[row] === 0) {
          base.push(dose[row]);
          places[row] = rows.push(row);
        }
        base[places[row] - 1] -= entries.values[k] * weights[beam];
        const table = tables[tableOf[row]];
        if (!this.isFree[tableOf[row]]) cost += entries.values[k] * slopeAt(table, nearestAllowed(table, dose[row]));
      }
      // Of equal plans, the one with the least weight leaves the most room.
      return cost + 1e-6 * entries.values[starts[beam]];
    });
    this.rows.core.work += MOVE_WORK;
    if (places[seed] > 0 && rows.length <= SIZE.rows) {
      program.load(rows, beams);
      program.setCosts(costs);
      const passed = rows.map((row) => this.countPassed(row) - Number(row === seed));
      for (const [place, row] of rows.entries()) this.keepWithin(place, row, passed[place], base[place]);
      if (this.solveTrading(seed, wanted.jump, passed, base)) this.take(beams, rows, base);
    }
    for (const row of rows) places[row] = 0;
  }

  /** Gives up others, for at most `budget`, until the program has a solution. */
  private solveTrading(seed: number, budget: number, passed: number[], base: number[]): boolean {
    const { program, batch } = this;
    const { tableOf } = this.task.form.objective;
    for (let left = budget, turns = 0; turns < MOST_TURNS; turns++) {
      batch.advance();
      if (program.state !== "infeasible") return program.state === "optimal";
      let cheapest = { place: -1, jump: Infinity };
      for (const [place, multiplier] of program.multipliers().entries()) {
        const row = program.rows[place];
        const jump = this.breaks[tableOf[row]][passed[place]]?.jump;
        if (multiplier < 0 && row !== seed && jump > 0 && jump < cheapest.jump) cheapest = { place, jump };
      }
      left -= cheapest.jump;
      if (!(left >= 0)) return false;
      this.keepWithin(cheapest.place, program.rows[cheapest.place], ++passed[cheapest.place], base[cheapest.place]);
    }
    return false;
  }

  /** The program's weights, unless they cost more in float64. */
  private take(beams: number[], rows: number[], base: number[]): void {
    const { starts, entries, weights, dose, places } = this;
    const found = this.program.weights();
    for (const [j, beam] of beams.entries())
      for (let k = starts[beam]; k < starts[beam + 1]; k++)
        base[places[entries.rows[k]] - 1] += entries.values[k] * found[j];
    const change = rows.reduce(
      (sum, row, place) => sum + this.costOf(row, base[place]) - this.costOf(row, dose[row]),
      0,
    );
    if (!(change <= (1e-9 * Math.abs(this.task.incumbent.penalty as number)) / dose.length)) return;
    for (const [j, beam] of beams.entries()) weights[beam] = found[j];
    for (const [place, row] of rows.entries()) dose[row] = Math.max(0, base[place]);
    this.gain -= change;
  }
}

/** From the best plan, which must hold the limits. */
export function* trade(task: Task, random: Random): Steps {
  yield* new Trader(task, random).run();
}
