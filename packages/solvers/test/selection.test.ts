// The choice of fields and of energy layers.
import { createCase, editCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { SEEDS, tinyMatrix } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const pairsOf = (count) => range(count).flatMap((b) => range(b).map((a) => [a, b]));

test("the best two of five fields are those that exhaustion finds, with steps, limits or squares", async () => {
  const seen = { optimal: 0, infeasible: 0 };
  for (const seed of range(SEEDS / 5)) {
    const random = seeded(seed);
    const { voxels, beams } = tinyMatrix(random, 5, 5);
    const target = random.pick([{ min: 40, max: 60 }, { penalty: [{ type: "deviation", dose: 50 }] }]);
    const organ = random.pick([{ type: "step", dose: 20, cost: 30 }, { type: "linear" }]);
    const classes = [
      { name: "Target", voxels: range(3), ...target },
      { name: "Organ", penalty: [organ] },
    ];
    const minWeight = random.pick([0, 0, 30]);
    const optima = pairsOf(5).map((pair) =>
      optimumOf(createCase({ voxels, classes, minWeight, beams: pair.map((j) => beams[j]) })),
    );
    const optimum = Math.min(...optima);
    const plan = await solve(createCase({ voxels, beams, classes, minWeight, entrances: range(5), maxFields: 2 }));
    expect(plan.warnings.join(), `seed ${seed}`).not.toContain("fault");
    expect(plan.status, `seed ${seed}`).toBe(optimum === Infinity ? "infeasible" : "optimal");
    seen[plan.status]++;
    if (optimum === Infinity) continue;
    expect(plan.weights.filter((weight) => weight > 0).length).toBeLessThanOrEqual(2);
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-6) + 1e-9);
    expect(plan.penalty, `seed ${seed}`).toBeLessThanOrEqual(optimum * 1.00101 + 1e-6);
  }
  expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(0);
});

const THREE = {
  voxels: 3,
  beams: range(3).map((voxel) => ({ voxels: [voxel], doses: [1] })),
  classes: [{ name: "Target", min: 10 }],
};

test("a plan with a field too many breaks a limit, and the conflict names it", async () => {
  const problem = createCase({ ...THREE, entrances: [4, 7, 7], maxFields: 1 });
  expect(evaluate(problem, [10, 10, 10])).toMatchObject({ penalty: null, fieldsUsed: [4, 7] });
  const plan = await solve(problem);
  expect(plan.status).toBe("infeasible");
  expect(plan.conflict).toContainEqual({ class: "", limit: "maxFields" });
  expect((await solve(editCase(problem, { maxFields: 2 }))).status).toBe("optimal");
  expect((await solve(editCase(problem, { maxFields: null }))).fieldsUsed).toBeUndefined();
});

test.each([
  [{ maxFields: 2 }, /maxFields.*which field a beam is in.*entrances/],
  [{ maxLayers: 2 }, /maxLayers.*which layer a beam is in/],
  [{ maxFields: 0, entrances: [1, 2, 3] }, /maxFields.*at least 1/],
])("%j is refused with its cause", (keys, message) => {
  expect(() => createCase({ ...THREE, ...keys })).toThrow(message);
});

test("a layer is the spots of one field with one energy", async () => {
  const spots = { field: Int32Array.of(0, 0, 1), x: new Float64Array(3), y: new Float64Array(3) };
  const within = (energy) => editCase({ ...createCase(THREE), spots: { ...spots, energy } }, { maxLayers: 2 });
  expect(await solve(within(Float64Array.of(90, 90, 90)))).toMatchObject({ status: "optimal", layersUsed: 2 });
  expect((await solve(within(Float64Array.of(90, 100, 90)))).status).toBe("infeasible");
});
