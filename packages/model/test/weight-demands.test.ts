import { describe, expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { writeReport } from "../src/formats/index.ts";
import { createCase, editCase, evaluate } from "../src/index.ts";
import { judge } from "../src/internal/plan.ts";

const classes = [{ name: "A", penalty: [{ type: "linear" }] }];
const ofBeams = (count, more, dose = 1) =>
  createCase({ voxels: 1, beams: range(count).map(() => ({ voxels: [0], doses: [dose] })), classes, ...more });
const pairs = [
  [0, 1],
  [2, 1],
];
const COSTS = { weightCost: 10, roughness: { weight: 100, pairs } };

test("maxWeight is a hard limit, with the usual tolerance", () => {
  const problem = ofBeams(3, { maxWeight: 2 });
  expect(evaluate(problem, [2.000001, 0, 1])).toMatchObject({ penalty: expect.any(Number), beamsAboveMaxWeight: 0 });
  expect(evaluate(problem, [2.00001, 3, 1])).toMatchObject({ penalty: null, beamsAboveMaxWeight: 2 });
  expect(writeReport(problem, [{ weights: [3, 3, 0] }])).toContain("2 beams are above the greatest weight");
  expect(ofBeams(3, { maxWeight: Infinity }).maxWeight).toBeUndefined();
});

test.each(["expected", "worst"])("the weights are paid for once in the %s penalty", (mode) => {
  const problem = ofBeams(3, { ...COSTS, robust: { mode, scenarios: [{ matrix: ofBeams(3, {}, 2).matrix }] } });
  const { penalty, weightPenalty, scenarios } = evaluate(problem, [1, 2, 4]);
  expect([weightPenalty, ...scenarios.map((own) => own.penalty)]).toEqual([570, 577, 584]);
  expect(penalty).toBe(mode === "worst" ? 584 : 580.5);
  expect(writeReport(problem, [{ weights: [1, 2, 4] }])).toContain("The weights add 570 to the penalty");
});

test("beams that a solver adds cost nothing and have no greatest weight", () => {
  const problem = { ...ofBeams(4, { ...COSTS, maxWeight: 4 }), costedBeams: 3 };
  expect(judge(problem, [1, 2, 4, 9], Float64Array.of(16))).toMatchObject({ penalty: 586, weightPenalty: 570 });
});

test("edits set, keep and remove each of them", () => {
  const problem = ofBeams(3, { ...COSTS, maxWeight: 4 });
  const edits = [{}, { weightCost: null }, { roughness: 1 }, { roughness: null }, { maxWeight: 3 }, { classes }];
  const penalties = edits.map((edit) => evaluate(editCase(problem, edit), [1, 2, 4]).penalty);
  expect(penalties).toEqual([577, 507, 82, 77, null, 577]);
  for (const maxWeight of [null, Infinity]) expect(editCase(problem, { maxWeight }).maxWeight).toBeUndefined();
  expect(() => editCase(problem, { minWeight: 5 })).toThrow("minWeight 5 is above maxWeight 4");
});

test.each([
  [{ minWeight: 3, maxWeight: 2 }, "minWeight: minWeight 3 is above maxWeight 2"],
  [{ weightCost: -1 }, "weightCost: must not be negative"],
  [{ roughness: 1 }, "roughness: the matrix does not say where its beams lie; list the neighbours"],
  [{ roughness: { pairs: [[0, 3]] } }, "roughness.pairs[0]: there is no beam 3"],
  [{ roughness: { pairs: [[1, 1]] } }, "paired with itself"],
  [{ roughness: { pairs: [0, 1] } }, "a pair is [beam, beam]"],
])("%j is refused", (keys, message) => expect(() => ofBeams(3, keys)).toThrow(message));

describe("neighbours are found", () => {
  /** A spot is [x, y, energy, field]. Gives the pairs' lengths in mm, with how many have each. */
  function lengthsIn(list) {
    const [x, y, energy, field] = range(4).map((i) => list.map((spot) => spot[i] ?? 0));
    const matrix = { ...ofBeams(list.length), spots: { x, y, energy, field, angles: [] } };
    const found = createCase({ matrix, roughness: 1, classes }).roughness.pairs;
    const lengths = {};
    for (const [a, b] of range(found.length / 2).map((i) => found.subarray(2 * i))) {
      expect([energy[a], field[a]]).toEqual([energy[b], field[b]]);
      const length = Number(Math.hypot(x[a] - x[b], y[a] - y[b]).toFixed(1));
      lengths[length] = (lengths[length] ?? 0) + 1;
    }
    return lengths;
  }
  const lattice = (xs, ys, ...rest) => xs.flatMap((x) => ys.map((y) => [x, y, ...rest]));
  const three = [0, 5, 10];
  const square = lattice(three, three);
  const staggered = (rise) => square.map(([x, y]) => [x + (y === 5 ? 2.5 : 0), y * rise]);

  test.each([
    ["on a square lattice", square, { 5: 12 }],
    ["on an oblong one", lattice(three, [0, 20]), { 5: 4, 20: 3 }],
    ["on an uneven one", lattice([0, 5], [0, 5, 12.5, 22.5]), { 5: 6, 7.5: 2, 10: 2 }],
    ["on a hexagonal one", staggered(Math.sqrt(0.75)), { 5: 16 }],
    ["in staggered rows", staggered(1), { 5: 6, 5.6: 10 }],
    ["on a turned lattice", square.map(([x, y]) => [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y]), { 5: 12 }],
    ["with rounded positions", lattice([0, 3.3, 6.7, 10, 20], [0]), { 3.3: 2, 3.4: 1 }],
    ["but not across a hole", square.toSpliced(4, 1), { 5: 8 }],
    ["or between islands", lattice([0, 5, 30, 35], [0, 5]), { 5: 8 }],
    ["or among a layer's stray spots", [...square, [0, 0, 1], [10, 0, 1], [0, 0, 2], [5, 5, 2]], { 5: 12 }],
    ["in layers of their own pitch", [...square, ...lattice([0, 10, 20], [0, 10, 20], 1)], { 5: 12, 10: 12 }],
    ["in each field", [...square, ...lattice([0, 7], [0], 0, 1)], { 5: 12, 7: 1 }],
  ])("%s", (_, list, lengths) => expect(lengthsIn(list)).toEqual(lengths));

  test("or else asked for", () => {
    expect(() => lengthsIn(range(3).map((energy) => [0, 0, energy]))).toThrow("no two beams lie next to each other");
  });
});
