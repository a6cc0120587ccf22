// What the search proves from sets of voxels that cannot all be spared, against exhaustion.
import { createCase } from "@minpen/model";
import { describe, expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { bestClosure } from "../src/methods/search/crossover.ts";
import { coverCase, mixedCase, SEEDS, tinyMatrix } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const SEARCH = { method: "search", workLimit: 0.02 };

/** Two target voxels, and five others with one or two steps. */
function stepped(random, target) {
  const dose = random.integer(10, 50);
  const higher = random.chance(0.3) ? [{ type: "step", dose: dose + 15, cost: random.integer(1, 9) }] : [];
  const slope = random.chance(0.3) ? [{ type: "linear", weight: 0.02 }] : [];
  const penalty = [{ type: "step", dose, cost: random.pick([1, random.between(1, 9)]) }, ...higher, ...slope];
  const classes = [
    { name: "Target", voxels: [0, 1], ...target },
    { name: "Organ", penalty },
  ];
  return { dose, spec: { ...tinyMatrix(random, 7, random.integer(2, 3)), classes } };
}

describe.each([
  ["hard limits", (random) => ({ min: 50, max: random.pick([undefined, 90]) })],
  ["a cost", (random) => ({ penalty: [{ type: "under", dose: 50, power: 1, weight: random.between(0.1, 3) }] })],
])("with %s on the target", (_, targetOf) => {
  test("no bound is above the optimum, and no voxel that is called unavoidable can be spared", async () => {
    const seen = { lifted: 0, unavoidable: 0 };
    for (const seed of range(SEEDS / 3)) {
      const random = seeded(seed);
      const target = targetOf(random);
      const { dose, spec } = stepped(random, target);
      const problem = createCase(spec);
      const plan = await solve(problem, SEARCH);
      const optimum = optimumOf(problem);
      expect(plan.warnings.join(), `seed ${seed}`).not.toContain("fault");
      expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-6));
      for (const voxel of plan.unavoidable ?? []) {
        const classes = [{ name: "Spared", voxels: [voxel], max: dose }, ...spec.classes];
        expect(optimumOf(createCase({ ...spec, classes })), `seed ${seed}, voxel ${voxel}`).toBe(Infinity);
        seen.unavoidable++;
      }
      const relaxed = await solve(problem, { method: "convex" });
      seen.lifted += Number(plan.lowerBound > 1.2 * relaxed.lowerBound + 0.1);
    }
    expect(seen.lifted).toBeGreaterThan(SEEDS / 15);
    expect(seen.unavoidable > SEEDS / 10).toBe("min" in targetOf(seeded(0)));
  });
});

test("the sets stay true among volume goals, a least weight and scenarios", async () => {
  let solved = 0;
  for (const seed of range(SEEDS / 6)) {
    const random = seeded(1000 + seed);
    const problem = mixedCase(random, { beams: 2, targets: 2, size: 3 });
    const plan = await solve(problem, SEARCH);
    const optimum = optimumOf(problem);
    expect(plan.warnings.join(), `seed ${seed}`).not.toContain("fault");
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-6) + 1e-6);
    if (plan.status === "infeasible") expect(optimum, `seed ${seed}`).toBe(Infinity);
    solved += Number(plan.penalty !== null);
  }
  expect(solved).toBeGreaterThan(SEEDS / 30);
});

/** Each of six target voxels needs a beam through one of its own two organ voxels, so six of the twelve pass 10 Gy. */
const paired = (goal) =>
  createCase({
    voxels: 18,
    beams: range(12).map((beam) => ({ voxels: [beam >> 1, 6 + beam], doses: [1, 1] })),
    classes: [
      { name: "Target", voxels: range(6), min: 30 },
      { name: "Organ", goals: [goal] },
    ],
  });

test("sets prove that a volume goal cannot hold, and leave alone one that just can", async () => {
  expect((await solve(paired("V10Gy <= 45%"), { ...SEARCH, workLimit: 0.2 })).status).toBe("infeasible");
  const cutShort = await solve(paired("V10Gy <= 45%"), SEARCH);
  expect(cutShort).toMatchObject({
    status: "unknown",
    nearestProtocol: { moves: [{ reached: expect.closeTo(15, 1) }] },
  });
  expect((await solve(paired("V10Gy <= 50%"), SEARCH)).status).toBe("optimal");
});

test("on a long cycle, trades and sets come within 3% of the least cover from both sides", async () => {
  const edges = range(200).map((vertex) => [vertex, (vertex + 1) % 200]);
  const plan = await solve(coverCase(200, edges), { method: "search", workLimit: 0.3 });
  expect(plan.lowerBound).toBeGreaterThanOrEqual(97);
  expect(plan.lowerBound).toBeLessThanOrEqual(100);
  expect(plan.penalty).toBeLessThanOrEqual(102);
});

test("the closure that is chosen gains as much as any", () => {
  for (const seed of range(SEEDS)) {
    const random = seeded(seed);
    const gains = range(random.integer(1, 6)).map(() => random.between(0.5, 5));
    const losses = range(random.integer(0, 6)).map(() => random.between(0.5, 5));
    const needs = gains.map(() => range(losses.length).filter(() => random.chance(0.4)));
    const sum = (values, places) => [...places].reduce((all, place) => all + values[place], 0);
    const worth = (taken) => sum(gains, taken) - sum(losses, new Set(taken.flatMap((gain) => needs[gain])));
    const all = range(2 ** gains.length).map((bits) => worth(range(gains.length).filter((i) => (bits >> i) & 1)));
    const closure = bestClosure(gains, losses, needs);
    expect(worth([...closure.gains])).toBeCloseTo(Math.max(...all), 6);
    expect(sum(gains, closure.gains) - sum(losses, closure.losses)).toBeCloseTo(Math.max(...all), 6);
  }
});
