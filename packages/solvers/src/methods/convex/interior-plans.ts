// Turns a near miss into a plan that holds the limits. They are convex, so they hold on the way from the miss to a plan
// that lies strictly inside them, from the share
//   theta = max over the broken limits of miss / (miss + the inner plan's slack).
import type { Core } from "@minpen/core-as/internal";
import { costNear } from "../../problem/costs.ts";
import type { Objective } from "../../problem/objective.ts";
import { HardLimits, leastOf } from "../../problem/slacks.ts";
import { plus } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";

/** A deep plan needs a small theta, and a late one costs less. A few of each are kept. */
const MOST_KEPT = 4;

interface InnerPlan {
  point: Point;
  slacks: Float64Array;
  cost: number;
}

function shareTowards({ slacks: inner }: InnerPlan, slacks: Float64Array): number {
  let share = 0;
  for (let i = 0; i < slacks.length; i++)
    if (slacks[i] < 0) share = Math.max(share, slacks[i] / (slacks[i] - inner[i]));
  return share;
}

export class InteriorPlans {
  readonly limits: HardLimits;
  private readonly plans: InnerPlan[] = [];

  constructor(
    private readonly core: Core,
    private readonly objective: Objective,
  ) {
    this.limits = new HardLimits(objective);
  }

  get isEmpty(): boolean {
    return this.plans.length === 0;
  }

  /** The point itself if it holds the limits, or if no plan is known that does. */
  repaired(point: Point): Point {
    if (this.limits.count === 0) return point;
    const slacks = this.limits.slacksAt(point.dose);
    const least = leastOf(slacks);
    if (least <= 0 && this.isEmpty) return point;
    const cost = costNear(this.core, this.objective, point.dose);
    if (least > 0 && this.plans.push({ point, slacks, cost }) > MOST_KEPT) this.plans.splice(MOST_KEPT / 2, 1);
    if (least >= 0) return point;
    const blends = this.plans.map((plan) => {
      const share = shareTowards(plan, slacks);
      const dose = plus(point.dose, plus(plan.point.dose, point.dose, -1), share);
      return { plan, share, dose, cost: costNear(this.core, this.objective, dose) };
    });
    const { plan, share, dose } = blends.reduce((best, blend) => (blend.cost < best.cost ? blend : best));
    return {
      weights: point.weights.map((weight, beam) => (1 - share) * weight + share * plan.point.weights[beam]),
      dose,
    };
  }
}
