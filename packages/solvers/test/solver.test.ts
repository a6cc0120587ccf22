import { CoordinateDescent } from "@minpen/core-as/internal";
import { editCase, evaluate } from "@minpen/model";
import { expect, test, vi } from "vitest";
import { Solver, solve } from "../src/index.ts";
import { Workspace } from "../src/problem/workspace.ts";
import { LIMITED, ringCase, SMOOTH } from "./cases.ts";

const problem = ringCase(SMOOTH);
const best = await solve(problem, { gap: 1e-7 });

test("the same settings give the same weights, on one thread or two, fresh or run again", async () => {
  const solver = await Solver.create(problem, { threads: 2 });
  const first = await solver.run();
  await solver.run({ gap: 0.1 });
  expect((await solver.run()).weights).toEqual(first.weights);
  solver.dispose();
  expect((await solve(problem, { threads: 1 })).weights).toEqual(first.weights);
  await expect(solver.run()).rejects.toThrow("disposed");
});

test("a solver runs one solve at a time", async () => {
  const solver = await Solver.create(problem);
  const running = solver.run();
  await expect(solver.run()).rejects.toThrow("already running");
  expect((await running).status).toBe("optimal");
  solver.dispose();
});

test("a target ends the run early, outlasts the gap, and is given up once the bound rules it out", async () => {
  expect(await solve(problem, { target: 2 * best.penalty })).toMatchObject({ status: "feasible", stoppedBy: "target" });
  expect((await solve(problem, { target: best.penalty * (1 + 1e-6), gap: 0.5 })).stoppedBy).toBe("target");
  expect(await solve(problem, { target: best.penalty / 2 })).toMatchObject({ status: "optimal", stoppedBy: "gap" });
});

test("aborting gives the best plan so far, and progress never gets worse", async () => {
  const large = ringCase(SMOOTH, { side: 80 });
  const controller = new AbortController();
  const seen = [];
  const onProgress = (progress) => {
    seen.push(progress.penalty);
    controller.abort();
  };
  const plan = await solve(large, { gap: 0, signal: controller.signal, onProgress });
  expect(plan).toMatchObject({
    status: "feasible",
    stoppedBy: "aborted",
    penalty: evaluate(large, plan.weights).penalty,
  });
  expect(seen.length).toBeGreaterThan(1);
  expect(seen).toEqual(seen.toSorted((a, b) => b - a));
  expect(plan.penalty).toBeCloseTo(seen.at(-1), 5);
});

test("with no time, the start is kept, and broken limits are not called feasible", async () => {
  expect(await solve(problem, { timeLimit: 0, start: best.weights })).toMatchObject({
    stoppedBy: "time-limit",
    weights: best.weights,
  });
  expect(await solve(ringCase(LIMITED), { timeLimit: 0 })).toMatchObject({
    status: "unknown",
    penalty: null,
    gap: null,
  });
});

test("a plan that misses only floors is scaled up, so even the shortest run has one that holds", async () => {
  const plan = await solve(ringCase([{ min: 47 }, LIMITED[1], LIMITED[2]]), { timeLimit: 0 });
  expect([plan.status, plan.classes[0].dose.min]).toEqual(["feasible", expect.closeTo(47, 9)]);
});

test.each([
  [{ gap: -1 }, "settings: gap: must be a number from 0 to 1, not -1"],
  [{ threads: 1.5 }, "threads: must be a whole number"],
  [{ timelimit: 3 }, "timelimit: unknown setting"],
  [{ start: [1] }, "start: there are 1 weights"],
])("%j is refused", async (settings, message) => {
  await expect(solve(problem, settings)).rejects.toThrow(message);
});

test("a replan starts on what the last run packed, and a run on nothing", async () => {
  const problem = ringCase(SMOOTH);
  const edit = { classes: { Core: { importance: 1.45 } } };
  const solver = await Solver.create(problem);
  const first = await solver.run();
  const edited = editCase(problem, edit);
  const target = (evaluate(edited, first.weights).penalty + (await solve(edited, { gap: 1e-6 })).penalty) / 2;
  const packs = vi.spyOn(Workspace.prototype, "packingOrder");
  const sweeps = vi.spyOn(CoordinateDescent.prototype, "sweep");
  const sweepsFirst = () => sweeps.mock.invocationCallOrder[0] < (packs.mock.invocationCallOrder[0] ?? Infinity);
  const live = await solver.replan(edit, { target });
  expect(sweepsFirst()).toBe(true);
  vi.clearAllMocks();
  const [again, fresh] = [
    await solver.run({ target, start: first.weights }),
    await solve(solver.case, { target, start: first.weights }),
  ];
  solver.dispose();
  expect(again.weights).toEqual(fresh.weights);
  expect(live.stoppedBy).toBe("target");
  expect(sweepsFirst()).toBe(false);
});
