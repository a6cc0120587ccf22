import { describe, expect, test } from "vitest";
import { beam, CRITERIA, hdf5, json, OBJECTIVES, patient } from "../../../test/portpy-patient.ts";
import { range, seeded } from "../../../test/random.ts";
import { convertCase, readCase, readMatrix, writeResult } from "../src/formats/index.ts";
import { Mask } from "../src/formats/portpy/mask.ts";
import { portPyCase } from "../src/formats/writers/portpy-case.ts";
import { createCase, editCase, evaluate } from "../src/index.ts";
import { columnsOf, file } from "./helpers.ts";

function folder(changes = {}) {
  const files = new Map(Object.entries({ ...patient(), ...changes }).filter(([, bytes]) => bytes));
  return { name: "patient", files: [...files.keys()], open: (name) => ({ name, bytes: files.get(name) }) };
}

const KEPT = [6, 7, 8, 11];
const columnsFor = (...ids) =>
  ids.flatMap((id) => KEPT.map((b) => range(5).map((row) => ((id + 1) * (row + 1) * b) / 100)));
const ccOf = ({ voxels, rowVolumes }) => Object.fromEntries([...voxels].map((row) => [row, rowVolumes[row]]));

describe("a patient's folder", () => {
  test("has the planner's beams, or chosen ones, with the beamlets near the PTV", async () => {
    const { matrix, fieldOf, warnings } = await readMatrix(folder());
    expect(columnsOf(matrix)).toEqual(columnsFor(10, 0));
    expect([...fieldOf]).toEqual([0, 0, 0, 0, 1, 1, 1, 1]);
    expect(warnings).toEqual([expect.stringMatching(/for one fraction/)]);
    expect(columnsOf((await readMatrix(folder(), { beamIds: [2] })).matrix)).toEqual(columnsFor(2));

    const all = await readMatrix(folder({ "PlannerBeams.json": null }), { fractions: 1 });
    expect(columnsOf(all.matrix)).toEqual(columnsFor(0, 2, 10));
    expect(all.warnings).toEqual([expect.stringMatching(/all its 3 beams/)]);
  });

  test("may be given as loose files", async () => {
    const files = Object.entries(patient()).map(([name, bytes]) => ({ name, bytes }));
    expect(columnsOf((await readMatrix(files)).matrix)).toEqual(columnsFor(10, 0));
  });

  test("gives each structure its own part of a row, and none row 0", async () => {
    const { structures } = await readMatrix(folder(), {
      structures: { RIND: "(PTV+20) - PTV", BOTH: "RIND | CORD & BODY" },
    });
    expect(structures.map(ccOf)).toEqual([
      { 1: 1.5, 2: 0.5 },
      { 3: 0.5, 4: 1 },
      { 1: 1.5, 2: 1, 3: 1, 4: 1 },
      { 2: 0.5, 3: 0.5 },
      { 2: 0.5, 3: 1, 4: 1 },
    ]);
  });

  test("its volumes count in limits, statistics, edits and the DVH", async () => {
    const matrix = await readMatrix(folder(), { beamIds: [0], fractions: 100 });
    const problem = createCase({
      matrix,
      classes: [{ name: "PTV", structure: "PTV", goals: ["D1.2cc <= 12.5 Gy"] }, { name: "Rest" }],
    });
    // Row r gets 6 (r + 1) Gy.
    const weights = [1, 0, 0, 0];
    const { classes, limits } = evaluate(problem, weights);
    expect(classes[0].dose.mean).toBeCloseTo((1.5 * 12 + 0.5 * 18) / 2, 12);
    expect(classes[1].dose.mean).toBeCloseTo((0.5 * 6 + 24 + 30) / 2.5, 12);
    expect([limits[0].met, problem.classes[0].goals[0].percent]).toEqual([true, 60]);
    expect(editCase(problem, { classes: { PTV: { goals: ["D0.5cc <= 13 Gy"] } } }).classes[0].goals[0].percent).toBe(
      25,
    );
    expect(Buffer.from(writeResult(problem, weights, "dvh csv")).toString()).toMatch(/^15,0.15,25,80,/m);
    expect(() => convertCase(problem, "a.npz")).toThrow(/unequal voxels/);
  });

  test("rows beyond the voxel map are kept, and warned of", async () => {
    const { matrix, warnings } = await readMatrix(
      folder(beam(0, { inf_matrix_sparse: [Float32Array.of(6, 7, 1), [1, 3]] })),
    );
    expect(matrix.voxels).toBe(7);
    expect(warnings.join()).toMatch(/7 rows, but the voxel map ends at 5/);
  });

  const doses = (...values) => beam(0, { inf_matrix_sparse: [Float64Array.from(values), [values.length / 3, 3]] });
  test.each([
    [{ "Beams/Beam_0_Data.h5": null }, {}, /"Beams\/Beam_0_Data.h5" is missing/],
    [{ "PlannerBeams.json": json({ IDs: 7 }) }, {}, /PlannerBeams.json: line 2, IDs: .*no beam "7". It has 0, 2, 10/],
    [{}, { beamIds: [2, 2] }, /beamIds: the beam "2" is listed twice/],
    [
      { "StructureSet_Data.h5": hdf5({ PTV: [new Uint8Array(12)] }) },
      {},
      /StructureSet_Data.h5: PTV: it is 12, but .* 1 x 1 x 12/,
    ],
    [{ "StructureSet_Data.h5": hdf5({ A: [new Uint8Array(1)] }) }, {}, /PTV: the file has no such dataset/],
    [{ "StructureSet_Data.h5": Buffer.from("version https://git-lfs") }, {}, /StructureSet_Data.h5: .*cannot be read/],
    [doses(0, 15, 1), {}, /inf_matrix_sparse: its row 0 has beamlet 15/],
    [doses(0, 6, -1), {}, /inf_matrix_sparse: .*not negative/],
    [doses(0.5, 6, 1), {}, /inf_matrix_sparse: .*voxel 0.5/],
    [beam(0, { "beamlets/position_y_mm": [new Float32Array(15)] }), {}, /whole rows and columns/],
    [{}, { structures: { A: "PTV + 2" } }, /structures.A: PortPy cannot make a margin of 2 mm/],
    [{}, { structures: { A: "PTV-10" } }, /no structure "PTV-10"/],
    [{}, { structures: { A: "(PTV | 10" } }, /cannot be read/],
    [{}, { structures: { PTV: "CORD" } }, /of this name already/],
  ])("fault %# is named", async (changes, options, message) => {
    await expect(readMatrix(folder(changes), options)).rejects.toThrow(message);
  });

  test("its keys are refused for any other matrix", async () => {
    const other = file("a.mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n");
    await expect(readMatrix(other, { beamIds: [0] })).rejects.toThrow(/beamIds: this is only for a PortPy/);
  });
});

