import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { ColumnMatrix, Core, newBuffer } from "../src/internal.ts";

/** `skew` elements into its buffer, so that both alignments occur. */
function arrayOf(type, values, isShared, skew) {
  const buffer = newBuffer(type.BYTES_PER_ELEMENT * (values.length + skew), isShared);
  const array = new type(buffer, type.BYTES_PER_ELEMENT * skew);
  array.set(values);
  return array;
}

/** Parts of every precision and placing, and their entries as [row, column, value]. */
function partedMatrix(random) {
  const columnCount = 60;
  const emptyColumns = Int32Array.of(3, 59);
  const entries = [];
  let firstRow = 0;
  const parts = range(4).map(() => {
    const rowCount = random.pick([5, 1500]);
    const firstColumn = random.pick([0, 0, 7]);
    const kept = range(rowCount).filter(() => random.chance(0.8));
    const columns = range(columnCount - firstColumn).map(() => kept.filter(() => random.chance(0.6)));
    const [isShared, skew] = [random.chance(0.7), random.integer(0, 1)];
    const rows = arrayOf(Int32Array, columns.flat(), isShared, skew);
    const values = arrayOf(
      random.pick([Float32Array, Float64Array]),
      random.vector(rows.length, 0.1, 1),
      isShared,
      skew,
    );
    const starts = new Int32Array(columns.length + 1);
    const keptRows = random.chance(0.5) ? Int32Array.from(kept) : undefined;
    const places = new Map(kept.map((row, place) => [row, keptRows ? place : row]));
    const scale = random.pick([2, 3]);
    columns.forEach((own, j) => {
      starts[j + 1] = starts[j] + own.length;
      if (emptyColumns.includes(firstColumn + j)) return;
      for (const [k, row] of own.entries())
        entries.push([firstRow + places.get(row), firstColumn + j, scale * values[starts[j] + k]]);
    });
    const part = { rowCount, starts, rows, values, scale, firstRow, firstColumn, keptRows };
    firstRow += keptRows?.length ?? rowCount;
    return part;
  });
  return { source: { rowCount: firstRow, columnCount, scale: 2, parts, emptyColumns }, entries };
}

const worstError = (got, wanted) => Math.max(...got.map((value, i) => Math.abs(value - wanted[i]) / (wanted[i] || 1)));

test.each([1, 2, 5])(
  "a matrix in parts, and a folding of it, act as their entries say, on %i threads",
  async (threads) => {
    const core = await Core.start(threads);
    for (const seed of range(12)) {
      const random = seeded(seed);
      const { source, entries } = partedMatrix(random);
      const whole = new ColumnMatrix(core, source);
      expect([...whole.sourceRows]).toEqual([...new Set(entries.map(([row]) => row))].sort((a, b) => a - b));
      const numbers = new Map(Array.from(whole.sourceRows, (row, number) => [row, number]));
      const rowOf = Int32Array.from(whole.sourceRows, () => random.integer(0, 6));
      const folded = new ColumnMatrix(core, { of: whole, rowOf, rowCount: 7 });
      for (const [matrix, place] of [
        [folded, (row) => rowOf[numbers.get(row)]],
        [whole, (row) => numbers.get(row)],
      ]) {
        const weights = random.vector(60, 0, 1);
        const y = random.vector(matrix.rowCount, 0, 1);
        const dose = new Float64Array(matrix.rowCount);
        const gradient = new Float64Array(60);
        for (const [row, column, value] of entries) {
          dose[place(row)] += value * weights[column];
          gradient[column] += value * y[place(row)];
        }
        expect(worstError(matrix.multiply(weights), dose)).toBeLessThan(1e-11);
        expect(worstError(matrix.project(y), gradient)).toBeLessThan(1e-11);
        const { rows, values } = matrix.column(20);
        expect(Array.from(rows, (row, k) => [row, 2 * values[k]])).toEqual(
          entries
            .filter(([, column]) => column === 20)
            .map(([row, , value]) => [place(row), expect.closeTo(value, 12)]),
        );
        matrix.dispose();
      }
    }
    core.dispose();
  },
);

test("long columns in shared arrays are read where they lie", async () => {
  const core = await Core.start(2);
  const values = arrayOf(Float32Array, new Array(1000).fill(1), true, 0);
  const rows = arrayOf(Int32Array, range(1000), true, 0);
  const matrix = new ColumnMatrix(core, { rowCount: 1000, starts: Int32Array.of(0, 1000), rows, values, scale: 1 });
  values[5] = 7;
  expect(matrix.multiply(Float64Array.of(1))[5]).toBe(7);
  core.dispose();
});
