// Once a case is proven infeasible: which limits are to blame, how far they would have to move, and the closest plan.
import { type Case, doseOf, type Plan, type Remedy } from "@minpen/model";
import { judge } from "@minpen/model/internal/plan";
import { DELIVERED_CLASS } from "../problem/plain-case.ts";
import type { Incumbent } from "../run/incumbent.ts";
import type { Steps } from "../run/steps.ts";
import type { Task } from "../run/task.ts";
import {
  caseOfLimits,
  caseOfMove,
  type DoseLimit,
  hardLimitsOf,
  type Limit,
  nameOf,
  withLimitAt,
} from "./limit-cases.ts";

/** How closely a move is pinned down, as a share of its length. */
const MOVE_GAP = 2e-4;
/** Once one move is known, others are measured only within this much work: a second or two. */
const MORE_MOVES_WORK = 1e9;

/** Whatever has been found when the run is stopped is still true. */
export class Explanation {
  private conflict: Limit[];
  private isMinimal = false;
  private readonly moves: { limit: DoseLimit; remedy: Remedy; weights: Float64Array }[] = [];
  /** For a limit of the conflict: weights that hold the rest of it. */
  private readonly witnesses = new Map<Limit, Float64Array>();
  private readonly all: Limit[];
  /** The plan that breaks only the limit with the shortest move. */
  closest: Float64Array | undefined;

  constructor(private readonly task: Task) {
    this.all = hardLimitsOf(task.problem);
    this.conflict = this.all;
  }

  get fields(): Pick<Plan, "conflict" | "conflictIsMinimal" | "remedies"> {
    return {
      conflict: this.conflict.map(nameOf),
      conflictIsMinimal: this.isMinimal,
      remedies: this.moves.map(({ remedy }) => remedy),
    };
  }

  *run(): Steps {
    yield* this.shrink();
    const { core } = this.task.workspace.matrix;
    const lastWork = core.work + MORE_MOVES_WORK;
    // Classes are listed by priority, so the last limit is the one that a planner would move first.
    for (const limit of this.conflict.toReversed()) {
      if (
        limit !== "minWeight" &&
        limit.tissue.name !== DELIVERED_CLASS &&
        (this.moves.length === 0 || core.work < lastWork)
      )
        yield* this.measureMove(limit);
    }
    const best = this.moves.find(({ remedy }) => remedy.holdsAllLimits);
    if (!best) return;
    // The shortest move leaves no room at all, so the penalties get a hundredth more.
    const { dose, holdsAt } = best.remedy;
    const eased = withLimitAt(this.task.problem, best.limit, Math.max(0, holdsAt + (holdsAt - dose) / 100));
    const incumbent = this.task.incumbent.forSubproblem(eased);
    incumbent.offer(best.weights);
    try {
      yield* this.task.solveSubproblem(eased, incumbent, "brief");
    } finally {
      this.closest = incumbent.weights;
    }
  }

  private *attempt(problem: Case, gap: number, known?: Float64Array): Steps<Incumbent> {
    const incumbent = this.task.incumbent.forSubproblem(problem, gap);
    if (known) incumbent.offer(known);
    yield* this.task.solveSubproblem(problem, incumbent, "opening");
    return incumbent;
  }

  /** Drops each limit without which the rest still cannot hold. The ones that are hardest to test go first. */
  private *shrink(): Steps {
    const isConvex = (limit: Limit): boolean =>
      limit !== "minWeight" && (limit.goal.measure === "mean" || ["min", "max"].includes(limit.goal.text));
    for (const limit of this.all.toSorted((a, b) => Number(isConvex(a)) - Number(isConvex(b)))) {
      const rest = this.conflict.filter((other) => other !== limit);
      const result = yield* this.attempt(caseOfLimits(this.task.problem, rest), 1);
      if (result.isInfeasible) this.conflict = rest;
      else if (result.hasFeasiblePlan) this.witnesses.set(limit, result.weights);
    }
    this.isMinimal = this.conflict.every((limit) => this.witnesses.has(limit));
  }

  private *measureMove(limit: DoseLimit): Steps {
    const { problem } = this.task;
    let others = this.conflict.filter((other) => other !== limit);
    let witness = this.witnesses.get(limit);
    // An even rise in dose does not raise an EUD by as much.
    if (!witness || limit.goal.measure === "eud") return;
    if (this.all.length > this.conflict.length) {
      const everyOther = this.all.filter((other) => other !== limit);
      const result = yield* this.attempt(caseOfLimits(problem, everyOther), 1, witness);
      if (result.hasFeasiblePlan) {
        others = everyOther;
        witness = result.weights;
      }
    }
    const alone = {
      ...problem,
      classes: [{ ...limit.tissue, penalty: [], min: undefined, max: undefined, goals: [limit.goal] }],
    };
    const missIn = (weights: Float64Array): number =>
      -(judge(alone, weights, doseOf(problem.matrix, weights)).limits[0].margin ?? 0);

    const known = missIn(witness);
    if (!(known > 0)) return;
    const result = yield* this.attempt(caseOfMove(problem, others, limit, 1.1 * known), MOVE_GAP);
    const found = result.weights.slice(0, -1);
    const weights = result.hasFeasiblePlan && missIn(found) < known ? found : witness;
    const { dose, side } = limit.goal;
    const move = missIn(weights);
    const at = (distance: number): number => (side === "floor" ? dose - distance : dose + distance);
    const remedy = {
      ...nameOf(limit),
      dose,
      holdsAt: at(move),
      neededAtLeast: at(Math.min(move, result.bound)),
      holdsAllLimits: others.length === this.all.length - 1,
    };
    this.moves.push({ limit, remedy, weights });
    this.moves.sort((a, b) => Math.abs(a.remedy.holdsAt - a.remedy.dose) - Math.abs(b.remedy.holdsAt - b.remedy.dose));
    this.closest = this.moves.find((other) => other.remedy.holdsAllLimits)?.weights;
  }
}
