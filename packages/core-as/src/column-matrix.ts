// Sparse products in float64, D w and D'y, and exact differences of a penalty along single columns.

import type { Core } from "./core.ts";
import { type PartedMatrix, RowExpansion } from "./generated/bindings.ts";
import type { Arena, Region } from "./heap.ts";
import { type RowPenalties, storePenalties } from "./penalties.ts";
import { type ColumnPart, type PartedColumns, type SparseColumns, StoredParts } from "./stored-parts.ts";
import { largest, roundUp, scaled } from "./vectors.ts";

/** Below this many non-zeros, handing work to another thread costs more than it saves. */
const GRAIN = 20_000;
/** Above this many rows, clearing and summing a dose vector per chunk costs more than small chunks gain in balance. */
const LONG_ROWS = 100_000;
/** What a call costs however small the matrix, in the unit of `Core.work`. */
const CALL_WORK = 10_000;

function nonZerosBefore(lengths: Float64Array, columns: Int32Array): Float64Array {
  const before = new Float64Array(columns.length + 1);
  for (let j = 0; j < columns.length; j++) before[j + 1] = before[j] + lengths[columns[j]];
  return before;
}

function keepUsed(
  weights: Float64Array,
  columns: Int32Array,
  scale: number,
  used: Int32Array,
  usedWeights: Float64Array,
): number {
  let count = 0;
  for (let j = 0; j < columns.length; j++) {
    if (weights[j] === 0) continue;
    used[count] = columns[j];
    usedWeights[count++] = weights[j] * scale;
  }
  return count;
}

function interleave(a: Float64Array, b: Float64Array, pairs: Float64Array): void {
  for (let i = 0; i < a.length; i++) {
    pairs[2 * i] = a[i];
    pairs[2 * i + 1] = b[i];
  }
}

function everyOther(pairs: Float64Array, first: number, scale: number): Float64Array {
  const values = new Float64Array(pairs.length / 2);
  for (let i = 0; i < values.length; i++) values[i] = pairs[2 * i + first] * scale;
  return values;
}

/** Replaces the marks by consecutive numbers, and returns where they were. */
function numberMarked(marks: Int32Array): Int32Array {
  const places = new Int32Array(marks.length);
  let count = 0;
  for (let i = 0; i < marks.length; i++) {
    if (!marks[i]) continue;
    places[count] = i;
    marks[i] = count++;
  }
  return places.slice(0, count);
}

function markPart({ firstRow, keptRows }: ColumnPart, own: Uint32Array, marks: Int32Array): void {
  const count = (keptRows ?? own).length;
  for (let i = 0; i < count; i++) if (own[keptRows ? keptRows[i] : i]) marks[firstRow + i] = 1;
}

function numberPart({ firstRow, keptRows }: ColumnPart, own: Uint32Array, numbers: Int32Array): void {
  const count = (keptRows ?? own).length;
  for (let i = 0; i < count; i++) {
    const row = keptRows ? keptRows[i] : i;
    if (own[row]) own[row] = numbers[firstRow + i];
  }
}

function inParts(source: SparseColumns): PartedColumns {
  const { rowCount, starts, scale } = source;
  return { rowCount, columnCount: starts.length - 1, scale, parts: [{ ...source, firstRow: 0, firstColumn: 0 }] };
}

/** Another matrix, with its rows renumbered. Those that get the same number are added up. */
export interface Folding {
  readonly of: ColumnMatrix;
  readonly rowOf: Int32Array;
  readonly rowCount: number;
}

function foldPart({ keptRows }: ColumnPart, given: Uint32Array, rowOf: Int32Array, folded: Uint32Array): void {
  const count = (keptRows ?? given).length;
  for (let i = 0; i < count; i++) {
    const row = keptRows ? keptRows[i] : i;
    folded[row] = rowOf[given[row]];
  }
}

