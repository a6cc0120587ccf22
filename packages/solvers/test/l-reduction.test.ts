import { createCase, evaluate } from "@minpen/model";
import { coverOf, decisionBound, lReductionConstants, reduce, weightsFor } from "@minpen/model/reduction";
import { expect, test } from "vitest";
import { randomGraph } from "../../../test/graphs.ts";
import { range, seeded } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { SEEDS } from "./cases.ts";

const covers = ({ vertices, edges }, names) =>
  edges.every((ends) => ends.some((vertex) => names.includes(vertices[vertex])));

function leastCover(graph) {
  const all = range(2 ** graph.vertices.length).map((bits) =>
    graph.vertices.filter((_, vertex) => (bits >> vertex) & 1),
  );
  return all
    .filter((names) => covers(graph, names))
    .reduce((least, names) => (names.length < least.length ? names : least));
}

/** Holds the limits, with splits, leaks through the margin, and too much dose. */
function poorPlan(random, { edges }) {
  const pairs = edges.map(() => [
    random.pick([0, 0.25, 0.5, 1, random.between(0, 1)]),
    random.pick([1, 1, 1, random.between(1, 4)]),
  ]);
  return [...pairs.flatMap(([share, sum]) => [share * sum, (1 - share) * sum]), random.pick([1, 1, 1, 1.1, 2])];
}

test.each(["step", "linear"])(
  "with the %s penalty, both inequalities of the L-reduction hold, for optimal and for poor plans",
  async (penalty) => {
    for (const seed of range(SEEDS / 10)) {
      const random = seeded(seed);
      const geometric = seed % 5 === 0;
      const graph = randomGraph(
        random,
        geometric ? random.integer(4, 5) : random.integer(2, 9),
        random.pick([3, 3, 6]),
      );
      if (graph.edges.length === 0) continue;
      const { spec } = reduce(graph, { penalty, geometric, modality: random.pick(["proton", "photon"]) });
      const problem = createCase(spec);
      const least = leastCover(graph);
      const { base, perVertex } = spec.reduction;
      const { alpha, beta } = lReductionConstants(spec.reduction);
      const best = await solve(problem, { method: "exact", gap: 1e-6 });
      expect([best.status, best.penalty], `seed ${seed}`).toEqual([
        "optimal",
        expect.closeTo(base + perVertex * least.length, 3),
      ]);
      expect(evaluate(problem, weightsFor(problem, least)).penalty).toBeCloseTo(best.penalty, 3);
      expect(
        [least.length - 1, least.length].map((size) => best.penalty <= decisionBound(spec.reduction, size)),
      ).toEqual([false, true]);

      expect(best.penalty).toBeLessThanOrEqual(alpha * least.length + 1e-3);
      for (const weights of [best.weights, ...range(20).map(() => poorPlan(random, graph))]) {
        const { cover, destroyed } = coverOf(problem, weights);
        expect([covers(graph, cover), cover.length <= destroyed.length]).toEqual([true, true]);
        expect(cover.length - least.length).toBeLessThanOrEqual(
          beta * (evaluate(problem, weights).penalty - best.penalty) + 1e-3,
        );
      }
    }
  },
);
