import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { inflateWithStreams } from "../src/bytes/inflate.ts";
import { NO_DOSE } from "../src/case/asks-for-dose.ts";
import { readCase, readMatrix, readWeights } from "../src/formats/index.ts";
import { readMat } from "../src/formats/mat/mat.ts";
import { evaluate } from "../src/index.ts";
import { columnsOf, file, fixture } from "./helpers.ts";
import { Opaque, objective, Sparse, structure, workspace, writeMat } from "./mat-writer.ts";

const matFile = (changes, options) => file("plan.mat", writeMat(workspace(changes), options));
const read = (changes, options) => readCase(matFile(changes, options));
const voxelsOf = (sets) => Object.fromEntries(sets.map(({ name, voxels }) => [name, [...voxels]]));
const over = [objective("SquaredOverdosing", [5], 1)];

test.each([{}, { compressed: false }, { bigEndian: true }])(
  "the penalty is matRad's objective, saved as %o",
  async (options) => {
    const problem = await read({}, options);
    const weights = await readWeights(matFile({}, options), problem);
    // Per fraction the doses are 1.1 x (2, 2.25, 1.5, 0), against 2 Gy and 0.5 Gy.
    expect(evaluate(problem, weights).penalty).toBeCloseTo(
      (100 * (0.2 ** 2 + 0.475 ** 2)) / 2 + (10 * 1.15 ** 2) / 2,
      11,
    );
  },
);

test("a file from SciPy gives its matrix, text and narrow integers", async () => {
  const variables = await readMat(fixture("variables.mat"));
  const struct = await variables.get("s")();
  expect([struct.field("name").text(), ...struct.field("n").numbers()]).toEqual(["Rückenmark", 1, -2]);
  expect(columnsOf((await variables.get("D")()).matrix())[2]).toEqual([0, 2, 0.25, 0]);
});

test("a browser's streams unpack as zlib does, and stop at the stated size", async () => {
  const bytes = Uint8Array.from({ length: 200_000 }, (_, i) => (i * i) >> 7);
  expect(Buffer.compare(await inflateWithStreams(deflateSync(bytes), bytes.length), bytes)).toBe(0);
  await expect(inflateWithStreams(deflateSync(bytes), 1000)).rejects.toThrow();
});

test("only a structure with objectives and a strictly smaller priority takes voxels", async () => {
  const problem = await read({
    cst: [
      structure("Bare", "OAR", [1], 1, []),
      structure("Ignored", "IGNORED", [4], 1, over),
      structure("Left", "OAR", [1, 2], 2, over),
      structure("Right", "OAR", [2, 3, 4], 2, over),
      structure("Covered", "OAR", [2], 3, over),
    ],
  });
  expect(voxelsOf(problem.classes)).toEqual({ Bare: [0], Left: [0, 1], Right: [1, 2] });
  expect(problem.warnings).toEqual([
    expect.stringMatching(/"Ignored".*type/),
    expect.stringMatching(/"Covered".*higher priority/),
    NO_DOSE,
  ]);
});

test("a dose voxel takes the nearest CT voxel, axis by axis, and the higher one at a tie", async () => {
  const ctGrid = { y: Float64Array.of(0, 2, 4), x: Float64Array.of(0, 2), z: Float64Array.of(0, 2) };
  const doseGrid = { y: Float64Array.of(0, 3), x: Float64Array.of(0, 0.5), z: 1.5 };
  // CT voxel 9 is (y 4, x 0, z 2), and 8 is (y 2, x 0, z 2).
  const cst = [structure("Tie", "OAR", [9], 1, []), structure("Between", "OAR", [8], 1, over)];
  const { structures, warnings } = await read({ cst, dij: { ctGrid, doseGrid } });
  expect(voxelsOf(structures)).toEqual({ Tie: [1, 3], Between: [] });
  expect(warnings).toEqual([expect.stringContaining("no voxel on the dose grid"), NO_DOSE]);
});

