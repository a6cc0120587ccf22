// What a run states is so: on sparse and uneven grids, with empty classes, and when a proof turns out wrong.
import { createCase, doseOf, doseStatistics } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { runHighs } from "../src/highs/highs.ts";
import { LinearModel } from "../src/highs/linear-model.ts";
import { Solver, solve } from "../src/index.ts";
import { runSteps } from "../src/run/driver.ts";
import { Incumbent } from "../src/run/incumbent.ts";
import { coverCase, tinyMatrix } from "./cases.ts";
import { optimumOf } from "./oracle.ts";

const line = createCase({
  voxels: 1,
  beams: [{ voxels: [0], doses: [1] }],
  classes: [{ name: "T", min: 10, penalty: [{ type: "linear" }] }],
});

test.each([
  ["a bound, then a cheaper plan", (own) => [own.offerBound(14), own.offer(Float64Array.of(12))]],
  ["a plan, then a higher bound", (own) => [own.offer(Float64Array.of(12)), own.offerBound(12.001)]],
  ["infeasibility, then a plan", (own) => [own.declareInfeasible(), own.offer(Float64Array.of(12))]],
])("%s: all proofs are dropped, with a warning", (_, act) => {
  const whole = new Incumbent(line, 1e-3);
  const part = whole.forSubproblem(line);
  whole.offerBound(5);
  act(part);
  for (const own of [part, whole]) {
    own.offerBound(11.999);
    expect([own.bound, own.statusOf(12), own.fault]).toEqual([
      0,
      "feasible",
      expect.stringContaining("A fault in minpen"),
    ]);
  }
});

test("a start that uses a limit's tolerance refutes nothing", async () => {
  const plan = await solve(line, { start: [10 - 9e-6], gap: 1e-9 });
  expect(plan).toMatchObject({ status: "optimal", gap: 0, warnings: [] });
});

test("an optimum of zero has a gap of zero", async () => {
  const classes = [{ name: "T", penalty: [{ type: "deviation", dose: 61.7 }] }];
  const problem = createCase({ voxels: 1, beams: [{ voxels: [0], doses: [0.3] }], classes });
  expect(await solve(problem, { start: [61.7 / 0.3 + 1e-12] })).toMatchObject({ status: "optimal", gap: 0 });
});

async function newsOf(job) {
  const all = [];
  const steps = runHighs({ absoluteGap: 0, mostIterations: Infinity, ...job }, function* (message) {
    all.push(message);
    yield;
  });
  await runSteps(steps, (isDone) => isDone);
  return all;
}

test("HiGHS takes no partial start, and its gap is taken off its bound", async () => {
  const model = new LinearModel(1);
  const picks = [model.addBinary(10), model.addBinary(9)];
  model.addRow(
    1,
    1,
    picks.map((column) => [column, 1]),
    Infinity,
  );
  await expect(newsOf({ model: model.forHighs(), start: Uint8Array.of(1) })).rejects.toThrow("every integer column");
  const message = await newsOf({ model: model.forHighs(), start: Uint8Array.of(1, 0), absoluteGap: 2 });
  expect(message.at(-1).outcome).toBe("solved");
  expect(message.at(-1).bound).toBeLessThanOrEqual(8);
});

test("an entry too small for HiGHS does not make a model infeasible", async () => {
  const model = new LinearModel(1);
  model.addRow(1, 1, [[model.addColumn(1, 0, 1e14), 1e-13]], Infinity);
  expect((await newsOf({ model: model.forHighs() })).at(-1).outcome).toBe("solved");
});

test("disposing of a solver ends its run as an abort does", async () => {
  const random = seeded(5);
  const solver = await Solver.create(
    coverCase(
      150,
      range(1200).map(() => random.shuffled(range(150)).slice(0, 2)),
    ),
  );
  const onProgress = ({ lowerBound }) => lowerBound >= 70 && solver.dispose();
  expect(await solver.run({ method: "exact", onProgress })).toMatchObject({ status: "feasible", stoppedBy: "aborted" });
});

