import { describe, expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { writeReport } from "../src/formats/index.ts";
import { createCase, editCase, evaluate } from "../src/index.ts";
import { termCost, termPieces } from "../src/internal/case.ts";

/** Ten voxels of half a cc get 1 to 10 Gy at weight 1, and any further ones get nothing. */
const tenVoxels = (tissue, more = {}) =>
  createCase({
    voxels: 10,
    voxelVolume: 0.5,
    beams: [{ voxels: range(10), doses: range(10).map((i) => i + 1) }],
    classes: [{ name: "A", ...tissue }],
    ...more,
  });
const checkOf = (goal, more) => evaluate(tenVoxels({ goals: [goal] }, more), [1]).limits[0];
const penaltyOf = (problem) => evaluate(problem, [1]).penalty;

describe("a tail's mean", () => {
  test.each([
    ["MOH20% <= 9.5 Gy", 9.5, true],
    ["MOH25% <= 9 Gy", (10 + 9 + 8 / 2) / 2.5, false],
    ["moh 5 ≥ 1000 cGy", 10, true],
    ["MOC25%[Gy] >= 2", (1 + 2 + 3 / 2) / 2.5, false],
    ["MOC0,75cc <= 2 Gy", (1 + 2 / 2) / 1.5, true],
    ["MOH5cc[cGy] < 550", 5.5, true],
  ])("%s", (goal, value, met) => expect(checkOf(goal)).toMatchObject({ value: expect.closeTo(value, 12), met }));

  test("counts the voxels that no beam reaches", () => {
    expect(checkOf("MOH2% <= 9 Gy", { voxels: 1000 }).value).toBeCloseTo(55 / 20, 12);
    expect(checkOf("MOC99.15% <= 9 Gy", { voxels: 1000 }).value).toBeCloseTo((1 + 2 / 2) / 991.5, 12);
  });

  test("weighs uneven voxels by volume", () => {
    // The last two voxels are 2 and 3 mm wide, and all are 13.
    const grid = { x: Float64Array.of(...range(9), 11), y: Float64Array.of(0), z: Float64Array.of(0) };
    const value = (3 * 10 + 2 * 9 + 8 + 7 / 2) / 6.5;
    const { limits, penalty } = evaluate(
      { ...tenVoxels({ goals: ["MOH50% <= 10 Gy"], minimise: "MOH50%" }), grid },
      [1],
    );
    expect([limits[0].value, penalty]).toEqual([expect.closeTo(value, 12), expect.closeTo(value, 12)]);
  });

  test("costs the miss times the voxels, if soft", () => {
    expect(checkOf({ goal: "MOH20% <= 9 Gy", weight: 3 }).cost).toBeCloseTo(3 * 10 * 0.5, 12);
  });

  test("keeps its cc when the voxels change, and on the whole structure", () => {
    const problem = tenVoxels({ goals: ["MOH1cc <= 9 Gy"], minimise: "MOH1cc" });
    const { limits, penalty } = evaluate(editCase(problem, { classes: { A: { voxels: range(4) } } }), [1]);
    expect([limits[0].value, penalty]).toEqual([3.5, 3.5]);
    const classes = [
      { name: "First", voxels: [8, 9] },
      { name: "A", voxels: range(10), goals: ["MOH1cc <= 9 Gy"] },
    ];
    expect(evaluate(tenVoxels({}, { classes }), [1]).limits[0]).toMatchObject({ value: 7.5, whole: { value: 9.5 } });
  });

  test.each([
    ["MOC0cc >= 1 Gy", "is the mean of no volume; use Dmin"],
    ["MOH101% <= 1 Gy", "more than 100%"],
    ["MOH6cc <= 1 Gy", "more than the class's 5 cc"],
    ["MOH5Gy <= 1 Gy", "needs a unit on its volume"],
  ])("%s is refused", (goal, message) => expect(() => checkOf(goal)).toThrow(message));
});

describe("minimise and maximise", () => {
  test.each([
    [{ minimise: "Dmax" }, 10],
    [{ minimize: ["mean", { measure: "MOH20%[Gy]", weight: 2 }] }, 5.5 + 19],
    [{ minimise: "EUD(2)" }, Math.sqrt(38.5)],
    [{ maximise: { measure: "Dmin", upTo: 4, weight: 2 }, max: 20 }, 6],
    [{ maximize: "MOC20%", max: 20, prescription: 30 }, 18.5],
    [{ maximise: "Dmean", prescription: 30 }, 24.5],
    [{ maximise: { measure: "EUD(1)", upTo: 5 } }, 0],
    [{ voxels: [], minimise: "MOH1cc", maximise: "Dmin", max: 3 }, 0],
  ])("%j costs %d", (keys, cost) => expect(penaltyOf(tenVoxels(keys))).toBeCloseTo(cost, 12));

  test.each([
    [{ minimise: "Dmin" }, 'classes[0].minimise: the measure "Dmin" is not convex to minimise'],
    [{ minimise: ["Dmax", "MOC5%"] }, 'minimise[1]: the measure "MOC5%" is not convex'],
    [{ minimise: "EUD(0.5)" }, "not convex"],
    [{ maximise: "Dmax" }, "not convex to maximise"],
    [{ maximise: "MOH5%" }, "not convex"],
    [{ maximise: "EUD(2)" }, "not convex"],
    [{ maximise: "D95%" }, "is not one to maximise; use Dmin"],
    [{ maximise: "Dmin" }, "{ measure: Dmin, upTo: 60 }"],
    [{ minimise: { measure: "Dmax", upTo: 3 } }, "upTo: unknown key"],
    [{ minimise: "Dmax", minimize: "Dmean" }, "given twice"],
  ])("%j is refused", (keys, message) => expect(() => tenVoxels(keys)).toThrow(message));

  test("an edit replaces one side, and a default upTo follows the max", () => {
    const problem = tenVoxels({ minimise: "Dmax", maximise: ["Dmin", { measure: "Dmean", upTo: 6 }], max: 20 });
    const edited = (edit) => editCase(problem, { classes: { A: edit } });
    const edits = [{ min: 1 }, { max: 30 }, { minimize: "Dmean" }, { maximise: [] }, { importance: 2 }];
    expect(edits.map(edited).map(penaltyOf)).toEqual([29.5, 39.5, 25, 10, 59]);
    expect(() => edited({ max: null })).toThrow("needs a dose to be maximised up to");
  });

  test("the value reached is given and reported, and only maximising asks for dose", () => {
    const problem = tenVoxels({ maximise: { measure: "MOC20%", weight: 2 }, max: 20 });
    expect(evaluate(problem, [1]).classes[0].measures).toEqual([
      { aim: "maximise", measure: "MOC20%", dose: 20, value: 1.5, cost: 37 },
    ]);
    expect(writeReport(problem, [{ weights: [1] }])).toMatch(/maximise MOC20% up to 20 Gy<\/td><td[^>]*>1.50</);
    expect([problem, tenVoxels({ minimise: "Dmax" })].map(({ warnings }) => warnings.length)).toEqual([0, 1]);
  });
});

describe("the exponential term", () => {
  test.each([0.5, -0.3, 0, 25])("with alpha %d has its cost, and pieces within 1% below it", (alpha) => {
    const term = { type: "exponential", dose: 5, alpha, weight: 2 };
    const expected = range(10).reduce((sum, i) => sum + 2 * Math.exp(-alpha * (i + 1 - 5)), 0);
    expect(penaltyOf(tenVoxels({ penalty: [term] })) / expected).toBeCloseTo(1, 13);
    const pieces = termPieces(term);
    for (const dose of range(2000).map((i) => i / 13)) {
      const { origin, constant, linear } = pieces.find(({ end }) => dose <= end);
      const share = (constant + linear * (dose - origin)) / termCost(term)(dose) || 0;
      expect(share).toBeLessThan(1 + 1e-12);
      if (Math.abs(alpha * (dose - 5)) < 40) expect(share).toBeGreaterThan(0.99);
    }
  });

  test("is infinite where it overflows, unless it has no weight", () => {
    const steep = (weight) => tenVoxels({ penalty: [{ type: "exponential", dose: 60, alpha: 20, weight }] });
    expect([1, 0].map(steep).map(penaltyOf)).toEqual([null, 0]);
    expect(writeReport(steep(1), [{ weights: [1] }])).not.toMatch(/NaN|Infinity/);
  });
});
