// The first stage of the convex method: first-order descent, in rounds, until the plan is proven, the descent stalls,
// or it has cost as much as Newton steps would. Smooth penalties are descended on as they are. Hard limits and kinks go
// through the augmented Lagrangian, whose multipliers are updated after each round.
//
// With the gradient g, the multipliers' dual bound falls short of the penalty by about twice the complementarity
// residual, sum over beams of (w - lower) |g|. That tells when a bound is worth working out.
import { Descent } from "../../descent/descent.ts";
import { Lbfgs } from "../../descent/lbfgs.ts";
import { canSweepSmoothed, Sweeps } from "../../descent/sweeps.ts";
import type { WarmStart } from "../../newton/primal-dual-point.ts";
import { costScale } from "../../problem/costs.ts";
import type { Objective } from "../../problem/objective.ts";
import { isSmooth } from "../../problem/piecewise.ts";
import { countPositive, dot, magnitudes, plus } from "../../problem/vectors.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import type { InteriorPlans } from "./interior-plans.ts";
import { type Monitor, offerDualBound } from "./monitor.ts";
import { MultiplierSchedule } from "./multiplier-schedule.ts";
import type { Schedule } from "./schedule.ts";
import { SmoothSchedule } from "./smooth-schedule.ts";

/** `newtonWork` is what Newton steps would cost, by the count of beams that are on. Returns their start, if they are needed. */
export function* descend(
  workspace: RowSpace,
  objective: Objective,
  start: Point,
  monitor: Monitor,
  plans: InteriorPlans,
  newtonWork: (beams: number) => number,
): Steps<WarmStart | undefined> {
  const { core, nonZeros } = workspace.matrix;
  const sweeps = canSweepSmoothed(objective) ? new Sweeps(workspace) : undefined;
  const descent = new Descent(workspace, sweeps ?? new Lbfgs(workspace), objective, start, monitor.isWarm);
  descent.keepWithinBounds();
  const schedule: Schedule =
    objective.tables.every(isSmooth) && objective.couplings.length === 0 && !objective.worstOf
      ? new SmoothSchedule(workspace, objective, start, monitor, sweeps)
      : new MultiplierSchedule(workspace, objective, start, monitor, sweeps, plans, newtonWork);
  let workBefore = core.work;
  let boundedAt = core.work;
  try {
    for (let round = 0, gain = Infinity; ; round++) {
      // What a schedule spends on a first plan is not held against the descent.
      workBefore -= core.work;
      yield* schedule.prepare(descent, round);
      workBefore += core.work;
      const derivatives = descent.derivatives();
      const aboveLower = plus(descent.point.weights, objective.lower, -1);
      const iterate = {
        round,
        derivatives,
        residual: dot(aboveLower, magnitudes(derivatives.gradient)),
        gain,
        isStalled: gain <= 1e-13 * derivatives.cost,
        passesSinceBound: (core.work - boundedAt) / nonZeros,
      };
      const { wantsBound, patience, settings } = schedule.decide(descent, iterate);
      if (wantsBound) {
        offerDualBound(workspace, objective, schedule.dualAt(descent, iterate), monitor);
        boundedAt = core.work;
      }
      const isOverBudget = round > 2 && core.work - workBefore > patience * newtonWork(countPositive(aboveLower));
      if (monitor.isSatisfied) return undefined;
      if (iterate.isStalled || isOverBudget) {
        const { weights, dose } = descent.point;
        const { gap, penaltyParameter } = schedule.estimates(descent, iterate);
        // A start too close to the boundary would jam the interior point.
        const leastGap = 1e-6 * costScale(core, objective, dose);
        const dual = schedule.dualAt(descent, iterate);
        return { weights, dual, curvature: derivatives.curvature, penaltyParameter, gap: Math.max(gap, leastGap) || 1 };
      }
      try {
        gain = yield* descent.round(derivatives, settings);
      } finally {
        monitor.offer(descent.point);
      }
      yield;
      gain += schedule.finish(descent, iterate);
    }
  } finally {
    descent.dispose();
  }
}