test("limits on an empty class are in no conflict, and are warned of", async () => {
  const classes = [
    { name: "T", voxels: [0], min: 50 },
    { name: "Lost", voxels: [0], max: 1, goals: ["Dmean >= 9 Gy", "EUD(2) <= 1 Gy"] },
    { name: "O", max: 10 },
  ];
  const plan = await solve(createCase({ voxels: 2, beams: [{ voxels: [0, 1], doses: [1, 1] }], classes }));
  expect(plan.conflict.map((limit) => limit.class)).toEqual(["T", "O"]);
  expect(plan.warnings.filter((warning) => warning.includes("was not applied"))).toHaveLength(3);
});

test("voxels that no beam reaches count in every term, goal and statistic", async () => {
  const seen = { optimal: 0, infeasible: 0 };
  for (const seed of range(80)) {
    const random = seeded(seed);
    const { beams } = tinyMatrix(random, 5, 2);
    const goal = random.pick(["Dmean <= 3 Gy", "Dmean >= 9 Gy", "V10Gy <= 15%", "D15% >= 30 Gy", "D40% >= 5 Gy"]);
    const classes = [
      { name: "T", voxels: [0, 3, 13], goals: ["D60% >= 40 Gy"], penalty: [{ type: "under", dose: 50, power: 1 }] },
      {
        name: "Rest",
        goals: [random.chance(0.5) ? goal : { goal, weight: 1 }],
        penalty: [{ type: "deviation", dose: 1, power: 1 }],
      },
    ];
    const spread = beams.map(({ voxels, doses }) => ({ voxels: voxels.map((voxel) => 3 * voxel), doses }));
    const problem = createCase({ voxels: 16, beams: spread, classes });
    const plan = await solve(problem, { gap: 1e-6 });
    const optimum = optimumOf(problem);
    expect([plan.status, plan.penalty ?? Infinity], `seed ${seed}`).toEqual([
      optimum < Infinity ? "optimal" : "infeasible",
      expect.closeTo(optimum, 2),
    ]);
    const { mean, ...exact } = doseStatistics(doseOf(problem.matrix, plan.weights), problem.classes[1].voxels);
    expect(plan.classes[1]).toMatchObject({ voxels: 13, dose: { ...exact, mean: expect.closeTo(mean, 9) } });
    seen[plan.status]++;
  }
  expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(10);
});

test("a huge grid that beams leave empty takes no memory by the voxel", async () => {
  const before = process.memoryUsage().arrayBuffers;
  const classes = [
    { name: "T", voxels: [7, 150_000_000], goals: ["D50% >= 60 Gy"] },
    { name: "Rest", penalty: [{ type: "linear" }], goals: ["Dmean <= 1 Gy", "V1Gy <= 1%"] },
  ];
  const problem = createCase({ voxels: 200_000_000, beams: [{ voxels: [7, 199_999_999], doses: [2, 1] }], classes });
  const plan = await solve(problem);
  expect(plan).toMatchObject({
    status: "optimal",
    penalty: expect.closeTo(30, 1),
    classes: [{}, { voxels: 199_999_998 }],
  });
  expect(plan.warnings).toEqual(['class "T" needs dose, but no beam reaches 1 of its 2 voxels: 150000000']);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(200_000_000);
});

test("an EUD limit and a mean on an uneven grid are held by volume", async () => {
  const { matrix } = createCase({
    voxels: 3,
    beams: [{ voxels: [0, 1, 2], doses: [1, 2, 4] }],
    classes: [{ name: "All" }],
  });
  // The voxels are 1, 3 and 5 mm thick.
  const grid = { x: Float64Array.of(0), y: Float64Array.of(0), z: Float64Array.of(0, 1, 6) };
  for (const [goal, weight] of [
    ["Dmean <= 30 Gy", 10],
    ["EUD(2) <= 31 Gy", 31 / Math.sqrt(93 / 9)],
    ["V20Gy <= 50%", 5],
    ["V20Gy <= 60%", 10],
  ]) {
    const classes = [{ name: "T", penalty: [{ type: "under", dose: 100, power: 1 }], goals: [goal] }];
    const plan = await solve(createCase({ matrix: { matrix, grid, structures: [], warnings: [] }, classes }));
    expect(plan.weights[0], goal).toBeCloseTo(weight, 1);
  }
});
