import { describe, expect, test } from "vitest";
import { NO_DOSE } from "../src/case/asks-for-dose.ts";
import { roleOf } from "../src/formats/case-needs.ts";
import { convertCase, readCase, readMatrix, writeResult } from "../src/formats/index.ts";
import { createCase, evaluate } from "../src/index.ts";
import { coverageWarnings } from "../src/plan/coverage.ts";
import { file } from "./helpers.ts";
import { MAT_WRITERS } from "./mat-samples.ts";
import { Dense, Opaque, objective, Sparse, StructArray, structure, workspace, writeMat } from "./mat-writer.ts";

const numbers = (...values) => Float64Array.from(values);
const aim = [objective("SquaredDeviation", [20], 1)];
const constraint = (name, parameters) => ({ className: `DoseConstraints.matRad_${name}`, parameters });
const mat = (variables) => file("a.mat", writeMat(variables));
const read = (changes) => readCase(mat(workspace(changes)));
const noRbe = { RBE: numbers() };

describe.each(["v7", "v7.3"])("MAT %s", (version) => {
  const readAs = (changes) => readCase(file("a.mat", MAT_WRITERS[version](workspace(changes))));

  test.each([
    [{ pln: { bioModel: "" } }, 10, /dij.RBE: it is not used/],
    [{ pln: { bioModel: "" }, dij: { mAlphaDose: [1] } }, 10, /mAlphaDose: it is not used/],
    [{ pln: { bioModel: new Opaque("matRad_EmptyBiologicalModel") } }, 10],
    [{ pln: { bioModel: new Opaque("matRad_ConstantRBE") } }, 11],
    [{ pln: { bioModel: new Opaque("string"), propOpt: { quantityOpt: "physicalDose" } } }, 10],
    [{ pln: { bioModel: "", bioParam: { model: "constRBE", quantityOpt: "RBExD" } } }, 11],
    [{ pln: { propOpt: { quantityOpt: "RBExD" } } }, 11, /would optimise physical dose/],
    [{ pln: { bioModel: { model: "constRBE", RBE: 1.3 } } }, 11, /bioModel.RBE: it is 1.3/],
    [{ pln: { radiationMode: "protons" }, dij: noRbe }, 11, /1.1 is taken/],
    [{ pln: { propOpt: { runDAO: 0, optimizer: "IPOPT" } } }, 11],
    [{ pln: { propOpt: { runDAO: 1 } } }, 11, /runDAO: .*apertures/],
    [{ pln: { propSeq: { runSequencing: 1 } } }, 11, /runSequencing/],
    [{ pln: { propOpt: { smoothing: 2 } } }, 11, /smoothing: minpen does not know/],
  ])("pln and dij give the dose that matRad optimises, and say what is not followed %#", async (...row) => {
    const [changes, scale, ...warnings] = row;
    expect(await readAs(changes)).toMatchObject({
      matrix: { scale },
      unsupported: [],
      warnings: warnings.map((warning) => expect.stringMatching(warning)),
    });
  });

  const string = new Opaque("string");
  test.each([
    [{ pln: { propOpt: { quantityOpt: string } } }, /quantityOpt: a MATLAB string.*char array/],
    [{ pln: { bioModel: string } }, /bioModel: a MATLAB string/],
    [{ pln: { bioModel: { model: string } } }, /bioModel.model: a MATLAB string/],
    [{ pln: { bioModel: new Opaque("matRad_LEM") } }, /class "matRad_LEM"/],
    [{ pln: { bioModel: "", bioParam: new Opaque() } }, /bioParam: a MATLAB object/],
    [{ pln: { radiationMode: string }, dij: noRbe }, /radiationMode: a MATLAB string/],
    [{ pln: { radiationMode: "helium" }, dij: noRbe }, /dij: it has no RBE/],
    [{ pln: { bioModel: "none", propOpt: { quantityOpt: "RBExDose" } }, dij: noRbe }, /variable RBE/],
    [{ cst: [structure("A", string, [1], 1, aim)] }, /cst\{3\}: .*MATLAB string.*char array/],
    [{ cst: [structure("A", "OAR", [1], 1, [{ ...aim[0], robustness: string }])] }, /robustness: .*MATLAB string/],
  ])("what cannot be read is never taken as absent %#", async (changes, message) => {
    await expect(readAs(changes).then((problem) => evaluate(problem, [1, 1]))).rejects.toThrow(message);
  });

  test("a range shifter is read for each spot", async () => {
    const dij = { beamNum: numbers(1, 1), rayNum: numbers(1, 1), bixelNum: numbers(2, 1) };
    const withShifters = (...mm) => {
      const rangeShifter = new StructArray(mm.map((eqThickness) => ({ eqThickness })));
      const stf = { ray: { energy: numbers(90, 90), rayPos_bev: numbers(0, 0, 0), rangeShifter } };
      return readCase(file("a.mat", MAT_WRITERS[version]({ ...workspace({ dij }), stf })));
    };
    expect((await withShifters(25, 0)).spots.rangeShift).toEqual(numbers(0, 25));
    const csv = Buffer.from(writeResult(await withShifters(25, 0), [1, 2], "weights csv")).toString();
    expect(csv).toMatch(/energy_MeV,range_shifter_mm,.*\s+0,1,0,0,90,0,0,0,1\s+1,1,0,0,90,25,0,0,2/);
    expect((await withShifters(0, 0)).spots).not.toHaveProperty("rangeShift");
    expect(await withShifters(25)).toMatchObject({ spots: undefined, warnings: [expect.stringMatching(/Shifter/)] });
  });

  test("the version is the header's word, whatever its text", async () => {
    const bytes = MAT_WRITERS[version](workspace());
    for (const text of ["MATLAB 7.0 MAT-file", "MATLAB 7.3 MAT-file", "Written by a script"]) {
      bytes.write(text);
      expect((await readMatrix(file("a.mat", bytes))).matrix.beams).toBe(2);
    }
  });
});

