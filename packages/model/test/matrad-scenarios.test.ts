import { describe, expect, test } from "vitest";
import { convertCase, readCase, readMatrix } from "../src/formats/index.ts";
import { editCase, evaluate } from "../src/index.ts";
import { file } from "./helpers.ts";
import { MAT_WRITERS } from "./mat-samples.ts";
import { cellOf, Dense, Opaque, objective, Sparse, workspace } from "./mat-writer.ts";

const numbers = (...values) => Float64Array.from(values);
const beam = (...doses) => new Sparse(doses.map((dose) => [dose]));
const aim = [objective("SquaredDeviation", [10], 1)];
const atMost = (dose) => ({ className: "DoseConstraints.matRad_MinMaxDose", parameters: [0, dose, 2] });
const drawn = (name, type, contours, Priority, objectives) => [
  0,
  name,
  type,
  contours.map((voxels) => numbers(...voxels)),
  { Priority },
  objectives,
];

// At weight 1, the target gets 1 Gy in the first phase, 3 and 5 Gy in the second, and 8 Gy in the third.
const phases = cellOf([3, 1], [beam(1, 2, 0, 0), beam(0, 3, 5, 0), beam(0, 0, 7, 8)]);
const target = (objectives = aim) => drawn("PTV", "TARGET", [[1], [2, 3], [4]], 1, objectives);
const COSTS = [81, (49 + 25) / 2, 4];