/** The matrix as it was given, without its empty rows. Row numbers here count the rows that are kept. */
export class ColumnMatrix {
  /** For each row, its number in the matrix that was given, or -1 in a folding. */
  readonly sourceRows: Int32Array;
  readonly rowCount: number;
  readonly columnCount: number;
  readonly nonZeros: number;
  /** The most entries in a column. */
  readonly longest: number;
  readonly scale: number;
  /** 0, 1, 2, ... for every column. */
  readonly allColumns: Int32Array;
  /** @internal */
  readonly stored: PartedMatrix;
  private readonly arena: Arena;
  private readonly source: PartedColumns;
  private readonly parts: StoredParts;
  private readonly lastColumn: { rows: Region<Int32Array>; values: Region<Float64Array> };

  /**
   * With `isInside`, it is copied into the kernels' memory, where passes are faster. A folding copies nothing, and must be
   * disposed of first. Only `multiply` and `project` add up its rows; `column` lists them apart, and they cannot be packed.
   */
  constructor(
    readonly core: Core,
    given: SparseColumns | PartedColumns | Folding,
    isInside = false,
  ) {
    const source = "of" in given ? given.of.source : "parts" in given ? given : inParts(given);
    const arena = core.arena();
    this.arena = arena;
    this.source = source;
    this.scale = source.scale;
    this.columnCount = source.columnCount;
    this.allColumns = Int32Array.from({ length: this.columnCount }, (_, column) => column);
    this.parts = new StoredParts(core, arena, source, "of" in given ? given.of.parts : isInside);
    this.stored = this.parts.stored;
    this.nonZeros = this.nonZerosIn(this.allColumns);
    const longest = largest(this.parts.lengths);
    this.lastColumn = {
      rows: arena.uninitialised(Int32Array, longest),
      values: arena.uninitialised(Float64Array, longest),
    };
    this.longest = longest;
    this.sourceRows = "of" in given ? this.fold(given) : this.dropEmptyRows();
    this.rowCount = this.sourceRows.length;
  }

  /** The row of each column's middle entry in the first part, or 0. */
  middleRows(): Float64Array {
    const [{ starts, rows, firstColumn }] = this.source.parts;
    const rowOf = this.parts.rowMaps[0].view;
    const middles = new Float64Array(this.columnCount);
    for (let j = 0; j + 1 < starts.length; j++)
      if (starts[j + 1] > starts[j]) middles[firstColumn + j] = rowOf[rows[(starts[j] + starts[j + 1]) >> 1]];
    return middles;
  }

  nonZerosIn(columns: Int32Array): number {
    return nonZerosBefore(this.parts.lengths, columns)[columns.length];
  }

  /** One column's entries from `first` up to `end`, before `scale`. The views last until the next column is read, or memory is taken. */
  column(column: number, first = 0, end = 2 ** 31 - 1): { rows: Int32Array; values: Float64Array } {
    const { rows, values } = this.lastColumn;
    const count = this.core.call("readColumn", { matrix: this.stored, column, first, end, rows, values });
    return { rows: rows.view.subarray(0, count), values: values.view.subarray(0, count) };
  }

  /** D w, where `weights[j]` belongs to `columns[j]`. */
  multiply(weights: Float64Array, columns: Int32Array = this.allColumns): Float64Array {
    return this.core.withScratch((scratch) => {
      const used = scratch.zeros(Int32Array, columns.length);
      const usedWeights = scratch.zeros(Float64Array, columns.length);
      const count = keepUsed(weights, columns, this.scale, used.view, usedWeights.view);
      // Each chunk has a dose vector of its own, so where those are long, each thread gets only one chunk.
      const listed = used.view.subarray(0, count);
      const share =
        this.rowCount > LONG_ROWS ? Math.floor(this.nonZerosIn(listed) / Math.max(2, this.core.threads)) : 0;
      const cuts = this.cutColumns(listed, Math.max(8 * this.rowCount, share));
      const partLength = roundUp(this.rowCount, 2);
      const parts = scratch.uninitialised(Float64Array, partLength * (cuts.length - 1));
      const partBytes = 8 * partLength;
      this.core.run("accumulate", cuts, { matrix: this.stored, columns: used, weights: usedWeights, parts, partBytes });
      this.core.call("sumDoubleParts", { parts, count: cuts.length - 1, partBytes });
      return parts.view.slice(0, this.rowCount);
    });
  }

