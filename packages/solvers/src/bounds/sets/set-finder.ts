// Looks for sets of thresholds that cannot all hold, and that the fractional hitting set misses. Each grows from a seed.
import { type ColumnMatrix, type LinearProgram, LinearPrograms, RowMatrix, rowLengths } from "@minpen/core-as/internal";

import { capsUnder, Farkas } from "./farkas.ts";
import { LocalProgram, runPrograms, type Solving } from "./local-program.ts";
import { NearRows } from "./near-rows.ts";
import type { Cut } from "./packing.ts";
import type { Inequalities } from "./thresholds.ts";

/** How many of the nearest limits a program has at each level. Its work grows with the cube of that. */
export const LIMITS_BY_LEVEL = [35, 55, 85, 130, 200, 300];
const THRESHOLDS_PER_LIMIT = 0.6;
const MOST_COLUMNS = 8192;
const MOST_ENTRIES = 2 ** 24;

const MOST_MEMBERS = 40;
/** Added to each z, so that small sets are preferred. */
const PER_MEMBER = 0.05;
/** The threshold of this rank in nearness counts half as much as the nearest. */
const HALF_RANK = 5;

export interface Job {
  seed: number;
  level: number;
  /** Whether only the seed's own least dose is of interest. */
  isAlone: boolean;
}

export interface Finding extends Job {
  cut: Cut | undefined;
  /** By how much of its dose the seed passes its threshold with no other held, at least. */
  passing: number;
}

export class SetFinder {
  /** The thresholds that sets may have. */
  readonly candidates: number[];
  /** Above this level, programs would have no more rows. */
  readonly lastLevel: number;
  private readonly matrix: RowMatrix;
  private readonly farkas: Farkas;
  private readonly limitRows: number[];
  private readonly batch: LinearPrograms;

  private readonly nearLimits: NearRows;
  private readonly nearThresholds: NearRows;
  private readonly marks: Uint8Array;

  /** Rows are taken while there is room for their entries. `z` is read as it changes. */
  constructor(
    whole: ColumnMatrix,
    private readonly inequalities: Inequalities,
    isWanted: (threshold: number) => boolean,
    private readonly z: Float64Array,
  ) {
    const { thresholds, floors, ceilings } = inequalities;
    const lengths = rowLengths(whole);
    const isLimited = (row: number): boolean => floors.doses[row] > 0 || ceilings.doses[row] < Infinity;
    const chosen = Uint8Array.from(lengths, (_, row) => Number(isLimited(row)));
    for (const [i, { row }] of thresholds.entries()) if (isWanted(i)) chosen[row] = 1;
    for (let row = 0, entries = 0; row < chosen.length; row++) {
      entries += chosen[row] * lengths[row];
      if (entries > MOST_ENTRIES) chosen[row] = 0;
    }
    this.matrix = new RowMatrix(whole, chosen, lengths);
    const limited = [...chosen.keys()].filter((row) => chosen[row] && isLimited(row));
    const floored = limited.filter((row) => floors.doses[row] > 0);
    // Only a floor forces dose, so other ceilings must not crowd the floors out.
    this.limitRows = limited.length > LIMITS_BY_LEVEL[0] && floored.length > 0 ? floored : limited;
    this.candidates = [...thresholds.keys()].filter((i) => chosen[thresholds[i].row] && isWanted(i));
    this.farkas = new Farkas(this.matrix, capsUnder(this.matrix, inequalities, limited));
    this.nearLimits = new NearRows(this.matrix, this.limitRows);
    this.nearThresholds = new NearRows(
      this.matrix,
      this.candidates.map((i) => thresholds[i].row),
    );
    this.marks = new Uint8Array(whole.columnCount);
    const enough = Math.max(this.limitRows.length, Math.min(this.candidates.length, 3 * this.limitRows.length));
    this.lastLevel = LIMITS_BY_LEVEL.slice(0, -1).filter((count) => count < enough).length;
    const limits = LIMITS_BY_LEVEL[this.lastLevel];
    const size = {
      rows: Math.ceil(limits * (1 + THRESHOLDS_PER_LIMIT)) + 1,
      columns: Math.min(MOST_COLUMNS, whole.columnCount),
      basis: limits + MOST_MEMBERS,
    };
    this.batch = new LinearPrograms(this.matrix, size);
  }

