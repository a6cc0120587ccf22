import { describe, expect, test } from "vitest";
import { convertCase, readCase, writeReport, writeResult } from "../src/formats/index.ts";
import { createCase, doseAveragedLet, doseOf, editCase, evaluate } from "../src/index.ts";
import { computeDose } from "../src/protons/index.ts";
import { stoppingPower } from "../src/protons/water.ts";
import { file } from "./helpers.ts";
import { MAT_WRITERS } from "./mat-samples.ts";
import { Sparse, workspace } from "./mat-writer.ts";

const market = (rows) =>
  `%%MatrixMarket matrix array real general\n${rows.length} ${rows[0].length}\n${rows[0].flatMap((_, beam) => rows.map((row) => row[beam])).join("\n")}\n`;
const FILES = {
  "dose.mtx": market([
    [2, 1],
    [1, 0],
    [0, 0],
  ]),
  "let.mtx": market([
    [4, 5],
    [8, 0],
    [0, 0],
  ]),
  "short.mtx": market([[4, 5]]),
};
const onLet = (keys) => ({ name: "Stem LET", voxels: [0, 1], quantity: "letDose", ...keys });
const read = (keys) =>
  readCase(
    file(
      "case.json",
      JSON.stringify({ version: 1, matrix: { file: "dose.mtx", fractions: 10 }, letDose: "let.mtx", ...keys }),
    ),
    (name) => file(name, FILES[name]),
  );

test("a class on LET x dose pays for that, and takes no voxel from the classes on dose", async () => {
  const goals = ["Dmean <= 120 Gy keV/um", "V100 Gy·keV/µm <= 50%"];
  const problem = await read({
    classes: [
      onLet({ penalty: [{ type: "over", dose: 100 }], max: 150, goals }),
      { name: "Stem", voxels: [0, 1], penalty: [{ type: "linear" }] },
    ],
  });

  // The doses are 40 and 10 Gy, and LET x dose is 140 and 80.
  const { penalty, classes, limits } = evaluate(problem, [1, 2]);
  expect(penalty).toBe(40 ** 2 + 50);
  expect(limits.map(({ value, quantity }) => [value, quantity])).toEqual([
    [140, "letDose"],
    [110, "letDose"],
    [80, "letDose"],
  ]);
  for (const own of classes)
    expect(own).toMatchObject({ voxels: 2, dose: { mean: 25 }, letDose: { mean: 110 }, let: { mean: 4.4, max: 8 } });
  expect([...doseAveragedLet(problem, [1, 2])]).toEqual([3.5, 8, 0]);
  expect(evaluate(problem, [1, 3]).penalty).toBeNull();
  expect(writeReport(problem, [{ weights: [1, 2] }])).toContain("max 150 Gy keV/um");
  expect(Buffer.from(writeResult(problem, [1, 2], "dvh csv")).toString()).toMatch(/^[^,]+,[^,]+,Stem volume %\r?\n/);
  expect(evaluate(editCase(problem, { classes: { Stem: { voxels: [0] } } }), [1, 2]).classes[0].voxels).toBe(2);
});

test.each([
  [{ letDose: undefined, classes: [onLet()] }, /classes\[0\].quantity.*has no LET x dose/],
  [{ letDose: "short.mtx", classes: [onLet()] }, /letDose.*it is 1 x 2, but the dose matrix is 3 x 2/],
  [{ letDose: "dose.mtx", classes: [onLet()] }, /letDose.*it is the dose matrix itself/],
  [{ letDose: { file: "let.mtx", fractions: 3 }, classes: [onLet()] }, /fractions/],
  [{ classes: [onLet({ goals: ["Dmean <= 26 Gy"] })] }, /needs the unit Gy keV\/um/],
  [{ prescription: 60, classes: [onLet({ goals: ["Dmax <= 107%"] })] }, /needs the unit Gy keV\/um/],
  [{ prescription: 60, classes: [onLet({ maximise: "Dmin" })] }, /or give the class a max$/],
  [{ classes: [{ name: "A", goals: ["Dmax <= 90 Gy keV/um"] }] }, /quantity: letDose/],
  [{ classes: [{ name: "A", goals: ["LETmean <= 3 keV/um"] }] }, /ratio of two doses/],
  [{ robust: { scenarios: [{ matrix: "dose.mtx" }] }, classes: [onLet()] }, /"dose.mtx" has no LET x dose/],
])("%j is refused", async (keys, message) => {
  await expect(read(keys)).rejects.toThrow(message);
});

