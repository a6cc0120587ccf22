import type { Case, TissueClass } from "@minpen/model";
import { slack, termPieces } from "@minpen/model/internal";
import { costAt, domainOf, type Piecewise, sum, walls } from "./piecewise.ts";
import { byRow, pickIndices } from "./vectors.ts";
import type { Workspace } from "./workspace.ts";

/** What the methods minimise: constant + the sum over rows r of tables[tableOf[r]] at the row's dose. */
export interface Objective {
  readonly tables: readonly Piecewise[];
  readonly tableOf: Int32Array;
  /** What the voxels that no beam reaches cost. */
  readonly constant: number;
  /** Each beam's least weight. */
  readonly lower: Float64Array;
  /** 1 for the beams that are held at their least weight. */
  readonly held: Uint8Array;
}

export function classTable({ penalty, min = 0, max = Infinity }: TissueClass): Piecewise {
  return sum([walls(min > slack(min) ? min : 0, max), ...penalty.map(termPieces)]);
}

/** A beam that reaches a row whose ceiling is 0 cannot be used at all. */
function forbiddenBeams({ matrix }: Workspace, tables: readonly Piecewise[], tableOf: Int32Array): Uint8Array {
  const closed = tables.map((table) => Number(domainOf(table).ceiling === 0));
  if (!closed.includes(1)) return new Uint8Array(matrix.columnCount);
  return Uint8Array.from(matrix.project(byRow(closed, tableOf)), (reach) => Number(reach > 0));
}

/** How many of the rows are -1, and then how many have each table. */
function countTables(rows: Int32Array, tableOf: Int32Array, tableCount: number): Int32Array {
  const counts = new Int32Array(tableCount + 1);
  for (let i = 0; i < rows.length; i++) counts[rows[i] < 0 ? 0 : tableOf[rows[i]] + 1]++;
  return counts;
}

function relabel(rows: Int32Array, tableOf: Int32Array, labels: number[]): void {
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0) tableOf[rows[i]] = labels[tableOf[rows[i]]];
}

export function objectiveOf(problem: Case, workspace: Workspace): Objective {
  const { rowOf, matrix } = workspace;
  const tables: Piecewise[] = [sum([])];
  const tableOf = new Int32Array(matrix.rowCount);
  let constant = 0;
  for (const tissue of problem.classes) {
    const [own, rows] = [classTable(tissue), pickIndices(rowOf, tissue.voxels)];
    const [unreached, ...counts] = countTables(rows, tableOf, tables.length);
    if (unreached > 0) constant += unreached * costAt(own, 0);
    // A row that is in earlier classes too pays the sum, and needs a table for that.
    relabel(
      rows,
      tableOf,
      counts.map((count, table) => (count > 0 ? tables.push(sum([tables[table], own])) - 1 : table)),
    );
  }
  return {
    tables,
    tableOf,
    constant,
    lower: new Float64Array(matrix.columnCount),
    held: forbiddenBeams(workspace, tables, tableOf),
  };
}
