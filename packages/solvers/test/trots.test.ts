// TROTS problems on two beams, whose optima are worked out by hand.
import { editCase } from "@minpen/model";
import { readCase } from "@minpen/model/formats";
import { expect, test } from "vitest";
import {
  atLeast,
  atMost,
  DVH,
  EUD,
  LINEAR,
  LTCP,
  maximise,
  minimise,
  QUADRATIC,
  trotsFile,
} from "../../model/test/trots-samples.ts";
import { solve } from "../src/index.ts";

const read = (...entries) => readCase({ name: "a.mat", bytes: trotsFile(...entries) });
const solved = async (...entries) => solve(await read(...entries));
const FLOOR = atLeast("PTV", LINEAR, 30);
/** How fast the LTCP below falls as both weights rise from 10. With this cost on their mean, that is the optimum. */
const SLOPE = (1.2 + 0.8 * Math.exp(-2)) / 3;

test.each([
  ["a minimum under a ceiling", -45, atMost("PTV", LINEAR, 60), maximise("PTV", LINEAR, 1)],
  ["a minimum under a bound on MU", -30, atMost("MU", LINEAR, 2000), maximise("PTV", LINEAR, 1)],
  ["a maximum with offsets", 20, atLeast("PTV", LINEAR, 29), minimise("Shifted", LINEAR, 1)],
  ["a quadratic", 3 - 1 / 3, atMost("PTV", LINEAR, 60), minimise("Bowl", QUADRATIC, 1)],
  ["an EUD", 10, FLOOR, minimise("Cord", EUD, 1, 4)],
  [
    "a mean under signed rows",
    11,
    FLOOR,
    atLeast("Steps", LINEAR, -60),
    atLeast("Step", LINEAR, 6),
    minimise("Cord (mean)", LINEAR, 1),
  ],
  [
    "an LTCP",
    (2 + Math.exp(-2)) / 3 + 10 * SLOPE,
    minimise("Cord (mean)", LINEAR, SLOPE),
    minimise("PTV", LTCP, 1, 30, 0.2),
  ],
  ["a volume", 0.5, FLOOR, minimise("Cord", DVH, 1, 5)],
])("%s has its optimum between the bound and the objective", async (_, optimum, ...entries) => {
  const { status, objective, objectiveBound } = await solved(...entries);

  expect(status).toBe("optimal");
  expect(objectiveBound).toBeLessThanOrEqual(optimum);
  for (const own of [objective, objectiveBound]) expect(Math.abs(own / optimum - 1)).toBeLessThanOrEqual(1e-3);
});

test("a reward that no ceiling limits has no proven bound", async () => {
  const plan = await solved(FLOOR, maximise("PTV", LINEAR, 1), minimise("Cord", LINEAR, 6));

  expect(plan.objective / 30).toBeCloseTo(1, 2);
  expect(plan.objectiveBound).toBeNull();
  expect(plan.warnings.join()).toMatch(/problem\(2\): no upper bound limits what it maximises/);
});

test("a conflict names a constraint on the weights", async () => {
  const { conflict } = await solved(FLOOR, atMost("Cord", LINEAR, 50), atMost("Bowl", QUADRATIC, 20));

  expect(conflict.map((own) => own.class).sort()).toEqual(["Bowl", "PTV"]);
});

test.each([
  ["Bowl", QUADRATIC, 0.01],
  ["MU", LINEAR, 0.0001],
])("the importance of %s acts as its weight does, and nothing else of it can be edited", async (name, type, weight) => {
  const withWeight = (own) => read(minimise("PTV", LTCP, 1, 30, 0.2), minimise(name, type, own));
  const problem = await withWeight(weight);
  const edited = await solve(editCase(problem, { classes: { [name]: { importance: 3 } } }));
  const written = await solve(await withWeight(3 * weight));

  expect([edited.status, written.status]).toEqual(["optimal", "optimal"]);
  expect(Math.abs(edited.penalty / written.penalty - 1)).toBeLessThanOrEqual(1e-3);
  expect(() => editCase(problem, { classes: { [name]: { max: 3 } } })).toThrow(/only its importance/);
});