test.each(["LE", "BE"])("a MAT v4 file in %s is named", async (order) => {
  const bytes = Buffer.alloc(30);
  for (const [i, word] of [order === "BE" ? 1000 : 0, 1, 1, 0, 2].entries()) bytes[`writeInt32${order}`](word, 4 * i);
  bytes.write("A", 20);
  for (const reader of [readCase, readMatrix]) await expect(reader(file("a.mat", bytes))).rejects.toThrow(/v4.*-v7/);
});

test("a pln for several modalities is refused", async () => {
  const pln = new StructArray([{ numOfFractions: 5 }, { numOfFractions: 25 }]);
  await expect(readCase(mat({ ...workspace(), pln }))).rejects.toThrow("pln: it holds 2 structs");
});

const table = new Dense([
  [1, 2],
  [3, 4],
]);
test.each([
  [{ ct: { hlut: table }, cst: workspace().cst }],
  [{ pln: { propStf: { isoCenter: table } } }],
  [{ pln: workspace().pln, slice: table }],
])("a workspace without dij says so, whatever tables it has %#", async (variables) => {
  for (const reader of [readCase, readMatrix]) await expect(reader(mat(variables))).rejects.toThrow(/dij: .*missing/);
  expect(await roleOf(mat(variables))).toBe("part of a workspace");
});

test("a bare matrix's own fault goes before its lack of penalties", async () => {
  for (const name of ["A", "dij"]) {
    await expect(readCase(mat({ [name]: new Sparse([[1, -2]]) }))).rejects.toThrow("a dose of -2");
    await expect(readCase(mat({ [name]: new Sparse([[1, 2]]) }))).rejects.toThrow(/bare matrix.*minpen init/);
  }
});

test.each([4, 5])("a cst of %d columns has structures and no objectives", async (columns) => {
  const cst = [structure("A", "TARGET", [1], 1, []), structure("B", "EXTERNAL", [1, 2], 2, [])];
  const { structures, warnings } = await read({ cst: cst.map((row) => row.slice(0, columns)) });
  expect(structures.map(({ type }) => type)).toEqual(["target", "body"]);
  expect(warnings).toEqual([expect.stringContaining("no structure has an objective")]);
});

