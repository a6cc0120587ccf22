// The case with only some of its fields or layers, which is an ordinary case.
import { type GroupLimit, groupLimitsOf, groupsUsed, MatrixView } from "@minpen/model/internal/case";
import { strictest } from "../../problem/formulation.ts";
import { byRow } from "../../problem/objective.ts";
import { minimiser } from "../../problem/piecewise.ts";
import type { PlainCase } from "../../problem/plain-case.ts";
import { largest, total } from "../../problem/vectors.ts";
import type { Incumbent } from "../../run/incumbent.ts";
import type { MethodName } from "../../run/settings.ts";
import { type Steps, until } from "../../run/steps.ts";
import type { RunContext, Task } from "../../run/task.ts";

export interface BindingLimit extends GroupLimit {
  /** Those with any beam that is not switched off. */
  readonly groups: readonly number[];
}

/** The first limit that some plan could break. */
export function bindingGroupLimit(problem: PlainCase): BindingLimit | undefined {
  return groupLimitsOf(problem)
    .map((limit) => {
      const isOn = new Uint8Array(problem.matrix.beams).fill(1);
      for (const beam of problem.idleBeams ?? []) isOn[beam] = 0;
      return { ...limit, groups: groupsUsed(limit.groupOf, isOn) };
    })
    .find(({ groups, most }) => groups.length > most);
}

/** What is known of the best plan on some groups. */
export interface Outcome {
  /** Infinite if there is none. */
  bound: number;
  /** Infinite if none was found. */
  penalty: number;
  weights: Float64Array;
}

/** From this gap on, the convex method works out a bound in every round. */
const EARLY_GAP = 0.3;
/** What it costs to set up a case, for each of its voxels. */
const SETUP_WORK = 30;

export class Subsets {
  /** What a unit of each beam's weight gives of the dose that the rows want. */
  readonly usefulness: Float64Array;
  private readonly known = new Map<string, Outcome>();

  constructor(
    readonly task: Task,
    readonly limit: BindingLimit,
    private readonly method: MethodName,
  ) {
    const { matrix } = task.workspace;
    const wanted = byRow(strictest(task.form), (table) => minimiser(table, 0).dose);
    this.usefulness = matrix.project(largest(wanted) > 0 ? wanted : wanted.fill(1));
  }

  /** Each group's share of the useful dose. */
  sharesIn(weights: Float64Array): Map<number, number> {
    const { groupOf, groups } = this.limit;
    const sums = new Map(groups.map((group) => [group, 0]));
    for (let beam = 0; beam < groupOf.length; beam++)
      if (weights[beam] > 0)
        sums.set(groupOf[beam], (sums.get(groupOf[beam]) ?? 0) + weights[beam] * this.usefulness[beam]);
    const whole = total([...sums.values()]) || 1;
    return new Map([...sums].map(([group, sum]) => [group, sum / whole]));
  }

  /** Where only a bound or a direction is wanted, the least weight is relaxed: it costs much time, and changes little. */
  caseOf(groups: readonly number[], isRelaxed = groups.length > this.limit.most): PlainCase {
    const { problem, workspace } = this.task;
    const { key, groupOf } = this.limit;
    const isKept = new Set(groups);
    const isIdle = new Set(problem.idleBeams);
    const idleBeams = workspace.matrix.allColumns.filter(
      (beam) => isIdle.has(beam) || (beam < groupOf.length && !isKept.has(groupOf[beam])),
    );
    const { voxels, beams, scale, parts } = MatrixView.of(problem.matrix);
    const matrix = new MatrixView(voxels, beams, scale, parts, idleBeams);
    return { ...problem, [key]: undefined, minWeight: isRelaxed ? 0 : problem.minWeight, idleBeams, matrix };
  }

  /** Solves `problem` from these weights, without those that it has switched off, until it ends or `isEnough`. */
  *solve(
    problem: PlainCase,
    own: Incumbent,
    from: Float64Array | undefined,
    effort: RunContext["effort"],
    isEnough = (): boolean => false,
  ): Steps {
    const { task } = this;
    const start = from?.slice();
    if (start) for (const beam of problem.idleBeams ?? []) start[beam] = 0;
    task.workspace.matrix.core.work += SETUP_WORK * problem.matrix.voxels;
    yield* until(
      task.solveSubproblem(problem, own, effort, this.method, start?.some(Boolean) ? start : undefined),
      isEnough,
    );
  }

  /** The penalty that a choice has to be below to matter. */
  get cutOff(): number {
    const { penalty, gap, target, bound } = this.task.incumbent;
    return penalty === null ? Infinity : penalty * (1 - (bound <= target ? 0 : 0.99 * gap));
  }

  outcomeOf(groups: readonly number[]): Outcome | undefined {
    return this.known.get(groups.toSorted((a, b) => a - b).join());
  }

  /** Finds out whether these groups can beat the best plan. If they are few enough and do, they get their best plan. */
  *test(groups: readonly number[], from: Float64Array | undefined, effort: RunContext["effort"]): Steps<Outcome> {
    const { incumbent } = this.task;
    const { cutOff } = this;
    const earlier = this.outcomeOf(groups);
    if (earlier && (earlier.bound >= cutOff || effort === "brief")) return earlier;
    const problem = this.caseOf(groups);
    const isAllowed = groups.length <= this.limit.most;
    const relaxed = problem.minWeight > 0 ? yield* this.relaxedOutcome(groups, from) : undefined;
    if (relaxed && relaxed.bound >= cutOff) return this.remember(groups, relaxed);
    const rough = incumbent.forSubproblem(problem, EARLY_GAP, cutOff);
    const isDecided = (own: Incumbent): boolean =>
      own.bound >= this.cutOff || (own.penalty !== null && own.gapOf(own.penalty) <= incumbent.gap / 2);
    let own = rough;
    try {
      yield* this.solve(problem, rough, earlier?.weights ?? relaxed?.weights ?? from, effort, () => isDecided(rough));
      if (isAllowed && rough.hasReachedTarget && !isDecided(rough)) {
        incumbent.offer(rough.weights);
        own = incumbent.forSubproblem(problem, incumbent.gap / 2);
        yield* this.solve(problem, own, rough.weights, effort);
      }
    } finally {
      if (isAllowed && (!incumbent.hasFeasiblePlan || (own.penalty ?? Infinity) < (incumbent.penalty as number)))
        incumbent.offer(own.weights);
    }
    const bound = own.isInfeasible
      ? Infinity
      : Math.max(own.bound, rough.bound, earlier?.bound ?? 0, relaxed?.bound ?? 0);
    const outcome = this.remember(groups, { bound, penalty: own.penalty ?? Infinity, weights: own.weights });
    yield;
    return outcome;
  }

  private *relaxedOutcome(groups: readonly number[], from: Float64Array | undefined): Steps<Outcome> {
    const { incumbent } = this.task;
    const problem = this.caseOf(groups, true);
    const own = incumbent.forSubproblem(problem, incumbent.gap / 2);
    yield* this.solve(problem, own, from, "brief", () => own.bound >= this.cutOff);
    return { bound: own.isInfeasible ? Infinity : own.bound, penalty: Infinity, weights: own.weights };
  }

  private remember(groups: readonly number[], outcome: Outcome): Outcome {
    this.known.set(groups.toSorted((a, b) => a - b).join(), outcome);
    return outcome;
  }
}
