import { editCase, evaluate } from "@minpen/model";
import { expect, test } from "vitest";
import { solve } from "../src/index.ts";
import { ringCase } from "./cases.ts";

const BODY = { penalty: [{ type: "linear" }] };
const TOO_TIGHT = {
  "an organ's goal": [{ goals: ["D95% >= 50 Gy", "D5% <= 56 Gy"] }, { goals: ["D20% <= 0.5 Gy"] }, BODY],
  "a target's goals": [{ goals: ["D98% >= 50 Gy", "D2% <= 50.2 Gy"] }, {}, BODY],
  "several goals": [
    { goals: ["D90% >= 50 Gy", "D10% <= 60 Gy"] },
    { goals: ["D20% <= 0.5 Gy"] },
    { ...BODY, goals: ["D40% <= 0.5 Gy"] },
  ],
};

/** The case as a planner would write it after reading the advice. */
function following(problem, { moves }) {
  const edits = problem.classes.map(({ name, goals }) => {
    const movedTo = (text) => moves.find((move) => move.class === name && move.limit === text)?.movedTo;
    const written = goals.map(({ text, dose }) => text.replace(/[\d.]+ Gy$/, `${movedTo(text) ?? dose} Gy`));
    return [name, { goals: written, min: movedTo("min"), max: movedTo("max") }];
  });
  return editCase(problem, { classes: Object.fromEntries(edits) });
}

test.each(Object.keys(TOO_TIGHT))("advice on %s, when followed, yields a usable plan", async (name) => {
  const problem = ringCase(TOO_TIGHT[name], { side: 18, spacing: 2 });
  const plan = await solve(problem, { method: "search", workLimit: 2 });
  expect(plan).toMatchObject({ status: "infeasible", penalty: null, usable: false });
  const { opposed, moves, penalty } = plan.nearestProtocol;
  for (const move of moves) {
    expect(opposed).toContainEqual({ class: move.class, limit: move.limit });
    expect((move.movedTo - move.reached) * (move.reached - move.dose)).toBeGreaterThan(0);
  }
  expect(plan.classes[0].dose.mean).toBeGreaterThan(40);
  expect(plan.classes[1].dose.mean).toBeLessThan(50);
  const advised = following(problem, plan.nearestProtocol);
  expect(evaluate(advised, plan.weights).penalty).toBeCloseTo(penalty, 6);
  expect((await solve(advised, { method: "search", target: 1e30 })).usable).toBe(true);
});

test("in a robust case, a limit has its class's own name and moves in every scenario", async () => {
  const size = { side: 18, spacing: 2 };
  const { matrix } = ringCase(TOO_TIGHT["an organ's goal"], size);
  const robust = { mode: "expected", scenarios: [{ matrix: { ...matrix, scale: 1.02 * matrix.scale } }] };
  const problem = ringCase(TOO_TIGHT["an organ's goal"], { ...size, robust });
  const { nearestProtocol, weights } = await solve(problem, { method: "search", workLimit: 0.5 });
  expect(nearestProtocol.moves.map((move) => move.class)).toContain("Core");
  expect(evaluate(following(problem, nearestProtocol), weights).penalty).toBeCloseTo(nearestProtocol.penalty, 6);
});

test("a limited run keeps back a part for the advice, and repeats under a work limit", async () => {
  const problem = ringCase(TOO_TIGHT["an organ's goal"], { side: 18, spacing: 2 });
  const run = () => solve(problem, { method: "search", workLimit: 0.1 });
  const { status, conflict, stoppedBy, nearestProtocol, weights } = await run();
  expect(conflict === undefined).toBe(status === "unknown");
  expect([stoppedBy, nearestProtocol.moves.length > 0]).toEqual(["work-limit", true]);
  expect(await run()).toMatchObject({ nearestProtocol, weights });
});
