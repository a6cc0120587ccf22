import { createCase } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { LIMITED, ringCase, SEEDS, tinyCase } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const oneBeam = (classes, more) =>
  createCase({ voxels: 4, beams: [{ voxels: [0, 1, 2], doses: [1, 0.5, 0.1] }], classes, ...more });

test("a conflict names only the limits to blame, with each one's move and the closest plan", async () => {
  const plan = await solve(
    oneBeam([
      { name: "Target", voxels: [0], min: 50, max: 70 },
      { name: "Cord", voxels: [1], max: 20 },
      { name: "Skin", voxels: [2], max: 30, penalty: [{ type: "linear" }] },
    ]),
  );
  expect(plan).toMatchObject({
    status: "infeasible",
    penalty: null,
    conflict: [
      { class: "Target", limit: "min" },
      { class: "Cord", limit: "max" },
    ],
    conflictIsMinimal: true,
    remedies: [
      {
        class: "Cord",
        dose: 20,
        holdsAt: expect.closeTo(25, 2),
        neededAtLeast: expect.closeTo(25, 2),
        holdsAllLimits: true,
      },
      { class: "Target", dose: 50, holdsAt: expect.closeTo(40, 2) },
    ],
  });
  expect(plan.limits.filter(({ met }) => !met).map((limit) => limit.class)).toEqual(["Cord"]);
});

test("target voxels that no beam reaches are named", async () => {
  const plan = await solve(oneBeam([{ name: "Target", voxels: [0, 3], min: 50, max: 70 }]));
  expect(plan.conflict).toEqual([{ class: "Target", limit: "min" }]);
  expect(plan.warnings).toEqual(['class "Target" needs dose, but no beam reaches 1 of its 2 voxels: 3']);
});

test("the least weight can be part of a conflict", async () => {
  const { conflict } = await solve(oneBeam([{ name: "Target", voxels: [0], min: 5, max: 7 }], { minWeight: 10 }));
  expect(conflict.map(({ limit }) => limit)).toEqual(["min", "max", "minWeight"]);
});

test.each([
  [{ max: 48, goals: ["D95% >= 50 Gy"] }, ["max", "D95% >= 50 Gy"]],
  [{ goals: ["D95% >= 50 Gy", "D10% <= 45 Gy"] }, ["D95% >= 50 Gy", "D10% <= 45 Gy"]],
])("goals that contradict by counting are proven to without a MILP: %j", async (target, limits) => {
  const { conflict } = await solve(ringCase([target, LIMITED[1], LIMITED[2]], { side: 16 }), { method: "search" });
  expect(conflict.map(({ limit }) => limit)).toEqual(limits);
});

test("by exhaustion, every conflict is infeasible and minimal, and every move is enough and no longer than needed", async () => {
  let moves = 0;
  for (const seed of range(SEEDS)) {
    const problem = tinyCase(seeded(seed + 20_000));
    const canHold = (limits, moved, dose) => {
      const has = (name, limit) => limits.some((other) => other.class === name && other.limit === limit);
      const doseFor = (name, limit, own) => (moved?.class === name && moved.limit === limit ? dose : own);
      const classes = problem.classes.map(({ name, voxels, min, max, goals }) => ({
        name,
        voxels,
        penalty: [],
        objectives: [],
        min: has(name, "min") ? doseFor(name, "min", min) : undefined,
        max: has(name, "max") ? doseFor(name, "max", max) : undefined,
        goals: goals
          .filter(({ text, weight }) => !weight && has(name, text))
          .map((goal) => ({ ...goal, dose: doseFor(name, goal.text, goal.dose) })),
      }));
      return optimumOf({ ...problem, classes, minWeight: has("", "minWeight") ? problem.minWeight : 0 }) === 0;
    };
    if (optimumOf(problem) < Infinity) continue;
    const { conflict, conflictIsMinimal, remedies, limits } = await solve(problem);
    expect([canHold(conflict), conflictIsMinimal], `seed ${seed}`).toEqual([false, true]);
    for (const limit of conflict)
      expect(canHold(conflict.filter((other) => other !== limit)), `seed ${seed}`).toBe(true);
    for (const remedy of remedies) {
      const among = remedy.holdsAllLimits ? [...limits, { class: "", limit: "minWeight" }] : conflict;
      expect(canHold(among, remedy, remedy.holdsAt), `seed ${seed}`).toBe(true);
      expect(canHold(among, remedy, remedy.holdsAt + 0.01 * (remedy.dose - remedy.holdsAt)), `seed ${seed}`).toBe(
        false,
      );
      moves++;
    }
  }
  expect(moves).toBeGreaterThan(SEEDS / 6);
});
test("an EUD limit has a remedy", async () => {
  const { remedies } = await solve(
    oneBeam([
      { name: "Target", voxels: [0], min: 50 },
      { name: "Organ", voxels: [1, 2], goals: ["EUD(2) <= 10 Gy"] },
    ]),
  );
  const least = Math.sqrt((25 ** 2 + 5 ** 2) / 2);
  expect(remedies[0]).toMatchObject({ class: "Organ", holdsAt: expect.closeTo(least, 1), holdsAllLimits: true });
  expect(remedies[0].neededAtLeast).toBeLessThanOrEqual(least + 1e-6);
});
