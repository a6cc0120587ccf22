// The convex method on objectives that are not the case itself: relaxations for bounds, restrictions for plans.

import { log2, pow, slack } from "@minpen/model/internal/numerics";
import { capsOf } from "../../bounds/caps.ts";
import { relaxedConstraint } from "../../bounds/volume-relaxation.ts";
import { type Choice, objectiveFor } from "../../problem/choice.ts";
import { costNear } from "../../problem/costs.ts";
import { relaxed } from "../../problem/nonconvex-breaks.ts";
import { byRow, type Objective, withVariants } from "../../problem/objective.ts";
import { domainOf, isClosed, isConvex } from "../../problem/piecewise.ts";
import { HardLimits, leastOf } from "../../problem/slacks.ts";
import type { Point } from "../../problem/workspace.ts";
import { ROUNDING_SHARE } from "../../run/incumbent.ts";
import { type Steps, until } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import type { Monitor } from "./monitor.ts";
import { solveScreened } from "./screening.ts";

/** Keeps the objective's own best value and bound, and passes every plan on to the case's incumbent. */
class SubproblemMonitor implements Monitor {
  readonly target = -Infinity;
  /** The least value of the objective so far, and where it was. */
  value = Infinity;
  point: Point | undefined;
  bound = 0;
  isInfeasible = false;
  private readonly limits: HardLimits;

  constructor(
    protected readonly task: Task,
    private readonly objective: Objective,
    readonly gap: number,
    readonly isWarm: boolean,
  ) {
    this.limits = new HardLimits(objective);
  }

  get hasFeasiblePlan(): boolean {
    return this.point !== undefined;
  }

  get isSatisfied(): boolean {
    return this.isInfeasible || this.value * (1 - this.gap) <= this.bound + 1e-13;
  }

  offer(point: Point): void {
    offer(this.task, point);
    if (leastOf(this.limits.slacksAt(point.dose)) < -ROUNDING_SHARE * slack(1)) return;
    const value = costNear(this.task.workspace.matrix.core, this.objective, point.dose) + this.objective.constant;
    if (value < this.value) {
      this.value = value;
      this.point = point;
    }
  }

  offerBound(bound: number): void {
    this.bound = Math.max(this.bound, bound);
  }

  declareInfeasible(): void {
    this.isInfeasible = true;
  }
}

/** What is proven of a relaxation is proven of the case. */
class RelaxationMonitor extends SubproblemMonitor {
  /** There is no use in sharpening a bound by much less than it falls short. */
  override get isSatisfied(): boolean {
    const { penalty } = this.task.incumbent;
    return super.isSatisfied || (penalty !== null && this.value - this.bound <= 0.002 * (penalty - this.value));
  }

  override offerBound(bound: number): void {
    super.offerBound(bound);
    this.task.incumbent.offerBound(bound);
  }

  override declareInfeasible(): void {
    super.declareInfeasible();
    this.task.incumbent.declareInfeasible();
  }
}

/** Offers the best plan that makes this choice, and returns it. With `yields`, a jump that cannot be avoided is taken. `isTight` is as for `solveConvex`. */
export function* solveChoice(
  task: Task,
  choice: Choice,
  start: Point,
  gap: number,
  yields: boolean,
  isTight = false,
): Steps<Point | undefined> {
  const objective = objectiveFor(task.workspace, task.form, choice, yields);
  if (objective.tables.some(isClosed)) return undefined;
  const monitor = new SubproblemMonitor(task, objective, gap, true);
  yield* solveScreened(task.workspace, objective, start, monitor, isTight);
  return monitor.point;
}

/** A convex objective that is nowhere above the case: the convex hull of each row's penalty, and relaxed dose-volume constraints. */
export function relaxationOf({ form, workspace, incumbent }: Task, objective = form.objective): Objective {
  const { doses } = capsOf(workspace.matrix, form, incumbent.penalty ?? Infinity);
  // Caps are rounded up to powers of sqrt(2), so that rows still share their tables.
  const isBent = byRow(objective, (table) => Number(!isConvex(table)));
  const levels = Int32Array.from(doses, (cap, row) =>
    isBent[row] && cap < 2 ** 30 ? Math.max(1, 61 + Math.ceil(2 * log2(cap))) : 0,
  );
  const hull = withVariants(objective, levels, (table, level) =>
    isConvex(table) ? table : relaxed(table, level ? pow(2, (level - 61) / 2) : Infinity),
  );
  const floors = byRow(hull, (table) => domainOf(table).floor);
  const relaxedConstraints = form.volumeConstraints.flatMap((own) =>
    relaxedConstraint(own, own.side === "floor" ? floors : doses),
  );
  return { ...hull, couplings: [...hull.couplings, ...relaxedConstraints] };
}

/** Proves a bound on the case, or that it is infeasible, and returns the bound. `below` is nowhere above the case's objective on its plans. */
export function* solveRelaxation(task: Task, start: Point, isWarm = false, below = task.form.objective): Steps<number> {
  const objective = relaxationOf(task, below);
  const monitor = new RelaxationMonitor(task, objective, task.incumbent.gap / 2, isWarm);
  yield* solveScreened(task.workspace, objective, start, monitor);
  return monitor.bound;
}

/** For a method that keeps to some of the plans: a bound on all of them. The relaxation's own plans are not wanted. */
export function* boundWholeCase(task: Task): Steps {
  const whole = task.incumbent.forSubproblem(task.problem);
  whole.offer(task.incumbent.weights);
  try {
    yield* until(solveRelaxation({ ...task, incumbent: whole }, task.start), () => whole.isSatisfied);
  } finally {
    task.incumbent.offerBound(whole.bound);
  }
}
