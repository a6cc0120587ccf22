import { expect, test } from "vitest";
import { convertCase, readCase, readMatrix, readWeights, writeResult } from "../src/formats/index.ts";
import { MatFiles } from "../src/formats/mat/mat-files.ts";
import { editCase, evaluate } from "../src/index.ts";
import { classDvhs } from "../src/plan/evaluate.ts";
import { sceneOf, viewOf } from "../src/report/scene.ts";
import { file } from "./helpers.ts";
import {
  atLeast,
  atMost,
  CHAIN,
  DVH,
  EUD,
  LINEAR,
  LTCP,
  maximise,
  minimise,
  QUADRATIC,
  trotsFile,
} from "./trots-samples.ts";

const STORED = [10, 20];
const CEILING = atMost("PTV", LINEAR, 100);
const saved = (...entries) => file("a.mat", trotsFile(...entries));
const read = (...entries) => readCase(saved(...entries));
const meanOver = (of) => (of(40) + of(50) + of(60)) / 3;
const ltcp = (alpha) => meanOver((dose) => Math.exp(-alpha * (dose - 45)));

/** Each entry's value at the stored weights, and its parameters. */
const TO_LOWER = [
  ["PTV", LINEAR, 60],
  ["Cord (mean)", LINEAR, 15],
  ["Shifted", LINEAR, 25],
  ["MU", LINEAR, 3000],
  ["Step", LINEAR, 10],
  ["Bowl", QUADRATIC, 100 + 400 - 200 - 10 + 3],
  ["PTV", EUD, Math.cbrt(meanOver((dose) => dose ** 3)), 3],
  ["PTV", LTCP, ltcp(0.2), 45, 0.2],
  ["PTV", LTCP, ltcp(-0.2), 45, -0.2],
  ["PTV", DVH, 2 / 3, 50],
];
const TO_RAISE = [
  ["PTV", LINEAR, 40],
  ["Cord (mean)", LINEAR, 15],
  ["Shifted", LINEAR, 21],
  ["MU", LINEAR, 3000],
  ["Step", LINEAR, 10],
  ["PTV", EUD, 1 / meanOver((dose) => 1 / dose), -1],
  ["PTV", DVH, 2 / 3, 50],
];

test.each([...TO_LOWER.map((row) => [1, ...row]), ...TO_RAISE.map((row) => [-1, ...row])])(
  "with the sign %d, an objective on %s of type %d costs weight x value",
  async (sign, name, type, value, ...parameters) => {
    const problem = await read(CEILING, (sign > 0 ? minimise : maximise)(name, type, 2, ...parameters));
    const { objective, penalty } = evaluate(problem, STORED);
    const other = evaluate(problem, [11, 12]);

    expect([problem.unsupported, problem.warnings]).toEqual([[], []]);
    expect(objective).toBeCloseTo(sign * 2 * value, 10);
    expect(penalty - objective).toBeCloseTo(other.penalty - other.objective, 9);
  },
);

test.each([
  ...[...TO_LOWER, ["Steps", LINEAR, 10]].map((row) => [1, ...row]),
  ...[...TO_RAISE, ["Steps", LINEAR, -30]].map((row) => [-1, ...row]),
])(
  "with the sign %d, a constraint on %s of type %d holds as far as its value",
  async (sign, name, type, value, ...parameters) => {
    const withRoom = async (share) => {
      const bound = value + sign * share * Math.abs(value);
      return evaluate(await read(CEILING, (sign > 0 ? atMost : atLeast)(name, type, bound, ...parameters)), STORED);
    };

    expect(await withRoom(1e-4)).toMatchObject({ penalty: 0, objective: 0 });
    expect(await withRoom(-1e-4)).toMatchObject({ penalty: null, objective: 0 });
  },
);

