// How far one limit has to give way for some others to hold.
import { doseOf } from "@minpen/model";
import { slack } from "@minpen/model/internal/numerics";
import type { PlainCase } from "../problem/plain-case.ts";
import { type Incumbent, ROUNDING_SHARE } from "../run/incumbent.ts";
import { type Steps, until } from "../run/steps.ts";
import type { Task } from "../run/task.ts";
import { caseOfMove } from "./limit-cases.ts";
import { beyond, type DoseLimit, type Limit, standingOf } from "./limits.ts";

/** A method nears its optimum slowly, so for a limit that may hold, it aims this share of the dose further and stops on the way. */
const OVERSHOOT = 0.01;

/** A subproblem's weights as the case's own: with no added beam, and with all of the delivered dose. */
export function ownWeights({ matrix, pinnedWeight }: PlainCase, weights: Float64Array): Float64Array {
  const own = weights.slice(0, matrix.beams);
  return pinnedWeight === undefined ? own : own.with(-1, pinnedWeight);
}

interface MoveQuestion {
  limit: DoseLimit;
  others: readonly Limit[];
  /** A plan that holds the others and misses the limit, or else the longest move in Gy that is of interest. */
  from: Float64Array | number;
  /** How closely the move is pinned down, as a share of its length. */
  gap: number;
  /** Whether a plan may yet hold the limit as it is. The first that does ends the solve. */
  mayHold: boolean;
}

/** What it has found and proven can be read at any time. */
export class Move {
  private readonly problem: PlainCase;
  private readonly incumbent: Incumbent;
  /** Gy by which the subproblem's limit is the stricter. */
  private readonly overshoot: number;

  constructor(
    private readonly task: Task,
    { limit, others, from, gap, mayHold }: MoveQuestion,
  ) {
    this.overshoot = mayHold ? OVERSHOOT * limit.dose : 0;
    const known = typeof from === "number" ? from : standingOf(limit, doseOf(task.problem.matrix, from)).miss;
    const miss = known + this.overshoot;
    const aim = { ...limit, dose: beyond(limit, -this.overshoot) };
    const { problem, weightsFor } = caseOfMove(task.problem, others, aim, 1.1 * miss);
    const target = mayHold ? this.overshoot + ROUNDING_SHARE * slack(limit.dose) : -Infinity;
    this.problem = problem;
    this.incumbent = task.incumbent.forSubproblem(problem, gap, target);
    if (typeof from !== "number") this.incumbent.offer(weightsFor(from, miss));
  }

  /** The plan with the shortest move, if one holds the other limits. */
  get weights(): Float64Array | undefined {
    return this.incumbent.hasFeasiblePlan ? ownWeights(this.task.problem, this.incumbent.weights) : undefined;
  }

  /** Gy: it is proven that no shorter move will do. */
  get least(): number {
    return Math.max(0, this.incumbent.bound - this.overshoot);
  }

  get gap(): number {
    const { penalty } = this.incumbent;
    return penalty === null ? Infinity : this.incumbent.gapOf(penalty);
  }

  solve(effort: Task["effort"], isSpent: () => boolean): Steps {
    return until(this.task.solveSubproblem(this.problem, this.incumbent, effort), isSpent);
  }
}
