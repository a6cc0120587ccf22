// No false claim on cases that mix all that is not convex, started from poor plans.
import loadHighs from "highs";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { mixedCase, poorPlan, SEEDS } from "./cases.ts";
import { optimumOf } from "./oracle.ts";
import { referenceModel, solveModel } from "./reference-model.ts";

function expectTrueClaims(plan, optimum, seed) {
  expect(plan.warnings.join(), `seed ${seed}`).not.toContain("fault");
  expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-6) + 1e-6);
  if (plan.status === "infeasible") expect(optimum, `seed ${seed}`).toBe(Infinity);
  if (plan.status === "optimal") expect(plan.penalty, `seed ${seed}`).toBeLessThanOrEqual(optimum * 1.00101 + 1e-6);
}

test("no bound is above the optimum by exhaustion, on even and uneven grids", async () => {
  const uneven = { x: Float64Array.of(0), y: Float64Array.of(0), z: Float64Array.of(0, 1, 2, 5, 10, 15, 16, 17) };
  const volumes = [1, 1, 2, 4, 5, 3, 1, 1];
  const seen = { optimal: 0, infeasible: 0, feasible: 0, unknown: 0 };
  for (const seed of range(SEEDS / 5)) {
    const random = seeded(seed);
    const grid = random.pick([undefined, uneven]);
    const problem = mixedCase(random, { beams: random.integer(2, 3), targets: 2, size: 3, grid });
    const method = random.pick(["auto", "exact"]);
    const plan = await solve(problem, { method, start: poorPlan(random, problem) });
    expectTrueClaims(plan, optimumOf(problem, grid && ((voxel) => volumes[voxel])), seed);
    seen[plan.status]++;
  }
  expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(SEEDS / 60);
});

test("nor above that of a plain MILP, where HiGHS has to branch", async () => {
  const highs = await loadHighs();
  let proven = 0;
  for (const seed of range(SEEDS / 15)) {
    const random = seeded(seed);
    const problem = mixedCase(random, { beams: 8, targets: 4, size: 20 });
    const plan = await solve(problem, { method: "exact", start: poorPlan(random, problem), workLimit: 0.5 });
    expectTrueClaims(plan, solveModel(highs, referenceModel(problem)), seed);
    proven += Number(plan.status === "optimal");
  }
  expect(proven).toBeGreaterThan(SEEDS / 60);
});
