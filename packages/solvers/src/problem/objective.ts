import type { Case, TissueClass } from "@minpen/model";
import { slack, termPieces } from "@minpen/model/internal";
import { costAt, domainOf, type Piecewise, sum, walls } from "./piecewise.ts";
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
  return Uint8Array.from(matrix.project(Float64Array.from(tableOf, (table) => closed[table])), (reach) =>
    Number(reach > 0),
  );
}

export function objectiveOf(problem: Case, workspace: Workspace): Objective {
  const { rowOf, matrix } = workspace;
  const tables: Piecewise[] = [sum([])];
  const tableOf = new Int32Array(matrix.rowCount);
  let constant = 0;
  for (const tissue of problem.classes) {
    const own = classTable(tissue);
    // A row that is in earlier classes too pays the sum, and needs a table for that.
    const merged: number[] = [];
    let unreached = 0;
    for (let i = 0; i < tissue.voxels.length; i++) {
      const row = rowOf[tissue.voxels[i]];
      if (row < 0) unreached++;
      else tableOf[row] = merged[tableOf[row]] ??= tables.push(sum([tables[tableOf[row]], own])) - 1;
    }
    if (unreached > 0) constant += unreached * costAt(own, 0);
  }
  return {
    tables,
    tableOf,
    constant,
    lower: new Float64Array(matrix.columnCount),
    held: forbiddenBeams(workspace, tables, tableOf),
  };
}
