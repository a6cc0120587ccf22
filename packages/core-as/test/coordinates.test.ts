import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { ColumnMatrix, CoordinateDescent, Core, StripMatrix } from "../src/internal.ts";

const CLAMPS = [(u) => u, (u) => Math.max(0, u), (u) => Math.min(0, u)];

/** Columns along a line of rows, with hinges of every kind, several on some rows and none on others. */
function problemFrom(seed, { rowCount, columnCount, reach, fill }) {
  const random = seeded(seed);
  const columns = range(columnCount).map((j) =>
    range(rowCount)
      .filter(
        (row) => row % columnCount === j || (Math.abs(row / rowCount - j / columnCount) < reach && random.chance(fill)),
      )
      .map((row) => [row, random.between(0.01, 1)]),
  );
  const starts = new Int32Array(columnCount + 1);
  for (const [j, column] of columns.entries()) starts[j + 1] = starts[j] + column.length;
  const source = {
    rowCount,
    starts,
    rows: Int32Array.from(columns.flat(), ([row]) => row),
    values: Float64Array.from(columns.flat(), ([, value]) => value),
    scale: 3,
  };
  const kinds = range(3).map(() => {
    const rows = Int32Array.from([...range(rowCount), ...range(rowCount >> 2)].filter(() => random.chance(0.6)));
    return { rows, scales: random.vector(rows.length, 0.3, 3), residuals: random.vector(rows.length, -5, 5) };
  });
  /** The plain twin. */
  const at = (weights) => {
    const dose = new Float64Array(rowCount);
    const slopes = new Float64Array(rowCount);
    for (const [j, column] of columns.entries()) for (const [row, value] of column) dose[row] += 3 * value * weights[j];
    let cost = 0;
    for (const [kind, { rows, scales, residuals }] of kinds.entries()) {
      for (const [i, row] of rows.entries()) {
        const counted = CLAMPS[kind](residuals[i] + scales[i] * dose[row]);
        cost += counted ** 2 / 2;
        slopes[row] += scales[i] * counted;
      }
    }
    return {
      cost,
      gradient: Float64Array.from(columns, (column) =>
        column.reduce((sum, [row, value]) => sum + 3 * value * slopes[row], 0),
      ),
    };
  };
  return { source, kinds, at, lower: random.vector(columnCount, -0.2, 0.1).map((least) => Math.min(0, least)) };
}

async function descend({ source, kinds, at, lower, denseHinges }, threads, inBands) {
  const core = await Core.start(threads);
  const matrix = new ColumnMatrix(core, source);
  const zeros = new Float64Array(lower.length);
  const strips = new StripMatrix(
    matrix,
    kinds,
    matrix.allColumns,
    zeros.map(() => 0.1),
  );
  const { cost, gradient } = at(zeros);
  const leastCurvature = zeros.map((_, j) => (j === 1 ? Infinity : 1e-3));
  const state = new CoordinateDescent(strips, {
    residuals: kinds.map(({ residuals }) => residuals),
    denseHinges,
    gradient,
    lower,
    velocity: zeros,
    leastCurvature,
    costScale: cost,
  });
  const first = state.value;
  const overlaps = [];
  for (let sweep = 0; sweep < 400; sweep++) {
    state.sweep(sweep < 300 ? 0.5 : 0, sweep, inBands);
    overlaps.push(state.overlap);
  }
  core.dispose();
  return {
    partitions: strips.partitions,
    parallelism: core.work / (core.work - core.overlapped),
    weights: state.weights(),
    predicted: cost + state.value - first,
    overlap: overlaps[0],
    steepest: Math.max(...gradient.map(Math.abs)),
  };
}

test.each([
  ["full tiles", { rowCount: 600, columnCount: 100, reach: 0.05, fill: 0.9 }],
  ["tiles so empty that they are packed twice", { rowCount: 3000, columnCount: 70, reach: 0.1, fill: 0.05 }],
  ["fewer columns than a vector has", { rowCount: 11, columnCount: 3, reach: 1, fill: 0.5 }],
])("sweeps end at the twin's optimum, and on two threads as on one: %s", async (_, shape) => {
  for (const seed of range(3)) {
    const problem = problemFrom(seed, shape);
    const { weights, predicted, steepest } = await descend(problem, 1, true);
    const { cost, gradient } = problem.at(weights);
    expect(predicted / cost).toBeCloseTo(1, 4);
    expect(weights[1]).toBe(0);
    const unsettled = gradient.map((slope, j) =>
      j === 1 ? 0 : weights[j] > problem.lower[j] ? Math.abs(slope) : -slope,
    );
    expect(Math.max(...unsettled) / steepest).toBeLessThan(1e-3);
    expect(weights.every((weight, j) => weight >= problem.lower[j])).toBe(true);
    expect((await descend(problem, 2, true)).weights).toEqual(weights);
  }
});

test.each([true, false])("threads that share a band take the steps of one thread (in bands: %s)", async (inBands) => {
  const plain = problemFrom(1, { rowCount: 9000, columnCount: 40, reach: 0.2, fill: 0.9 });
  const problem = { ...plain, denseHinges: [{ residual: 30, entries: seeded(2).vector(40, -200, 200) }] };
  const alone = await descend(problem, 1, inBands);
  const shared = await descend(problem, 8, inBands);
  expect([alone.partitions, shared.partitions, alone.parallelism]).toEqual([1, 4, 1]);
  expect(shared.parallelism).toBeGreaterThan(2);
  const size = Math.max(...alone.weights.map(Math.abs));
  expect(Math.max(...shared.weights.map((weight, j) => Math.abs(weight - alone.weights[j]))) / size).toBeLessThan(1e-3);
  expect(shared.predicted / alone.predicted).toBeCloseTo(1, 5);
  for (const _ of range(3)) expect((await descend(problem, 8, inBands)).weights).toEqual(shared.weights);
});
