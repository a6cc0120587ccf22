// The search's bounds, which are worked on between its passes: the convex relaxation, and the hitting set.

import { HittingSet } from "../../bounds/sets/hitting-set.ts";
import { costInequalities, limitInequalities } from "../../bounds/sets/thresholds.ts";
import { nonconvexBreaksOf } from "../../problem/nonconvex-breaks.ts";
import type { Point } from "../../problem/workspace.ts";
import { Background, type Steps } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { solveRelaxation } from "../convex/subproblems.ts";
import { boundBySets, refuteBySets } from "./set-bounds.ts";

export class Bounding {
  private sets: HittingSet | undefined;
  private readonly relaxation: Background;
  private bounding: Background | undefined;
  private refuting: Background | undefined;
  private convexPart = 0;

  constructor(
    private readonly task: Task,
    /** Where the relaxation starts, once its turn has come. */
    start: () => Point,
  ) {
    this.relaxation = new Background(task.workspace.matrix.core, this.relax(start));
  }

  /** The work that the sets have had. */
  get setWork(): number {
    return this.bounding?.work ?? 0;
  }

  /**
   * As in a `Schedule`. A row that is lost anyway would only push others over their jumps. With `followsSets`, a row that the
   * fractional hitting set takes is also cheaper to give up, so that it is traded for those that share its sets.
   */
  discounts(followsSets: boolean): Int32Array | undefined {
    if (!this.sets?.best.value) return undefined;
    const { tables, tableOf } = this.task.form.sampled;
    const { inequalities, unavoidable, packing } = this.sets;
    const isOneJump = tables.map(nonconvexBreaksOf).map((breaks) => breaks.length === 1 && breaks[0].jump > 0);
    const discounts = new Int32Array(tableOf.length);
    for (const [i, { row }] of inequalities.thresholds.entries())
      if (isOneJump[tableOf[row]]) discounts[row] = unavoidable.has(i) ? 2 : Number(followsSets && packing.z[i] > 0.75);
    return discounts;
  }

  finishRelaxation(): Steps {
    return this.relaxation.runFor(Infinity);
  }

  /** For the sets alone, once there is a plan. */
  *runSetsFor(work: number): Steps {
    yield* this.startBounding().runFor(work);
  }

  /** What the relaxation leaves of its half goes to the sets. */
  *runFor(work: number): Steps {
    const { task, relaxation } = this;
    const sets = task.incumbent.hasFeasiblePlan ? this.startBounding() : this.startRefuting();
    const before = relaxation.work + sets.work;
    const left = (): number => before + work - relaxation.work - sets.work;
    yield* sets.runFor(work / 2);
    yield* relaxation.runFor(left());
    yield* sets.runFor(left());
  }

  dispose(): void {
    for (const own of [this.relaxation, this.bounding, this.refuting]) own?.dispose();
  }

  private *relax(start: () => Point): Steps {
    this.convexPart = yield* solveRelaxation(this.task, start(), true);
  }

  private startBounding(): Background {
    const { task } = this;
    this.refuting?.dispose();
    this.sets ??= new HittingSet(task, costInequalities(task.form));
    this.bounding ??= new Background(
      task.workspace.matrix.core,
      boundBySets(task, this.sets, () => this.convexPart),
    );
    return this.bounding;
  }

  private startRefuting(): Background {
    const { task } = this;
    this.refuting ??= new Background(
      task.workspace.matrix.core,
      refuteBySets(task, new HittingSet(task, limitInequalities(task.form))),
    );
    return this.refuting;
  }
}
