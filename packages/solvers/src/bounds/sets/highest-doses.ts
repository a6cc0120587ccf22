// The most dose that a row can get within the hard ceilings, by a linear program for each. A beam's own cap is reached only with
// all other beams off, so the sum of the caps' doses is many times more.
import { type ColumnMatrix, type LinearProgram, LinearPrograms, RowMatrix, rowLengths } from "@minpen/core-as/internal";
import type { Steps } from "../../run/steps.ts";
import { capsUnder, Farkas } from "./farkas.ts";
import { entriesIn, runPrograms, type Solving, solved } from "./local-program.ts";
import { NearRows } from "./near-rows.ts";
import type { Inequalities } from "./thresholds.ts";

const MOST_LIMITS = 120;
const MOST_COLUMNS = 2048;
/** The program's value is checked with this much to spare. */
const HEADROOM = 1.002;

/** By row. It is infinite for all but the `wanted` ones, and where nothing was proven. */
export function* highestDoses(whole: ColumnMatrix, inequalities: Inequalities, wanted: number[]): Steps<Float64Array> {
  const { ceilings } = inequalities;
  const highest = new Float64Array(whole.rowCount).fill(Infinity);
  const limited = [...highest.keys()].filter((row) => ceilings.doses[row] < Infinity);
  if (limited.length === 0 || wanted.length === 0) return highest;
  const chosen = new Uint8Array(whole.rowCount);
  for (const row of [...limited, ...wanted]) chosen[row] = 1;
  const matrix = new RowMatrix(whole, chosen, rowLengths(whole));
  const size = {
    rows: Math.min(MOST_LIMITS, limited.length),
    columns: Math.min(MOST_COLUMNS, whole.columnCount),
    basis: MOST_LIMITS,
  };
  const batch = new LinearPrograms(matrix, size);
  const farkas = new Farkas(matrix, capsUnder(matrix, inequalities, limited));
  const near = new NearRows(matrix, limited);

  function* maximise(row: number, program: LinearProgram): Solving<void> {
    const rows = limited.length > size.rows ? near.nearest([row], size.rows).map((place) => limited[place]) : limited;
    const columns = matrix.row(row).columns.slice();
    if (columns.length > size.columns) return;
    program.load(rows, columns);
    program.setCosts(entriesIn(matrix, row, columns).map((entry) => -entry));
    for (const [place, own] of rows.entries()) program.setBounds(place, -Infinity, ceilings.doses[own]);
    yield* solved(program);
    if (program.state !== "optimal") return;
    const limit = -HEADROOM * program.value;
    const multipliers = Array.from(program.multipliers(), (value, place) => ({
      row: rows[place],
      value,
      limit: ceilings.doses[rows[place]],
    }));
    if (farkas.excessOf([{ row, limit, value: 1 }, ...multipliers.filter(({ value }) => value < 0)]) > 0)
      highest[row] = limit;
  }

  try {
    const left = wanted.slice();
    yield* runPrograms(batch, (program) => (left.length > 0 ? maximise(left.pop() as number, program) : undefined));
    return highest;
  } finally {
    batch.dispose();
    matrix.dispose();
  }
}
