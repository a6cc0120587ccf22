import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen, scratchFolder } from "../../../test/minpen.ts";
import { objective, Sparse, structure, workspace, writeMat } from "../../model/test/mat-writer.ts";

const scratch = scratchFolder();
const MATRIX = "%%MatrixMarket matrix coordinate real general\n3 2 4\n1 1 1\n2 1 0.5\n1 2 1\n3 2 2\n";

test("init writes a case that solves, for a folder of MAT files with awkward names", () => {
  const awkward = 'Cord: "a" #1\n\u001b[2J';
  const { dij, ...rest } = workspace({
    cst: [
      structure("Body", "OAR", [1, 2, 3, 4], 3, []),
      structure(awkward, "OAR", [3], 2, []),
      structure("Boost", "TARGET", [1, 2], 1, [objective("SquaredDeviation", [20], 100)]),
      structure("Couch", "OAR", [], 3, []),
    ],
  });
  mkdirSync(scratch("patient"));
  writeFileSync(scratch("patient/dij.mat"), writeMat({ dij }));
  writeFileSync(scratch("patient/rest.mat"), writeMat(rest));
  expect(minpen("init", scratch("patient"), "--out", scratch("own.yaml")).status).toBe(0);
  const plan = minpen("solve", scratch("own.yaml"), "--json").json();
  expect(plan.classes.map(({ name }) => name)).toEqual(["Boost", awkward, "Body", "Rest"]);
  expect(plan.classes[0].dose.mean).toBeCloseTo(20, 0);
  expect(readFileSync(scratch("own.yaml"), "utf8")).toContain('"Couch" is left out');

  const joined = minpen("solve", scratch("patient/dij.mat"), "--with", scratch("patient/rest.mat"), "--json").json();
  expect(joined.weights).toEqual(minpen("solve", scratch("patient"), "--json").json().weights);
});

test("init takes a bare matrix and index lists, and keeps a case that was edited", () => {
  writeFileSync(scratch("dose.mtx"), MATRIX);
  writeFileSync(scratch("PTV.csv"), "1\n");
  const init = (...flags) =>
    minpen("init", scratch("dose.mtx"), "--voxels", scratch("PTV.csv"), "--out", scratch("case.yaml"), ...flags);
  expect(init().stderr).toContain("--base: say whether");
  expect(init("--base", "1", "--prescription", "50").status).toBe(0);
  expect(minpen("solve", scratch(), "--json").json().classes[0].dose.mean).toBeCloseTo(50, 0);
  expect(init("--base", "0")).toMatchObject({ status: 2, stderr: expect.stringContaining("--force") });
});

test("inspect shows a bare matrix, and says how to make it a case", () => {
  writeFileSync(scratch("bare.mtx"), MATRIX);
  expect(minpen("inspect", scratch("bare.mtx"), "--json").json()).toMatchObject({
    voxels: 3,
    beams: 2,
    matrixSum: 4.5,
    unsupported: [expect.stringContaining("minpen init")],
  });
});

test("init takes its targets from the structures' types, whatever their names and objectives", () => {
  const init = (name, cst) => {
    writeFileSync(scratch(`${name}.mat`), writeMat(workspace({ cst })));
    return minpen("init", scratch(`${name}.mat`), "--prescription", "50", "--out", scratch(`${name}.yaml`));
  };
  const organ = structure("PTV shell", "OAR", [3], 2, [objective("SquaredDeviation", [5], 1)]);
  init("typed", [organ, structure("Bed", "TARGET", [1], 1, []), structure("GTV", "IGNORED", [2], 1, [])]);
  const { classes } = minpen("inspect", scratch("typed.yaml"), "--json").json();
  expect(classes.map(({ name, penalty }) => [name, penalty[0].dose])).toEqual([
    ["Bed", 50],
    ["PTV shell", 0],
    ["Rest", 0],
  ]);
  expect(init("organs", [organ]).stderr).toContain("no target was recognised");
});

test("inspect counts a class's voxels, and lists none of them", () => {
  const ctGrid = { x: 0, y: Float64Array.of(0, 2, 5, 10, 15), z: 0 };
  writeFileSync(scratch("fine.mat"), writeMat(workspace({ dij: { ctGrid } })));
  const { classes } = minpen("inspect", scratch("fine.mat"), "--json").json();
  expect(classes[1]).toEqual({ name: "Body", voxels: 2, penalty: [expect.anything()], objectives: [], goals: [] });
});

test("inspect names the fault in a matrix, not what its file lacks", () => {
  const faulty = new Sparse([[1], [-3], [0], [0]]);
  for (const variables of [{ A: faulty }, { dij: { physicalDose: [faulty] } }]) {
    writeFileSync(scratch("faulty.mat"), writeMat(variables));
    expect(minpen("inspect", scratch("faulty.mat"))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("a dose of -3"),
    });
  }
});
