import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen, scratchFolder } from "../../../test/minpen.ts";

const scratch = scratchFolder();
const [CASE, PLAN, PLAIN, REPORT] = ["case.json", "plan.json", "plain.json", "report.html"].map(scratch);

const classes = [
  { name: "Tumour", voxels: [0], goals: [{ goal: "Dmin >= 60 Gy", priority: 1 }] },
  { name: "Cord", penalty: [{ type: "linear" }], goals: [{ goal: "Dmax <= 20 Gy", priority: 2 }] },
];
writeFileSync(CASE, JSON.stringify({ version: 1, voxels: 2, beams: [{ voxels: [0, 1], doses: [1, 0.5] }], classes }));

test("the summary and the report say what each wish asked and got", () => {
  const { status, stdout } = minpen("solve", CASE, "--out", PLAN);
  expect([status, minpen("report", CASE, PLAN, "--out", REPORT).status]).toEqual([0, 0]);
  for (const text of [stdout, readFileSync(REPORT, "utf8")])
    expect(text).toMatch(/1\. Tumour.*met, and held.*2\. Cord.*reached 30.*held at 30\.9.*wish 2, missed/s);
});

test("evaluate's bound holds for a plan that ignores a wish", () => {
  writeFileSync(PLAN, '{ "weights": [10] }');
  const { status, json } = minpen("evaluate", CASE, PLAN, "--json");
  expect([status, json()]).toMatchObject([0, { penalty: 5, lowerBound: expect.closeTo(5, 1) }]);
  expect(json().lowerBound).toBeLessThanOrEqual(5);
});

test("convert and sweep keep priorities", () => {
  expect(minpen("convert", CASE, "--out", PLAIN).status).toBe(0);
  expect(JSON.parse(readFileSync(PLAIN, "utf8")).classes.map(({ goals }) => goals[0].priority)).toEqual([1, 2]);
  const sweep = minpen("sweep", CASE, "--vary", "Cord.goals[0].dose=10,40", "--out", scratch("sweep"), "--json");
  expect(sweep.json().points.map(({ status }) => status)).toEqual(["optimal", "optimal"]);
});
