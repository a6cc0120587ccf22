import { OutOfMemoryError } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import { InteriorPoint } from "../../newton/interior-point.ts";
import { costNear, costScale } from "../../problem/costs.ts";
import { cutOffFrom, hasExponential } from "../../problem/couplings.ts";
import type { Objective } from "../../problem/objective.ts";
import { leastOf } from "../../problem/slacks.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";
import { ROUNDING_SHARE } from "../../run/incumbent.ts";
import type { Steps } from "../../run/steps.ts";
import { descend } from "./first-order.ts";
import { InteriorPlans } from "./interior-plans.ts";
import { type Monitor, offerDualBound, withOffer } from "./monitor.ts";

/**
 * What the interior point method would cost on this many beams, in the core's unit of work: four Cholesky
 * factorisations of n^3 / 6 products, at 16 to the unit, and forty passes over the matrix.
 */
export function newtonWork({ matrix }: RowSpace, beams: number): number {
  return (4 * beams ** 3) / 6 / 16 + 40 * matrix.nonZeros;
}

/** Each start is from a better plan, so a few are enough even for an exponent in the hundreds. */
const MOST_STARTS = 8;

/** `isTight` says that a descent has failed to hold these limits already, so that Newton steps take over at once. */
export function* solveConvex(
  workspace: RowSpace,
  objective: Objective,
  start: Point,
  given: Monitor,
  isTight = false,
): Steps {
  const plans = new InteriorPlans(workspace.matrix.core, objective);
  let best = { point: start, cost: Infinity };
  const offer = (found: Point): void => {
    const point = plans.repaired(found);
    given.offer(point);
    if (!hasExponential(objective) || leastOf(plans.limits.slacksAt(point.dose)) < -ROUNDING_SHARE * slack(1)) return;
    const cost = costNear(workspace.matrix.core, objective, point.dose);
    if (cost < best.cost) best = { point, cost };
  };
  yield* solveFrom(workspace, objective, start, withOffer(given, offer), plans, isTight);
  // Both stages cut an exponential off a little above its reference dose, and the optimum may lie far from there.
  for (let starts = 1, last = Infinity; starts < MOST_STARTS && !given.isSatisfied && best.cost < last; starts++) {
    const { point, cost } = best;
    last = cost * (1 - given.gap);
    const couplings = objective.couplings.map((own) => cutOffFrom(own, point.dose));
    const monitor = withOffer(given, offer, true);
    yield* solveFrom(workspace, { ...objective, couplings }, workspace.pointAt(point.weights), monitor, plans, isTight);
  }
}

function* solveFrom(
  workspace: RowSpace,
  objective: Objective,
  start: Point,
  monitor: Monitor,
  plans: InteriorPlans,
  isTight: boolean,
): Steps {
  const warm = yield* descend(workspace, objective, start, monitor, plans, (beams) =>
    isTight ? 0 : newtonWork(workspace, beams),
  );
  if (!warm) return;
  let hasConverged = false;
  try {
    // The descent can only guess its gap. If the first steps jam, they start again further from the boundary.
    for (const widening of [1, 30, 1e3, 1e6]) {
      if (monitor.isSatisfied || hasConverged) return;
      yield* new InteriorPoint(workspace, objective, { ...warm, gap: widening * warm.gap }).run(
        ({ weights, dose, dual, complementarity }) => {
          monitor.offer({ weights, dose });
          if (!monitor.isSatisfied) offerDualBound(workspace, objective, dual, monitor);

          hasConverged = complementarity < 1e-15 * costScale(workspace.matrix.core, objective, dose);
          return monitor.isSatisfied || hasConverged;
        },
        widening < 1e3,
      );
    }
  } catch (error) {
    if (!(error instanceof OutOfMemoryError)) throw error;
    yield* descend(workspace, objective, workspace.pointAt(warm.weights), monitor, plans, () => Infinity);
  }
}