  /** Works on jobs while there are any. */
  run(nextJob: () => Job | undefined, onFinding: (finding: Finding) => void): Solving<void> {
    const find = this.find.bind(this);
    function* report(job: Job, program: LinearProgram): Solving<void> {
      onFinding(yield* find(job, program));
    }
    return runPrograms(this.batch, (program) => {
      const job = nextJob();
      return job && report(job, program);
    });
  }

  dispose(): void {
    this.batch.dispose();
    this.matrix.dispose();
  }

  private *find(job: Job, program: LinearProgram): Solving<Finding> {
    const { seed, level, isAlone } = job;
    const { thresholds, floors } = this.inequalities;
    const { row } = thresholds[seed];
    const count = LIMITS_BY_LEVEL[level];
    const limits = this.nearLimits.nearest([row], count).map((place) => this.limitRows[place]);
    const near = (
      isAlone ? [] : this.nearThresholds.nearest([row, ...limits.slice(0, 3)], Math.floor(THRESHOLDS_PER_LIMIT * count))
    )
      .map((place) => this.candidates[place])
      .filter((own) => own !== seed);
    const rows = [...new Set([row, ...near.map((own) => thresholds[own].row), ...limits])];
    const wanting = [seed, ...near].filter((own) => thresholds[own].side < 0).map((own) => thresholds[own].row);
    const columns = this.columnsOf([...wanting, ...rows.filter((own) => floors.doses[own] > 0)]);
    if (columns.length > program.size.columns) return { ...job, cut: undefined, passing: -1 };

    const local = new LocalProgram(program, this.inequalities, this.matrix, seed, rows, columns);
    let conflicts = yield* local.conflicts();
    const passing = conflicts ? 0 : local.passing(seed);
    while (conflicts === false && this.holdOneMore(local, near)) conflicts = yield* local.conflicts();
    return { ...job, cut: conflicts ? yield* this.pruned(local) : undefined, passing };
  }

  /** The one that is passed most, is near, and is least paid for, as long as the set stays one that z misses. */
  private holdOneMore(local: LocalProgram, near: readonly number[]): boolean {
    const { z } = this;
    const binding = [...local.held].filter((own) => own !== local.seed && local.passing(own) > -1e-6);
    const covered = binding.reduce((sum, own) => sum + z[own], z[local.seed]);
    let best = { threshold: -1, score: 0 };
    for (const [rank, threshold] of near.entries()) {
      if (local.held.has(threshold) || covered + z[threshold] >= 1) continue;
      const score = (local.passing(threshold) - 1e-6) / (z[threshold] + PER_MEMBER) / (HALF_RANK + rank);
      if (score > best.score) best = { threshold, score };
    }
    if (best.threshold < 0 || local.held.size >= MOST_MEMBERS) return false;
    local.hold(best.threshold);
    return true;
  }

  /** Lets go of thresholds, the least important for its z first, until one turns out to be needed. A pair is left as it is. */
  private *pruned(local: LocalProgram): Solving<Cut | undefined> {
    for (;;) {
      const multipliers = local.multipliers();
      const members = multipliers
        .flatMap(({ threshold = local.seed, value }) =>
          threshold === local.seed ? [] : [{ threshold, worth: Math.abs(value) / (this.z[threshold] + PER_MEMBER) }],
        )
        .sort((a, b) => b.worth - a.worth);
      members.pop();
      if (members.length === 0) return local.cutFrom(multipliers, this.farkas);
      for (const own of local.held)
        if (own !== local.seed && !members.some(({ threshold }) => threshold === own)) local.release(own);
      if (!(yield* local.conflicts())) return local.cutFrom(multipliers, this.farkas);
    }
  }

  /** Those that reach any of the rows, rising. */
  private columnsOf(rows: readonly number[]): Int32Array {
    const { marks, matrix } = this;
    const found: number[] = [];
    for (const row of rows) {
      const { columns } = matrix.row(row);
      for (let k = 0; k < columns.length; k++) {
        if (!marks[columns[k]]) found.push(columns[k]);
        marks[columns[k]] = 1;
      }
      matrix.core.work += columns.length;
    }
    for (const column of found) marks[column] = 0;
    return Int32Array.from(found).sort();
  }
}
