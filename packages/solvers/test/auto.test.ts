import { createCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { Solver, solve } from "../src/index.ts";
import { coverCase, LIMITED, ringCase, SEEDS, SMOOTH, tinyCase } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const triangles = (count) =>
  coverCase(
    3 * count,
    range(3 * count).map((i) => [i, i - (i % 3) + ((i + 1) % 3)]),
  );
const stepped = { penalty: [{ type: "step", dose: 20 }] };

test.each([
  ["linear", "convex", ringCase(LIMITED)],
  ["convex", "convex", ringCase(SMOOTH)],
  ["independent parts", "parts", triangles(2)],
  ["few steps", "exact", triangles(1)],
  ["general", "search", ringCase([LIMITED[0], stepped, stepped], { side: 60 })],
])("a case that is %s goes to %s", async (kind, method, problem) => {
  const solver = await Solver.create(problem);
  expect(solver.assess()).toMatchObject({ kind, method });
  expect((await solver.run({ workLimit: 0 })).method).toBe(method);
  solver.dispose();
});

test("many parts are solved apart, and their bounds add up", async () => {
  expect(await solve(triangles(40), { gap: 0 })).toMatchObject({ status: "optimal", penalty: 80, lowerBound: 80 });
});

test("two tiny cases side by side, sharing a voxel with a linear penalty, cost what they cost apart", async () => {
  for (const seed of range(SEEDS / 6)) {
    const halves = [0, 1].map((half) => ({ ...tinyCase(seeded(2 * seed + half)), minWeight: 20 }));
    const shared = halves[0].matrix.voxels + halves[1].matrix.voxels;
    const joined = (chosen) => {
      const offset = (half) => (half ? halves[0].matrix.voxels : 0);
      const beams = chosen.flatMap((half) => {
        const { starts, rows, values, beams: count } = halves[half].matrix;
        const slice = (entries, beam) => [...entries.subarray(starts[beam], starts[beam + 1])];
        return range(count).map((beam) => ({
          voxels: [...slice(rows, beam).map((row) => row + offset(half)), shared],
          doses: [...slice(values, beam), 0.01],
        }));
      });
      const base = createCase({
        voxels: shared + 1,
        beams,
        minWeight: 20,
        classes: [{ name: "Shared", voxels: [shared], penalty: [{ type: "linear" }] }],
      });
      const classes = chosen.flatMap((half) =>
        halves[half].classes.map((tissue) => ({
          ...tissue,
          name: tissue.name + half,
          voxels: tissue.voxels.map((voxel) => voxel + offset(half)),
        })),
      );
      return { ...base, classes: [...base.classes, ...classes] };
    };
    const optimum = optimumOf(joined([0])) + optimumOf(joined([1]));
    const plan = await solve(joined([0, 1]), { gap: 1e-6 });
    expect(plan.status, `seed ${seed}`).toBe(optimum < Infinity ? "optimal" : "infeasible");
    if (optimum < Infinity)
      expect(Math.abs(plan.penalty - optimum), `seed ${seed}`).toBeLessThanOrEqual(2e-6 * optimum + 1e-6);
  }
});

test("the convex method on a case that is not gives a true bound, and a warning", async () => {
  const plan = await solve(triangles(1), { method: "convex" });
  expect([plan.warnings, plan.lowerBound <= 2]).toEqual([[expect.stringContaining("not convex")], true]);
  expect(plan.penalty).toBe(evaluate(triangles(1), plan.weights).penalty);
});
