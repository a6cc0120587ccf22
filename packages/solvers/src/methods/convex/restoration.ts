// Feasibility restoration: least squares on the hard limits alone, each moved in by a margin,
//   minimise the sum of dist(d, [floor (1 + margin), ceiling (1 - margin)])^2 / 2.
// If the limits leave room, that soon reaches a plan strictly inside them. If they conflict, the misses at the minimum
// are the multipliers of a Farkas proof. No penalty takes part, so neither depends on what the case minimises.
import { provesInfeasible } from "../../bounds/dual-bound.ts";
import { AugmentedLagrangian } from "../../descent/augmented-lagrangian.ts";
import { Descent } from "../../descent/descent.ts";
import { Sweeps } from "../../descent/sweeps.ts";
import { limitsAlone, type Objective, withAllTables } from "../../problem/objective.ts";
import { narrowed } from "../../problem/piecewise.ts";
import { HardLimits, leastOf } from "../../problem/slacks.ts";
import { dot, magnitudes, plus } from "../../problem/vectors.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";

/** As a share of a limit's dose. A wider margin is crossed sooner, and more often conflicts where the limits do not. */
const FIRST_MARGIN = 0.01;
/** A round that gains less than this share, with the miss near the margin, shows that the narrowed limits conflict. */
const SLOW_GAIN = 0.15;
const SWEEPS = { first: 10, rise: 5, most: 60 };
/** The complementarity residual over the cost: from where rounds taper off, and from where a proof is tried. */
const NEAR_MINIMUM = { taper: 20, proof: 4 };

export interface RestorationListener {
  offer(point: Point): void;
  isDone(): boolean;
  /** It is proven that the limits of the last round conflict. */
  onConflict(): void;
  readonly mostWork: number;
}

/** Returns where it got to. `objectiveAt` may choose its limits anew from each round's dose. */
export function* restore(
  workspace: RowSpace,
  objectiveAt: (dose: Float64Array) => Objective,
  start: Point,
  listener: RestorationListener,
): Steps<Point> {
  const { matrix } = workspace;
  const lastWork = matrix.core.work + listener.mostWork;
  const descent = new Descent(workspace, new Sweeps(workspace), objectiveAt(start.dose), start, true);
  const lagrangian = new AugmentedLagrangian(start.dose.length);
  let margin = FIRST_MARGIN;
  try {
    for (let round = 0; !listener.isDone() && matrix.core.work < lastWork; round++) {
      const limits = limitsAlone(objectiveAt(descent.point.dose));
      lagrangian.apply(
        descent,
        withAllTables(limits, (table) => narrowed(table, margin)),
        1,
      );
      const derivatives = descent.derivatives();
      const { cost, gradient } = derivatives;
      const residual = dot(plus(descent.point.weights, limits.lower, -1), magnitudes(gradient));
      // At the minimum, the dual bound on the limits alone is twice the cost.
      if (residual <= NEAR_MINIMUM.proof * cost && provesInfeasible(matrix, limits, lagrangian.dualAt(descent))) {
        listener.onConflict();
        if (listener.isDone()) break;
      }
      const steps = Math.min(SWEEPS.most, SWEEPS.first + SWEEPS.rise * round);
      let gain: number;
      try {
        gain = yield* descent.round(derivatives, {
          steps,
          isSettling: true,
          goal: 0,
          isForBound: residual < NEAR_MINIMUM.taper * cost,
        });
      } finally {
        listener.offer(descent.point);
      }
      yield;
      const miss = -leastOf(new HardLimits(limits).slacksAt(descent.point.dose));

      if (!(gain > 1e-9 * cost) && (miss > 10 * margin || margin < 1e-7 || cost === 0)) break;
      if (gain < SLOW_GAIN * cost && miss < 10 * margin) margin /= 2;
      lagrangian.updateShares(descent);
    }
    return descent.point;
  } finally {
    descent.dispose();
  }
}
