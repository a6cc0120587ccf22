// Once a case is proven infeasible: which limits are to blame, how far they would have to move, and the closest plan.
import type { Plan, Remedy } from "@minpen/model";
import type { Budget } from "../run/budget.ts";
import { type Steps, until } from "../run/steps.ts";
import type { Task } from "../run/task.ts";
import { beyond, type DoseLimit, hardLimitsOf, isMovable, isOnDose, type Limit, nameOf, withLimits } from "./limits.ts";
import { Move } from "./move.ts";
import { binds, type Witness, Witnesses } from "./witnesses.ts";

/** How closely a move is pinned down, as a share of its length: in any case, and while that is cheap. From `near`, the rest is a few steps. */
const MOVE_GAP = { loose: 0.05, near: 0.01, sharp: 2e-4 };
/** Work that nobody waits for: a second or two. */
const CHEAP_WORK = 2.5;
/** A solve gets as much work as the proof took, times these. The larger are only for solves that ran out of it. */
const PATIENCE = [1, 4, 16];

/** Whether the limit may bring yes-or-no choices, which make a test hard. */
function isCombinatorial(limit: Limit): boolean {
  if (!isOnDose(limit)) return limit === "minWeight";
  const [{ goal }] = limit.parts;
  return goal.measure === "volume" && goal.percent !== (goal.side === "floor" ? 100 : 0);
}

/** Whatever has been found when the run is stopped is still true. */
export class Explanation {
  private readonly all: Limit[];
  private readonly witnesses: Witnesses;
  private conflict: Limit[];
  private readonly moves = new Map<DoseLimit, { remedy: Remedy; weights: Float64Array }>();
  private easedWeights: Float64Array | undefined;

  constructor(
    private readonly task: Task,
    private readonly budget: Budget,
  ) {
    this.all = hardLimitsOf(task.problem);
    this.conflict = this.all;
    this.witnesses = new Witnesses(task, this.all);
  }

  get fields(): Pick<Plan, "conflict" | "conflictIsMinimal" | "remedies"> {
    return {
      conflict: this.conflict.map(nameOf),
      conflictIsMinimal: this.conflict.every((limit) => this.witnesses.find(this.without(limit))),
      remedies: this.shortestFirst.map(({ remedy }) => remedy),
    };
  }

  /** The plan that breaks only the limit with the shortest move. */
  get closest(): Float64Array | undefined {
    return this.easedWeights ?? this.shortestFirst.find(({ remedy }) => remedy.holdsAllLimits)?.weights;
  }

  private get shortestFirst(): { limit: DoseLimit; remedy: Remedy; weights: Float64Array }[] {
    const lengthOf = ({ holdsAt, dose }: Remedy): number => Math.abs(holdsAt - dose);
    return [...this.moves]
      .filter(([limit]) => this.conflict.includes(limit))
      .map(([limit, move]) => ({ limit, ...move }))
      .sort((a, b) => lengthOf(a.remedy) - lengthOf(b.remedy));
  }

  private without(limit: Limit, among = this.conflict): Limit[] {
    return among.filter((other) => other !== limit);
  }

  *run(): Steps {
    const work = Math.max(CHEAP_WORK, this.budget.work);
    const closest = this.witnesses.add(this.task.incumbent.weights);
    this.witnesses.add(new Float64Array(closest.weights.length));
    yield* this.dropSlackLimits(closest, work);
    const roomOf = (limit: Limit): number =>
      isOnDose(limit) ? -(closest.misses.get(limit) ?? 0) / limit.dose || 0 : 0;
    let untested = this.conflict.toSorted(
      (a, b) => Number(isCombinatorial(b)) - Number(isCombinatorial(a)) || roomOf(b) - roomOf(a) || 0,
    );
    for (const patience of PATIENCE) {
      untested = yield* this.shrink(untested, patience * work);
      yield* this.measureMoves(patience * work);
      if (untested.length === 0) break;
    }
    yield* this.planWithShortestMove(work);
  }

  /** One test for all the limits that the closest plan holds with room. */
  private *dropSlackLimits(closest: Witness, work: number): Steps {
    const binding = this.all.filter((limit) => binds(limit, closest));
    if (binding.length > this.all.length - 2) return;
    if ((yield* this.witnesses.test(binding, "opening", this.budget.allow(work))) === "infeasible")
      this.conflict = binding;
  }

  /** Drops each limit without which the rest still cannot hold. Returns those whose test ran out of work. */
  private *shrink(limits: readonly Limit[], work: number): Steps<Limit[]> {
    const untested: Limit[] = [];
    for (const limit of limits) {
      const rest = this.without(limit);
      const answer = yield* this.witnesses.test(rest, "opening", this.budget.allow(work));
      if (answer === "infeasible") this.conflict = rest;
      else if (answer === "spent") untested.push(limit);
    }
    return untested;
  }

  /** Once one move is known, others are measured only while that is cheap. */
  private *measureMoves(work: number): Steps {
    const isLate = this.budget.allow(CHEAP_WORK);
    // Classes are listed by priority, so the last limit is the one that a planner would move first.
    for (const limit of this.conflict.filter(isMovable).toReversed()) {
      const hasRemedy = this.shortestFirst.length > 0;
      if (hasRemedy && isLate()) return;
      if (!this.moves.has(limit) && this.witnesses.find(this.without(limit)))
        yield* this.measureMove(limit, hasRemedy ? CHEAP_WORK / 2 : work);
    }
  }

  private *measureMove(limit: DoseLimit, work: number): Steps {
    const everyOther = this.without(limit, this.all);
    const answer = yield* this.witnesses.test(everyOther, "opening", this.budget.allow(work));
    const holdsAllLimits = typeof answer !== "string";
    const others = holdsAllLimits ? everyOther : this.without(limit);
    const missIn = (witness: Witness | undefined): number => witness?.misses.get(limit) ?? 0;
    const known = this.witnesses.find(others, limit);
    if (!known || !(missIn(known) > 0)) return;

    const move = new Move(this.task, { limit, others, from: known.weights, gap: MOVE_GAP.sharp, mayHold: false });
    const isDear = this.budget.allow(CHEAP_WORK);
    const isSpent = this.budget.allow(2 * work);
    try {
      yield* move.solve(
        "opening",
        () => isSpent() || (move.gap <= MOVE_GAP.loose && move.gap > MOVE_GAP.near && isDear()),
      );
    } finally {
      this.witnesses.add(move.weights ?? known.weights);
      const best = this.witnesses.find(others, limit) ?? known;
      const remedy = {
        ...limit.name,
        dose: limit.dose,
        holdsAt: beyond(limit, missIn(best)),
        neededAtLeast: beyond(limit, Math.min(missIn(best), move.least)),
        holdsAllLimits,
      };
      this.moves.set(limit, { remedy, weights: best.weights });
    }
  }

  private *planWithShortestMove(work: number): Steps {
    const best = this.shortestFirst.find(({ remedy }) => remedy.holdsAllLimits);
    if (!best) return;
    const { limit, remedy, weights } = best;
    // The shortest move leaves no room at all, so the penalties get a hundredth more.
    const dose = beyond(limit, 1.01 * Math.abs(remedy.holdsAt - remedy.dose));
    const eased = withLimits(this.task.problem, [{ ...limit, dose }]);
    const incumbent = this.task.incumbent.forSubproblem(eased);
    incumbent.offer(weights);
    try {
      yield* until(this.task.solveSubproblem(eased, incumbent, "brief"), this.budget.allow(work));
    } finally {
      this.easedWeights = incumbent.weights;
    }
  }
}
