// The linear program around one threshold: the least dose on its row, under the nearest limits and some of the nearest
// thresholds. Leaving rows out only relaxes, so what cannot hold here cannot hold in the case.
import type { LinearProgram, LinearPrograms, RowMatrix } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import type { Farkas, Multiplier } from "./farkas.ts";
import type { Cut } from "./packing.ts";
import type { Inequalities, SoftLimit } from "./thresholds.ts";

/** It pauses while its program is pending. */
export type Solving<Result> = Generator<undefined, Result, undefined>;

/** A threshold that is no longer held moves this many times its dose away, since the basis needs a finite bound. */
const RELEASED = 20;
/** The share of its dose by which the seed has to be past its threshold. */
const CLEARLY = 1e-3;
/** A solve takes a few times rows^2 x columns products, unless it cycles. */
const MOST_PASSES = 40;
/** Multipliers below this share of the largest are rounding. */
const NEGLIGIBLE = 1e-7;

/** The most of min(1, miss / reach) that a row gives for a unit of its cost. */
function mostPerCost({ misses, costs }: SoftLimit, reach: number): number {
  let most = 0;
  for (let i = 0; i < misses.length; i++)
    most = Math.max(most, Math.min(1, (misses[i + 1] ?? Infinity) / reach) / costs[i]);
  return most;
}

/** A row's entries in some rising columns. */
export function entriesIn(matrix: RowMatrix, row: number, columns: Int32Array): Float64Array {
  const { columns: own, values } = matrix.row(row);
  const entries = new Float64Array(columns.length);
  for (let j = 0, k = 0; j < columns.length && k < own.length; j++) {
    while (k + 1 < own.length && own[k] < columns[j]) k++;
    if (own[k] === columns[j]) entries[j] = values[k];
  }
  return entries;
}

export function* solved(program: LinearProgram): Solving<void> {
  const last = program.work + MOST_PASSES * (program.rows.length + 20) ** 2 * (program.columns.length + 200);
  for (; program.isPending; yield) if (program.work > last) program.stop();
}

/** Gives each program a job whenever it has none, until there are no more. It pauses after each turn of the threads. */
export function* runPrograms(
  batch: LinearPrograms,
  nextJob: (program: LinearProgram) => Solving<void> | undefined,
): Solving<void> {
  const jobs: (Solving<void> | undefined)[] = [];
  for (;;) {
    for (const [i, program] of batch.programs.entries()) {
      while (jobs[i]?.next().done !== false) {
        jobs[i] = nextJob(program);
        if (!jobs[i]) break;
      }
    }
    if (!jobs.some(Boolean)) return;
    batch.advance();
    yield;
  }
}

export class LocalProgram {
  /** The thresholds that are held, beside the seed. */
  readonly held = new Set<number>();
  private readonly placeOf = new Map<number, number>();

  /** `rows` has those of the seed and of every candidate. */
  constructor(
    private readonly program: LinearProgram,
    private readonly inequalities: Inequalities,
    matrix: RowMatrix,
    readonly seed: number,
    rows: readonly number[],
    columns: Int32Array,
  ) {
    const { thresholds, floors, ceilings, tableOf } = inequalities;
    const { row, side, dose } = thresholds[seed];
    program.load(rows, columns);
    const hasSoftLimits = rows.some((own) => floors.soft[tableOf[own]] || ceilings.soft[tableOf[own]]);
    const costs = side > 0 ? entriesIn(matrix, row, columns) : new Float64Array(columns.length);
    // A larger excess makes a soft limit's miss count for less.
    program.setCosts(costs, hasSoftLimits ? Infinity : dose * (1 + CLEARLY) + slack(dose));
    for (const [place, own] of rows.entries()) {
      this.placeOf.set(own, place);
      program.setBounds(place, floors.doses[own], ceilings.doses[own]);
    }
    // A floor has no dose to minimise, and is held like the others.
    if (side < 0) this.hold(seed);
  }