test("margins are those of a neighbour at a time", () => {
  for (const seed of range(12)) {
    const random = seeded(seed);
    const shape = [4, 5, random.pick([7, 32, 33, 70])];
    const cells = range(shape[0]).flatMap((z) => range(shape[1]).flatMap((y) => range(shape[2]).map((x) => [z, y, x])));
    const shrinks = seed % 2 === 1;
    const values = cells.map(() => Number(random.between(0, 1) < 0.004 !== shrinks));
    const [solid, flat] = shrinks
      ? random.pick([
          [1, 0],
          [0, 2],
          [1, 1],
        ])
      : [random.pick([1, 2, 3]), random.pick([0, 2, 9])];
    const moves = range(27).map((i) => [Math.floor(i / 9) - 1, (Math.floor(i / 3) % 3) - 1, (i % 3) - 1]);
    let expected = values;
    for (const step of range(solid + flat)) {
      const before = expected;
      const at = (place) =>
        place.every((own, axis) => own >= 0 && own < shape[axis]) &&
        before[(place[0] * shape[1] + place[1]) * shape[2] + place[2]];
      const near = moves.filter((move) => (step < solid ? move.includes(0) : move[0] === 0));
      expected = cells.map((cell) =>
        near[shrinks ? "every" : "some"]((move) => at(cell.map((own, axis) => own + move[axis]))),
      );
    }
    const found = [];
    Mask.of(shape, values)
      [shrinks ? "eroded" : "dilated"](solid, flat)
      .forEach((voxel) => void found.push(voxel));
    expect(found, `seed ${seed}`).toEqual(range(cells.length).filter((voxel) => expected[voxel]));
  }
});

