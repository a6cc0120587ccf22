import { expect, test } from "vitest";
import { convertCase, readCase } from "../src/formats/index.ts";
import { createCase, editCase, evaluate } from "../src/index.ts";
import { columnsOf, file } from "./helpers.ts";
import { objective, structure, workspace, writeMat } from "./mat-writer.ts";

async function converted(problem) {
  const { json, npz, notes } = convertCase(problem, "dose.npz");
  const again = await readCase(file("case.json", json), () => file("dose.npz", npz));
  return { again, notes, spec: JSON.parse(Buffer.from(json).toString()) };
}

const matrad = (...cst) => readCase(file("plan.mat", writeMat(workspace({ cst }))));
const constraint = (name, parameters) => ({ className: `DoseConstraints.matRad_${name}`, parameters });
const beams = [
  { voxels: [0, 1, 2], doses: [1, 2, 3] },
  { voxels: [1, 3], doses: [4, 5] },
];
const small = (tissue, more = {}) => createCase({ voxels: 4, beams, classes: [{ name: "A", ...tissue }], ...more });

function expectSamePenalties(problem, again) {
  for (const first of [0, 0.3, 1, 2.5, 9])
    for (const second of [0, 0.7, 2, 11]) {
      const { penalty } = evaluate(problem, [first, second]);
      expect(evaluate(again, [first, second]).penalty).toEqual(penalty === null ? null : expect.closeTo(penalty, 7));
    }
}

test("structures of equal priority pay twice for a shared voxel, which becomes a class", async () => {
  const problem = await matrad(
    structure("PTV", "TARGET", [1, 2], 1, [
      objective("SquaredDeviation", [20], 100),
      constraint("MinMaxDose", [1, 90, 2]),
    ]),
    structure("Cord", "OAR", [2, 3], 1, [objective("MeanDose", [0, 1], 7), constraint("MinMaxDose", [0, 40, 2])]),
    structure("Cord", "OAR", [3, 4], 2, [objective("SquaredOverdosing", [5], 3)]),
  );
  const { again, spec, notes } = await converted(problem);
  expect(Object.keys(spec)).toEqual(["version", "matrix", "classes"]);
  expect(spec.classes).toMatchObject([
    { name: "PTV", voxels: [0], min: 1, max: 90 },
    { name: "PTV & Cord", voxels: [1], min: 1, max: 40, penalty: [{ type: "deviation" }, { type: "linear" }] },
    { name: "Cord", voxels: [2] },
    { name: "Cord (2)", voxels: [3] },
  ]);
  expect(notes.join()).toMatch(/"PTV & Cord".*the grid.*10 fractions/);
  expectSamePenalties(problem, again);
});

test("limits that cross in a shared voxel still open, and still cannot hold", async () => {
  const { again } = await converted(
    await matrad(
      structure("PTV", "TARGET", [1, 2], 1, [constraint("MinMaxDose", [30, 90, 2])]),
      structure("Cord", "OAR", [2, 3], 1, [constraint("MinMaxDose", [0, 20, 2])]),
    ),
  );
  expect(again.classes[1]).toMatchObject({ min: 30, goals: [{ text: "D0% <= 20 Gy" }] });
});

test("goals take the plain forms, without exponents", async () => {
  const goals = ["V20Gy <= 30%", "Dmax ≤ 120%", "D1cc >= 1e-7 Gy", "mean < 2.5e21 Gy", "EUD(1) >= 100 cGy"];
  const problem = small(
    { name: "Hüfte", goals, penalty: [{ type: "linear" }] },
    { prescription: 50, voxelVolume: 0.5, minWeight: 0.5 },
  );
  const { again, spec } = await converted(problem);
  expect([spec.minWeight, again.classes[0].name]).toEqual([0.5, "Hüfte"]);
  expect(spec.classes[0].goals).toEqual([
    "D30% <= 20 Gy",
    "D0% <= 60 Gy",
    "D50% >= 0.0000001 Gy",
    "Dmean <= 2500000000000000000000 Gy",
    "Dmean >= 1 Gy",
  ]);
  expectSamePenalties(problem, again);
});

test("an importance goes into the terms, and a beam that is off gives no dose", async () => {
  const penalty = [
    { type: "step", dose: 3 },
    { type: "under", dose: 9 },
    {
      type: "curve",
      points: [
        [0, 1],
        [8, 5],
      ],
    },
  ];
  const problem = editCase(small({ penalty }), { classes: { A: { importance: 3 } } });
  expectSamePenalties(problem, (await converted(problem)).again);
  const { again } = await converted(editCase(problem, { beamsOff: [0] }));
  expect(columnsOf(again.matrix)).toEqual([
    [0, 0, 0, 0],
    [0, 4, 0, 5],
  ]);
});

