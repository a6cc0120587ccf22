// The anytime method for cases that are not convex: a multi-start of continuation, local search and a convex polish.

import { choiceAt } from "../../problem/choice.ts";
import { isHard } from "../../problem/formulation.ts";
import { countPositive } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import { newtonWork } from "../convex/solve-convex.ts";
import { solveChoice, solveRelaxation } from "../convex/subproblems.ts";
import { type ContinuationResult, runContinuation, type Schedule } from "./continuation.ts";
import { firstPlanFrom } from "./first-plan.ts";
import { improveByMoves } from "./moves.ts";
import { Overlaps } from "./overlap.ts";
import { type Random, seededRandom } from "./random.ts";
import { firstSchedule, nextSchedule } from "./restarts.ts";

/** The search ends once both this many passes and this much work have gained less than a tenth of the gap, or after `most` passes. */
const PATIENCE = {
  brief: { passes: 2, work: 0, most: 2 },
  opening: { passes: 1, work: 2e8, most: 8 },
  usual: { passes: 4, work: 1e9, most: 60 },
  patient: { passes: 1000, work: 0, most: 1000 },
};

/** Under tight limits, passes differ by several percent, so the usual patience is this many. */
const TIGHT_PASSES = 12;
/** Work that takes a moment on any machine. */
const SMALL_WORK = 3e7;

class Search {
  private readonly random: Random;
  private readonly overlaps: Overlaps;
  private continuationWork = 0;
  private polishingWork = 0;
  private isTight = false;
  /** The least share of a pass's penalty that polishing has left, under tight limits. */
  private polishRatio = 1;

  constructor(private readonly task: Task) {
    this.random = seededRandom(task.seed);
    this.overlaps = new Overlaps(task.workspace.matrix);
  }

  private get work(): number {
    return this.task.workspace.matrix.core.work;
  }

  *run(): Steps {
    const { task } = this;
    const { incumbent } = task;
    let first = yield* this.pass(firstSchedule(task, this.random, false), (point) => this.testLimits(point));
    if (this.isTight) first = yield* this.pass(firstSchedule(task, this.random, true));
    if (task.effort === "brief" && first.penalty !== null) return;
    yield* solveRelaxation(task, first.point, true);

    const patience = PATIENCE[task.effort];
    let mark = incumbent.penalty ?? Infinity;
    let idlePasses = 0;
    let idleSince = this.work;
    while (
      idlePasses < patience.most &&
      (idlePasses < (this.isTight && task.effort === "usual" ? TIGHT_PASSES : patience.passes) ||
        this.work - idleSince < patience.work)
    ) {
      yield* this.pass(nextSchedule(task, this.overlaps, this.random, this.isTight));
      idlePasses++;
      const penalty = incumbent.penalty ?? Infinity;
      if (penalty < mark * (1 - Math.max(1e-6, incumbent.gap / 10))) {
        mark = penalty;
        idlePasses = 0;
        idleSince = this.work;
      }
    }
  }

  /** Looks for a first plan. Returns whether the pass may go on as it began. */
  private *testLimits(point: Point): Steps<boolean> {
    const { form, incumbent } = this.task;
    yield* firstPlanFrom(this.task, point);
    this.isTight = !incumbent.hasFeasiblePlan && form.minWeight === 0 && form.volumeConstraints.some(isHard);
    return !this.isTight;
  }

  private *pass(schedule: Schedule, onceSettled?: (point: Point) => Steps<boolean>): Steps<ContinuationResult> {
    const { task } = this;
    const before = this.work;
    const best = task.incumbent.penalty ?? Infinity;
    const continued = yield* runContinuation(task, schedule, onceSettled);
    const spent = this.work - before;
    this.continuationWork += spent;
    if (task.form.nonconvexCouplings.length > 0 || schedule.isTight !== this.isTight) return continued;

    let { point, penalty } = continued;
    // Moves know nothing of couplings.
    if (penalty !== null && task.form.objective.couplings.length === 0) {
      penalty = yield* improveByMoves(
        task,
        point,
        penalty,
        this.overlaps,
        this.random,
        Math.max(spent / 20, Math.min(spent, SMALL_WORK)),
      );
      if (penalty === task.incumbent.penalty) point = task.workspace.pointAt(task.incumbent.weights);
    }
    const isPromising = penalty === null ? best === Infinity : this.polishRatio * penalty < best;
    if (spent < SMALL_WORK || (isPromising && this.polishingWork < this.continuationWork * (this.isTight ? 1 : 0.2)))
      yield* this.polish(point, penalty, spent);
    return continued;
  }

  /** Solves exactly for the plan's own choice of voxels and beams, unless that would take far longer than continuation did. */
  private *polish(point: Point, penalty: number | null, continuationWork: number): Steps {
    const { task } = this;
    if (3 * newtonWork(task.workspace, countPositive(point.weights)) > Math.max(SMALL_WORK, continuationWork)) return;
    const before = this.work;
    const polished = yield* solveChoice(
      task,
      choiceAt(task.form, point),
      point,
      task.incumbent.gap / 10,
      true,
      this.isTight,
    );
    const reached = polished && offer(task, polished);
    if (this.isTight && penalty && reached) this.polishRatio = Math.min(this.polishRatio, reached / penalty);
    this.polishingWork += this.work - before;
  }
}

export function search(task: Task): Steps {
  return new Search(task).run();
}
