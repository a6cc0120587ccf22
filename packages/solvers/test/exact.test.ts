import { Core } from "@minpen/core-as/internal";
import { createCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { presolve } from "../src/methods/exact/presolve.ts";
import { formulate } from "../src/problem/formulate.ts";
import { Workspace } from "../src/problem/workspace.ts";
import { coverCase, SEEDS, tinyCase } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

test("exact agrees with exhaustion on tiny cases with every kind of term and limit", async () => {
  const seen = { optimal: 0, infeasible: 0 };
  for (const seed of range(SEEDS)) {
    const problem = tinyCase(seeded(seed));
    const optimum = optimumOf(problem);
    const plan = await solve(problem, { method: "exact", gap: 1e-6 });
    expect(plan.status, `seed ${seed}`).toBe(optimum === Infinity ? "infeasible" : "optimal");
    expect(evaluate(problem, plan.weights).penalty).toBe(plan.penalty);
    if (plan.method === "exact") seen[plan.status]++;
    if (optimum === Infinity) continue;
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-9) + 1e-9);
    expect(Math.abs(plan.penalty - optimum), `seed ${seed}`).toBeLessThanOrEqual(1.01e-6 * optimum + 1e-6);
  }
  expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(SEEDS / 8);
});

test("presolve merges equal rows, drops the ones that cannot reach their step, and caps the weights", async () => {
  const problem = createCase({
    voxels: 5,
    beams: [
      { voxels: [0, 1, 2, 3], doses: [2, 1, 1, 0.1] },
      { voxels: [4], doses: [1] },
    ],
    classes: [
      { name: "Target", voxels: [0], min: 50 },
      { name: "Organ", penalty: [{ type: "step", dose: 10 }] },
    ],
  });
  const workspace = new Workspace(await Core.start(1), problem);
  const { groups, decisions, caps } = presolve(workspace.matrix, formulate(problem, workspace));
  expect([groups.map(({ rows }) => rows), decisions]).toEqual([[[0], [1, 2]], 1]);
  expect([...caps.weights]).toEqual([expect.closeTo(25, 6), 0]);
});

test("whole costs give a whole bound, so even a gap of 0 is proven", async () => {
  const fiveCycle = coverCase(
    5,
    range(5).map((i) => [i, (i + 1) % 5]),
  );
  expect(await solve(fiveCycle, { gap: 0 })).toMatchObject({
    method: "exact",
    status: "optimal",
    penalty: 3,
    lowerBound: 3,
  });
});

test("a big-M that is too large to trust proves nothing, and says so", async () => {
  const beams = [
    { voxels: [0, 1, 2], doses: [1, 1e-12, 1] },
    { voxels: [1, 3], doses: [1, 1] },
  ];
  const classes = [
    { name: "Target", voxels: [0, 1], min: 50 },
    // No set proves the price of a least weight.
    { name: "Organ", penalty: [{ type: "step", dose: 60, cost: 0.5 }] },
  ];
  const plan = await solve(createCase({ voxels: 4, beams, classes, minWeight: 70 }), { method: "exact" });
  expect(plan).toMatchObject({ status: "feasible", warnings: [expect.stringContaining("exact proves nothing here")] });
  expect(plan.lowerBound).toBeLessThanOrEqual(0.5);
});

function hardCover() {
  const random = seeded(5);
  return coverCase(
    150,
    range(1200).map(() => random.shuffled(range(150)).slice(0, 2)),
  );
}

test("HiGHS can be stopped in mid-proof, and its bound so far is kept", async () => {
  const controller = new AbortController();
  const onProgress = ({ lowerBound }) => lowerBound >= 70 && controller.abort();
  const plan = await solve(hardCover(), { method: "exact", signal: controller.signal, onProgress });
  expect(plan).toMatchObject({ status: "feasible", stoppedBy: "aborted" });
  expect(plan.lowerBound).toBeGreaterThanOrEqual(70);
});
