import { Core } from "@minpen/core-as/internal";
import { createCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { lowerBound } from "../src/bounds/dual-bound.ts";
import { solve } from "../src/index.ts";
import { formulate } from "../src/problem/formulate.ts";
import { Workspace } from "../src/problem/workspace.ts";
import { convexTerm, LIMITED, ringCase, SEEDS, SMOOTH, tinyMatrix } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

function convexCase(random, voxels, beams) {
  const cut = random.integer(1, voxels - 1);
  const terms = () => range(random.integer(0, 2)).map(() => convexTerm(random));
  return createCase({
    ...tinyMatrix(random, voxels, beams),
    classes: [
      {
        name: "Target",
        voxels: range(cut),
        penalty: terms(),
        min: random.pick([undefined, 30, 50]),
        max: random.pick([undefined, undefined, 50, 90]),
      },
      { name: "Organ", penalty: terms(), max: random.pick([undefined, undefined, undefined, 0, 40, 70]) },
    ],
  });
}

test("tiny convex cases end at the optimum that exhaustion finds, or are proven infeasible", async () => {
  const statuses = { optimal: 0, infeasible: 0 };
  for (const seed of range(SEEDS)) {
    const random = seeded(seed);
    const problem = convexCase(random, random.integer(2, 4), random.integer(1, 3));
    const optimum = optimumOf(problem);
    const plan = await solve(problem, { gap: 1e-6 });
    statuses[plan.status]++;
    expect(plan.status, `seed ${seed}`).toBe(optimum === Infinity ? "infeasible" : "optimal");
    if (optimum === Infinity) continue;
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-10) + 1e-12);
    expect(plan.penalty, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1.01e-6) + 1e-9);
    expect(evaluate(problem, plan.weights).penalty).toBe(plan.penalty);
  }
  expect(Math.min(statuses.optimal, statuses.infeasible)).toBeGreaterThan(SEEDS / 10);
});

test("larger convex cases, with more beams than voxels or fewer, are all decided", async () => {
  for (const seed of range(SEEDS / 5)) {
    const random = seeded(seed);
    const { status } = await solve(convexCase(random, random.integer(5, 80), random.integer(5, 250)), { gap: 1e-5 });
    expect(["optimal", "infeasible"], `seed ${seed}`).toContain(status);
  }
});

test("no multipliers, however wrong, give a bound above the optimum", async () => {
  const core = await Core.start(1);
  for (const seed of range(100)) {
    const random = seeded(seed);
    const problem = convexCase(random, 3, 2);
    const workspace = new Workspace(core, problem);
    const optimum = optimumOf(problem);
    const { objective } = formulate(problem, workspace);
    for (const size of [0.1, 3, 100]) {
      const multipliers = random.vector(workspace.matrix.rowCount, -size, size);
      expect(lowerBound(workspace.matrix, objective, { rows: multipliers, couplings: [] })).toBeLessThanOrEqual(
        optimum + 1e-9,
      );
    }
  }
});

test.each([
  ["squares", SMOOTH],
  ["hard limits and linear costs", LIMITED],
  [
    "kinks and squares within limits",
    [{ min: 45, penalty: [{ type: "deviation", dose: 50, power: 1 }] }, { max: 40, ...SMOOTH[1] }, SMOOTH[2]],
  ],
])("a ring of hundreds of beams with %s is proven to any gap", async (_, classes) => {
  const problem = ringCase(classes);
  const rough = await solve(problem);
  const fine = await solve(problem, { gap: 1e-7 });
  expect([rough.status, fine.status]).toEqual(["optimal", "optimal"]);
  expect(rough.lowerBound).toBeLessThanOrEqual(fine.penalty);
  expect(rough.penalty).toBeLessThanOrEqual(fine.penalty / 0.999);
  expect(fine.gap).toBeLessThanOrEqual(1e-7);
});

test("a case that no beam reaches costs what its voxels cost at no dose", async () => {
  const problem = createCase({
    voxels: 2,
    beams: [{ voxels: [], doses: [] }],
    classes: [{ name: "A", penalty: [{ type: "under", dose: 3 }] }],
  });
  expect(await solve(problem)).toMatchObject({ status: "optimal", penalty: 18, weights: [0] });
});

test("a penalty that falls for ever gives no bound, whatever becomes of its multiplier", async () => {
  const problem = createCase({ voxels: 1, beams: [{ voxels: [0], doses: [1] }], classes: [{ name: "T" }] });
  const workspace = new Workspace(await Core.start(1), problem);
  const falling = [{ end: Infinity, origin: 0, constant: 10, linear: -1, quadratic: 0 }];
  const objective = { ...formulate(problem, workspace).objective, tables: [falling], tableOf: Int32Array.of(0) };
  expect(lowerBound(workspace.matrix, objective, { rows: Float64Array.of(-1), couplings: [] })).toBe(-Infinity);
});