  /** By how much of its dose the last solution passes a threshold. */
  passing(threshold: number): number {
    const { row, side, dose } = this.inequalities.thresholds[threshold];
    return (side * (this.program.activities[this.placeOf.get(row) as number] - dose)) / (dose || 1);
  }

  hold(threshold: number): void {
    this.held.add(threshold);
    this.setBounds(threshold);
  }

  release(threshold: number): void {
    this.held.delete(threshold);
    this.setBounds(threshold);
  }

  /** Whether the seed and the held thresholds seem unable to hold together. Undefined if the program has failed. */
  *conflicts(): Solving<boolean | undefined> {
    const { program } = this;
    const { dose } = this.inequalities.thresholds[this.seed];

    yield* solved(program);
    if (program.state === "failed") return undefined;
    return program.state !== "optimal" || program.value > dose * (1 + CLEARLY) + slack(dose);
  }

  /** After a conflict: the multipliers of limits, and of thresholds with their numbers. */
  multipliers(): (Multiplier & { threshold?: number })[] {
    const { program, inequalities, seed } = this;
    const { thresholds, floors, ceilings } = inequalities;
    const values = program.multipliers();
    const least = NEGLIGIBLE * values.reduce((most, own) => Math.max(most, Math.abs(own)), 0);
    const found = Array.from(values).flatMap((value, place) => {
      if (Math.abs(value) <= least) return [];
      const row = program.rows[place];
      const limit = (value > 0 ? floors : ceilings).doses[row];
      const threshold = this.strictest(row, value > 0 ? -1 : 1);
      if (threshold !== undefined) return [{ row, limit: thresholds[threshold].dose, value, threshold }];
      return Number.isFinite(limit) ? [{ row, limit, value }] : [];
    });
    const { row, dose } = thresholds[seed];
    return program.state === "infeasible" ? found : [...found, { row, limit: dose, value: -1, threshold: seed }];
  }

  /**
   * What the multipliers prove, if anything: either some threshold is passed, or the soft limits' misses make up the
   * excess. The element of a row with soft limits follows the thresholds, and its z is its cost in units.
   */
  cutFrom(multipliers: readonly (Multiplier & { threshold?: number })[], farkas: Farkas): Cut | undefined {
    const { thresholds, floors, ceilings, tableOf, unit } = this.inequalities;
    const excess = farkas.excessOf(multipliers);

    if (!(excess > 0)) return undefined;
    const entries = new Map<number, number>();
    for (const { row, value, threshold } of multipliers) {
      const soft = (value > 0 ? floors : ceilings).soft[tableOf[row]];
      if (threshold !== undefined) entries.set(threshold, 1);
      else if (soft) entries.set(thresholds.length + row, unit * mostPerCost(soft, excess / Math.abs(value)));
    }
    return { elements: Int32Array.from(entries.keys()), coefficients: Float64Array.from(entries.values()) };
  }

  /** Of the held thresholds on one side of a row that are stricter than its limit. */
  private strictest(row: number, side: 1 | -1): number | undefined {
    const { thresholds, floors, ceilings } = this.inequalities;
    let found: number | undefined;
    let dose = (side > 0 ? ceilings : floors).doses[row];
    for (const threshold of this.held) {
      const own = thresholds[threshold];
      if (own.row === row && own.side === side && side * own.dose < side * dose) [found, dose] = [threshold, own.dose];
    }
    return found;
  }

  private setBounds(changed: number): void {
    const { thresholds, floors, ceilings } = this.inequalities;
    const { row, dose } = thresholds[changed];
    const [lower, upper] = ([-1, 1] as const).map((side) => thresholds[this.strictest(row, side) ?? -1]?.dose);
    this.program.setBounds(
      this.placeOf.get(row) as number,
      lower ?? Math.max(floors.doses[row], -1),
      upper ?? (ceilings.doses[row] < Infinity ? ceilings.doses[row] : RELEASED * (dose || 1)),
    );
  }
}
