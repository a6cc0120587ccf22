// Everything convex is proven: measures of a class, demands on the weights, and the worst case.
import { createCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { Solver, solve } from "../src/index.ts";
import { convexTerm, ringCase, SEEDS } from "./cases.ts";

/** The least penalty on ever finer grids of two weights. It is no less than the optimum, and Infinity if none holds the limits. */
function bestOnGrid(problem) {
  let best = { penalty: Infinity, weights: [80, 80] };
  for (let step = 6; step > 1e-4; step /= 4) {
    const [first, second] = best.weights;
    const reach = step === 6 ? 14 : 7;
    for (let i = -reach; i <= reach; i++) {
      for (let j = -reach; j <= reach; j++) {
        const weights = [Math.max(0, first + i * step), Math.max(0, second + j * step)];
        const penalty = evaluate(problem, weights).penalty ?? Infinity;
        if (penalty < best.penalty) best = { penalty, weights };
      }
    }
  }
  return best.penalty;
}

function convexCase(random) {
  const sometimes = (share, item) => (random.chance(share) ? [item] : []);
  const matrixOf = () => {
    const beams = range(2).map(() => ({
      voxels: range(9),
      doses: range(9).map((voxel) => random.between(voxel < 4 ? 0.4 : 0, voxel < 4 ? 1 : 0.6)),
    }));
    return createCase({ voxels: 10, beams, classes: [{ name: "All" }] }).matrix;
  };
  const goal = (measures, side, low, high) => {
    const text = `${random.pick(measures)} ${side} ${random.integer(low, high)} Gy`;
    return random.chance(0.3) ? { goal: text, weight: random.between(0.1, 2) } : text;
  };
  const cold = ["MOC30%", "MOC60%", "MOC100%", "EUD(-10)", "EUD(0.5)", "Dmean"];
  const hot = ["MOH10%", "MOH45%", "EUD(1)", "EUD(1.5)", "EUD(8)", "Dmean"];
  const exponential = (sign) => ({
    type: "exponential",
    dose: sign > 0 ? 50 : 35,
    alpha: sign * random.between(0.05, 0.6),
  });
  const scenarios = range(random.integer(1, 2)).map(() => ({ matrix: matrixOf() }));
  return createCase({
    matrix: matrixOf(),
    robust: random.chance(0.35) ? { mode: random.pick(["worst", "worst", "expected"]), scenarios } : undefined,
    maxWeight: sometimes(0.25, random.integer(25, 60))[0],
    weightCost: sometimes(0.25, random.between(0.01, 1))[0],
    roughness: sometimes(0.25, { weight: random.between(0.01, 1), pairs: [[0, 1]] })[0],
    classes: [
      {
        name: "Target",
        voxels: range(4),
        max: sometimes(0.3, 90)[0],
        penalty: [...sometimes(0.4, exponential(1)), ...sometimes(0.4, convexTerm(random))],
        goals: [goal(cold, ">=", 30, 60), ...sometimes(0.3, goal(hot, "<=", 55, 90))],
        maximise: sometimes(0.25, { measure: random.pick(["Dmin", ...cold]), upTo: 70 })[0],
      },
      {
        name: "Organ",
        penalty: [
          { type: "linear", weight: 0.1 },
          ...sometimes(0.25, exponential(-1)),
          ...sometimes(0.4, convexTerm(random)),
        ],
        goals: sometimes(0.6, goal(hot, "<=", 15, 50)),
        minimise: sometimes(0.4, random.pick(["Dmax", ...hot]))[0],
      },
    ],
  });
}

test("convex cases of every kind are proven, and no plan on a fine grid beats the bound", async () => {
  const seen = { optimal: 0, infeasible: 0 };
  for (const seed of range(SEEDS / 2)) {
    const problem = convexCase(seeded(seed));
    const plan = await solve(problem, { gap: 1e-4 });
    const best = bestOnGrid(problem);
    expect([plan.method, plan.status], `seed ${seed}`).toEqual([
      "convex",
      best < Infinity || plan.usable ? "optimal" : "infeasible",
    ]);
    expect(plan.warnings.join(), `seed ${seed}`).not.toContain("fault");
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(best * (1 + 1e-5));
    seen[plan.status]++;
  }
  expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(SEEDS / 30);
});

test.each([
  [0.2, 30],
  [0.8, 30],
  [2, 35],
])("an LTCP with alpha %f and a dose of %f Gy under a ceiling has its exact optimum", async (alpha, dose) => {
  const beams = [
    { voxels: [0, 1, 2, 3], doses: [2, 1, 2, 1] },
    { voxels: [0, 1, 2, 4], doses: [1, 2, 2, 1] },
  ];
  const classes = [
    { name: "Target", voxels: [0, 1, 2], penalty: [{ type: "exponential", dose, alpha }] },
    { name: "Cord", goals: ["Dmax <= 8 Gy"] },
  ];
  const plan = await solve(createCase({ voxels: 5, beams, classes }), { gap: 1e-5 });
  // Both weights are at their ceiling of 8.
  const optimum = 2 * Math.exp(alpha * (dose - 24)) + Math.exp(alpha * (dose - 32));
  expect(plan.status).toBe("optimal");
  expect(plan.penalty / optimum).toBeCloseTo(1, 4);
  expect(plan.lowerBound).toBeLessThanOrEqual(optimum);
});

test("an LTCP as the only cost is proven, however far the limit keeps it from its dose", async () => {
  for (const seed of range(SEEDS / 2)) {
    const random = seeded(seed);
    const dose = random.pick([2, 30, 70]);
    const beams = range(random.pick([2, 3, 6, 15])).map(() => ({
      voxels: range(10),
      doses: range(10).map((voxel) => (voxel < 4 ? random.between(1, 2) : random.between(0.2, 1))),
    }));
    const limit = `${random.pick(["Dmax", "Dmean", "EUD(6)", "MOH30%"])} <= ${(dose * random.between(0.1, 0.6)).toFixed(3)} Gy`;
    const classes = [
      {
        name: "Target",
        voxels: range(4),
        penalty: [{ type: "exponential", dose, alpha: random.between(3, 40) / dose }],
      },
      { name: "Organ", goals: [limit] },
    ];
    const plan = await solve(createCase({ voxels: 10, beams, classes }));
    expect(plan, `seed ${seed}`).toMatchObject({ status: "optimal", warnings: [] });
  }
});

const linear = (weight) => ({ penalty: [{ type: "linear", weight }] });

test.each([
  ["tails", [{ goals: ["MOC5% >= 47 Gy", "MOH5% <= 54 Gy"] }, { goals: ["MOH10% <= 30 Gy"] }, linear(1)], {}],
  [
    "an LTCP and an EUD",
    [
      { max: 60, penalty: [{ type: "exponential", dose: 50, alpha: 1.5 }] },
      { goals: ["EUD(8) <= 25 Gy"] },
      linear(0.01),
    ],
    {},
  ],
  ["the least maximum", [{ min: 47, max: 56 }, { minimise: "Dmax" }, {}], {}],
  ["a cap on the weights", [{ min: 45 }, linear(10), linear(1)], { maxWeight: 9 }],
  [
    "roughness",
    [{ goals: ["EUD(-20) >= 48 Gy"] }, linear(3), linear(0.1)],
    { roughness: { weight: 5, pairs: range(200).map((i) => [i, i + 1]) } },
  ],
])("%s on hundreds of beams is proven", async (_, classes, more) => {
  const plan = await solve(ringCase(classes, more));
  expect(plan).toMatchObject({ method: "convex", status: "optimal", warnings: [] });
});

const withSmoothLimits = (problem, softness, floor, ceiling) => {
  const goal = (side, dose) => ({ text: `smooth ${side}`, measure: "smooth extreme", side, dose, softness });
  const [target, ...others] = problem.classes;
  return { ...problem, classes: [{ ...target, goals: [goal("floor", floor), goal("ceiling", ceiling)] }, ...others] };
};

test.each([0.003, 0.03, 0.5])("smooth extremes of softness %f that bind are proven", async (softness) => {
  const plan = await solve(withSmoothLimits(ringCase([{ min: 1 }, linear(10), linear(1)]), softness, 44, 58));
  expect(plan).toMatchObject({ method: "convex", status: "optimal", warnings: [] });
  expect(plan.limits.slice(1).map(({ margin }) => margin < 0.1)).toEqual([true, true]);
});

test("no plan on a fine grid beats the bound under smooth extremes", async () => {
  let proven = 0;
  for (const seed of range(SEEDS / 10)) {
    const random = seeded(seed);
    const given = convexCase(random);
    const problem = withSmoothLimits(given, random.pick([0.01, 0.3, 3]), random.integer(20, 40), 75);
    const plan = await solve(problem, { gap: 1e-4 });
    expect(plan.status, `seed ${seed}`).toBe(plan.usable ? "optimal" : "infeasible");
    expect(plan.usable ? plan.lowerBound : Infinity, `seed ${seed}`).toBeLessThanOrEqual(
      bestOnGrid(problem) * (1 + 1e-5),
    );
    proven += Number(plan.usable);
  }
  expect(proven).toBeGreaterThan(SEEDS / 50);
});

test("a plan within hard limits comes long before the proof", async () => {
  const problem = ringCase([
    { min: 44, max: 56, penalty: [{ type: "deviation", dose: 50 }] },
    { max: 35 },
    linear(0.1),
  ]);
  const whole = await solve(problem, { gap: 1e-6 });
  expect(await solve(problem, { gap: 1e-6, workLimit: whole.work / 3 })).toMatchObject({ usable: true });
});

test.each([
  ["squares", { penalty: [{ type: "deviation", dose: 50 }] }],
  ["steps", { penalty: [{ type: "step", dose: 52 }] }],
  ["a function", { penalty: [(dose) => Math.sqrt(dose)] }],
])("a conflict is proven under %s, and the history says when", async (_, cost) => {
  const plan = await solve(ringCase([{ min: 50, ...cost }, { goals: ["EUD(4) <= 0.5 Gy"] }, { max: 52 }]), {
    method: "search",
  });
  expect(plan.status).toBe("infeasible");
  expect(plan.history.map(({ isInfeasible }) => isInfeasible)).toEqual(expect.arrayContaining([undefined, true]));
});

test("a volume goal with no min has the bound of its relaxation", async () => {
  // Each beam gives one voxel. Eight of ten need 50 Gy, and the relaxation asks for the same 400 Gy in all.
  const beams = range(10).map((voxel) => ({ voxels: [voxel], doses: [1] }));
  const problem = createCase({ voxels: 10, beams, classes: [{ name: "T", goals: ["D80% >= 50 Gy"], ...linear(1) }] });
  expect(await solve(problem, { method: "search" })).toMatchObject({
    status: "optimal",
    penalty: expect.closeTo(400, 0),
  });
});

test("an edit that brings in a limit on the weights is held", async () => {
  const beams = [
    { voxels: [0], doses: [1] },
    { voxels: [0, 1], doses: [1, 1] },
  ];
  const solver = await Solver.create(
    createCase({
      voxels: 2,
      beams,
      classes: [
        { name: "T", voxels: [0], min: 50 },
        { name: "O", ...linear(1) },
      ],
    }),
  );
  expect(await solver.replan({ maxWeight: 30 })).toMatchObject({ status: "optimal", penalty: expect.closeTo(20, 1) });
  const { conflict } = await solver.replan({ maxWeight: 20 });
  expect(conflict.map(({ limit }) => limit).sort()).toEqual(["maxWeight", "min"]);
  solver.dispose();
});
