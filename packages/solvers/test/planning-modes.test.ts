import { createCase, doseOf, doseStatistics, editCase, evaluate } from "@minpen/model";
import { readCase } from "@minpen/model/formats";
import { exampleCase } from "@minpen/model/protons";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { Solver, solve } from "../src/index.ts";
import { ringCase, SEEDS, SMOOTH, tinyCase } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const example = (name, voxel, robust) =>
  readCase({ name, bytes: Buffer.from(exampleCase(name, voxel)) }, undefined, { robust });

test("the spread-out Bragg peak is flat to 2%", async () => {
  const problem = await example("sobp", 3);
  const { min, max } = (await solve(problem)).classes[0].dose;
  expect([min > 0.98 * 60, max < 1.02 * 60]).toEqual([true, true]);
});

test("a robust plan's worst D95 is far above the nominal plan's", async () => {
  const problem = await example("prostate", 8, { mode: "expected" });
  const plans = [await solve({ ...problem, robust: "nominal" }), await solve(problem)];
  const [nominal, robust] = plans.map(({ weights }) =>
    Math.min(...evaluate(problem, weights).scenarios.map(({ classes }) => classes[0].dose.D95)),
  );
  expect([plans[1].status, robust > nominal + 8]).toEqual(["optimal", true]);
});

/** One voxel that wants 10 Gy, and gets 1 or 2 Gy per unit weight. */
function uncertain(mode, limits = {}) {
  const withDose = (dose, more) =>
    createCase({
      voxels: 1,
      beams: [{ voxels: [0], doses: [dose] }],
      classes: [{ name: "A", penalty: [{ type: "deviation", dose: 10 }], ...limits }],
      ...more,
    });
  return withDose(1, { robust: { mode, scenarios: [{ name: "hot", matrix: withDose(2) }] } });
}

test.each([
  ["expected", {}, 6, 10],
  ["worst", {}, 20 / 3, 100 / 9],
  ["worst", { min: 7 }, 7, 16],
])("the %s penalty with %j is least at weight %d", async (mode, limits, weight, optimum) => {
  const plan = await solve(uncertain(mode, limits));
  expect(plan).toMatchObject({
    status: "optimal",
    penalty: expect.closeTo(optimum, 1),
    weights: [expect.closeTo(weight, 1)],
  });
  expect(plan.lowerBound).toBeLessThanOrEqual(optimum);
});

test("limits that cannot hold in all scenarios are named with them", async () => {
  const { conflict } = await solve(uncertain("worst", { min: 8, max: 12 }));
  expect(conflict).toEqual([
    { class: "A (nominal)", limit: "min" },
    { class: "A (hot)", limit: "max" },
  ]);
});

test("under sfud, each field alone gives the target an even share", async () => {
  const problem = await example("prostate", 8);
  const uniform = await solve(problem, { method: "sfud" });
  const full = await solve(problem);
  const spread = ({ weights }) => {
    const { D5, D95, mean } = doseStatistics(
      doseOf(
        problem.matrix,
        weights.map((weight, beam) => (problem.spots.field[beam] ? 0 : weight)),
      ),
      problem.classes[0].voxels,
    );
    return { unevenness: (D5 - D95) / mean, mean };
  };
  expect([spread(uniform).unevenness < 0.08, spread(full).unevenness > 0.2, Math.round(spread(uniform).mean)]).toEqual([
    true,
    true,
    39,
  ]);
  expect([uniform.lowerBound <= full.penalty, full.penalty < uniform.penalty, uniform.fields.length]).toEqual([
    true,
    true,
    2,
  ]);
});

test("after each kind of edit, the live solver agrees with a fresh one", async () => {
  const problem = ringCase(SMOOTH);
  const solver = await Solver.create(problem);
  const first = await solver.run();
  const edits = [
    { classes: { Core: { importance: 1.3 } } },
    { classes: { Core: { goals: ["Dmean <= 6 Gy"] }, Target: { min: 44 } } },
    { classes: { Core: { voxels: problem.classes[1].voxels.slice(10) } } },
    { beamsOff: range(problem.matrix.beams).filter((beam) => beam % 7 === 0) },
    { matrix: { ...problem.matrix, scale: 1.1 } },
    { delivered: doseOf(problem.matrix, first.weights).map((dose) => 0.3 * dose) },
    { delivered: null, beamsOff: [] },
  ];
  for (const edit of edits) {
    const live = await solver.replan(edit);
    const fresh = await solve(solver.case);
    expect(
      [live.status, live.lowerBound <= fresh.penalty, fresh.lowerBound <= live.penalty],
      Object.keys(edit)[0],
    ).toEqual(["optimal", true, true]);
    expect(evaluate(solver.case, live.weights).penalty).toBe(live.penalty);
  }
  const before = solver.case;
  await expect(solver.replan({ minWeight: -1 })).rejects.toThrow("minWeight: must not be negative");
  expect(solver.case).toBe(before);
  solver.dispose();
});

test("a warm start takes a fraction of the work", async () => {
  const edit = { classes: { Core: { importance: 1.3 } } };
  const solver = await Solver.create(ringCase(SMOOTH));
  await solver.run();
  const edited = editCase(solver.case, edit);
  const target = 1.001 * (await solve(edited, { gap: 1e-6 })).penalty;
  expect((await solver.replan(edit, { target })).work).toBeLessThan(0.5 * (await solve(edited, { target })).work);
  solver.dispose();
});

test("a delivered dose acts like thresholds that are lower by as much, and a beam that is off like none", async () => {
  for (const seed of range(SEEDS / 5)) {
    const problem = tinyCase(seeded(seed + 30_000));
    const shift = (dose) => (dose === undefined ? undefined : dose + 4);
    const raise = (term) =>
      term.points
        ? { ...term, points: term.points.map(([dose, cost]) => [dose + 4, cost]) }
        : { ...term, dose: shift(term.dose) };
    const classes = problem.classes.map((tissue) => ({
      ...tissue,
      penalty: tissue.penalty.filter(({ type }) => type !== "linear"),
    }));
    const raised = classes.map(({ min, max, penalty, goals, ...rest }) => ({
      ...rest,
      min: shift(min),
      max: shift(max),
      penalty: penalty.map(raise),
      goals: goals.map(raise),
    }));
    const values = problem.matrix.values.map((value, k) => (seed % 2 && k < problem.matrix.starts[1] ? 0 : value));
    const optimum = optimumOf({ ...problem, classes, matrix: { ...problem.matrix, values } });
    const edit = { delivered: new Array(problem.matrix.voxels).fill(4), beamsOff: seed % 2 ? [0] : [] };
    const plan = await solve(editCase({ ...problem, classes: raised }, edit), { gap: 1e-5 });
    expect([plan.status, plan.penalty ?? Infinity], `seed ${seed}`).toEqual([
      optimum < Infinity ? "optimal" : "infeasible",
      expect.closeTo(optimum, 1),
    ]);
  }
});
