// Whether some of a case's limits can hold together. A plan that holds some limits answers every test of those at once.
import { doseOf } from "@minpen/model";
import { judge } from "@minpen/model/internal/plan";
import { type Steps, until } from "../run/steps.ts";
import type { Task } from "../run/task.ts";
import { caseOfLimits } from "./limit-cases.ts";
import { isMovable, isOnDose, type Limit, standingOf } from "./limits.ts";
import { ownWeights } from "./move.ts";

export interface Witness {
  readonly weights: Float64Array;
  readonly held: ReadonlySet<Limit>;
  /** Gy by which each limit on dose is missed: below 0 with room to spare. */
  readonly misses: ReadonlyMap<Limit, number>;
}

/** With `open`, the method gave up. With `spent`, it was stopped. */
type Answer = Witness | "infeasible" | "open" | "spent";

/** A limit with less room than this share of its dose counts as binding. */
const BINDING = 0.01;

/** Whether the plan breaks the limit or only just holds it. A limit on weights always may bind. */
export function binds(limit: Limit, { misses }: Witness): boolean {
  return !isOnDose(limit) || (misses.get(limit) ?? 0) >= -BINDING * limit.dose;
}

export class Witnesses {
  private readonly known: Witness[] = [];

  constructor(
    private readonly task: Task,
    private readonly limits: readonly Limit[],
  ) {}

  add(weights: Float64Array): Witness {
    const { problem } = this.task;
    const dose = doseOf(problem.matrix, weights);
    const {
      beamsBelowMinWeight,
      beamsAboveMaxWeight,
      fieldsUsed = [],
      layersUsed = 0,
    } = judge({ ...problem, classes: [] }, weights, dose);
    const { maxFields = Infinity, maxLayers = Infinity } = problem;
    const excess = {
      minWeight: beamsBelowMinWeight,
      maxWeight: beamsAboveMaxWeight,
      maxFields: fieldsUsed.length - maxFields,
      maxLayers: layersUsed - maxLayers,
    };
    const held = new Set<Limit>();
    const misses = new Map<Limit, number>();
    for (const limit of this.limits) {
      if (isOnDose(limit)) {
        const { holds, miss } = standingOf(limit, dose);
        misses.set(limit, miss);
        if (holds) held.add(limit);
      } else if (excess[limit] <= 0) held.add(limit);
    }
    const witness = { weights, held, misses };
    this.known.push(witness);
    return witness;
  }

  /** Of the known plans that hold these limits, the one that is nearest to holding `near` too. */
  find(limits: readonly Limit[], near?: Limit): Witness | undefined {
    const missOf = ({ misses }: Witness): number => (near && misses.get(near)) ?? 0;
    return this.known
      .filter(({ held }) => limits.every((limit) => held.has(limit)))
      .sort((a, b) => missOf(a) - missOf(b))[0];
  }

  *test(limits: readonly Limit[], effort: Task["effort"], isSpent: () => boolean): Steps<Answer> {
    const known = this.find(limits);
    if (known) return known;
    const problem = caseOfLimits(this.task.problem, limits);
    const incumbent = this.task.incumbent.forSubproblem(problem, 1);
    let wasStopped = false;
    yield* until(this.task.solveSubproblem(problem, incumbent, effort), () => {
      wasStopped = !incumbent.isSatisfied && isSpent();
      return wasStopped;
    });
    if (incumbent.isInfeasible) return "infeasible";
    // A test may leave out the limits that pin the delivered dose, and its plan must then stay as it is.
    const isPinned = this.limits.every((limit) => limits.includes(limit) || !isOnDose(limit) || isMovable(limit));
    this.add(isPinned ? ownWeights(this.task.problem, incumbent.weights) : incumbent.weights);
    return this.find(limits) ?? (wasStopped ? "spent" : "open");
  }
}
