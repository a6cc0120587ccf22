import { createCase, editCase, evaluate } from "@minpen/model";
import { withWishesAsReached } from "@minpen/model/internal/plan";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { Solver, solve } from "../src/index.ts";
import { ringCase, SEEDS, tinyCase } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const wish = (goal, priority) => ({ goal, priority });
const near = (dose) => expect.closeTo(dose, 2);

/** The target gets a + b, the cord a / 2 + b / 10, and the skin b. */
const twoBeams = (share = 1) => ({
  voxels: 3,
  beams: [
    { voxels: [0, 1], doses: [share, 0.5] },
    { voxels: [0, 1, 2], doses: [share, 0.1, 1] },
  ],
});
const classesWith = (target, cord, skin) => [
  { name: "Target", voxels: [0], goals: target },
  { name: "Cord", voxels: [1], goals: cord, penalty: [{ type: "linear" }] },
  { name: "Skin", voxels: [2], goals: skin },
];
const IN_ORDER = classesWith([wish("Dmin >= 50 Gy", 1)], [wish("Dmax <= 2 Gy", 2)], [wish("Dmean <= 10 Gy", 3)]);
const inOrder = (more) => createCase({ ...twoBeams(), classes: IN_ORDER, ...more });

test.each(["auto", "convex", "search", "exact"])("%s takes wishes in order, and the penalty last", async (method) => {
  const plan = await solve(inOrder(), { method });
  // With the cord held at 5.15 Gy, a is at most 0.375.
  expect(plan.wishes).toMatchObject([
    { class: "Target", limit: "Dmin >= 50 Gy", priority: 1, dose: 50, outcome: "met", bound: null, heldAt: 50 },
    { class: "Cord", outcome: "nearest", reached: near(5), bound: near(5), heldAt: near(5.15) },
    { class: "Skin", outcome: "nearest", reached: near(49.625), heldAt: near(1.03 * 49.625) },
  ]);
  expect(plan).toMatchObject({ status: "optimal", usable: true, penalty: near(5), lowerBound: expect.closeTo(5, 1) });
});

test("equal priorities keep the case's order", async () => {
  const classes = classesWith([wish("Dmin >= 50 Gy", 7)], [wish("Dmax <= 2 Gy", 7)], [wish("Dmax <= 10 Gy", 0)]);
  const { wishes } = await solve(createCase({ ...twoBeams(), classes }));
  expect(wishes.map((own) => [own.class, own.heldAt])).toEqual([
    ["Skin", 10],
    ["Target", 50],
    ["Cord", near(1.03 * 21)],
  ]);
});

test("a floor that is missed is held 3% below what it reached", async () => {
  const classes = classesWith([wish("Dmin >= 50 Gy", 1)], ["Dmax <= 2 Gy"], []);
  const { wishes } = await solve(createCase({ ...twoBeams(), classes }));
  expect(wishes).toMatchObject([{ outcome: "nearest", reached: near(20), heldAt: near(19.4) }]);
});

test("a wish breaks nothing and costs nothing, and cannot have a weight too", () => {
  const { penalty, limits } = evaluate(inOrder(), [10, 0]);
  expect(penalty).toBe(5);
  expect(limits[0]).toMatchObject({ met: false, priority: 1, cost: 0, value: 10 });
  const classes = classesWith([{ goal: "Dmin >= 50 Gy", priority: 1, weight: 1 }], [], []);
  expect(() => createCase({ ...twoBeams(), classes })).toThrow(/a weight or a priority, not both/);
});

test("wishes are no part of a conflict", async () => {
  const classes = classesWith(["Dmin >= 50 Gy"], ["Dmax <= 2 Gy"], [wish("Dmax <= 1 Gy", 1)]);
  const plan = await solve(createCase({ ...twoBeams(), classes }));
  expect([plan.status, plan.wishes]).toEqual(["infeasible", undefined]);
  expect(plan.conflict.map((limit) => limit.class)).toEqual(["Target", "Cord"]);
});

test("a wish on a class with no voxels is not applied", async () => {
  const classes = [...IN_ORDER, { name: "Gone", voxels: [], goals: [wish("Dmin >= 9 Gy", 0)] }];
  const plan = await solve(createCase({ ...twoBeams(), classes }));
  expect([plan.status, plan.wishes[0]]).toMatchObject(["optimal", { outcome: "not applied", heldAt: null }]);
});

test.each([
  ["worst", "Dmax <= 2 Gy"],
  ["expected", "Dmax <= 2 Gy"],
  ["worst", "EUD(4) <= 2 Gy"],
])("in a robust case (%s), the wish %s is about its worst scenario", async (mode, goal) => {
  const { matrix } = createCase({ ...twoBeams(0.8), classes: [{ name: "All" }] });
  const classes = classesWith([wish("Dmin >= 50 Gy", 1)], [wish(goal, 2)], []);
  const plan = await solve(createCase({ ...twoBeams(), classes, robust: { mode, scenarios: [{ matrix }] } }));
  expect(plan.wishes).toMatchObject([
    { class: "Target", outcome: "met" },
    { class: "Cord", reached: expect.closeTo(6.25, 1) },
  ]);
  expect(plan.limits.map(({ met }) => met)).toEqual([true, false]);
});

