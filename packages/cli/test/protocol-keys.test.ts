import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { minpen, scratchFolder } from "../../../test/minpen.ts";
import { createCase, editCase, evaluate } from "../../model/src/index.ts";
import { parseAxis } from "../src/sweep/axes.ts";
import { usualCriteria } from "../src/sweep/criteria.ts";
import { save } from "./studies.ts";

const scratch = scratchFolder();

const SPEC = {
  version: 1,
  voxels: 2,
  beams: [
    { voxels: [0], doses: [1] },
    { voxels: [1], doses: [1] },
  ],
  maxWeight: 5,
  weightCost: 10,
  roughness: { weight: 100, pairs: [[0, 1]] },
  classes: [
    { name: "A", voxels: [0], penalty: [{ type: "exponential", dose: 2, alpha: 0 }], minimize: "Dmax" },
    { name: "All", shared: true, voxels: [0, 1], maximise: [{ measure: "Dmin", upTo: 9 }], goals: ["MOH75% <= 8 Gy"] },
  ],
};
const CASE = save(scratch("case.json"), SPEC);
const judged = (weights, ...flags) =>
  minpen("evaluate", CASE, save(scratch("plan.json"), { weights }), "--no-bound", ...flags);

test("the summary shows measures, the greatest weight and what the weights cost", () => {
  const { stdout } = judged([1, 4]);
  expect(stdout).toMatch(/^Penalty +960$/m);
  expect(stdout).toMatch(/^All +maximise Dmin up to 9 Gy +1\.00 +8$/m);
  expect(stdout).toMatch(/^All +MOH75% <= 8 Gy +pass +3\.00/m);
  expect(stdout).toContain("The weights add 950 to the penalty: 10 x their sum, and 100 x their roughness over 1 pair");
  expect(judged([6, 4])).toMatchObject({ status: 1, stdout: expect.stringContaining("Greatest weight 5: FAIL, 1") });
  expect(judged([1, 4], "--json").json()).toMatchObject({ weightPenalty: 950, beamsAboveMaxWeight: 0 });
});

test("inspect shows them", () => {
  expect(minpen("inspect", CASE).stdout).toMatch(/each at most 5.*minimise Dmax \(weight 1\).*2, shared/s);
  expect(minpen("inspect", CASE, "--json").json()).toMatchObject({
    maxWeight: 5,
    roughness: { weight: 100, pairs: 1 },
  });
});

test("the published schema knows them", () => {
  const isCase = new Ajv().compile(
    JSON.parse(readFileSync(new URL("../../../schemas/case.schema.json", import.meta.url))),
  );
  expect([SPEC, { ...SPEC, roughness: 0.1 }].map((own) => isCase(own))).toEqual([true, true]);
  expect(isCase({ ...SPEC, classes: [{ name: "A", minimise: { measure: "Dmax", upTo: 1 } }] })).toBe(false);
});

test.each([
  ["maxWeight=3", null],
  ["weightCost=0", 910],
  ["roughness=1", 69],
  ["A.alpha=1", 959 + Math.E],
  ["A.minimize[0].weight=3", 962],
  ["All.maximise[0].upTo=19", 970],
  ["All.goals[0].dose=2.9", null],
  ["All.goals[0].dose=3", 960],
])("a sweep varies %s", (text, penalty) => {
  const problem = createCase(SPEC);
  const edit = { classes: {} };
  const axis = parseAxis(problem, text);
  axis.apply(edit, axis.values[0]);
  expect(evaluate(editCase(problem, edit), [1, 4]).penalty).toEqual(penalty && expect.closeTo(penalty, 10));
});

test("a sweep compares plans by their weights too", () => {
  const problem = createCase(SPEC);
  const criteria = usualCriteria(problem, [parseAxis(problem, "maxWeight=1,2")]);
  expect(criteria.map(({ name, of }) => [name, of(evaluate(problem, [1, 4]), [1, 4])]).slice(2)).toEqual([
    ["total weight", 5],
    ["roughness", 9],
    ["greatest weight", 4],
  ]);
});
