import { afterAll, describe, expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { ColumnMatrix, Core, NormalMatrix, QuasiNewton, rowValues, TiledMatrix } from "../src/internal.ts";
import { entriesOf, expectWithin, multiply, penalty, project, randomColumns, randomPenalties } from "./twins.ts";

const SMALL = [...range(40).map((i) => [1 + ((7 * i) % 34), 1 + ((5 * i) % 37), 0.5]), [9, 5, 0]];
const SHAPES = [...SMALL, [1501, 403, 0.3], [13, 70_001, 0.2]];
const sizesOf = (vector) => vector.map(Math.abs);

describe.each([1, 3])("on %i threads", async (threads) => {
  const core = await Core.start(threads);
  afterAll(() => core.dispose());

  /** Runs a check on a random part of a random matrix of every shape. */
  function forShapes(shapes, check) {
    shapes.forEach(([rowCount, columnCount, density], seed) => {
      const random = seeded(seed);
      const source = randomColumns(random, rowCount, columnCount, density);
      const matrix = new ColumnMatrix(core, source);
      const rows = Int32Array.from(random.shuffled(range(matrix.rowCount).filter(() => random.chance(0.8))));
      const columns = Int32Array.from(random.shuffled(range(columnCount).filter(() => random.chance(0.97))));
      const whole = entriesOf(source, matrix.sourceRows, columns);
      const part = entriesOf(
        source,
        rows.map((row) => matrix.sourceRows[row]),
        columns,
      );
      // Weights at which each beam gives a dose of about 1 / columns.
      const peaks = new Float64Array(columns.length);
      for (const [, j, value] of whole) peaks[j] = Math.max(peaks[j], value);
      const weights = peaks.map((peak) =>
        random.chance(0.2) ? 0 : random.between(0, 2) / (peak || 1) / columns.length,
      );
      check({ random, source, matrix, rows, columns, whole, part, peaks, weights });
      matrix.dispose();
    });
  }

  test("empty rows are dropped", () => {
    forShapes(SHAPES, ({ source, matrix }) =>
      expect([...matrix.sourceRows]).toEqual([...new Set(source.rows)].sort((a, b) => a - b)),
    );
  });

  test("dose accumulation matches its twin", () => {
    forShapes(SHAPES, ({ matrix, columns, whole, weights }) => {
      const expected = multiply(whole, matrix.rowCount, weights);
      expectWithin(matrix.multiply(weights, columns), expected, expected, 1e-13);
    });
  });

  test("projection matches its twin", () => {
    forShapes(SHAPES, ({ random, matrix, columns, whole }) => {
      const a = random.vector(matrix.rowCount, -1, 1);
      const b = random.vector(matrix.rowCount, 0, 1);
      for (const power of [1, 2]) {
        const [first, second] = matrix.projectTwo(a, b, power, columns);
        expectWithin(first, project(whole, columns.length, a), project(whole, columns.length, sizesOf(a)), 1e-13);
        expectWithin(second, project(whole, columns.length, b, power), second, 1e-13);
      }
    });
  });

  test("the fused pass matches its twin, within the tiles' precision", () => {
    forShapes(SHAPES, ({ random, matrix, rows, columns, part, peaks, weights }) => {
      const tiles = new TiledMatrix(matrix, rows, columns);
      const penalties = randomPenalties(random, rows.length);
      const base = random.vector(rows.length, 0, 2);
      const atPeak = part.map(([row, j]) => [row, j, peaks[j]]);
      tiles.setPenalties(penalties, base);
      for (const sign of [1, -1, 3]) {
        const signed = weights.map((weight) => sign * weight);
        const gradient = new Float64Array(columns.length);
        const cost = tiles.evaluate(signed, gradient);
        const dose = multiply(part, rows.length, signed).map((added, row) => added + base[row]);
        expectWithin(tiles.dose, dose, multiply(atPeak, rows.length, sizesOf(signed)), 2e-5);
        // From the pass's own dose, since rounding may put a row on the other side of a jump.
        const twin = penalty(penalties, tiles.dose.slice());
        expect(cost).toBeCloseTo(twin.cost, 8);
        expectWithin(
          gradient,
          project(part, columns.length, twin.slopes),
          project(atPeak, columns.length, sizesOf(twin.slopes)),
          2e-5,
        );
      }
      tiles.dispose();
    });
  });

  test("the values of rows match their twin", () => {
    for (const rows of range(20)) {
      const random = seeded(rows);
      const penalties = randomPenalties(random, rows);
      const dose = random.vector(rows, -2, 4);
      const found = rowValues(core, penalties, dose);
      const twin = penalty(penalties, dose);
      const tables = penalties.tableOf.map((table) => penalties.tables[table]);
      expect(found.cost).toBeCloseTo(twin.cost, 10);
      expectWithin(
        found.slopes,
        twin.slopes,
        dose.map(() => 1),
        1e-13,
      );
      expect(found.quadratics).toEqual(dose.map((x, row) => tables[row].find(({ end }) => x <= end).quadratic));
      expect(found.distancesToBreak).toEqual(
        dose.map((x, row) => Math.min(...tables[row].map(({ end }) => Math.abs(end - x)))),
      );
    }
  });

  test("penalty deltas match evaluating twice, across jumps and past hard limits", () => {
    let infinite = 0;
    forShapes(SHAPES, ({ random, matrix, columns, whole, peaks }) => {
      const penalties = randomPenalties(random, matrix.rowCount, true);
      const dose = random.vector(matrix.rowCount, 0, 2);
      const steps = peaks.map((peak) => (random.pick([0, 0.01, 1]) * random.between(-2, 2)) / (peak || 1));
      const deltas = matrix.penaltyDeltas(penalties, dose, columns, steps);
      for (const j of range(columns.length).slice(-40)) {
        const moved = dose.slice();
        for (const [row, column, value] of whole) if (column === j) moved[row] += steps[j] * value;
        expect(deltas[j]).toBeCloseTo(penalty(penalties, moved).cost - penalty(penalties, dose).cost, 8);
        if (deltas[j] === Infinity) infinite++;
      }
    });
    expect(infinite).toBeGreaterThan(10);
  });

  test("a solve with the normal matrix undoes multiplying by it", () => {
    forShapes([...SMALL, [1501, 403, 0.3], [300, 501, 0.004]], ({ random, matrix, rows, columns, part, peaks }) => {
      const normal = new NormalMatrix(matrix, rows, columns);
      for (const _ of range(2)) {
        const rowWeights = random.vector(rows.length, 0, 2);
        const diagonal = peaks.map((peak) => random.between(0.1, 1) * (peak || 1) ** 2);
        const x = peaks.map((peak) => random.between(-1, 1) / (peak || 1));
        const weighted = multiply(part, rows.length, x).map((dose, row) => dose * rowWeights[row]);
        Array.from(normal.factor(rowWeights, diagonal));
        const solved = normal.solve(project(part, columns.length, weighted).map((sum, j) => sum + diagonal[j] * x[j]));
        expectWithin(
          solved,
          x,
          peaks.map((peak) => 1 / (peak || 1)),
          1e-9,
        );
      }
      normal.dispose();
    });
  });

  test("quasi-Newton steps match a plain two-loop recursion", () => {
    forShapes(SMALL.slice(3, 30), ({ random, matrix, rows, columns, part, peaks }) => {
      const tiles = new TiledMatrix(matrix, rows, columns);
      const n = columns.length;
      const parabola = {
        tables: [[{ end: Infinity, origin: 0, constant: 0, linear: 0, quadratic: n % 2 ? 1 : 0.25 }]],
        tableOf: rows.map(() => 0),
      };
      tiles.setPenalties(parabola, new Float64Array(rows.length));
      const strides = peaks.map((peak) => 1 / (peak || 1));
      const linear = random.vector(n, -1, 1);
      const bounds = range(n).map(() => random.pick([0, -0.01, -100]));
      const lower = strides.map((stride, j) => stride * bounds[j]);
      // In every other case, part of the parabola comes as an extra term.
      const extra =
        n % 2
          ? undefined
          : (dose) => ({ cost: dose.reduce((sum, d) => sum + 0.75 * d * d, 0), slopes: dose.map((d) => 1.5 * d) });
      const state = new QuasiNewton(tiles, {
        gradient: linear.map((slope, j) => slope / strides[j]),
        lower,
        variableScales: strides,
        memory: 2,
        extra,
      });

      const scaled = part.map(([row, j, value]) => [row, j, value * strides[j]]);
      const gradientAt = (x) =>
        project(scaled, n, multiply(scaled, rows.length, x)).map((sum, j) => 2 * sum + linear[j]);
      const minus = (a, b, factor = 1) => a.map((value, j) => value - factor * b[j]);
      let x = new Float64Array(n);
      let pairs = [];
      for (const _ of range(4)) {
        const gradient = gradientAt(x);
        const isFree = (j) => x[j] > bounds[j] || gradient[j] < 0;
        const dot = (a, b) => a.reduce((sum, value, j) => (isFree(j) ? sum + value * b[j] : sum), 0);
        const used = pairs.filter(([s, y]) => dot(s, y) > 1e-30);
        const inverse = (q, [pair, ...older]) => {
          if (!pair) return q.map((value) => value * (used[0] ? dot(...used[0]) / dot(used[0][1], used[0][1]) : 0.02));
          const [s, y] = pair;
          const inner = inverse(minus(q, y, dot(s, q) / dot(s, y)), older);
          return minus(inner, s, (dot(y, inner) - dot(s, q)) / dot(s, y));
        };
        const next = minus(x, inverse(gradient, used), 0.5).map((value, j) =>
          isFree(j) ? Math.max(bounds[j], value) : x[j],
        );
        const size = Math.max(...sizesOf(next), 0.01);
        state.computeDirection(0.02);
        const predicted = state.propose(0.5);
        const value = state.evaluate();
        state.accept();
        expectWithin(
          state.weights(),
          next.map((value, j) => value * strides[j]),
          strides,
          0.01 * size,
        );
        const squares = multiply(scaled, rows.length, next).reduce((sum, dose) => sum + dose * dose, 0);
        const fullDot = (a, b) => a.reduce((sum, value, j) => sum + value * b[j], 0);
        expectWithin(
          [predicted, value],
          [fullDot(gradient, minus(next, x)), squares + fullDot(linear, next)],
          [size, size],
          0.05,
        );
        pairs = [[minus(next, x), minus(gradientAt(next), gradient)], ...pairs].slice(0, 2);
        x = next;
      }
      state.dispose();
      tiles.dispose();
    });
  });
});
