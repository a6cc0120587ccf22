// The kernels for a program of one's own, with its input checked.
import { ColumnMatrix } from "./column-matrix.ts";
import { Core } from "./core.ts";
import { type RowPenalties, rowValues } from "./penalties.ts";
import type { SparseColumns } from "./stored-parts.ts";

function check(holds: boolean, demand: string): void {
  if (!holds) throw new RangeError(demand);
}

function checkColumns({ rowCount, starts, rows, values, scale }: SparseColumns): void {
  check(Number.isInteger(rowCount) && rowCount >= 0, "rowCount must be a whole number, 0 or more");
  check(scale > 0 && scale < Infinity, "scale must be a finite number above 0");
  const rises = starts.every((start, j) => (j === 0 ? start === 0 : start >= starts[j - 1]));
  check(rises && starts.at(-1) === rows.length, "starts must rise from 0 to the number of entries");
  check(values.length === rows.length, "there must be a value for each of the rows listed");
  check(
    rows.every((row) => row >= 0 && row < rowCount),
    `rows must be from 0 to ${rowCount - 1}`,
  );
  check(
    values.every((value) => value >= 0 && value < Infinity),
    "values must be finite and not negative",
  );
}

function checked(name: string, vector: ArrayLike<number>, length: number): Float64Array {
  check(vector.length === length, `${name} has ${vector.length} numbers, where ${length} are needed`);
  return Float64Array.from(vector);
}

/** A sparse matrix D in WebAssembly's memory, with threads that work on it in float64. */
export class SparseMatrix {
  private constructor(
    private readonly matrix: ColumnMatrix,
    readonly rowCount: number,
  ) {}

  /** Copies the arrays. `threads` defaults to one per core, and is 1 where memory cannot be shared. */
  static async create(columns: SparseColumns, { threads }: { threads?: number } = {}): Promise<SparseMatrix> {
    checkColumns(columns);
    check(
      threads === undefined || (Number.isInteger(threads) && threads > 0),
      "threads must be a whole number above 0",
    );
    const core = await Core.start(threads);
    try {
      return new SparseMatrix(new ColumnMatrix(core, columns, true), columns.rowCount);
    } catch (error) {
      core.dispose();
      throw error;
    }
  }

  get columnCount(): number {
    return this.matrix.columnCount;
  }

  /** D w */
  multiply(weights: ArrayLike<number>): Float64Array {
    const kept = this.matrix.multiply(checked("weights", weights, this.columnCount));
    const all = new Float64Array(this.rowCount);
    for (let i = 0; i < kept.length; i++) all[this.matrix.sourceRows[i]] = kept[i];
    return all;
  }

  /** D'y */
  project(y: ArrayLike<number>): Float64Array {
    const all = checked("y", y, this.rowCount);
    return this.matrix.project(Float64Array.from(this.matrix.sourceRows, (row) => all[row]));
  }

  /** The sum of the rows' penalties at D w, and its gradient in w. */
  penalty(weights: ArrayLike<number>, penalties: RowPenalties): { cost: number; gradient: Float64Array } {
    const isTable = (table: number): boolean => penalties.tables[table] !== undefined;
    check(checked("tableOf", penalties.tableOf, this.rowCount).every(isTable), "tableOf must hold places in tables");
    const { cost, slopes } = rowValues(this.matrix.core, penalties, this.multiply(weights));
    return { cost, gradient: this.project(slopes) };
  }

  /** Stops the threads. */
  dispose(): void {
    this.matrix.core.dispose();
  }
}
