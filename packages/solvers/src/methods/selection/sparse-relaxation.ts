// A first choice by reweighted l1 minimisation (Candes, Wakin and Boyd 2008). A group pays
//   price x share / (its last share + epsilon),
// which is about the price for each group in use. The price rises until few enough are left.
import { MatrixView } from "@minpen/model/internal/case";
import type { PlainCase, PlainClass } from "../../problem/plain-case.ts";
import { dot } from "../../problem/vectors.ts";
import type { Steps } from "../../run/steps.ts";
import type { Subsets } from "./subsets.ts";

/** The first price, as a share of the penalty for each group that is allowed, and its rise in each round. */
const PRICE = { first: 0.03, rise: 2.2 };
const MOST_ROUNDS = 14;
const GAP = 0.05;
/** Of the share that a group would have among those allowed: epsilon, and below what a group is dropped. */
const SHARE = { epsilon: 0.1, least: 0.02 };

/** One more voxel, whose dose is the sum of cost x weight, and which pays it. */
function withBeamCosts(problem: PlainCase, costs: Float64Array): PlainCase {
  const view = MatrixView.of(problem.matrix);
  const { beams, scale } = view;
  const starts = new Int32Array(beams + 1);
  for (let beam = 0; beam < beams; beam++) starts[beam + 1] = starts[beam] + Number(costs[beam] > 0);
  const values = costs.filter((cost) => cost > 0).map((cost) => cost / scale);
  const row = { voxels: 1, beams, scale, starts, rows: new Int32Array(values.length), values };
  const paying: PlainClass = {
    name: "price of the groups",
    voxels: Int32Array.of(view.voxels),
    penalty: [{ type: "linear", weight: 1 }],
    goals: [],
    objectives: [],
  };
  return { ...problem, paysWorst: false, matrix: view.above(row), classes: [...problem.classes, paying] };
}

/** All groups, the most promising first, and the last weights. `full` is a plan on all of them. */
export function* rankGroups(
  subsets: Subsets,
  full: Float64Array,
  penalty: number,
): Steps<{ ranked: number[]; weights: Float64Array }> {
  const { task, limit, usefulness } = subsets;
  const { most, groupOf } = limit;
  const dropped: number[] = [];
  let weights = full;
  let left = [...limit.groups];
  for (let round = 0, price = (PRICE.first * (penalty || 1)) / most; ; round++, price *= PRICE.rise) {
    const shares = subsets.sharesIn(weights);
    const shareOf = (group: number): number => shares.get(group) ?? 0;
    left.sort((a, b) => shareOf(b) - shareOf(a));
    const count = Math.max(most, left.filter((group) => shareOf(group) > SHARE.least / most).length);
    dropped.unshift(...left.slice(count));
    left = left.slice(0, count);
    if (count === most || round === MOST_ROUNDS) return { ranked: [...left, ...dropped], weights };

    const whole = dot(weights, usefulness) || 1;
    const costs = usefulness.map((own, beam) =>
      beam < groupOf.length ? (price * own) / whole / (shareOf(groupOf[beam]) + SHARE.epsilon / most) : 0,
    );
    // The heaviest groups are free, so that no price makes it pay to give less dose.
    const free = new Set(left.slice(0, Math.ceil((most * round) / MOST_ROUNDS)));
    const problem = withBeamCosts(
      subsets.caseOf(left),
      costs.map((cost, beam) => (free.has(groupOf[beam]) ? 0 : cost)),
    );
    const own = task.incumbent.forSubproblem(problem, GAP);
    yield* subsets.solve(problem, own, weights, "brief");
    if (!own.hasFeasiblePlan) return { ranked: [...left, ...dropped], weights };
    weights = own.weights;
  }
}