test.each([
  [minimise("Saddle", QUADRATIC, 1), /"Saddle" has a quadratic that is not convex/],
  [atLeast("Bowl", QUADRATIC, 1), /"Bowl" has a quadratic that is not convex/],
  [maximise("PTV", LTCP, 1, 45, 0.2), /an LTCP to be maximised/],
  [atLeast("PTV", LTCP, 1, 45, 0.2), /a lower bound on an LTCP/],
  [minimise("PTV", LINEAR, -1), /a negative weight/],
  [minimise("Steps", LINEAR, 1), /an extreme as an objective on a matrix with negative entries/],
  [atMost("Steps", EUD, 1, 2), /the type 3 on a matrix with negative entries/],
  [minimise("Lowered", LINEAR, 1), /data.matrix\(5\).b: a negative offset/],
  [minimise("PTV", CHAIN, 1), /problem\(2\): a chain/],
  [minimise("PTV", 7, 1), /problem\(2\).Type: the type 7 is unknown/],
  [minimise("PTV", LTCP, 1, 45), /problem\(2\).Parameters: expected finite numbers for the dose and alpha/],
  [minimise("PTV", QUADRATIC, 1), /needs a square matrix, but this is 3 x 2/],
  [atLeast("PTV", DVH, 95, 50), /problem\(2\).Objective: .* a share from 0 to 1/],
  [atMost("PTV", LINEAR, NaN), /problem\(2\).Objective/],
  [{ ...CEILING, dataID: 0 }, /problem\(2\).dataID: it is 0, but data.matrix runs from 1/],
])("entry %# is refused by name, unless it is not active", async (entry, message) => {
  await expect(read(CEILING, entry).then((problem) => evaluate(problem, STORED))).rejects.toThrow(message);
  expect(evaluate(await read(CEILING, { ...entry, Active: 0 }), STORED).penalty).toBe(0);
});

test("scenarios cannot be asked for", async () => {
  await expect(readCase(saved(CEILING), undefined, { robust: { mode: "worst" } })).rejects.toThrow(
    /robust: a TROTS file/,
  );
});

test("a sigmoid's parameters are warned of, and the cost is the exact share", async () => {
  const problem = await read(minimise("PTV", DVH, 3, 55, 5));

  expect(problem.warnings.join()).toMatch(/problem.*not the sigmoid/);
  expect(evaluate(problem, STORED).objective).toBe(1);
});

test("a bound on an LTCP names the even dose that its figures are in", async () => {
  const [check] = evaluate(await read(atMost("PTV", LTCP, Math.exp(-1), 45, 0.2)), STORED).limits;

  expect(check.limit).toMatch(/^LTCP\(45 Gy, 0.2\) <= 0.367\d+, as an even dose >= 50 Gy$/);
  expect(check.value).toBeCloseTo(45 - Math.log(ltcp(0.2)) / 0.2, 10);
});

test("solutionX are the stored weights, and an edit of the costs drops the objective", async () => {
  const own = saved(CEILING, maximise("PTV", LINEAR, 1));
  const problem = await readCase(own);

  expect([...(await readWeights(own, problem))]).toEqual(STORED);
  expect(evaluate(editCase(problem, { maxWeight: 30 }), STORED).objective).toBe(-40);
  expect(evaluate(editCase(problem, { classes: { PTV: { importance: 2 } } }), STORED)).not.toHaveProperty("objective");
});

test("functions of the weights are never shown or written as doses", async () => {
  const own = saved(atMost("MU", LINEAR, 5000), minimise("Bowl", QUADRATIC, 1), minimise("Cord", LINEAR, 1));
  const problem = await readCase(own);
  const { evaluation, highestDose } = viewOf(problem, STORED);
  const result = await MatFiles.read([file("result.mat", writeResult(problem, STORED, "mat"))]);
  const dvhs = Buffer.from(writeResult(problem, STORED, "dvh csv")).toString();

  expect([sceneOf(problem).voxels, (await readMatrix(own)).matrix.voxels, highestDose]).toEqual([2, 2, 20]);
  expect(evaluation.classes.map(({ name, dose }) => [name, dose?.max])).toEqual([
    ["Cord", 20],
    ["MU", undefined],
    ["Bowl", undefined],
  ]);
  expect(evaluation.limits).toMatchObject([{ limit: "row <= 5000", value: 3000, quantity: "weight" }]);
  expect([...(await result.at("doseWholeCourse")).numbers()]).toEqual([10, 20]);
  expect(classDvhs(problem, STORED, 1).map(({ dose }) => dose.length > 0)).toEqual([true, false, false]);
  expect(dvhs.split(/\r?\n/)[0]).toBe("dose_whole_course_Gy,Cord volume %");
  expect(() => convertCase(problem, "a.npz")).toThrow(/"MU".*a class on the weights/);
});
