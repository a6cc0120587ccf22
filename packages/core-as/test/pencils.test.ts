import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { Core, columnsOf, countEntriesOf, pencilSource, traceDepths } from "../src/internal.ts";
import { expectWithin } from "./twins.ts";

const core = await Core.start(1);

test("traced depths match many small steps through the grid", () => {
  for (const seed of range(25)) {
    const random = seeded(seed);
    const counts = range(3).map(() => random.integer(1, 6));
    const spacing = range(3).map(() => random.between(0.5, 3));
    const density = Float32Array.from(random.vector(counts[0] * counts[1] * counts[2], 0, 2));
    const raw = range(3).map((axis) => (axis === seed % 4 ? 0 : random.between(-1, 1)));
    const direction = raw.map((part) => part / Math.hypot(...raw));
    const cells = Int32Array.from(random.shuffled(range(density.length)).slice(0, 7));
    const stepped = Array.from(cells, (cell) => {
      const start = [
        cell % counts[0],
        Math.floor(cell / counts[0]) % counts[1],
        Math.floor(cell / counts[0] / counts[1]),
      ];
      for (let travelled = 0.0005, depth = 0; ; travelled += 0.001) {
        const at = start.map((index, axis) => Math.round(index - (travelled * direction[axis]) / spacing[axis]));
        if (at.some((index, axis) => index < 0 || index >= counts[axis])) return depth;
        depth += 0.001 * density[at[0] + counts[0] * (at[1] + counts[1] * at[2])];
      }
    });
    expectWithin(
      traceDepths(core, { counts, spacing, density }, direction, cells),
      stepped,
      stepped.map(() => 1),
      0.01,
    );
  }
});

test("a pencil matches its formula", () => {
  const random = seeded(1);
  const [u, v, depths] = range(3).map((axis) => Float32Array.from(random.vector(501, axis < 2 ? -6 : 0, 6)));
  const profile = Float32Array.from(random.vector(20, 0.2, 0.5));
  const points = { cells: Int32Array.from(range(501), (i) => 3 * i), u, v, depths };
  const sources = [pencilSource(core, { points, pencils: [{ u: 1, v: -2, profile }], step: 0.5, reach: 5, cutOff: 7 })];
  const expected = range(501).flatMap((i) => {
    const place = depths[i] / 0.5;
    const squared = (u[i] - 1) ** 2 + (v[i] + 2) ** 2;
    const [amplitude, decay] = [0, 1].map(
      (k) =>
        profile[2 * Math.floor(place) + k] * (1 - (place % 1)) + profile[2 * Math.floor(place) + 2 + k] * (place % 1),
    );
    return place < 9 && squared <= 25 && decay * squared <= 7 ? [[3 * i, amplitude * Math.exp(-decay * squared)]] : [];
  });
  const { rows: cells, values } = columnsOf(core, sources, countEntriesOf(sources));
  const exact = expected.map(([, value]) => value);
  expect([[...cells], cells.length > 50]).toEqual([expected.map(([cell]) => cell), true]);
  expectWithin(values, exact, exact, 2e-5);
});