test.each([
  [{}, 11],
  [{ propOpt: { quantityOpt: "physicalDose" }, bioModel: "LEM" }, 10],
  [{ propOpt: { quantityOpt: "RBExDose" }, bioModel: { model: "constRBE" } }, 11],
  [{ bioModel: "", propOpt: { bioOptimization: "none" } }, 10],
])("with pln %j, a unit of the matrix is %d Gy", async (pln, scale) => {
  const { matrix, unsupported } = await read({ pln });
  expect([matrix.scale, unsupported]).toEqual([scale, []]);
});

const withObjectives = (objectives) => ({ cst: [structure("PTV", "TARGET", [1], 1, objectives)] });

test.each([
  [withObjectives([objective("Novel", [1], 1)]), /cst\{6\}\{1\}: "PTV" has "DoseObjectives.matRad_Novel"/],
  [withObjectives([objective("SquaredDeviation", [1], 1, { robustness: "PROB" })]), /has the robustness "PROB"/],
  [withObjectives([new Opaque()]), /MATLAB object/],
  [withObjectives({ type: "max DCH objective", dose: 1 }), /"PTV" has "max DCH objective"/],
  [{ pln: { bioModel: "LEM" } }, /pln.bioModel: the biological model "LEM"/],
  [{ pln: { propOpt: { quantityOpt: "effect" } } }, /the quantity "effect"/],
  [{ pln: { propOpt: { boundMU: 1 } } }, /monitor units/],
])("what is not modelled loads, and is refused by name %#", async (changes, message) => {
  const problem = await read(changes);
  expect(() => evaluate(problem, [1, 1])).toThrow(message);
});

test("as a case file's matrix, a variable-RBE workspace says that the dose is physical", async () => {
  const { matrix, warnings } = await readMatrix(matFile({ pln: { bioModel: "LEM" } }));
  expect([matrix.scale, warnings]).toEqual([10, [expect.stringContaining("plans on physical dose")]]);
});

test.each([
  [
    { dij: { physicalDose: [new Sparse([[1], [-1], [1], [1]])] } },
    "plan.mat: dij.physicalDose{1}: beam 0 gives voxel 1 a dose of -1",
  ],
  [{ dij: { physicalDose: [new Sparse([[1], [1]])] } }, "it has 2 rows, but dij.doseGrid has 4 voxels"],
  [{ pln: { numOfFractions: 0 } }, "pln.numOfFractions: must be a finite number above 0"],
  [{ pln: { numOfFractions: "ten" } }, "expected numbers, but found text"],
  [{ cst: [structure("A", "OAR", [1], 1, []), structure("B", "OAR", [5], 1, [])] }, "cst{2,4}{1}: entry 1 is 5"],
  [withObjectives([objective("SquaredDeviation", [1], -3)]), "penalty: must be finite and not negative"],
])("a fault is named with its place %#", async (changes, message) => {
  await expect(read(changes)).rejects.toThrow(message);
});

test("each column gets its field, energy and position from stf, and an stf that does not fit is a warning", async () => {
  const dij = { beamNum: Float64Array.of(1, 1), rayNum: Float64Array.of(1, 1), bixelNum: Float64Array.of(2, 1) };
  const withEnergies = (energy) =>
    readCase(
      file(
        "a.mat",
        writeMat({ ...workspace({ dij }), stf: { ray: { energy, rayPos_bev: Float64Array.of(3, 0, -6) } } }),
      ),
    );
  const { spots } = await withEnergies(Float64Array.of(100.5, 90));
  expect(Object.values(spots).map((values) => [...values])).toEqual([
    [0, 0],
    [90, 100.5],
    [3, 3],
    [-6, -6],
    [{ gantry: 0, couch: 0 }],
  ]);
  expect(await withEnergies(100)).toMatchObject({
    spots: undefined,
    warnings: [expect.stringContaining("no energy for column 1")],
  });
});

test("a missing variable is named", async () => {
  await expect(readCase(file("a.mat", writeMat({ ct: 1 })))).rejects.toThrow(
    /a.mat: dij: .*missing; the file has "ct"/,
  );
});