describe.each(["v7", "v7.3"])("MAT %s", (version) => {
  const mat = ({ cst = [target()], physicalDose = phases, ...pln } = {}) =>
    file(
      "a.mat",
      MAT_WRITERS[version](
        workspace({ cst, dij: { physicalDose }, pln: { numOfFractions: 1, bioModel: "none", ...pln } }),
      ),
    );
  const read = (changes, mode) => readCase(mat(changes), undefined, { robust: mode && { mode } });
  const penaltyOf = (problem) => evaluate(problem, [1]).penalty;
  const all = { propOpt: { scen4D: "all" } };

  test.each([
    [undefined, undefined, COSTS[0]],
    [1, undefined, COSTS[0]],
    ["all", undefined, COSTS[0] + COSTS[1] + COSTS[2]],
    [numbers(3, 1), undefined, COSTS[0] + COSTS[2]],
    [numbers(2, 3), undefined, COSTS[1] + COSTS[2]],
    [2, undefined, COSTS[1]],
    [undefined, "expected", (COSTS[0] + COSTS[1] + COSTS[2]) / 3],
    ["all", "nominal", COSTS[0]],
    [numbers(2, 3), "worst", COSTS[1]],
  ])("each phase that counts has its own contour %#", async (scen4D, mode, penalty) => {
    expect(penaltyOf(await read(scen4D && { propOpt: { scen4D } }, mode))).toBeCloseTo(penalty, 10);
  });

  test.each([
    [4, "no matrix for CT phase 4"],
    [1.5, "no matrix for CT phase 1.5"],
    [numbers(2, 2), "CT phase 2 twice"],
    ["every", "expected 'all'"],
    [new Opaque("string"), "MATLAB string"],
  ])("a scen4D that names no phases is refused %#", async (scen4D, message) => {
    await expect(read({ propOpt: { scen4D } })).rejects.toThrow(new RegExp(`scen4D: .*${message}`));
  });

  test("the sum leaves out setup errors and probabilities, and an importance multiplies it", async () => {
    const physicalDose = cellOf([3, 2], [...phases.items, ...Array(3).fill(beam(0, 0, 0, 0))]);
    const problem = await read({ ...all, physicalDose, multScen: { scenProb: numbers(6, 5, 4, 3, 2, 1) } });
    expect(penaltyOf(problem)).toBeCloseTo(122, 10);
    expect(penaltyOf(editCase(problem, { classes: { PTV: { importance: 2 } } }))).toBeCloseTo(244, 10);
  });

  test("overlap is settled in each phase", async () => {
    const organ = drawn("Lung", "OAR", Array(3).fill([2, 3]), 2, [objective("MeanDose", [0], 1)]);
    const problem = await read({ ...all, cst: [target(), organ] });
    expect(penaltyOf(problem)).toBeCloseTo(122 + 1 + 0 + 3.5, 10);
    expect(problem.warnings).toContainEqual(expect.stringContaining('"Lung" has no voxels in CT phase 2'));
  });

  test("in a sum, constraints hold in the first phase alone, and with a mode in all", async () => {
    const changes = { ...all, cst: [target([...aim, atMost(2)])] };
    const summed = await read(changes);
    expect([penaltyOf(summed), evaluate(summed, [3]).penalty]).toEqual([expect.closeTo(122, 10), null]);
    expect(summed.warnings).toContainEqual(expect.stringContaining("only in CT phase 1"));
    expect(penaltyOf(await read(changes, "expected"))).toBeNull();
  });

  test("contours that do not fit the phases are named", async () => {
    const withContours = (contours, more) => read({ ...all, cst: [drawn("PTV", "TARGET", contours, 1, aim)], ...more });
    await expect(withContours([[1], [2]])).rejects.toThrow("none for CT phase 3");
    expect((await withContours([[1]])).warnings).toContainEqual(expect.stringContaining("just one contour"));
    expect((await withContours([[1], [2], [3]], { physicalDose: phases.items })).warnings).toEqual([
      expect.stringContaining("fewer rows than cst has contours"),
    ]);
  });

  test.each([
    [{ matrix: "a.mat", robust: { mode: "expected" } }, (81 + 74 + 4) / 3],
    [{ matrix: { file: "a.mat", variable: "dij.physicalDose{2}" } }, 74],
    [
      {
        matrix: "a.mat",
        robust: { mode: "expected", scenarios: [{ matrix: { file: "a.mat", variable: "dij.physicalDose{3}" } }] },
      },
      (81 + 4) / 2,
    ],
  ])("a case file's structures follow the phases %#", async (keys, penalty) => {
    const classes = [{ name: "T", structure: "PTV", penalty: [{ type: "deviation", dose: 10 }] }];
    const problem = await readCase(file("a.json", JSON.stringify({ version: 1, ...keys, classes })), () => mat());
    expect(penaltyOf(problem)).toBeCloseTo(penalty, 10);
  });

  test("a case file says that it does not follow scen4D, and a sum is not converted", async () => {
    expect((await readMatrix(mat(all))).warnings).toContainEqual(expect.stringMatching(/scen4D: a case file/));
    const summed = await read(all);
    expect(() => convertCase(summed, "a.npz")).toThrow("scen4D");
  });

  const errors = {
    cst: [drawn("PTV", "TARGET", [[1]], 1, aim)],
    physicalDose: cellOf([1, 2, 2], [beam(1, 0, 0, 0), beam(2, 0, 0, 0), beam(3, 0, 0, 0), numbers()]),
  };
  const probabilitiesOf = (problem) => evaluate(problem, [1]).scenarios.map(({ probability }) => probability);
  const linearMask = new Dense([
    [1, 1, 1],
    [1, 1, 2],
    [1, 2, 1],
  ]);

  test.each([
    [{ ...errors, multScen: { scenProb: numbers(4, 3, 1), scenWeight: numbers(1, 1, 1) } }, [4, 3, 1]],
    [{ ...errors, multScen: { scenWeight: numbers(0.5, 0, 0.5) } }, [4, 0, 4]],
    [{ ...errors, multScen: { scenProb: numbers(4, 3, 1), linearMask } }, [4, 1, 3]],
    [{ multScen: { ctScenProb: new Dense([2, 1, 3].map((phase) => [phase, phase === 2 ? 0.5 : 0.25])) } }, [2, 4, 2]],
  ])("probabilities come from pln.multScen %#", async (changes, eighths) => {
    const problem = await read(changes, "expected");
    expect(probabilitiesOf(problem)).toEqual(eighths.map((share) => expect.closeTo(share / 8, 12)));
    expect(problem.warnings).toEqual([]);
  });

  test.each([["wcScen"], [new Opaque("matRad_WorstCaseScenarios")], [{ model: "impScen" }], [""]])(
    "without them, a warning says that they are taken as equal %#",
    async (multScen) => {
      const warnings = [expect.stringContaining("equal probabilities are assumed")];
      expect((await read({ ...errors, multScen }, "expected")).warnings).toEqual(warnings);
      expect((await readMatrix(mat({ ...errors, multScen }))).warnings).toEqual(warnings);
      expect((await read({ ...errors, multScen })).warnings).toEqual([]);
    },
  );

  test.each([[numbers(1, 1)], [numbers(1, -1, 1)], [numbers(0, 1, 1)]])(
    "probabilities that cannot be used are refused where they count %#",
    async (scenProb) => {
      const problem = await read({ ...errors, multScen: { scenProb } }, "expected");
      expect(() => penaltyOf(problem)).toThrow("pln.multScen.scenProb");
      expect(penaltyOf(await read({ ...errors, multScen: { scenProb } }, "worst"))).toBe(81);
    },
  );

  const samples = cellOf([1, 2, 2], [beam(1, 0, 0, 0), numbers(), numbers(), beam(2, 0, 0, 0)]);
  test.each([
    [{ multScen: "rndScen" }, 1],
    [{ multScen: new Opaque("matRad_RandomScenarios") }, 1],
    [{ multScen: new Opaque("string"), physicalDose: samples }, 1],
    [{ multScen: { relRangeShift: numbers(0.02, 0, 0) } }, 1],
    [{ multScen: { relRangeShift: numbers(0, 0, 0.02) } }, 0],
    [{ multScen: { model: "rndScen", includeNominalScenario: 1 } }, 0],
  ])("a first matrix that is not nominal is warned of %#", async (changes, count) => {
    expect((await read({ ...errors, ...changes })).warnings).toEqual(
      Array(count).fill(expect.stringContaining("not the nominal one")),
    );
  });
});
