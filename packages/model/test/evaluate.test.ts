import { expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { createCase, doseStatistics, dvh, evaluate } from "../src/index.ts";

/** Evaluates one class in which each voxel has a beam of its own, so the weights are the doses. */
function judged(doses, tissue, more = {}) {
  const beams = doses.map((_, voxel) => ({ voxels: [voxel], doses: [1] }));
  return evaluate(createCase({ voxels: doses.length, beams, classes: [{ name: "A", ...tissue }], ...more }), doses);
}

const RAMP = {
  type: "curve",
  points: [
    [10, 1],
    [20, 3],
    [20, 9],
    [30, 9],
    [30, 2],
  ],
};

test.each([
  [{ type: "linear", weight: 2 }, 3, 6],
  [{ type: "over", dose: 10 }, 13, 9],
  [{ type: "over", dose: 10 }, 7, 0],
  [{ type: "under", dose: 10, power: 1, weight: 2 }, 7, 6],
  [{ type: "under", dose: 10 }, 13, 0],
  [{ type: "deviation", dose: 10, power: 1 }, 7, 3],
  [{ type: "step", dose: 10, cost: 5 }, 10.00001, 0],
  [{ type: "step", dose: 10, cost: 5 }, 10.00002, 5],
  [RAMP, 0, 1],
  [RAMP, 15, 2],
  [RAMP, 20.00001, 3],
  [RAMP, 20.001, 9],
  [RAMP, 29.99998, 2],
  [RAMP, 99, 2],
])("%j at %d Gy costs %d", (term, dose, cost) => {
  expect(judged([dose], { penalty: [term] }).penalty).toBeCloseTo(cost, 12);
});

test.each([
  [{ min: 1.0000005 }, true, 1],
  [{ min: 1.00001 }, false, 1],
  [{ max: 9.9 }, false, 10],
  [{ goals: ["D80% >= 3 Gy"] }, true, 3],
  [{ goals: ["D81% >= 3 Gy"] }, false, 2],
  [{ goals: ["D20% <= 8 Gy"] }, true, 8],
  [{ goals: ["D19% <= 8 Gy"] }, false, 9],
  [{ goals: ["D100% <= 0 Gy"] }, true, null],
  [{ goals: ["Dmean <= 5.5 Gy"] }, true, 5.5],
  [{ goals: ["Dmean >= 5.6 Gy"] }, false, 5.5],
])("on doses 1 to 10, %j is met: %s", (limit, met, value) => {
  const { penalty, limits } = judged(
    range(10).map((i) => 10 - i),
    limit,
  );
  expect([penalty, limits]).toEqual([met ? 0 : null, [expect.objectContaining({ met, value })]]);
});

test("a weight is 0 or at least minWeight", () => {
  expect(judged([0, 40], {}, { minWeight: 40 }).penalty).toBe(0);
  expect(judged([1, 40], {}, { minWeight: 40 })).toMatchObject({ penalty: null, beamsBelowMinWeight: 1 });
});

test("Dx interpolates between sorted doses, and a DVH counts voxels at or above each dose", () => {
  const dose = Float64Array.of(4, 99, 0, 2);
  const voxels = Int32Array.of(0, 2, 3);
  const { min, mean, max, D95, D50, D5 } = doseStatistics(dose, voxels);
  expect([min, mean, max, D95, D50, D5].map((value) => Number(value.toFixed(12)))).toEqual([0, 2, 4, 0.2, 2, 3.8]);
  expect(dvh(dose, voxels, 2)).toEqual({ dose: [0, 2, 4, 6], percent: [100, 200 / 3, 100 / 3, 0] });
  expect(doseStatistics(dose, new Int32Array())).toBeNull();
});
