import { availableParallelism } from "node:os";
import { afterEach, expect, test, vi } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { ColumnMatrix, Core, NormalMatrix, OutOfMemoryError, TiledMatrix } from "../src/internal.ts";
import { startThread } from "../src/platform.ts";
import { randomColumns, randomPenalties } from "./twins.ts";

vi.mock("../src/platform.ts", { spy: true });

afterEach(() => vi.unstubAllGlobals());

test("one and two threads give the same bits, pass after pass", async () => {
  const random = seeded(1);
  const source = randomColumns(random, 4000, 500, 0.3);
  const weights = random.vector(500, 0, 1e-5);
  const penalties = randomPenalties(random, 4000);
  const results = new Set();
  for (const threads of [1, 2]) {
    const core = await Core.start(threads);
    const matrix = new ColumnMatrix(core, source);
    const tiles = new TiledMatrix(matrix, Int32Array.from(range(matrix.rowCount)), matrix.allColumns);
    tiles.setPenalties(
      { ...penalties, tableOf: penalties.tableOf.slice(0, matrix.rowCount) },
      new Float64Array(matrix.rowCount),
    );
    const gradient = new Float64Array(500);
    for (const _ of range(300))
      results.add([tiles.evaluate(weights, gradient), gradient, matrix.multiply(weights).slice(0, 50)].join());
    expect(core.threads).toBe(threads);
    core.dispose();
  }
  expect(results.size).toBe(1);
});

test("no more threads are started than there are cores", async () => {
  vi.mocked(startThread).mockClear();
  const core = await Core.start(64);
  core.dispose();
  expect(core.threads).toBe(64);
  expect(vi.mocked(startThread).mock.calls.length).toBeLessThan(availableParallelism());
});

test("it runs on one thread where memory cannot be shared", async () => {
  vi.stubGlobal("SharedArrayBuffer", undefined);
  const core = await Core.start(4);
  const matrix = new ColumnMatrix(core, {
    rowCount: 1,
    starts: Int32Array.of(0, 1),
    rows: Int32Array.of(0),
    values: Float64Array.of(3),
    scale: 2,
  });
  expect([core.threads, ...matrix.multiply(Float64Array.of(5))]).toEqual([1, 30]);
});

test("a column that depends on another takes no part in a solve", async () => {
  const twice = {
    rowCount: 1,
    starts: Int32Array.of(0, 1, 2),
    rows: Int32Array.of(0, 0),
    values: Float64Array.of(2, 2),
    scale: 1,
  };
  const matrix = new ColumnMatrix(await Core.start(1), twice);
  const normal = new NormalMatrix(matrix, Int32Array.of(0), matrix.allColumns);
  Array.from(normal.factor(Float64Array.of(1), new Float64Array(2)));
  expect([...normal.solve(Float64Array.of(8, 8))]).toEqual([2, 0]);
});

test("released memory is used again and comes back zeroed, and too much is refused", async () => {
  const arena = (await Core.start(1)).arena();
  const first = arena.copy(Float64Array, [1, 2, 3]);
  arena.zeros(Uint8Array, 5_000_000);
  expect([...first.view]).toEqual([1, 2, 3]);
  arena.release();
  const second = arena.zeros(Float64Array, 3);
  expect([second.address, ...second.view]).toEqual([first.address, 0, 0, 0]);
  expect(() => arena.zeros(Float64Array, 2 ** 30)).toThrow(OutOfMemoryError);
});
