// The convex method: descend while that is cheap, then let Newton steps finish and prove.
import { OutOfMemoryError } from "@minpen/core-as/internal";
import { costScale } from "../../descent/augmented-lagrangian.ts";
import { Barrier } from "../../newton/interior-point.ts";
import type { Objective } from "../../problem/objective.ts";
import { isSmooth } from "../../problem/piecewise.ts";
import type { Point, Workspace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { descendRough, descendSmooth } from "./first-order.ts";
import { offerPrices, type Referee } from "./monitor.ts";

/** What the barrier method would cost on this many beams, in the core's unit of work: four factorisations, and forty sweeps. */
export function barrierWork({ matrix }: Workspace, beams: number): number {
  return (4 * beams ** 3) / 6 / 16 + 40 * matrix.nonZeros;
}

export function* solveConvex(workspace: Workspace, objective: Objective, start: Point, referee: Referee): Steps {
  const descend = objective.tables.every(isSmooth) ? descendSmooth : descendRough;
  const warm = yield* descend(workspace, objective, start, referee, (beams) => barrierWork(workspace, beams));
  let hasConverged = false;
  try {
    for (const widening of [1, 30, 1e3, 1e6]) {
      if (referee.isSatisfied || hasConverged) return;
      yield* new Barrier(workspace, objective, { ...warm, gap: widening * warm.gap }).run(
        ({ weights, dose, prices, complementarity }) => {
          referee.offer({ weights, dose });
          if (!referee.isSatisfied) offerPrices(workspace, objective, prices, referee);
          hasConverged = complementarity < 1e-15 * costScale(workspace.matrix.core, objective, dose);
          return referee.isSatisfied || hasConverged;
        },
        widening < 1e3,
      );
    }
  } catch (error) {
    if (!(error instanceof OutOfMemoryError)) throw error;
    yield* descend(workspace, objective, workspace.pointAt(warm.weights), referee, () => Infinity);
  }
}