test("replan takes edited wishes anew, also on top of a delivered dose", async () => {
  const solver = await Solver.create(inOrder());
  await solver.run();
  const edited = await solver.replan({ classes: { Skin: { goals: [wish("Dmean <= 10 Gy", 1.5)] } } });
  expect(edited.wishes.map(({ heldAt }) => heldAt)).toEqual([50, 10, near(1.03 * 21)]);
  const later = await solver.replan({ delivered: [20, 1, 0] });
  expect(later.wishes.map(({ heldAt }) => heldAt)).toEqual([50, 10, near(1.03 * 12)]);
  solver.dispose();
});

test("steiner holds the wishes with a plan of its own", async () => {
  const plan = await solve(inOrder(), { method: "steiner" });
  expect(plan.lighting).toBeDefined();
  expect(plan.wishes.map(({ heldAt }) => heldAt)).toEqual([50, near(5.15), near(1.03 * 49.625)]);
});

test("sfud lets go of the wishes that its fields cannot hold alone, and says so", async () => {
  const zeros = new Float64Array(2);
  const angles = [0, 90].map((gantry) => ({ gantry, couch: 0 }));
  const spots = { field: Int32Array.of(0, 1), energy: zeros, x: zeros, y: zeros, angles };
  const plan = await solve({ ...inOrder(), spots }, { method: "sfud" });
  expect(plan).toMatchObject({
    status: "feasible",
    warnings: [],
    weights: [expect.closeTo(25, 0), expect.closeTo(25, 0)],
  });
  expect(plan.wishes.map(({ heldAt }) => heldAt)).toEqual([50, null, null]);
});

test("a plan that does not hold the held wishes is compared with plans that do as well as it", async () => {
  const problem = editCase(inOrder(), { classes: { Cord: { goals: [] } } });
  const evaluation = evaluate(problem, [0, 20]);
  expect((await solve(problem)).lowerBound).toBeGreaterThan(evaluation.penalty);
  expect(await solve(withWishesAsReached(problem, evaluation))).toMatchObject({ penalty: near(2) });
});

test("wherever a run is cut short, its plan holds what it says, and it claims no more than is proven", async () => {
  const problem = ringCase(
    [
      { max: 60, goals: [wish("Dmin >= 48 Gy", 1)] },
      { goals: [wish("Dmax <= 1 Gy", 2), wish("Dmean <= 0.1 Gy", 3)] },
      { penalty: [{ type: "linear" }] },
    ],
    { side: 16 },
  );
  const whole = await solve(problem);
  expect(whole.status).toBe("optimal");
  for (const share of [0, 0.02, 0.1, 0.3, 0.6]) {
    const plan = await solve(problem, { workLimit: share * whole.work });
    expect(plan).toMatchObject({ status: "feasible", stoppedBy: "work-limit" });
    expect(plan.wishes).toEqual((await solve(problem, { workLimit: share * whole.work })).wishes);
    plan.wishes.forEach(({ heldAt }, i) => {
      if (heldAt !== null) expect((i === 0 ? -1 : 1) * (plan.limits[i + 1].value - heldAt)).toBeLessThan(1e-4);
    });
  }
  const aborted = await solve(problem, { signal: AbortSignal.abort() });
  expect(aborted).toMatchObject({
    status: "feasible",
    lowerBound: 0,
    wishes: range(3).map(() => ({ outcome: "not taken" })),
  });
});

test("by exhaustion, each wish gets as near as it can, and the bound is for the wishes as they are held", async () => {
  let missed = 0;
  for (const seed of range(SEEDS)) {
    const random = seeded(seed + 31_000);
    const given = tinyCase(random);
    const withGoals = (goalsOf) => ({
      ...given,
      classes: given.classes.map((tissue) => ({ ...tissue, goals: tissue.goals.flatMap(goalsOf) })),
    });
    const priorities = new Map(
      given.classes
        .flatMap(({ goals }) => goals.filter(({ weight }) => !weight))
        .map((goal) => [goal, random.between(0, 9)]),
    );
    const holding = (wishes) =>
      withGoals((goal) => {
        const own = wishes.find(({ priority }) => priority === priorities.get(goal));
        return priorities.has(goal) ? (own ? [{ ...goal, dose: own.heldAt }] : []) : [goal];
      });
    if (priorities.size === 0 || optimumOf(holding([])) === Infinity) continue;
    const plan = await solve(withGoals((goal) => [{ ...goal, priority: priorities.get(goal) }]));
    const least = optimumOf(holding(plan.wishes));
    expect(plan.status, `seed ${seed}`).toBe("optimal");
    expect(evaluate(holding(plan.wishes), plan.weights).penalty, `seed ${seed}`).toBe(plan.penalty);
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(least * (1 + 1e-6) + 1e-6);
    plan.wishes.forEach((own, i) => {
      if (own.bound === null) return;
      const nearer = { ...own, heldAt: own.bound + 0.001 * (own.dose - own.bound) };
      expect(optimumOf(holding([...plan.wishes.slice(0, i), nearer])), `seed ${seed}`).toBe(Infinity);
      missed++;
    });
  }
  expect(missed).toBeGreaterThan(SEEDS / 20);
});
