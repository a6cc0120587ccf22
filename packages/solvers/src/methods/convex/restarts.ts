// The descent and the Newton steps both cut an exponential off a little above its reference dose, and size their
// parameters by its cost there. If the limits keep the optimum far from that dose, they start again from their best point.
import type { Core } from "@minpen/core-as/internal";
import { slack } from "@minpen/model/internal/numerics";
import { costNear } from "../../problem/costs.ts";
import { cutOffFrom, exponentAt } from "../../problem/couplings.ts";
import type { Objective } from "../../problem/objective.ts";
import { type HardLimits, leastOf } from "../../problem/slacks.ts";
import type { Point } from "../../problem/workspace.ts";
import { ROUNDING_SHARE } from "../../run/incumbent.ts";

/** Each start is from a better point, so a few are enough. */
const MOST_RESTARTS = 8;

interface Candidate {
  point: Point;
  /** The most by which it breaks a limit, as a share of that limit's dose. */
  miss: number;
  cost: number;
}

export class Restarts {
  private best: Candidate | undefined;

  constructor(
    private readonly core: Core,
    private readonly objective: Objective,
    private readonly limits: HardLimits,
  ) {}

  /** Keeps the point that is nearest to the limits, and of those within them the cheapest. */
  offer(point: Point): void {
    const { objective, best } = this;
    if (objective.couplings.every((own) => exponentAt(own, point.dose) === undefined)) return;
    const miss = Math.max(0, -leastOf(this.limits.slacksAt(point.dose)) - ROUNDING_SHARE * slack(1));
    const cost = costNear(this.core, objective, point.dose);
    if (!best || miss < best.miss || (miss === best.miss && cost < best.cost)) this.best = { point, miss, cost };
  }

  /** For as long as the last start has halved the miss, or lowered the cost by the share `gap`. */
  *starts(gap: number): Generator<{ weights: Float64Array; objective: Objective }> {
    let last: Candidate | undefined;
    for (let count = 0; this.best && count < MOST_RESTARTS; count++) {
      const { point, miss, cost } = this.best;
      if (last && miss >= last.miss / 2 && cost >= last.cost * (1 - gap)) return;
      last = this.best;
      const couplings = this.objective.couplings.map((own) => cutOffFrom(own, point.dose));
      yield { weights: point.weights, objective: { ...this.objective, couplings } };
    }
  }
}