test("what would lose the LET is refused", async () => {
  const problem = await read({ classes: [onLet({ max: 150 })] });

  expect(() => convertCase(problem, "a.npz")).toThrow(/Stem LET.*LET x dose/);
  expect(() => editCase(problem, { delivered: [1, 0, 0] })).toThrow(/was delivered is not known/);
  expect(() => editCase(problem, { matrix: problem.matrix })).toThrow(/has no LET x dose/);
  expect(() => writeResult({ ...problem, letDose: undefined }, [1, 1], "let nrrd")).toThrow(/has no LET x dose/);
});

describe.each(["v7", "v7.3"])("MAT %s", (version) => {
  const mat = (mLETDose) => readCase(file("a.mat", MAT_WRITERS[version](workspace({ dij: { mLETDose } }))));

  test("mLETDose gives LET, with no RBE in it", async () => {
    const problem = await mat([
      new Sparse([
        [2, 3],
        [1, 1],
        [4, 0],
        [0, 0],
      ]),
    ]);

    expect([...doseOf(problem.letDose, [1, 2])]).toEqual([80, 30, 40, 0]);
    expect([...doseAveragedLet(problem, [1, 2])]).toEqual(
      [8 / 2, 3 / 2.25, 4 / 1.5, 0].map((own) => expect.closeTo(own, 12)),
    );
  });

  test.each([
    [[[1, 1]]],
    [
      [
        [2, 3],
        [1, -1],
        [4, 0],
        [0, 0],
      ],
    ],
  ])("%j is left out with a warning", async (rows) => {
    const { letDose, warnings, unsupported } = await mat([new Sparse(rows)]);

    expect([letDose, unsupported]).toEqual([undefined, []]);
    expect(warnings.join()).toMatch(/mLETDose.*LET is left out/);
  });
});

test.each([undefined, "generic"])(
  "with the machine %s, LET starts at the stopping power and rises to the end",
  async (machine) => {
    const size = [30, 100, 30];
    const geometry = (protons) => ({
      anatomy: { size, voxel: [6, 1, 6], structures: [{ name: "Water", density: 1, shapes: [{ type: "box", size }] }] },
      fields: [{ gantry: 0, isocentre: [0, 0, 0], spots: [{ energy: 100 }] }],
      protons: { machine, ...protons },
    });
    const source = await computeDose(geometry({ let: true }), { setup: 0 });
    const onAxis = (values) => values.subarray(1200, 1300);
    const dose = onAxis(doseOf(source.matrix, [1]));
    const lets = onAxis(doseAveragedLet(source, [1])).filter((_, depth) => dose[depth] > 0);
    const atPeak = lets[dose.indexOf(Math.max(...dose))];

    expect(lets[0] / stoppingPower(100)).toBeCloseTo(1, 1);
    expect(lets).toEqual(lets.toSorted());
    expect([atPeak > 5, atPeak < 11]).toEqual([true, true]);
    expect(source.matrix).toEqual((await computeDose(geometry())).matrix);
    const { scenarios } = evaluate(
      createCase({ matrix: source, robust: {}, classes: [{ name: "Before the peak", voxels: [1270] }] }),
      [1],
    );
    const [nominal, longer, shorter] = scenarios.map(({ classes }) => classes[0].let.mean);
    expect([longer < nominal, nominal < shorter]).toEqual([true, true]);
  },
);
