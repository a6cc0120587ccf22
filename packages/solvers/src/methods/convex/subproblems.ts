// The convex method on objectives that are not the case itself: relaxations for bounds, restrictions for plans.

import { rowValues } from "@minpen/core-as/internal";
import { termPieces } from "@minpen/model/internal/case";
import { log2, pow, slack } from "@minpen/model/internal/numerics";
import { capsOf } from "../../bounds/caps.ts";
import { projectedOntoDomain } from "../../descent/augmented-lagrangian.ts";
import { type Choice, objectiveFor } from "../../problem/choice.ts";
import { isHard, type VolumeConstraint } from "../../problem/formulation.ts";
import { relaxed } from "../../problem/nonconvex-breaks.ts";
import { byRow, type Objective, withTerm, withVariants } from "../../problem/objective.ts";
import { domainOf, isClosed, isConvex, sum } from "../../problem/piecewise.ts";
import { pick, total } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import { ROUNDING_SHARE } from "../../run/incumbent.ts";
import { type Steps, until } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import type { Monitor } from "./monitor.ts";
import { solveConvex } from "./solve-convex.ts";

/** Keeps the objective's own best value and bound, and passes every plan on to the case's incumbent. */
class SubproblemMonitor implements Monitor {
  readonly target = -Infinity;
  /** The least value of the objective so far, and where it was. */
  value = Infinity;
  point: Point | undefined;
  bound = 0;
  isInfeasible = false;

  constructor(
    protected readonly task: Task,
    private readonly objective: Objective,
    readonly gap: number,
  ) {}

  get hasFeasiblePlan(): boolean {
    return this.point !== undefined;
  }

  get isSatisfied(): boolean {
    return this.isInfeasible || this.value * (1 - this.gap) <= this.bound + 1e-13;
  }

  offer(point: Point): void {
    offer(this.task, point);
    const within = projectedOntoDomain(this.objective, point.dose);
    if (!within.every((dose, row) => Math.abs(dose - point.dose[row]) <= ROUNDING_SHARE * slack(dose))) return;
    const value = rowValues(this.task.workspace.matrix.core, this.objective, within).cost + this.objective.constant;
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
    return super.isSatisfied || (penalty !== null && this.value - this.bound <= 0.02 * (penalty - this.value));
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

/** Offers the best plan that makes this choice, and returns it. With `yields`, a jump that cannot be avoided is taken. */
export function* solveChoice(
  task: Task,
  choice: Choice,
  start: Point,
  gap: number,
  yields: boolean,
): Steps<Point | undefined> {
  const objective = objectiveFor(task.workspace, task.form, choice, yields);
  if (objective.tables.some(isClosed)) return undefined;
  const monitor = new SubproblemMonitor(task, objective, gap);
  yield* solveConvex(task.workspace, objective, start, monitor);
  return monitor.point;
}

/**
 * Lagrangian relaxation of a hard dose-volume constraint. Its exempt rows can miss it by only so many Gy between them,
 * given their own limits: sum of misses <= allowance. So adding rate x (sum of misses - allowance) raises no plan's
 * penalty. The best rate is about the largest multiplier among the rows that are not exempt.
 */
function withConstraintDualised(
  objective: Objective,
  constraint: VolumeConstraint,
  doseCaps: Float64Array,
  multipliers: Float64Array,
): Objective {
  const { rows, side, dose, misses } = constraint;
  const sign = side === "floor" ? -1 : 1;
  const extremes = side === "floor" ? byRow(objective, (table) => domainOf(table).floor) : doseCaps;
  const worst = pick(extremes, rows)
    .map((extreme) => Math.max(0, sign * (extreme - dose)))
    .sort()
    .subarray(-misses);
  const allowance = total(worst);
  const rate = pick(multipliers, rows)
    .map((multiplier) => sign * multiplier)
    .sort()[rows.length - 1 - misses];
  // Where a row can miss by much of the dose itself, the allowance outweighs anything that the added term could bring.
  if (!(rate > 0 && allowance <= (misses * dose) / 2)) return objective;
  const table = sum([termPieces({ type: side === "floor" ? "under" : "over", dose, weight: rate, power: 1 })]);
  return { ...withTerm(objective, rows, table), constant: objective.constant - rate * allowance * (1 + 1e-12) };
}

/** Proves a bound on the case, or that it is infeasible, from the convex hull of each row's penalty. `multipliers` are a good plan's. */
export function* solveRelaxation(task: Task, start: Point, multipliers?: Float64Array): Steps {
  const { form, workspace, incumbent } = task;
  const { doses } = capsOf(workspace.matrix, form, incumbent.penalty ?? Infinity);
  // Caps are rounded up to powers of sqrt(2), so that rows still share their tables.
  const isBent = byRow(form.objective, (table) => Number(!isConvex(table)));
  const levels = Int32Array.from(doses, (cap, row) =>
    isBent[row] && cap < 2 ** 30 ? Math.max(1, 61 + Math.ceil(2 * log2(cap))) : 0,
  );
  const hull = withVariants(form.objective, levels, (table, level) =>
    isConvex(table) ? table : relaxed(table, level ? pow(2, (level - 61) / 2) : Infinity),
  );
  const penalised = multipliers
    ? form.volumeConstraints
        .filter(isHard)
        .reduce((all, constraint) => withConstraintDualised(all, constraint, doses, multipliers), hull)
    : hull;
  // Either may give the better bound.
  for (const objective of new Set([hull, penalised])) {
    yield* solveConvex(workspace, objective, start, new RelaxationMonitor(task, objective, incumbent.gap / 2));
  }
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