describe("a protocol", () => {
  const draft = (objectives = {}, criteria = {}) =>
    portPyCase(folder(), {
      objectives: file("objectives.json", json({ ...OBJECTIVES, ...objectives })),
      criteria: file("criteria.json", json({ ...CRITERIA, ...criteria })),
      beamIds: ["0"],
      reference: "patient",
      schema: "schema.json",
    });
  const adding = (entry) => ({ objective_functions: [...OBJECTIVES.objective_functions, entry] });

  test("becomes a case with PortPy's cost and limits", async () => {
    const { text, warnings } = await draft();
    const problem = await readCase(file("case.yaml", text), () => folder());
    const weights = [1, 2, 0, 2];
    const [, d1, d2, d3, d4] = range(5).map((row) => ((row + 1) * (6 + 14 + 22)) / 100);
    // The beamlets fill 2 rows and 3 columns, with an empty row above, and an empty column on each side.
    const smoothness = 100 * ((0.6 / 5) * (1 + 4) + (0.4 / 3) * 1);
    const cost =
      (1000 * ((2 - d1) ** 2 + (2 - d2) ** 2) + 10 * ((d3 - 1.1) ** 2 + (d4 - 1.1) ** 2) + 2 * (d2 ** 2 + d3 ** 2)) / 2;
    const { penalty, limits } = evaluate(problem, weights);

    expect(penalty / (cost + smoothness)).toBeCloseTo(1, 12);
    expect(limits.map(({ limit, dose }) => [limit, dose])).toEqual([
      ["max", 120],
      ["Dmean <= 100 Gy", 100],
    ]);
    expect(limits[1].value).toBeCloseTo((30 * (d3 + 2 * d4)) / 3, 10);
    expect(text).toMatch(/# Not held.*"Dmax <= 100 Gy"/);
    expect(warnings).toEqual([expect.stringMatching(/leaves out goals/)]);
    expect(problem.warnings).toEqual([expect.stringMatching(/only 75% of "CORD"/)]);
    expect(evaluate(editCase(problem, { roughness: 50 }), weights).weightPenalty).toBeCloseTo(smoothness / 2, 10);
  });

  test.each([
    [
      adding({ type: "linear-overdose", structure_name: "CORD" }),
      /objective_functions\[4\]: "linear-overdose" is left out/,
    ],
    [adding({ type: "quadratic", structure_name: "CORD", weight: 1, power: 3 }), /\[4\].power: this key is not used/],
    [adding({ type: "quadratic", structure_name: "HEART", weight: 1 }), /"HEART" is left out.*no such structure/],
    [
      adding({ type: "quadratic", structure_name: "A", structure_def: "LUNG - PTV", weight: 1 }),
      /"A" is left out.*"LUNG"/,
    ],
    [{ prescription_gy: 70 }, /30 x 2 Gy are used in its place/],
    [{ constraints: [{ type: "gEUD", parameters: { structure_name: "PTV" }, constraints: {} }] }, /"gEUD" is left out/],
  ])("what is left out is warned of, %#", async (objectives, message) => {
    expect((await draft(objectives)).warnings).toContainEqual(expect.stringMatching(message));
  });

  test.each([
    [
      adding({ type: "quadratic-overdose", structure_name: "PTV", weight: 1, dose_gy: "max(1, 2)" }),
      {},
      /\[4\].dose_gy: .*cannot be read/,
    ],
    [adding({ type: "quadratic-overdose", structure_name: "PTV", weight: 1 }), {}, /\[4\].dose_gy: is missing/],
    [adding({ type: "quadratic", structure_name: "PTV", weight: -1 }), {}, /weight: must not be negative/],
    [{}, { num_of_fractions: undefined }, /criteria.json: num_of_fractions: is missing/],
  ])("fault %# is named", async (objectives, criteria, message) => {
    await expect(draft(objectives, criteria)).rejects.toThrow(message);
  });
});
