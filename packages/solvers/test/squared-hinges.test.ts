import { createCase } from "@minpen/model";
import { termPieces } from "@minpen/model/internal/case";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { KINDS, squaredHingesOf } from "../src/descent/squared-hinges.ts";
import { solve } from "../src/index.ts";
import { slopeAt, sum } from "../src/problem/piecewise.ts";

const tableOf = (terms) => sum(terms.map(termPieces));

test("the squared hinges of any sum of squared terms have its slope, but for a constant", () => {
  for (const seed of range(200)) {
    const random = seeded(seed);
    const terms = range(random.integer(1, 4)).map(() => ({
      type: random.pick(["over", "under", "deviation"]),
      dose: random.integer(1, 6) * 10,
      weight: random.between(0.1, 9),
      power: 2,
    }));
    const table = tableOf([...terms, { type: "linear", weight: 2 }]);
    const pull = (dose) =>
      squaredHingesOf(table).reduce(
        (all, { kind, point, curvature }) =>
          all + (kind === KINDS.both || dose > point === (kind === KINDS.above) ? curvature * (dose - point) : 0),
        0,
      );
    for (const dose of random.vector(5, 0, 80))
      expect(pull(dose) - pull(0)).toBeCloseTo(slopeAt(table, dose) - slopeAt(table, 0), 8);
  }
});

test("a kink has none", () => {
  expect(squaredHingesOf(tableOf([{ type: "over", dose: 5, weight: 1, power: 1 }]))).toBeUndefined();
});

test("beams that all overlap, in no order, are solved and proven", async () => {
  const random = seeded(1);
  const beams = range(160).map(() => {
    const voxels = range(2400).filter(() => random.chance(0.3));
    return { voxels, doses: random.vector(voxels.length, 0.1, 1) };
  });
  const classes = [
    {
      name: "Target",
      voxels: range(1200),
      penalty: [
        { type: "under", dose: 50 },
        { type: "over", dose: 52 },
      ],
    },
    { name: "Rest", penalty: [{ type: "over", dose: 45, weight: 0.1 }] },
  ];
  const problem = createCase({ voxels: 2400, beams, classes });
  const plans = [await solve(problem, { threads: 1, gap: 1e-6 }), await solve(problem, { threads: 2, gap: 1e-6 })];
  expect(plans[0].status).toBe("optimal");
  expect(plans[1].weights).toEqual(plans[0].weights);
});
