import { expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { spotInWater } from "../../../test/water.ts";
import { writeNpy } from "../src/bytes/npy.ts";
import { readCase } from "../src/formats/index.ts";
import { createCase, doseOf, editCase, evaluate } from "../src/index.ts";
import { writeNpz } from "../src/internal/formats.ts";
import { EXAMPLE_NAMES } from "../src/protons/examples.ts";
import { computeDose, exampleCase } from "../src/protons/index.ts";
import { columnsOf, file } from "./helpers.ts";
import { Sparse, workspace, writeMat } from "./mat-writer.ts";

test("a spot's range follows the range-energy law, it widens with depth, and it leaves most of its energy", async () => {
  const spot = await spotInWater(150, 180, { spotSigma: 4 });
  expect(Math.abs(spot.r80 - 0.022 * 150 ** 1.77)).toBeLessThan(0.5);
  expect([spot.sigmaEntrance, spot.sigmaPeak > 5]).toEqual([expect.closeTo(4, 2), true]);
  // A 150 MeV proton loses 0.54 MeV per mm to electrons, and nuclear interactions add to that.
  expect([spot.entrance > 0.1602 * 0.54, spot.entrance < 0.1602 * 0.7]).toEqual([true, true]);
});

test("a slab of bone shortens the range by its water-equivalent thickness, less its own", async () => {
  const bone = { name: "Bone", density: 1.6, shapes: [{ type: "box", centre: [0, -50, 0], size: [100, 20, 100] }] };
  const water = await spotInWater(150, 180);
  const behindBone = await spotInWater(150, 180, {}, [bone]);
  expect(water.r80 - behindBone.r80).toBeCloseTo(1.6 * 20 - 20, 2);
});

const BALL = {
  size: 120,
  voxel: 3,
  structures: [{ name: "Ball", density: 1, shapes: [{ type: "ellipsoid", size: 120 }] }],
};
const SHALLOW = { energy: 60, x: 0, y: 0 };

function centreOfDose(matrix, { x, y, z }) {
  const dose = doseOf(matrix, [1]);
  const sum = dose.reduce((all, value) => all + value);
  const at = (voxel) => [
    x[Math.floor(voxel / y.length) % x.length],
    y[voxel % y.length],
    z[Math.floor(voxel / y.length / x.length)],
  ];
  return range(3).map((axis) => dose.reduce((all, value, voxel) => all + value * at(voxel)[axis], 0) / sum);
}

test.each([
  [0, 0, [0, -1, 0]],
  [90, 0, [1, 0, 0]],
  [225, 0, [-Math.SQRT1_2, Math.SQRT1_2, 0]],
  [90, 90, [0, 0, -1]],
])("at gantry %d and couch %d, the beam enters from %j", async (gantry, couch, side) => {
  const { matrix, grid } = await computeDose({ anatomy: BALL, fields: [{ gantry, couch, spots: [SHALLOW] }] });
  const centre = centreOfDose(matrix, grid);
  expect(centre.map((at) => at / Math.hypot(...centre))).toEqual(side.map((part) => expect.closeTo(part, 2)));
});

test("scenarios lengthen the range, and move the dose against the patient's shift", async () => {
  const anatomy = {
    ...BALL,
    voxel: [3, 1, 3],
    structures: [{ name: "Cube", density: 1, shapes: [{ type: "box", size: 120 }] }],
  };
  const { matrix, scenarios, grid } = await computeDose({ anatomy, fields: [{ gantry: 0, spots: [SHALLOW] }] }, {});
  const centres = Object.fromEntries(scenarios.map((scenario) => [scenario.name, centreOfDose(scenario.matrix, grid)]));
  expect(Object.keys(centres)).toEqual([
    "range +3.5%",
    "range -3.5%",
    ...[..."xyz"].flatMap((axis) => [`${axis} +3 mm`, `${axis} -3 mm`]),
  ]);
  expect((centres["range +3.5%"][1] + 60) / (centreOfDose(matrix, grid)[1] + 60)).toBeCloseTo(1.035, 3);
  expect([centres["x +3 mm"][0], centres["z -3 mm"][2]]).toEqual([expect.closeTo(-3, 2), expect.closeTo(3, 2)]);
});

test.each(EXAMPLE_NAMES)("the example %s reads at any voxel size, and every target voxel gets dose", async (name) => {
  for (const voxel of [6.5, 9]) {
    const problem = await readCase(file("case.yaml", exampleCase(name, voxel)));
    const { classes } = evaluate(problem, new Array(problem.matrix.beams).fill(1));
    expect([problem.warnings, classes[0].dose.min > 0.1 * classes[0].dose.mean]).toEqual([[], true]);
  }
});

test("the TG-119 example is of real size", async () => {
  const { matrix } = await readCase(file("case.yaml", exampleCase("tg119")));
  expect([matrix.beams >= 3000, matrix.values.length >= 3e6]).toEqual([true, true]);
});

const sobp = (old, replacement, open) =>
  readCase(file("case.yaml", exampleCase("sobp", 10).replace(old, replacement)), open);

test.each([
  ["targets: [Target]", "targets: [Targte]", 'protons.targets[0]: unknown structure "Targte". Did you mean "Target"?'],
  ["targets: [Target], ", "", "field 1 lists no spots"],
  ["      density: 1\n", "", "it is all air"],
  ["density: 1", "density: 1000", "is relative to water"],
  ["voxel: 10", "voxel: 0.01", "line 5, anatomy.voxel: the grid would have"],
  ["fields: [{ gantry: 0 }]", "", "fields: is missing"],
  ["version: 1", "version: 1\nrobust: { range: 3, scenarios: [] }", "range and setup errors are computed from anatomy"],
])("%j as %j is refused", async (old, replacement, message) => {
  await expect(sobp(old, replacement)).rejects.toThrow(message);
});

test("a density file is indexed [z, y, x]", async () => {
  const withShape = (shape) => {
    // Only the half of the tank at higher x has water in it.
    const bytes = Buffer.from(writeNpy(Float64Array.from(range(9 * 18 * 9), (i) => Number(i % 9 > 4))));
    bytes.write(`{'descr': '<f8', 'fortran_order': False, 'shape': ${shape}, }`, 10);
    return sobp(
      "  structures:\n    - name: Water\n      density: 1",
      "  density: ct.npy\n  structures:\n    - name: Water",
      () => file("ct.npy", bytes),
    );
  };
  const { matrix } = await withShape("(9, 18, 9)");
  expect(Math.min(...new Set(matrix.rows.map((voxel) => Math.floor(voxel / 18) % 9)))).toBe(5);
  await expect(withShape("(9, 9, 18)")).rejects.toThrow(
    "ct.npy: its shape is (9, 9, 18), but the grid needs (z, y, x) = (9, 18, 9)",
  );
});

test("a beam in short form is a digital line segment", () => {
  const lined = (beam) => createCase({ voxels: [4, 2, 1], beams: [beam], classes: [{ name: "A" }] });
  expect(columnsOf(lined({ from: [0, 0, 0], to: [3, 1, 0], dose: 2 }).matrix)).toEqual([[2, 0, 2, 0, 0, 2, 0, 2]]);
  expect(() => lined({ from: [0, 0, 0], to: [4, 0, 0] })).toThrow("beams[0].to: lies outside the grid of 4 x 2 x 1");
});

const single = (dose) =>
  createCase({ voxels: 2, beams: [{ voxels: [0, 1], doses: [dose, 1] }], classes: [{ name: "A" }] });

test.each([
  ["nominal", 1],
  ["expected", (1 + 3 * 2) / 4],
  ["worst", 2],
])("with the user's scenarios, the %s penalty is %d", async (mode, penalty) => {
  const text = `version: 1\nmatrix: "1"\nrobust: { scenarios: [{ name: hot, matrix: "2", weight: 3 }] }\nclasses: [{ name: A, voxels: [0], max: 3, penalty: [{ type: linear }] }]`;
  const problem = await readCase(file("case.yaml", text), (name) => file(name, writeNpz(single(Number(name)).matrix)), {
    robust: { mode },
  });
  expect(evaluate(problem, [1])).toMatchObject({
    penalty,
    scenarios: [
      { name: "nominal", penalty: 1, probability: 0.25 },
      { name: "hot", penalty: 2 },
    ],
  });
  expect(evaluate(problem, [2])).toMatchObject(
    mode === "nominal" ? { penalty: 2 } : { penalty: null, limits: [{ met: false, scenario: "hot" }] },
  );
});

test("a workspace's other matrices are its scenarios, when they are asked for", async () => {
  const matrices = [1, 2].map((dose) => new Sparse([[dose], [0], [0], [0]]));
  const read = (physicalDose, options) =>
    readCase(file("a.mat", writeMat(workspace({ dij: { physicalDose } }))), undefined, options);
  expect(evaluate(await read(matrices), [1]).scenarios).toBeUndefined();
  expect(
    evaluate(await read(matrices, { robust: {} }), [1]).scenarios.map(({ classes }) => classes[0].dose.max),
  ).toEqual([11, 22]);
  await expect(read(matrices.slice(1), { robust: {} })).rejects.toThrow("there are no scenarios");
});

test("an edit changes only what it names", () => {
  const classes = [
    { name: "A", voxels: [0], min: 1, max: 9, penalty: [{ type: "linear" }] },
    { name: "B", penalty: [{ type: "linear", weight: 10 }] },
  ];
  const problem = createCase({ matrix: single(2), classes });
  const penaltyAfter = (edit) => evaluate(editCase(problem, edit), [1]).penalty;
  expect(editCase(problem, { classes: { A: { min: null } } }).classes[0]).toMatchObject({
    min: undefined,
    max: 9,
    penalty: problem.classes[0].penalty,
  });
  expect(
    [
      {},
      { classes: { B: { importance: 2 } } },
      { classes: { A: { voxels: [0, 1] } } },
      { delivered: [1, 1] },
      { matrix: single(3) },
      { classes: [{ name: "C" }] },
    ].map(penaltyAfter),
  ).toEqual([12, 22, 3, 23, 13, 0]);
  expect(() => penaltyAfter({ beamsOff: [0] })).toThrow("weights[0]: this beam is switched off");
  expect(() => penaltyAfter({ classes: { a: {} } })).toThrow('unknown class. Did you mean "A"?');
  expect(() => penaltyAfter({ classes: { A: { min: 10 } } })).toThrow("min 10 is above max 9");
  expect(() => penaltyAfter({ delivered: [1] })).toThrow("it has 1 doses, but the case has 2 voxels");
});

test.each([
  [{ voxel: 2 ** 31 }, {}, "anatomy.voxel[0]: must be at most 100 mm"],
  [{}, { isocentre: [1e18, 0, 0] }, "fields[0].isocentre[0]: must be within 10,000 mm"],
  [{}, {}, "fields[0]: it would have over 1000000 spots"],
])("a geometry beyond all use is refused before it takes the memory %#", async (anatomy, field, message) => {
  const structures = [{ name: "Body", shapes: [{ type: "box", size: 100 }], density: 1 }];
  const geometry = {
    anatomy: { size: 100, voxel: 100, structures, ...anatomy },
    fields: [{ gantry: 0, ...field }],
    protons: { targets: ["Body"], spotSpacing: 0.5, layerSpacing: 0.5 },
  };
  await expect(computeDose(geometry)).rejects.toThrow(message);
});
