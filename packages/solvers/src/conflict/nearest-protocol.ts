// When a search has found no plan: the nearest limits that a plan does hold. Few limits move,
// and those listed first move least.
import type { Case, Plan } from "@minpen/model";
import type { PlainCase } from "../problem/plain-case.ts";
import type { Budget } from "../run/budget.ts";
import type { Incumbent } from "../run/incumbent.ts";
import { type Steps, until } from "../run/steps.ts";
import type { Task } from "../run/task.ts";
import { beyond, type DoseLimit, hardLimitsOf, isMovable, type Limit, nameOf, withLimits } from "./limits.ts";
import { Move, ownWeights } from "./move.ts";
import { binds, type Witness, Witnesses } from "./witnesses.ts";

/** A search finds no plan on the very edge, so a limit gets as much room again as it moved, within these shares of its dose. */
const ROOM = { least: 0.01, most: 0.05 };
/** Multiples of that room, which are tried in turn. */
const ROOMS = [1, 2, 4, 8];
/** A move is pinned down more closely than the room that it is given. */
const MOVE_GAP = 0.005;
/** With no limit on the run, the work here goes by what the search took, or by this if that is more: a few seconds. */
const LEAST_WORK = 5;
/** A plan that needs more than this factor to reach a floor hardly reaches its voxels. */
const MOST_SCALING = 100;

/** The limit with room beyond its miss, rounded outwards to the three digits that are printed. */
function withRoom(limit: DoseLimit, miss: number, room: number): DoseLimit {
  const reached = beyond(limit, miss);
  const exact = beyond(
    { ...limit, dose: reached },
    room * Math.min(Math.max(miss, ROOM.least * reached), ROOM.most * reached),
  );
  const nearest = Number(exact.toPrecision(3));
  const isInside = limit.side === "floor" ? nearest > exact : nearest < exact;
  const lastDigit = Number(`1e${Number(exact.toExponential().split("e")[1]) - 2}`);
  return { ...limit, dose: isInside ? Number(beyond({ ...limit, dose: nearest }, lastDigit).toPrecision(3)) : nearest };
}

/** Whatever has been found when the run is stopped is still true. */
export class NearestProtocol {
  private readonly all: Limit[];
  private readonly witnesses: Witnesses;
  /** The plan whose misses are the moves. */
  private nearest: Witness | undefined;
  /** The least room is given only once it is confirmed. */
  private room = ROOMS[1];
  /** The solve from scratch that found a plan with that room. */
  private confirmed: Incumbent | undefined;

  /** `solveAfresh` does with a variant of the case what a new run would. */
  constructor(
    private readonly task: Task,
    given: Case,
    private readonly solveAfresh: (variant: PlainCase, incumbent: Incumbent) => Steps,
  ) {
    this.all = hardLimitsOf(task.problem, given);
    this.witnesses = new Witnesses(task, this.all);
  }

  get result(): { protocol: NonNullable<Plan["nearestProtocol"]>; weights: Float64Array } | undefined {
    const { nearest, confirmed, task } = this;
    if (!nearest) return undefined;
    const missed = this.missedBy(nearest);
    const moved = this.movedFor(nearest, this.room);
    const incumbent = confirmed ?? task.incumbent.forSubproblem(withLimits(task.problem, moved));
    incumbent.offer(nearest.weights);
    if (incumbent.penalty === null || missed.length === 0) return undefined;
    const moves = missed.map((limit, i) => ({
      ...limit.name,
      dose: limit.dose,
      reached: beyond(limit, nearest.misses.get(limit) ?? 0),
      movedTo: moved[i].dose,
    }));
    const heaviest = nearest.weights
      .subarray(0, task.problem.costedBeams)
      .reduce((most, own) => Math.max(most, own), 0);
    const opposed = this.all.filter((limit) => {
      if (limit === "maxWeight") return heaviest >= (1 - MOVE_GAP) * (task.problem.maxWeight ?? Infinity);
      return typeof limit === "string" || (isMovable(limit) && binds(limit, nearest));
    });
    return {
      protocol: {
        opposed: opposed.map(nameOf),
        moves,
        penalty: incumbent.penalty,
        solvedAfresh: confirmed !== undefined,
      },
      weights: incumbent.weights,
    };
  }

  /** It ends early if a plan turns up that holds every limit, or a first proof that none does. The task's incumbent is told. */
  *run(budget: Budget): Steps {
    const { incumbent } = this.task;
    const wasInfeasible = incumbent.isInfeasible;
    yield* until(
      this.findAndConfirm(budget),
      () => incumbent.hasFeasiblePlan || incumbent.isInfeasible !== wasInfeasible,
    );
  }

  private *findAndConfirm(budget: Budget): Steps {
    const [closest] = [this.task.incumbent.weights, this.task.start.weights]
      .map((weights) => this.raisedToFloors(weights))
      .sort((a, b) => this.floorsMissedBy(a).length - this.floorsMissedBy(b).length);
    this.nearest = closest;
    if (this.missedBy(closest).length === 0) return;
    yield;
    const work = Math.max(LEAST_WORK, budget.work);
    const finding = budget.part(0.6, work / 2);
    const freed = yield* this.freeFewest(closest, finding);
    yield* this.approach(freed, finding);
    yield* this.tryOtherLimits(freed, finding.share(1));
    yield* this.confirm(budget.part(1, work));
  }

  private missedBy({ held }: Witness): DoseLimit[] {
    return this.all.filter(isMovable).filter((limit) => !held.has(limit));
  }

  private floorsMissedBy(witness: Witness): DoseLimit[] {
    return this.missedBy(witness).filter(({ side }) => side === "floor");
  }

