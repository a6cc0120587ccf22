import { expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { readCase } from "../src/formats/index.ts";
import { createCase, evaluate } from "../src/index.ts";
import { termPieces } from "../src/internal/case.ts";
import { file } from "./helpers.ts";
import { objective, structure, workspace, writeMat } from "./mat-writer.ts";

/** Ten voxels of half a cc, which get 1 to 10 Gy at weight 1. */
const tenVoxels = (tissue, more = { prescription: 60, voxelVolume: 0.5 }) =>
  createCase({
    voxels: 10,
    beams: [{ voxels: range(10), doses: range(10).map((i) => i + 1) }],
    classes: [{ name: "A", ...tissue }],
    ...more,
  });

test.each([
  ["V20Gy <= 30%", "ceiling", 20, 30],
  ["V95% ≥ 98 %", "floor", 57, 98],
  ["v2000cGy<1cc", "ceiling", 20, 20],
  ["D2cc <= 50 Gy", "ceiling", 50, 40],
  ["D99cc <= 50 Gy", "ceiling", 50, 100],
  ["D95 >= 5000 cGy", "floor", 50, 95],
  ["D 98 % > 95%", "floor", 57, 98],
  ["Dmax ≤ 110%", "ceiling", 66, 0],
  ["dmin >= 4.5e1 Gy(RBE)", "floor", 45, 100],
  ["Dmax >= 5 Gy", "floor", 5, 10],
  ["Dmin <= 5 Gy", "ceiling", 5, 90],
  ["V25Gy[%] <= 35", "ceiling", 25, 35],
  ["V2500cGy [cc] < 1,5", "ceiling", 25, 30],
  ["V95%[%] >= 98%", "floor", 57, 98],
  ["V25Gy (%) <= 35", "ceiling", 25, 35],
  ["D0.05cc[Gy] <= 44", "ceiling", 44, 1],
  ["D90%[cGy] >= 5000", "floor", 50, 90],
  ["D90%[%] >= 95", "floor", 57, 90],
  ["D90%[Gy(RBE)] >= 50 Gy", "floor", 50, 90],
  ["Max[Gy] <= 44", "ceiling", 44, 0],
  ["Min[%] >= 90", "floor", 54, 100],
  ["DC1cc[Gy] <= 15", "ceiling", 15, 80],
  ["DC30%[Gy] >= 15", "floor", 15, 70],
  ["CV15Gy[cc] >= 1", "ceiling", 15, 80],
  ["CV50%[%] <= 10", "floor", 30, 90],
])("%s", (text, side, dose, percent) => {
  expect(tenVoxels({ goals: [text] }).classes[0].goals).toMatchObject([
    { text, measure: "volume", side, dose, percent },
  ]);
});

test("a class's own prescription comes before the case's", () => {
  expect(tenVoxels({ prescription: 50, goals: ["Dmean >= 100%"] }).classes[0].goals[0].dose).toBe(50);
});

test.each([
  ["V20 <= 30%", "needs a unit on its dose"],
  ["V20Gy <= 30", "needs a unit on its volume"],
  ["Dmax <= 4,750 cGy", "could mark decimals or thousands; write 4.750 or 4750"],
  ["Dmax <= 107%", "give the class or the case a prescription"],
  ["D2cc <= 50 Gy", "give the case a voxelVolume"],
  ["Dmax = 50 Gy", "cannot be read"],
  ["1 Gy <= Dmean <= 2 Gy", "cannot be read"],
  ["V20[%] <= 30", "needs a unit on its dose"],
  ["V20Gy[Gy] <= 30", "needs a unit on its volume"],
  ["Mean[cc] <= 30", "needs a unit on its dose"],
  ["Mean[Gy] <= 2600 cGy", "has two units"],
  ["D1%[EQD2Gy] <= 30", "biologically equivalent dose"],
  ["V20EQD2Gy[%] <= 30", "biologically equivalent dose"],
  ["MOH0%[Gy] <= 30", "is the mean of no volume; use Dmax"],
  ["CI100%[] <= 1.2", "an index of conformity"],
  ["Volume[cc] >= 3", "the structure's volume"],
  ["EUD(0) <= 5 Gy", "exponent other than 0"],
])("%s is refused", (text, message) => {
  expect(() => tenVoxels({ goals: [text] }, {})).toThrow(message);
});

test("means and EUDs take their unit in brackets too", () => {
  expect(tenVoxels({ goals: ["Mean[cGy] <= 2400", "gEUD(4)[%] <= 50"] }).classes[0].goals).toMatchObject([
    { measure: "mean", dose: 24 },
    { measure: "eud", exponent: 4, dose: 30 },
  ]);
});

test.each([
  ["CV4Gy[cc] >= 2", true],
  ["CV4Gy[cc] >= 2.1", false],
  ["DC2cc[Gy] <= 4", true],
  ["DC2cc[Gy] <= 3.9", false],
])("%s is about the coldest voxels", (goal, met) => {
  expect(evaluate(tenVoxels({ goals: [goal] }), [1]).limits[0].met).toBe(met);
});

test("more volume cannot be spared than the class has", () => {
  expect(() => tenVoxels({ goals: ["CV4Gy[cc] >= 6"] })).toThrow("more than the class's 5 cc");
});

test("a floor on more volume than the class has is refused", () => {
  expect(() => tenVoxels({ goals: ["D6cc >= 1 Gy"] })).toThrow("more than the class's 5 cc");
});

test("a grid gives the voxel's volume", () => {
  const grid = { x: Float64Array.of(0, 10), y: Float64Array.of(0, 5), z: Float64Array.of(0, 20) };
  const matrix = { ...createCase({ voxels: 8, beams: [{ voxels: [], doses: [] }], classes: [{ name: "A" }] }), grid };
  expect(createCase({ matrix, classes: [{ name: "A", goals: ["D2cc <= 1 Gy"] }] }).classes[0].goals[0].percent).toBe(
    25,
  );
});

test.each([
  ["D80% >= 5.5 Gy", 2.5 + 1.5 + 0.5],
  ["V7Gy <= 10%", 2 + 1],
  ["Dmean <= 5 Gy", 10 * 0.5],
  ["EUD(2) <= 6 Gy", 10 * (Math.sqrt(38.5) - 6)],
  ["Dmax <= 10 Gy", 0],
])("the soft goal %s costs its weight times the %d Gy that would have to change", (goal, distance) => {
  const { penalty, limits } = evaluate(tenVoxels({ goals: [{ goal, weight: 3 }] }), [1]);
  expect([penalty, limits[0].met, limits[0].cost]).toEqual([expect.closeTo(3 * distance, 10), distance === 0, penalty]);
});

test.each([
  [{ penalty: [{ type: "step", dose: 7 }] }, 3],
  [
    {
      penalty: [
        {
          type: "curve",
          points: [
            [0, 0],
            [8, 1],
            [8, 5],
            [20, 9],
          ],
        },
      ],
    },
    2,
  ],
  [
    {
      penalty: [
        {
          type: "curve",
          points: [
            [3.5, 9],
            [6, 0],
          ],
        },
      ],
    },
    3,
  ],
  [{ penalty: [{ type: "over", dose: 1 }] }, 0],
  [{ goals: ["D50% >= 4.5 Gy", "D50% <= 9 Gy"] }, 5],
])("under %j, %d voxels are given up", (tissue, givenUp) => {
  expect(evaluate(tenVoxels(tissue), [1]).classes[0].givenUp).toBe(givenUp);
});

test("a function is a penalty, and Infinity breaks a limit", () => {
  const problem = tenVoxels({ penalty: [(dose) => (dose > 15 ? Infinity : dose ** 3)] });
  expect([1, 2].map((weight) => evaluate(problem, [weight]).penalty)).toEqual([55 ** 2, null]);
});

test("a function's samples follow its curve, its jump and its wall", () => {
  const cost = (dose) => (dose > 77.7 ? Infinity : 1 - Math.exp(-dose / 9) + (dose > 33.3 ? 2 : 0));
  const pieces = termPieces({ type: "function", cost });
  for (const dose of [0.1, 5, 33.2999, 33.3001, 60, 77.699, 77.701]) {
    const { origin, constant, linear } = pieces.find(({ end }) => dose <= end);
    expect(constant + linear * (dose - origin)).toBeCloseTo(cost(dose), 1);
  }
  expect(pieces.length).toBeLessThan(60);
});

// Per fraction, the three voxels get 2.2, 2.475 and 1.65 Gy.
const DOSES = [2.2, 2.475, 1.65];
const MEAN = 6.325 / 3;
const EUD = (DOSES.reduce((sum, dose) => sum + dose ** 3, 0) / 3) ** (1 / 3);
const constraint = (name, parameters, more) => ({ className: `DoseConstraints.matRad_${name}`, parameters, ...more });

async function judgedByMatrad(entry) {
  return evaluate(
    await readCase(file("a.mat", writeMat(workspace({ cst: [structure("A", "OAR", [1, 2, 3], 1, [entry])] })))),
    [1, 2],
  );
}

test.each([
  ["MeanDose", [10], MEAN - 1],
  ["MeanDose", [30, 2], (MEAN - 3) ** 2],
  ["EUD", [10, 3], (EUD - 1) ** 2],
  ["MaxDVH", [10, 50], (1.2 ** 2 + 0.65 ** 2) / 3],
  ["MinDVH", [30, 50], (0.8 ** 2 + 0.525 ** 2) / 3],
])("matRad's %s with %j", async (name, parameters, value) => {
  expect((await judgedByMatrad(objective(name, parameters, 7))).penalty).toBeCloseTo(7 * value, 10);
});

test.each([
  [
    constraint("MinMaxDose", [10, 20, 2]),
    [
      { limit: "min", met: true },
      { limit: "max", met: false },
    ],
  ],
  [
    constraint("MinMaxDose", [0, 30, 1], { epsilon: 0.5 }),
    [{ value: expect.closeTo(5 * Math.log(DOSES.reduce((sum, d) => sum + Math.exp(2 * d), 0)), 10) }],
  ],
  [
    constraint("MinMaxMeanDose", [22, Infinity]),
    [{ limit: "Dmean >= 22 Gy", met: false, value: expect.closeTo(10 * MEAN, 10) }],
  ],
  [constraint("MinMaxEUD", [3, 0, 25]), [{ met: true, value: expect.closeTo(10 * EUD, 10) }]],
  [
    constraint("MinMaxDVH", [22, 60, 50]),
    [
      { met: true, percent: 200 / 3 },
      { met: false, percent: 200 / 3 },
    ],
  ],
])("matRad's constraint %j", async (entry, limits) => {
  expect((await judgedByMatrad(entry)).limits).toMatchObject(limits);
});

test("matRad's DVH constraint counts a voxel that is a hair below its dose as below", async () => {
  const { limits } = await judgedByMatrad(constraint("MinMaxDVH", [22.000001, 60, 50]));
  expect(limits).toMatchObject([
    { met: false, percent: 100 / 3 },
    { met: true, percent: 100 / 3 },
  ]);
});
