// A relaxation with fewer rows. A row that lies far inside a straight piece of its penalty pays by that line alone, which is
// nowhere above a convex penalty. All rows on the same line then act as one, whose dose is their sum.
import { ColumnMatrix } from "@minpen/core-as/internal";
import { type Piece, piece } from "@minpen/model/internal/case";
import { blockOrder, type Cells } from "./neighbours.ts";
import type { Objective } from "./objective.ts";
import { costAt, costOn, isInfinite, type Piecewise, pieceIndex } from "./piecewise.ts";
import { pickIndices } from "./vectors.ts";
import type { Point, RowSpace, Workspace } from "./workspace.ts";

/** Rows that follow each other are added to different sums, which a processor can work on at once. */
const SUMS_PER_LINE = 4;

/** The doses at which a row may be folded onto a piece: this share of each end's dose away from it. */
function isFarInside(table: Piecewise, index: number, dose: number, room: number): boolean {
  const part = table[index];
  const isLine = !isInfinite(part) && part.quadratic === 0 && part.linear >= 0;
  return isLine && dose <= (1 - room) * part.end && (index === 0 || (1 - room) * dose >= table[index - 1].end);
}

/** For each row, the piece that it may be folded onto, or -1. Couplings keep their rows. */
export function linesAt({ tables, tableOf, couplings }: Objective, dose: Float64Array, room: number): Int32Array {
  const lines = new Int32Array(dose.length);
  for (let row = 0; row < dose.length; row++) {
    const table = tables[tableOf[row]];
    const index = pieceIndex(table, dose[row]);
    lines[row] = isFarInside(table, index, dose[row], room) ? index : -1;
  }
  for (const { rows } of couplings) for (const row of rows) if (row >= 0) lines[row] = -1;
  return lines;
}

/** What the folded rows cost beyond their lines. */
export function costBeyondLines({ tables, tableOf }: Objective, lines: Int32Array, dose: Float64Array): number {
  let cost = 0;
  for (let row = 0; row < dose.length; row++) {
    const table = tables[tableOf[row]];
    if (lines[row] >= 0 && pieceIndex(table, dose[row]) !== lines[row])
      cost += costAt(table, dose[row]) - costOn(table[lines[row]], dose[row]);
  }
  return cost;
}

export function unfoldedRows(lines: Int32Array): Int32Array {
  const rows = new Int32Array(lines.length);
  let count = 0;
  for (let row = 0; row < lines.length; row++) if (lines[row] < 0) rows[count++] = row;
  return rows.subarray(0, count);
}

interface Line {
  part: Piece;
  scenario: number;
  firstRow: number;
  members: number;
}

/** Gives each folded row its sum's number in `rowOf`. */
function numberLines(
  { tables, tableOf, worstOf }: Objective,
  lines: Int32Array,
  firstRow: number,
  rowOf: Int32Array,
): Line[] {
  const found = new Map<number, Line>();
  const pieces = tables.reduce((most, { length }) => Math.max(most, length), 0);
  for (let row = 0, lastKey = -1, line: Line | undefined; row < lines.length; row++) {
    if (lines[row] < 0) continue;
    const scenario = worstOf ? worstOf.of[row] : -1;
    const key = ((scenario + 1) * tables.length + tableOf[row]) * pieces + lines[row];
    if (!line || key !== lastKey) {
      line = found.get(key) ?? {
        part: tables[tableOf[row]][lines[row]],
        scenario,
        firstRow: firstRow + SUMS_PER_LINE * found.size,
        members: 0,
      };
      found.set(key, line);
      lastKey = key;
    }
    rowOf[row] = line.firstRow + (line.members++ % SUMS_PER_LINE);
  }
  return [...found.values()];
}

function followedBy(first: Int32Array, perLine: number[]): Int32Array {
  const all = new Int32Array(first.length + SUMS_PER_LINE * perLine.length);
  all.set(first);
  for (const [i, value] of perLine.entries()) all.fill(value, first.length + SUMS_PER_LINE * i);
  return all;
}

/** The rows that are kept come first, and then the sums. */
export class FoldedSpace implements RowSpace {
  readonly isFolded = true;
  readonly matrix: ColumnMatrix;
  readonly objective: Objective;
  private readonly rowOf: Int32Array;
  private readonly cells: Cells;

  constructor(
    private readonly whole: Workspace,
    given: Objective,
    lines: Int32Array,
  ) {
    const kept = unfoldedRows(lines);
    const rowOf = new Int32Array(lines.length);
    for (let place = 0; place < kept.length; place++) rowOf[kept[place]] = place;
    const sums = numberLines(given, lines, kept.length, rowOf);
    // Each line's value at no dose, less what rounding may have added.
    const offsetOf = (scenario?: number): number =>
      sums
        .filter((own) => scenario === undefined || own.scenario === scenario)
        .reduce(
          (sum, { part, members }) =>
            sum + members * (costOn(part, 0) - 1e-14 * (Math.abs(part.constant) + part.linear * Math.abs(part.origin))),
          0,
        );
    const { tables, worstOf } = given;
    this.rowOf = rowOf;
    this.objective = {
      ...given,
      tables: [...tables, ...sums.map(({ part }) => [piece(Infinity, 0, 0, part.linear)])],
      tableOf: followedBy(
        pickIndices(given.tableOf, kept),
        sums.map((_, i) => tables.length + i),
      ),
      couplings: given.couplings.map((own) => ({ ...own, rows: own.rows.map((row) => (row < 0 ? row : rowOf[row])) })),
      constant: given.constant + offsetOf(),
      worstOf: worstOf && {
        ...worstOf,
        commonConstant: worstOf.commonConstant + offsetOf(-1),
        of: followedBy(
          pickIndices(worstOf.of, kept),
          sums.map(({ scenario }) => scenario),
        ),
        constants: worstOf.constants.map((constant, scenario) => constant + offsetOf(scenario)),
      },
    };
    this.cells = whole.cellsOf(kept);
    this.matrix = new ColumnMatrix(whole.matrix.core, {
      of: whole.matrix,
      rowOf,
      rowCount: this.objective.tableOf.length,
    });
  }

  get beamsInSweep(): Int32Array {
    return this.whole.beamsInSweep;
  }

  packingOrder(chosen: Uint8Array | Uint16Array): Int32Array {
    return blockOrder(this.cells, chosen);
  }

  pointAt(weights: Float64Array): Point {
    return { weights, dose: this.matrix.multiply(weights) };
  }

  /** The same point of the whole workspace, here. */
  fold({ weights, dose }: Point): Point {
    const folded = new Float64Array(this.matrix.rowCount);
    for (let row = 0; row < dose.length; row++) folded[this.rowOf[row]] += dose[row];
    return { weights, dose: folded };
  }
}