  /** Gy */
  private longestMoveOf(witness: Witness): number {
    return Math.max(0, ...this.missedBy(witness).map((limit) => witness.misses.get(limit) ?? 0));
  }

  /** Giving next to no dose may miss by the fewest Gy, but is no advice. So the plan is scaled up until its floors hold. */
  private raisedToFloors(weights: Float64Array): Witness {
    const { problem } = this.task;
    const { minWeight, maxWeight = Infinity } = problem;
    const given = this.witnesses.add(ownWeights(problem, weights));
    const factors = this.floorsMissedBy(given).map((limit) => limit.dose / beyond(limit, given.misses.get(limit) ?? 0));
    const factor = Math.max(1, ...factors.filter((own) => own < MOST_SCALING));
    const allowed = (weight: number): number =>
      weight < minWeight / 2 ? 0 : Math.min(Math.max(weight, minWeight), maxWeight);
    return this.add(
      ownWeights(
        problem,
        weights.map((weight) => allowed(factor * weight)),
      ),
    );
  }

  private movedFor(witness: Witness, room: number): DoseLimit[] {
    return this.missedBy(witness).map((limit) => withRoom(limit, witness.misses.get(limit) ?? 0, room));
  }

  private add(weights: Float64Array): Witness {
    const witness = this.witnesses.add(weights);
    if (this.missedBy(witness).length === 0) this.task.incumbent.offer(weights);
    return witness;
  }

  /** Frees the limits that the closest plan misses, until a plan holds all the rest: the worst ceiling first, and floors last. */
  private *freeFewest(closest: Witness, budget: Budget): Steps<DoseLimit[]> {
    const shareMissed = (limit: DoseLimit): number =>
      limit.side === "floor" ? 0 : Math.min((closest.misses.get(limit) ?? 0) / limit.dose, Number.MAX_VALUE);
    const missed = this.missedBy(closest).sort((a, b) => shareMissed(b) - shareMissed(a));
    for (let count = 1; count < missed.length; count++) {
      const freed = missed.slice(0, count);
      const answer = yield* this.witnesses.test(this.without(freed), "brief", budget.share(1 / (missed.length + 1)));
      if (answer === "infeasible") this.task.incumbent.declareInfeasible();
      yield;
      if (typeof answer === "string") continue;
      this.add(answer.weights);
      return freed;
    }
    return missed;
  }

  private without(freed: readonly Limit[]): Limit[] {
    return this.all.filter((limit) => !freed.includes(limit));
  }

  /** Brings each freed limit as near as it can be, in the case's order, and keeps it there. */
  private *approach(freed: readonly DoseLimit[], budget: Budget): Steps {
    const others = this.without(freed);
    this.nearest = this.witnesses.find(others, freed[0]) ?? this.nearest;
    const inOrder = this.all.filter(isMovable).filter((limit) => freed.includes(limit));
    for (const [i, limit] of inOrder.entries()) {
      if (this.nearest && !this.nearest.held.has(limit))
        yield* this.move(limit, others, this.nearest.weights, budget.share(1 / (inOrder.length - i)));
      const miss = this.nearest?.held.has(limit) ? 0 : (this.nearest?.misses.get(limit) ?? 0);
      others.push({ ...limit, dose: beyond(limit, (1 + MOVE_GAP) * miss) });
    }
  }

  /** Another limit that binds may have a shorter way to go by itself. */
  private *tryOtherLimits(freed: readonly DoseLimit[], isSpent: () => boolean): Steps {
    for (const limit of this.all.filter(isMovable).toReversed()) {
      const { nearest } = this;
      if (!nearest || isSpent()) return;
      // A floor at less than half its dose is no longer the same treatment.
      const most = Math.min(this.longestMoveOf(nearest), limit.side === "floor" ? limit.dose / 2 : Infinity);
      if (binds(limit, nearest) && (freed.length > 1 || freed[0] !== limit))
        yield* this.move(limit, this.without([limit]), most, isSpent);
    }
  }

  /** From a plan, the result takes that plan's place. From a distance, it does only if it is shorter. */
  private *move(
    limit: DoseLimit,
    others: readonly Limit[],
    from: Float64Array | number,
    isSpent: () => boolean,
  ): Steps {
    const move = new Move(this.task, { limit, others, from, gap: MOVE_GAP, mayHold: true });
    const isPatient = this.task.effort === "patient" && typeof from !== "number";
    try {
      yield* move.solve(isPatient ? "opening" : "brief", isSpent);
    } finally {
      const { weights } = move;
      const found = weights && this.add(weights);
      if (found && (typeof from !== "number" || this.longestMoveOf(found) < from)) this.nearest = found;
    }
    yield;
  }

  /** Solves the moved case as its planner will, and widens the room until that finds a plan. */
  private *confirm(budget: Budget): Steps {
    const { nearest, task } = this;
    if (!nearest) return;
    for (const [i, room] of ROOMS.entries()) {
      const isSpent = budget.share(1 / (ROOMS.length - i));
      const variant = withLimits(task.problem, this.movedFor(nearest, room));
      const incumbent = task.incumbent.forSubproblem(variant);
      try {
        yield* until(
          this.solveAfresh(variant, incumbent),
          () => isSpent() || (incumbent.hasFeasiblePlan && task.effort !== "patient"),
        );
      } finally {
        if (incumbent.hasFeasiblePlan) {
          this.confirmed = incumbent;
          this.room = room;
          task.incumbent.offer(incumbent.weights);
        }
      }
      if (this.confirmed) return;
      // A solve that ran out of its share says nothing against this room.
      if (!isSpent()) this.room = ROOMS[i + 1] ?? room;
    }
  }
}
