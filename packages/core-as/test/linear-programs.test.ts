import { afterAll, expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { ColumnMatrix, Core, LinearPrograms, RowMatrix, rowLengths } from "../src/internal.ts";

const core = await Core.start(2);
afterAll(() => core.dispose());
const dot = (a, b) => a.reduce((sum, own, i) => sum + own * b[i], 0);

/** Weak duality makes a pair of solutions its own check, and a ray a proof. */
function expectSolved(program, dense, costs, lower, upper) {
  const y = program.multipliers();
  const reached = dot(
    y,
    y.map((own, i) => (own > 0 ? lower[i] : own < 0 ? upper[i] : 0)),
  );
  const paid = costs.map((_, j) =>
    dot(
      y,
      dense.map((row) => row[j]),
    ),
  );
  if (program.state === "infeasible") {
    expect(Math.max(...paid)).toBeLessThan(1e-5 * Math.hypot(...y));
    expect(reached).toBeGreaterThan(0);
    return;
  }
  expect(program.state).toBe("optimal");
  const weights = program.weights();
  for (const [i, row] of dense.entries())
    expect(Math.max(lower[i] - dot(row, weights), dot(row, weights) - upper[i])).toBeLessThan(1e-4);
  expect(Math.max(...paid.map((own, j) => own - costs[j]))).toBeLessThan(1e-4);
  expect(dot(costs, weights)).toBeCloseTo(reached, 2);
  expect(program.value).toBeCloseTo(reached, 2);
}

test("programs are solved or refuted, from cold and after their bounds have moved", () => {
  const states = range(40).flatMap((seed) => {
    const random = seeded(seed);
    const [rowCount, columnCount] = [random.integer(1, 70), random.integer(1, 150)];
    const dense = range(rowCount).map((i) =>
      range(columnCount).map((j) =>
        i === j % rowCount || j === 0 || random.chance(0.4) ? random.between(0.01, 1) : 0,
      ),
    );
    const columns = range(columnCount).map((j) => range(rowCount).filter((i) => dense[i][j] > 0));
    const matrix = new ColumnMatrix(core, {
      rowCount,
      starts: Int32Array.from(range(columnCount + 1), (j) => columns.slice(0, j).flat().length),
      rows: Int32Array.from(columns.flat()),
      values: Float64Array.from(columns.flatMap((rows, j) => rows.map((i) => dense[i][j] / 2))),
      scale: 2,
    });
    const source = new RowMatrix(matrix, range(rowCount).fill(1), rowLengths(matrix));
    const batch = new LinearPrograms(source, { rows: rowCount, columns: columnCount, basis: 100 });
    const programs = batch.programs.slice(0, 2);
    const costs = [0, -1].map((least) => random.vector(columnCount, least, 1));
    for (const [i, program] of programs.entries()) {
      program.load(range(rowCount), range(columnCount));
      program.setCosts(costs[i]);
    }
    const found = range(12).flatMap(() => {
      const lower = random.vector(rowCount, 5, 10);
      const upper = lower.map((own) => own + random.between(0, 6));
      for (const program of programs) for (const i of range(rowCount)) program.setBounds(i, lower[i], upper[i]);
      while (programs.some(({ isPending }) => isPending)) batch.advance();
      for (const [i, program] of programs.entries()) expectSolved(program, dense, costs[i], lower, upper);
      return programs.map(({ state }) => state);
    });
    for (const own of [batch, source, matrix]) own.dispose();
    return found;
  });
  for (const state of ["optimal", "infeasible"])
    expect(states.filter((own) => own === state).length).toBeGreaterThan(100);
});
