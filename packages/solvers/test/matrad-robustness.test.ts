// matRad's robust objectives on two beams, against a search over the plane of their weights.
import { evaluate } from "@minpen/model";
import { readCase } from "@minpen/model/formats";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { cellOf, objective, Sparse, structure, workspace, writeMat } from "../../model/test/mat-writer.ts";
import { solve } from "../src/index.ts";

/** Of a convex function on [0, 40], by ternary search. */
function least(cost) {
  let [low, high] = [0, 40];
  while (high - low > 1e-6) {
    const third = (high - low) / 3;
    if (cost(low + third) < cost(high - third)) high -= third;
    else low += third;
  }
  return cost(low);
}

test("mixed robustness is proven, with the worst case smoothed or exact", async () => {
  for (const seed of range(12)) {
    const random = seeded(seed);
    // No beam reaches the last voxel.
    const matrices = range(3).map(() => [...range(3).map(() => [...random.vector(2, 0.2, 1)]), [0, 0]]);
    const scenProb = random.vector(3, 0.1, 1);
    const softness = seed % 2;
    const scale = random.pick([0.01, 1, 100]);
    const terms = [[0, 1, 3], [0, 1, 3], [2], [2]].map((voxels, i) => ({
      voxels,
      dose: i < 2 ? 10 : 0,
      weight: scale * random.between(0.1, 1),
      robustness: i === 0 ? "COWC" : random.pick(["none", "STOCH", "COWC"]),
    }));
    const costAt = (a, b) => {
      const sumOf = (robustness, rows) =>
        terms
          .filter((term) => term.robustness === robustness)
          .flatMap(({ voxels, dose, weight }) =>
            voxels.map((v) => (weight * (a * rows[v][0] + b * rows[v][1] - dose) ** 2) / voxels.length),
          )
          .reduce((sum, own) => sum + own, 0);
      const worst = matrices.map((rows) => sumOf("COWC", rows));
      const top = Math.max(...worst);
      const smooth = top + softness * Math.log(worst.reduce((sum, own) => sum + Math.exp(own - top), 0));
      return matrices.reduce(
        (sum, rows, s) => sum + scenProb[s] * sumOf("STOCH", rows),
        smooth + sumOf("none", matrices[0]),
      );
    };
    const entries = terms.map(({ dose, weight, robustness }) =>
      objective("SquaredDeviation", [dose], weight, { robustness }),
    );
    const variables = workspace({
      cst: [
        structure("PTV", "TARGET", [1, 2, 4], 1, entries.slice(0, 2)),
        structure("Cord", "OAR", [3], 2, entries.slice(2)),
      ],
      dij: {
        physicalDose: cellOf(
          [1, 3],
          matrices.map((rows) => new Sparse(rows)),
        ),
      },
      pln: {
        numOfFractions: 1,
        bioModel: "none",
        multScen: { scenProb },
        propOpt: { useLogSumExpForRobOpt: softness },
      },
    });
    const problem = await readCase({ name: "a.mat", bytes: writeMat(variables) });
    const optimum = least((a) => least((b) => costAt(a, b)));
    const plan = await solve(problem, { gap: 1e-6 });

    expect(evaluate(problem, [3, 7]).penalty / costAt(3, 7), `seed ${seed}`).toBeCloseTo(1, 12);
    expect(plan.status, `seed ${seed}`).toBe("optimal");
    expect(plan.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 1e-12));
    expect(plan.penalty, `seed ${seed}`).toBeLessThanOrEqual(optimum * (1 + 2e-6));
  }
});
