import { expect, test } from "vitest";
import { createCase, editCase, evaluate } from "../src/index.ts";

const penalty = [{ type: "linear" }];
const beams = [{ voxels: [0, 1, 2, 3], doses: [1, 10, 100, 1000] }];
const caseOf = (classes, voxels = 4) =>
  createCase({ voxels, beams, classes: classes.map((own) => ({ penalty, ...own })) });
const costsOf = (problem) => evaluate(problem, [1]).classes.map((own) => own.penalty);

const CLASSES = [
  { name: "Early", shared: true, voxels: [1, 0, 1] },
  { name: "Owner", shared: "false", voxels: [1, 2] },
  { name: "Rest" },
  { name: "Late", Shared: "TRUE", voxels: [2, 3] },
];

test("a shared class has all that it lists, and takes nothing", () => {
  expect(costsOf(caseOf(CLASSES))).toEqual([11, 110, 1001, 1100]);
});

test("with no list it has the voxels that are left, which are not listed even on a huge grid", () => {
  const voxels = 200_000_000;
  const problem = caseOf([{ name: "Owner", voxels: [1] }, { name: "All", shared: true }, { name: "Rest" }], voxels);
  expect(evaluate(editCase(problem, { classes: { All: { max: 1000 } } }), [1]).classes).toMatchObject([
    { voxels: 1, penalty: 10 },
    { voxels: voxels - 1, penalty: 1101 },
    { voxels: voxels - 1, penalty: 1101 },
  ]);
});

test("an edit of voxels takes none from a shared class, and none for it", () => {
  const edited = (classes) => editCase(caseOf(CLASSES), { classes });
  expect(costsOf(edited({ Owner: { voxels: [0, 3] } }))).toEqual([11, 1001, 0, 1100]);
  expect(costsOf(edited({ Early: { voxels: [2, 3] } }))).toEqual([1100, 110, 1001, 1100]);
  expect(costsOf(edited({ Early: { voxels: [0] }, Owner: { voxels: [0] } }))).toEqual([1, 1, 1000, 1100]);
  expect(() => edited({ Owner: { shared: true } })).toThrow("give the whole list of classes anew");
});
