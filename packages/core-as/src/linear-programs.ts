// Small linear programs on parts of one matrix, solved side by side: assembly/simplex.ts has the method.
import { StoredProgram } from "./generated/bindings.ts";
import type { Arena, Records, Region } from "./heap.ts";
import type { RowMatrix } from "./row-matrix.ts";
import { roundUp } from "./vectors.ts";

const STATES = ["to load", "to begin", "running", "optimal", "cut off", "infeasible", "failed"] as const;
export type ProgramState = (typeof STATES)[number];

/** Products that take about as long as sweeping one tile. */
const PRODUCTS_PER_WORK = 24;
/** A program pauses after this many, so that the threads finish together. */
const PRODUCTS_PER_CALL = 4e6;
const CALL_WORK = 500;
const PROGRAMS_PER_THREAD = 4;

export interface ProgramSize {
  rows: number;
  columns: number;
  /** Of a basis. A program that needs a larger one fails. */
  basis: number;
}

/** Minimise costs' w, with w >= 0 and bounds on the rows. What it finds is rounded, and proves nothing by itself. */
export class LinearProgram {
  rows: ArrayLike<number> = [];
  columns: ArrayLike<number> = [];
  /** Products so far. */
  work = 0;
  private readonly integers: Record<
    "sourceRows" | "sourceColumns" | "places" | "sides" | "active" | "basic",
    Region<Int32Array>
  >;
  private readonly peaks: Region<Float32Array>;
  private readonly doubles: Record<
    "costs" | "lower" | "upper" | "activities" | "multipliers" | "weights" | "numbers",
    Region<Float64Array>
  >;

  constructor(
    arena: Arena,
    private readonly records: Records<typeof StoredProgram>,
    private readonly index: number,
    readonly size: ProgramSize,
    sourceColumns: number,
  ) {
    const rows = roundUp(size.rows + 1, 8);
    const columns = roundUp(size.columns, 16);
    const capacity = roundUp(Math.min(size.basis, size.rows + 1, size.columns) + 2, 8);
    const integers = (length: number): Region<Int32Array> => arena.zeros(Int32Array, length);
    const doubles = (length: number): Region<Float64Array> => arena.zeros(Float64Array, length);
    const floats = (length: number): Region<Float32Array> => arena.uninitialised(Float32Array, length);
    this.peaks = floats(columns);
    this.integers = {
      sourceRows: integers(rows),
      sourceColumns: integers(columns),
      places: integers(sourceColumns),
      sides: integers(rows),
      active: integers(capacity),
      basic: integers(capacity),
    };
    this.doubles = {
      costs: doubles(columns),
      lower: doubles(rows),
      upper: doubles(rows),
      activities: doubles(rows),
      multipliers: doubles(rows),
      weights: doubles(capacity),
      numbers: doubles(3),
    };
    const regions = {
      ...this.integers,
      ...this.doubles,
      peaks: this.peaks,
      entries: floats(rows * columns),
      reducedCosts: floats(columns),
      pivotRow: floats(columns),
      rowNorms: doubles(rows),
      duals: doubles(capacity),
      columnNorms: doubles(capacity),
      inverse: arena.uninitialised(Float64Array, capacity * capacity),
      basicColumns: arena.uninitialised(Float64Array, capacity * rows),
      scratch: arena.uninitialised(Float64Array, (5 + capacity) * capacity + 2 * rows),
    };
    for (const [field, { address }] of Object.entries(regions)) this.write(field as keyof typeof regions, address);
    this.write("capacity", capacity);
    this.stop();
  }

  get state(): ProgramState {
    return STATES[this.records.get(this.index, "state")];
  }

  get isPending(): boolean {
    return this.records.get(this.index, "state") <= STATES.indexOf("running");
  }

  /** It only rises as the method goes on. */
  get value(): number {
    return this.doubles.numbers.view[0];
  }

  /** By row, for the last weights. The view lasts until memory is taken. */
  get activities(): Float64Array {
    return this.doubles.activities.view;
  }

  /** By row: above 0 at a lower bound, and below at an upper. If it is infeasible, they are a ray. */
  multipliers(): Float64Array {
    return this.doubles.multipliers.view.slice(0, this.rows.length);
  }

  /** By column. */
  weights(): Float64Array {
    const weights = new Float64Array(this.columns.length);
    for (let p = this.records.get(this.index, "size") - 1; p >= 0; p--) {
      const column = this.integers.basic.view[p];
      weights[column] = Math.max(0, this.doubles.weights.view[p]) / this.peaks.view[column];
    }
    return weights;
  }

  /** The rows start with no bounds. Costs come next. */
  load(rows: ArrayLike<number>, columns: ArrayLike<number>): void {
    if (rows.length > this.size.rows || columns.length > this.size.columns)
      throw new RangeError("the program is too large");
    this.rows = rows;
    this.columns = columns;
    this.integers.sourceRows.view.set(rows);
    this.integers.sourceColumns.view.set(columns);
    this.doubles.lower.view.fill(-Infinity);
    this.doubles.upper.view.fill(Infinity);
    this.write("rowCount", rows.length + 1);
    this.write("columnCount", columns.length);
    this.write("state", STATES.indexOf("to load"));
  }

  /** By column. The basis is dropped. It stops once its value is above `cutOff`. */
  setCosts(costs: ArrayLike<number>, cutOff = Infinity): void {
    this.doubles.costs.view.set(costs);
    this.doubles.numbers.view[1] = cutOff;
    if (this.state !== "to load") this.write("state", STATES.indexOf("to begin"));
  }

  /** The basis is kept, so a bound that was finite must stay so until the next costs. */
  setBounds(row: number, lower: number, upper: number): void {
    this.doubles.lower.view[row] = lower;
    this.doubles.upper.view[row] = upper;
    if (!this.isPending) this.write("state", STATES.indexOf("running"));
  }

  stop(): void {
    this.write("state", STATES.indexOf("failed"));
  }

  /** @internal The products of the last call. */
  takeWork(): number {
    const work = this.records.get(this.index, "work");
    this.write("work", 0);
    this.work += work;
    return work;
  }

  private write(field: keyof typeof StoredProgram.fields, value: number): void {
    this.records.view[this.index * StoredProgram.length + StoredProgram.fields[field]] = value;
  }
}

export class LinearPrograms {
  readonly programs: LinearProgram[];
  private readonly arena: Arena;
  private readonly records: Records<typeof StoredProgram>;

  constructor(
    private readonly source: RowMatrix,
    size: ProgramSize,
    /** One thread works as two do. */
    count = PROGRAMS_PER_THREAD * Math.max(2, source.core.threads),
  ) {
    this.arena = source.core.arena();
    this.records = this.arena.records(StoredProgram, count);
    this.programs = Array.from(
      { length: count },
      (_, i) => new LinearProgram(this.arena, this.records, i, size, source.columnCount),
    );
  }

  /** Takes each pending program some pivots further, on all threads. */
  advance(): void {
    const { core, stored } = this.source;
    const cuts = Array.from({ length: this.programs.length + 1 }, (_, i) => i);
    core.run("advancePrograms", cuts, { source: stored, programs: this.records, mostWork: PRODUCTS_PER_CALL });
    core.count(this.programs.map((program) => Math.ceil(program.takeWork() / PRODUCTS_PER_WORK) + CALL_WORK));
  }

  dispose(): void {
    this.arena.release();
  }
}