test("a limit knows the voxels that higher priorities took, and with none left is not applied", async () => {
  const problem = await read({
    cst: [
      structure("PTV", "TARGET", [1, 2], 1, aim),
      structure("Cord", "OAR", [2, 3], 2, [constraint("MinMaxDose", [0, 12, 2])]),
      structure("Nerve", "OAR", [1], 2, [constraint("MinMaxDose", [0, 12, 1]), objective("MeanDose", [0], 1)]),
    ],
  });
  const { limits, penalty } = evaluate(problem, [1, 1]);
  expect(limits).toMatchObject([
    { class: "Cord", met: true, voxels: 1, whole: { voxels: 2, met: false, value: 13.75 } },
    { class: "Nerve", met: false, voxels: 0, whole: { voxels: 1, met: false } },
  ]);
  const { json, npz, notes } = convertCase(problem, "a.npz");
  expect(evaluate(await readCase(file("a.json", json), () => file("a.npz", npz)), [1, 1]).penalty).toBeCloseTo(penalty);
  expect(notes[0]).toContain('"Nerve" has no voxels');
});

test("limits are also checked on the CT grid, where the dose grid misses a structure's edge or all of it", async () => {
  const ctGrid = { x: 0, y: Float64Array.from({ length: 16 }, (_, mm) => mm), z: 0 };
  const cst = [
    structure("Edge", "TARGET", [10, 11, 12, 13, 14], 1, [constraint("MinMaxDose", [10, Infinity, 2])]),
    structure("Lens", "OAR", [3], 1, [constraint("MinMaxDose", [0, 5, 2])]),
  ];
  expect(coverageWarnings(evaluate(await read({ cst, dij: { ctGrid } }), [1, 1]).limits)).toEqual([
    expect.stringMatching(/"Edge" holds on 1 voxel, but FAILS on the 5 voxels of the CT grid.* 4.40 Gy/),
    expect.stringMatching(/"Lens" was not applied.*FAILS.*CT grid/),
  ]);
  expect((await read()).structures[0]).not.toHaveProperty("drawn");
});

test("an uneven grid is warned of, and converts only if no goal weighs unlike voxels", async () => {
  const grid = { x: 0, y: numbers(0, 1, 2, 9), z: 0 };
  const uneven = (voxels, limit) =>
    read({ cst: [structure("PTV", "TARGET", voxels, 1, [...aim, limit])], dij: { ctGrid: grid, doseGrid: grid } });
  const mean = constraint("MinMaxMeanDose", [0, 30]);
  const problem = await uneven([2, 3], mean);
  expect(problem.warnings).toEqual([expect.stringMatching(/uneven.*count voxels/)]);
  expect(() => convertCase(problem, "a.npz")).toThrow(/Dmean.*uneven grid/);
  for (const other of [await uneven([1, 2], mean), await uneven([2, 3], constraint("MinMaxDose", [0, 30, 2]))])
    expect(() => convertCase(other, "a.npz")).not.toThrow();
});

const curve = (...costs) => ({ type: "curve", points: costs.map((cost, i) => [10 * i, cost]) });
test.each([
  [{}, true],
  [{ penalty: [{ type: "over", dose: 60 }, { type: "step", dose: 5 }, curve(1, 2)], max: 70 }, true],
  [{ penalty: [{ type: "deviation", dose: 0 }], min: 0, goals: ["Dmean <= 5 Gy"] }, true],
  [{ penalty: [{ type: "under", dose: 60, weight: 0 }] }, true],
  [{ voxels: [], min: 60 }, true],
  [{ penalty: [{ type: "under", dose: 60 }] }, false],
  [{ penalty: [curve(1, 2, 0)] }, false],
  [{ goals: [{ goal: "D95% >= 5 Gy", weight: 1 }] }, false],
  [{ min: 1 }, false],
])("a case that asks for no dose is warned of: %j", (tissue, isWarned) => {
  const matrix = createCase({ voxels: 1, beams: [{ voxels: [0], doses: [1] }], classes: [{ name: "Idle" }] });
  expect(createCase({ matrix, classes: [{ name: "A", ...tissue }] }).warnings.includes(NO_DOSE)).toBe(isWarned);
});