const UNEVEN = { x: Float64Array.of(0, 1, 3, 9), y: Float64Array.of(0), z: Float64Array.of(0) };
const ptv = (...objectives) => structure("PTV", "TARGET", [1, 2], 1, objectives);

test("tails, EUDs, exponentials, shared classes and maxWeight are kept, and a least mean is a term", async () => {
  const classes = [
    { name: "All", shared: true, minimise: { measure: "Dmean", weight: 3 }, goals: ["EUD(4) <= 30 Gy"] },
    { name: "A", voxels: [0, 1], penalty: [{ type: "exponential", dose: 3, alpha: 0.5 }] },
    { name: "Ring", shared: true, voxels: [1, 2], penalty: [{ type: "over", dose: 1 }], goals: ["MOH0.75cc <= 20 Gy"] },
    { name: "Rest", goals: ["MOC10% >= 10 cGy", "EUD(-1e-7) <= 90 Gy"] },
  ];
  const problem = createCase({ voxels: 4, beams, voxelVolume: 0.5, maxWeight: 2.5, weightCost: 0, classes });
  const { again, spec } = await converted(problem);
  expect(Object.keys(spec)).toEqual(["version", "matrix", "maxWeight", "classes"]);
  expect(spec.classes).toEqual([
    {
      name: "All",
      shared: true,
      voxels: [0, 1, 2, 3],
      goals: classes[0].goals,
      penalty: [{ type: "linear", weight: 0.75 }],
    },
    { name: "A", voxels: [0, 1], penalty: [{ ...classes[1].penalty[0], weight: 1 }] },
    { ...classes[2], goals: ["MOH75% <= 20 Gy"], penalty: [{ type: "over", dose: 1, weight: 1, power: 2 }] },
    { name: "Rest", voxels: [2, 3], goals: ["MOC10% >= 0.1 Gy", "EUD(-0.0000001) <= 90 Gy"] },
  ]);
  expectSamePenalties(problem, again);
});

test("a structure with a goal on voxels that another has too becomes a shared class", async () => {
  const problem = await matrad(
    ptv(constraint("MinMaxMeanDose", [0, 20]), objective("SquaredDeviation", [20], 100)),
    structure("Cord", "OAR", [2], 1, [objective("MeanDose", [0], 1)]),
  );
  const { again, spec, notes } = await converted(problem);
  expect(spec.classes).toMatchObject([
    { name: "PTV", shared: true, voxels: [0, 1] },
    { name: "Cord", voxels: [1] },
  ]);
  expect(notes[0]).toMatch(/"PTV" is shared/);
  expectSamePenalties(problem, again);
});

test.each([
  [() => small({ minimise: "Dmax" }), 'class "A": a plain case cannot say "minimise: Dmax". Remove'],
  [() => small({ maximise: "Dmean", max: 9 }), '"maximise: Dmean"'],
  [() => small({}, { weightCost: 1 }), "weightCost: a plain case cannot say"],
  [() => small({}, { roughness: { pairs: [[0, 1]] } }), "roughness: a plain case cannot say"],
  [() => ({ ...small({ minimise: "Dmean" }), grid: UNEVEN }), "the measure Dmean, which weighs"],
  [() => small({ goals: [{ goal: "Dmean <= 3 Gy", weight: 1 }] }), 'the soft goal "Dmean <= 3 Gy"'],
  [() => small({ penalty: [(dose) => dose] }), "a penalty that is a function"],
  [() => small({}, { robust: { scenarios: [{ matrix: small({}).matrix }] } }), "the worst penalty over scenarios"],
  [() => editCase(small({}), { delivered: [1, 0, 0, 0] }), "dose was given before"],
  [() => matrad(ptv(objective("MaxDVH", [20, 30], 1))), "the objective MaxDVH at 20 Gy"],
  [() => matrad(ptv(objective("EUD", [0, 3], 1))), "the objective EUD"],
  [() => matrad(ptv(objective("MeanDose", [5, 1], 1))), "the objective MeanDose at 5 Gy"],
  [() => matrad(ptv(constraint("MinMaxDose", [0, 20, 1]))), "voxelwise"],
])("what a plain case cannot say is refused by name %#", async (make, message) => {
  await expect(converted(await make())).rejects.toThrow(message);
});