  /** D'y on the given columns. */
  project(y: Float64Array, columns: Int32Array = this.allColumns): Float64Array {
    return this.projectTwo(y, y, 1, columns)[0];
  }

  /** D'a and (D^power)'b, the power taken entry by entry, in one sweep. */
  projectTwo(
    a: Float64Array,
    b: Float64Array,
    power: 1 | 2,
    columns: Int32Array = this.allColumns,
  ): [Float64Array, Float64Array] {
    return this.core.withScratch((scratch) => {
      const list = scratch.copy(Int32Array, columns);
      const out = scratch.zeros(Float64Array, 2 * columns.length);
      const pairs = scratch.zeros(Float64Array, 2 * this.rowCount);
      interleave(a, b, pairs.view);
      this.core.run("project", this.cutColumns(columns), { matrix: this.stored, columns: list, pairs, power, out });
      return [everyOther(out.view, 0, this.scale), everyOther(out.view, 1, this.scale ** power)];
    });
  }

  /**
   * For each j on its own: how much the penalty at `dose` rises when `steps[j]` is added to the weight of
   * `columns[j]`. A column may be listed many times. The penalty at `dose` must be finite.
   */
  penaltyDeltas(penalties: RowPenalties, dose: Float64Array, columns: Int32Array, steps: Float64Array): Float64Array {
    return this.core.withScratch((scratch) => {
      const rows = {
        count: this.rowCount,
        pieces: storePenalties(this.core, scratch, penalties, this.rowCount),
        dose: scratch.copy(Float64Array, dose),
        expansions: scratch.records(RowExpansion, this.rowCount),
      };
      const out = scratch.zeros(Float64Array, columns.length);
      this.core.call("expandRows", rows);
      this.core.run("penaltyDeltas", this.cutColumns(columns), {
        matrix: this.stored,
        rows,
        columns: scratch.copy(Int32Array, columns),
        steps: scratch.copy(Float64Array, scaled(steps, this.scale)),
        out,
      });
      return out.view.slice();
    });
  }

  dispose(): void {
    this.parts.dispose();
    this.arena.release();
  }

  /** @internal Cuts a list of columns into runs by their non-zeros, and counts one sweep of them as work. */
  cutColumns(columns: Int32Array, grain = 0): number[] {
    const before = nonZerosBefore(this.parts.lengths, columns);
    const cuts = this.core.cut(columns.length, (j) => before[j], Math.max(grain, GRAIN));
    this.core.count(cuts.slice(1).map((end, chunk) => before[end] - before[cuts[chunk]]));
    this.core.work += this.rowCount + CALL_WORK;
    return cuts;
  }

  private fold({ of, rowOf, rowCount }: Folding): Int32Array {
    for (const [i, part] of this.source.parts.entries())
      foldPart(part, of.parts.rowMaps[i].view, rowOf, this.parts.rowMaps[i].view);
    return new Int32Array(rowCount).fill(-1);
  }

  private dropEmptyRows(): Int32Array {
    const { core, source } = this;
    const { rowMaps, lengths } = this.parts;
    const before = nonZerosBefore(lengths, this.allColumns);
    core.run(
      "markRows",
      core.cut(this.columnCount, (j) => before[j], GRAIN),
      { matrix: this.stored },
    );
    const numbers = new Int32Array(source.rowCount);
    for (const [i, part] of source.parts.entries()) markPart(part, rowMaps[i].view, numbers);
    const kept = numberMarked(numbers);
    for (const [i, part] of source.parts.entries()) numberPart(part, rowMaps[i].view, numbers);
    return kept;
  }
}
