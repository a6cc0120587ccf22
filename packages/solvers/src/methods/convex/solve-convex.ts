import { OutOfMemoryError } from "@minpen/core-as/internal";
import { InteriorPoint } from "../../newton/interior-point.ts";
import { costScale } from "../../problem/costs.ts";
import type { Objective } from "../../problem/objective.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { descend } from "./first-order.ts";
import { InteriorPlans } from "./interior-plans.ts";
import { type Monitor, offerDualBound, withOffer } from "./monitor.ts";
import { Restarts } from "./restarts.ts";

/**
 * What the interior point method would cost on this many beams, in the core's unit of work: four Cholesky
 * factorisations of n^3 / 6 products, at 16 to the unit, and forty passes over the matrix.
 */
export function newtonWork({ matrix }: RowSpace, beams: number): number {
  return (4 * beams ** 3) / 6 / 16 + 40 * matrix.nonZeros;
}

/** `isTight` says that a descent has failed to hold these limits already, so that Newton steps take over at once. */
export function* solveConvex(
  workspace: RowSpace,
  objective: Objective,
  start: Point,
  given: Monitor,
  isTight = false,
): Steps {
  const plans = new InteriorPlans(workspace.matrix.core, objective);
  const restarts = new Restarts(workspace.matrix.core, objective, plans.limits);
  const offer = (found: Point): void => {
    const point = plans.repaired(found);
    given.offer(point);
    restarts.offer(point);
  };
  yield* solveFrom(workspace, objective, start, withOffer(given, offer), plans, isTight);
  for (const next of restarts.starts(given.gap)) {
    if (given.isSatisfied) return;
    yield* solveFrom(
      workspace,
      next.objective,
      workspace.pointAt(next.weights),
      withOffer(given, offer, true),
      plans,
      isTight,
    );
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
