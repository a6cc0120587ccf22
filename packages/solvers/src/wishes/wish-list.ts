// The goals with a priority, taken one after another: each is brought as near as it can be, and then held as a limit.
import { type Case, doseOf, type Plan } from "@minpen/model";
import { slack } from "@minpen/model/internal/numerics";
import { beyond, type DoseLimit, doseLimitsOf, hardLimitsOf, standingOf, withLimits } from "../conflict/limits.ts";
import { Move } from "../conflict/move.ts";
import type { PlainCase } from "../problem/plain-case.ts";
import type { Budget } from "../run/budget.ts";
import type { Incumbent } from "../run/incumbent.ts";
import type { Steps } from "../run/steps.ts";
import type { Task } from "../run/task.ts";

type WishResult = NonNullable<Plan["wishes"]>[number];

/** A wish that is missed is held this share beyond the dose that it reached, which leaves the later ones some room. */
const ROOM = 0.03;
/** Later wishes and the penalty inherit a wish's error, so its solve gets only this share of the run's gap. */
const GAP_SHARE = 0.1;

const priorityOf = ({ parts }: DoseLimit): number => parts[0].goal.priority ?? 0;

/** By rising priority. Those of equal priority keep the case's order. */
export function wishesOf(problem: PlainCase, given: Case): DoseLimit[] {
  const wishes = doseLimitsOf(problem, ({ priority }) => priority !== undefined, given);
  return wishes.sort((a, b) => priorityOf(a) - priorityOf(b));
}

/** Whatever has been settled when the run is stopped is still true. */
export class WishList {
  private readonly wishes: DoseLimit[];
  private readonly taken: Pick<WishResult, "outcome" | "reached" | "bound">[] = [];
  /** The wishes taken so far, as limits. */
  private readonly held: DoseLimit[] = [];
  /** For the case with those limits. It has a plan. */
  incumbent: Incumbent | undefined;

  /** `problem` is the plain case with its wishes, and `given` the case that it was made from. */
  constructor(
    private readonly problem: PlainCase,
    private readonly given: Case,
  ) {
    this.wishes = wishesOf(problem, given);
  }

  get length(): number {
    return this.wishes.length;
  }

  /** The case that holds the first `count` wishes, and has no others. */
  caseHolding(count: number): PlainCase {
    return withLimits(this.problem, this.held.slice(0, count));
  }

  /** For a plan that holds the first `count` wishes. */
  results(count: number, trustsProofs: boolean): WishResult[] {
    return this.wishes.map((wish, i) => {
      const { outcome, reached, bound } = this.taken[i] ?? { outcome: "not taken", reached: null, bound: null };
      return {
        ...wish.name,
        priority: priorityOf(wish),
        dose: wish.dose,
        outcome: outcome === "nearest" && !trustsProofs ? "found" : outcome,
        reached,
        bound: trustsProofs ? bound : null,
        heldAt: i < count && outcome !== "not applied" ? (this.held[i]?.dose ?? null) : null,
      };
    });
  }

  /** `task` is for the case without wishes, and has a plan. */
  *settle(task: Task, budget: Budget): Steps {
    const { gap } = task.incumbent;
    for (const [i, wish] of this.wishes.entries()) {
      const best = this.bestFor(wish, task);
      if (standingOf(wish, doseOf(this.problem.matrix, best)).holds) {
        this.hold(task, wish, best, 0);
        continue;
      }
      const others = [...hardLimitsOf(this.problem, this.given), ...this.held];
      const move = new Move(task, { limit: wish, others, from: best, gap: GAP_SHARE * gap, mayHold: true });
      // The penalty is one more stage. Each gets two shares where the later ones have one, since it matters more.
      const isSpent = budget.share(2 / (this.length - i + 2));
      try {
        yield* move.solve(task.effort === "patient" ? "usual" : "opening", isSpent);
      } finally {
        this.hold(task, wish, this.isUsable(task, move.weights) ? move.weights : best, move.least);
      }
    }
  }

  /** The plan so far, or the run's start if that holds as much and is nearer to the wish. */
  private bestFor(wish: DoseLimit, task: Task): Float64Array {
    const { weights } = this.incumbent ?? task.incumbent;
    const missIn = (own: Float64Array): number => standingOf(wish, doseOf(this.problem.matrix, own)).miss;
    const start = task.start.weights;
    return task.isWarm && missIn(start) < missIn(weights) && this.isUsable(task, start) ? start : weights;
  }

  /** A subproblem knows only the limits, and a function may be infinite within them. */
  private isUsable(task: Task, weights: Float64Array | undefined): weights is Float64Array {
    return weights !== undefined && (this.incumbent ?? task.incumbent).offer(weights) !== null;
  }

  /** `least` is the miss in Gy that is proven to be needed. */
  private hold(task: Task, wish: DoseLimit, weights: Float64Array, least: number): void {
    const { gap, target, bound } = task.incumbent;
    const { holds, miss, value: reached } = standingOf(wish, doseOf(this.problem.matrix, weights));
    if (holds || reached === null) {
      const isEmpty = wish.parts.every(({ tissue }) => tissue.voxels.length === 0);
      this.taken.push({ outcome: isEmpty ? "not applied" : "met", reached, bound: null });
      this.held.push(wish);
    } else {
      const isRuledOut = least > 0;
      const isNearest = isRuledOut && miss - least <= gap * Math.max(reached, wish.dose) + slack(reached);
      this.taken.push({
        outcome: isNearest ? "nearest" : "found",
        reached,
        bound: isRuledOut ? (least < miss ? beyond(wish, least) : reached) : null,
      });
      this.held.push({ ...wish, dose: beyond({ ...wish, dose: reached }, ROOM * reached) });
    }
    this.incumbent = task.incumbent.forSubproblem(this.caseHolding(this.held.length), gap, target);
    this.incumbent.offer(weights);
    // More limits only raise the least penalty.
    this.incumbent.offerBound(bound);
  }
}
