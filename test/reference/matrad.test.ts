import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readCase, readWeights } from "../../packages/model/src/formats/index.ts";
import { readMat } from "../../packages/model/src/formats/mat/mat.ts";
import { classFromObjectives, entriesOf } from "../../packages/model/src/formats/matrad/objectives.ts";
import { evaluate } from "../../packages/model/src/index.ts";
import { writeMat } from "../../packages/model/test/mat-writer.ts";
import { minpen } from "../minpen.ts";
import { expectRelative, reference, scratch, solveRefereed } from "./reference.ts";

describe.each([
  ["tg119-protons", 0.265899917],
  ["head-neck-protons", 20.371268],
  ["tg119-photons", 4.5430187],
])("%s", (name, optimum) => {
  const path = reference(`cases/${name}.mat`);
  const expected = JSON.parse(readFileSync(reference(`cases/${name}.expected.json`), "utf8"));

  test.each(["stored", "ones"])("the objective and the dose statistics are matRad's at the %s weights", (which) => {
    writeFileSync(scratch("ones.json"), JSON.stringify({ weights: Array(expected.sizes.spots).fill(1) }));
    const { penalty, classes } = minpen(
      "evaluate",
      path,
      which === "ones" ? scratch("ones.json") : path,
      "--json",
      "--no-bound",
    ).json();
    const { objective, qualityIndicators } = expected.at[which];
    expectRelative(penalty, objective, 1e-9);
    expect(classes.map(({ voxels }) => voxels)).toEqual(
      expected.structures.map((structure) => structure.doseGridVoxelsAfterOverlap),
    );
    for (const { name, dose } of classes) {
      for (const [key, value] of Object.entries(qualityIndicators.doseGridAfterOverlap[name]))
        expectRelative(dose[key] / expected.fractions, value, 1e-9);
    }
  });

  test.each([1e-3, 1e-6])("it is proven within %d of the known optimum", (gap) => {
    const plan = solveRefereed(`${name}.mat`, ...(gap === 1e-3 ? [] : ["--gap", String(gap)]));
    expect(plan.status).toBe("optimal");
    expect(plan.lowerBound).toBeLessThanOrEqual(optimum);
    expectRelative(plan.penalty, optimum, gap);
  });

  test("the other objectives and the constraints have matRad's values", async () => {
    const { fractions, classProbes } = expected;
    const file = { name, bytes: readFileSync(path) };
    const problem = await readCase(file);
    const weights = await readWeights(file, problem);
    const { voxels } = problem.classes.find((tissue) => tissue.name === classProbes.structure);
    for (const { value, ...entry } of classProbes.values) {
      const list = await (await readMat({ name, bytes: writeMat({ list: [entry] }) })).get("list")();
      const { penalty, limits } = evaluate(
        { ...problem, classes: [classFromObjectives("probe", voxels, entriesOf(list), fractions, [])] },
        weights,
      );
      const found = entry.penalty
        ? [penalty]
        : limits.map((limit) => (limit.percent === undefined ? limit.value / fractions : limit.percent / 100));
      expect(found.length).toBe(entry.penalty ? 1 : 2);
      for (const [i, own] of found.entries()) expectRelative(own, value[i] ?? value, 1e-9);
    }
  });

  test("it gives the same weights again", () => {
    const [first, second] = [1, 2].map(() => minpen("solve", path, "--json", "--threads", "2").json().weights);
    expect(second).toEqual(first);
  });
});

test.each([
  ["protons", 14, 1968, 0.232049103005],
  ["photons", 10, 8206, 145.480473176],
  ["carbon", 14, 1008, 4.15503635336],
  ["helium", 22, 7000, 0.854679961179],
])("the %s workspace that MATLAB wrote loads", (name, beams, nonZeros, sum) => {
  const facts = minpen("inspect", reference(`public/matRad/${name}_testData.mat`), "--json").json();
  expect(facts).toMatchObject({ beams, nonZeros });
  expectRelative(facts.matrixSum, sum, 1e-11);
});

test.each([
  ["phases-contours", ["--robust", "worst"], 60, 0],
  ["phases-summed", [], 72, 720],
  ["probabilities", ["--robust", "expected"], 57 / 0.925, 81 / 0.925],
  ["rbe-unused", [], 60, 0],
  ["rbe-missing", [], 60 / 1.1, 0],
])("%s has matRad's optimum", (name, flags, weight, penalty) => {
  const plan = minpen("solve", reference(`faults/${name}.mat`), "--json", "--gap", "1e-8", ...flags).json();
  expect(plan).toMatchObject({ weights: [expect.closeTo(weight, 2)], penalty: expect.closeTo(penalty, 2) });
});
