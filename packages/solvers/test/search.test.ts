import { createCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { LIMITED, ringCase, SEEDS, SMOOTH, tinyCase } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

test("on tiny cases the search claims nothing false, and nearly always finds the optimum", async () => {
  let missed = 0;
  for (const seed of range(SEEDS / 2)) {
    const problem = tinyCase(seeded(seed + 10_000));
    const optimum = optimumOf(problem);
    const plan = await solve(problem, { method: "search", gap: 1e-5 });
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-9) + 1e-9);
    expect(evaluate(problem, plan.weights).penalty).toBe(plan.penalty);
    if (optimum < Infinity) expect(plan.status, `seed ${seed}`).not.toBe("infeasible");
    if ((plan.penalty ?? Infinity) > optimum * (1 + 1e-4) + 1e-6) missed++;
  }
  expect(missed).toBeLessThanOrEqual(SEEDS / 100);
});

const STEPS = [
  LIMITED[0],
  { penalty: [{ type: "step", dose: 5, cost: 5 }] },
  { penalty: [{ type: "step", dose: 25 }] },
];

test("giving voxels up costs less than the convex plan does, within the same limits", async () => {
  const problem = ringCase(STEPS);
  const convex = evaluate(problem, (await solve(ringCase(LIMITED))).weights);
  const plan = await solve(problem, { method: "search", workLimit: 0.5 });
  expect(plan.penalty).toBeLessThan(0.95 * convex.penalty);
  expect(5 * plan.classes[1].givenUp + plan.classes[2].givenUp).toBe(plan.penalty);
});

test("a work limit makes a run repeat, and the seed changes it", async () => {
  const problem = ringCase(SMOOTH, { minWeight: 8 });
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => solve(problem, { method: "search", workLimit: 0.6, seed, gap: 0 })),
  );
  expect(first).toMatchObject({
    status: "feasible",
    stoppedBy: "work-limit",
    beamsBelowMinWeight: 0,
    weights: again.weights,
    work: again.work,
  });
  expect(other.weights).not.toEqual(first.weights);
  expect(first.lowerBound).toBeGreaterThan(0.9 * first.penalty);
});

test("dose-volume goals use their exemptions, and get a bound above that of the hard limits alone", async () => {
  const withTarget = (target) => ringCase([target, LIMITED[1], LIMITED[2]]);
  const [loose, strict] = await Promise.all([45, 50].map((min) => solve(withTarget({ min }))));
  const plan = await solve(withTarget({ min: 45, goals: ["D97% >= 50 Gy"] }), { method: "search", workLimit: 0.6 });
  expect(plan.penalty).toBeLessThan(strict.lowerBound);
  expect(plan.lowerBound).toBeGreaterThan(loose.penalty);
});

test("mean goals and soft goals on every voxel are convex, and are proven", async () => {
  const plan = await solve(
    ringCase([
      { goals: ["Dmean >= 50 Gy", { goal: "Dmin >= 45 Gy", weight: 20 }] },
      { goals: ["Dmean <= 3 Gy"] },
      LIMITED[2],
    ]),
  );
  expect(plan).toMatchObject({ method: "convex", status: "optimal" });
  expect(plan.classes[1].dose.mean).toBeCloseTo(3, 1);
});

const twoBeams = (classes) =>
  createCase({
    voxels: 3,
    beams: [
      { voxels: [0, 1], doses: [1, 1] },
      { voxels: [0, 2], doses: [1, 2] },
    ],
    classes,
  });

test("any function can be a penalty: it is searched, judged by itself, and left out of the bound", async () => {
  const floor = (dose) => (dose < 40 ? Infinity : 0);
  const problem = twoBeams([
    { name: "Target", voxels: [0], penalty: [floor] },
    { name: "Rest", penalty: [(dose) => Math.sqrt(dose) + (dose > 30 ? 9 : 0)] },
  ]);
  const plan = await solve(problem, { method: "exact" });
  // 30 Gy through the first voxel, and the other 10 at twice the dose through the second.
  expect(plan.penalty).toBeCloseTo(Math.sqrt(30) + Math.sqrt(20), 3);
  expect(plan).toMatchObject({
    status: "feasible",
    lowerBound: 0,
    warnings: [expect.stringContaining("a penalty is a function")],
  });
});

test("a function that returns no penalty is refused", async () => {
  await expect(solve(twoBeams([{ name: "A", penalty: [(dose) => 5 - dose] }]))).rejects.toThrow(
    /penalty function: it returned -/,
  );
});

/** Two beams for a target that needs 30 Gy. The first doses the organ's two voxels by (1, 0), the second by (0, 2). */
function withOrgan(organ) {
  const problem = twoBeams([{ name: "Target", voxels: [0], min: 30 }, { name: "Organ" }]);
  return { ...problem, classes: [problem.classes[0], { ...problem.classes[1], ...organ }] };
}

const linear = [{ type: "linear", weight: 1 }];

test.each([
  // The doses are (a, 60 - 2a).
  ["an EUD objective", { objectives: [{ type: "eud", dose: 0, exponent: 2, weight: 1 }] }, (24 ** 2 + 12 ** 2) / 2],
  ["a squared mean", { objectives: [{ type: "mean", dose: 5, power: 2, weight: 2 }] }, 2 * 10 ** 2],
  ["a max DVH objective", { objectives: [{ type: "max dvh", dose: 10, percent: 50, weight: 1 }] }, 12 ** 2 + 6 ** 2],
  [
    "a min DVH objective",
    { penalty: linear, objectives: [{ type: "min dvh", dose: 40, percent: 50, weight: 0.25 }] },
    38 + 1,
  ],
  [
    "an EUD limit",
    { penalty: linear, goals: [{ text: "g", measure: "eud", side: "ceiling", exponent: 2, dose: 20 }] },
    32,
  ],
  [
    "a smooth maximum",
    {
      penalty: linear,
      goals: [
        {
          text: "g",
          measure: "smooth extreme",
          side: "ceiling",
          softness: 3,
          dose: 3 * Math.log(Math.exp(7) + Math.exp(6)),
        },
      ],
    },
    39,
  ],
])("%s is solved", async (_, organ, optimum) => {
  const { penalty, lowerBound } = await solve(withOrgan(organ));
  expect(Math.abs(penalty / optimum - 1)).toBeLessThan(1e-3);
  expect(lowerBound).toBeLessThanOrEqual(optimum);
});
