// The anytime method for cases that are not convex: a multi-start of continuation, local search and a convex polish.
import { choiceAt } from "../../problem/choice.ts";
import { countPositive } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { newtonWork } from "../convex/solve-convex.ts";
import { solveChoice, solveRelaxation } from "../convex/subproblems.ts";
import { type ContinuationResult, runContinuation, type Schedule } from "./continuation.ts";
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

/** Work that takes a moment on any machine. */
const SMALL_WORK = 3e7;

class Search {
  private readonly random: Random;
  private readonly overlaps: Overlaps;
  private continuationWork = 0;
  private polishingWork = 0;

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
    const first = yield* this.pass(firstSchedule(task, this.random));
    if (task.effort === "brief" && first.penalty !== null) return;
    yield* solveRelaxation(task, first.point, first.multipliers);

    const patience = PATIENCE[task.effort];
    let mark = incumbent.penalty ?? Infinity;
    let idlePasses = 0;
    let idleSince = this.work;
    while (idlePasses < patience.most && (idlePasses < patience.passes || this.work - idleSince < patience.work)) {
      yield* this.pass(nextSchedule(task, this.overlaps, this.random));
      idlePasses++;
      const penalty = incumbent.penalty ?? Infinity;
      if (penalty < mark * (1 - Math.max(1e-6, incumbent.gap / 10))) {
        mark = penalty;
        idlePasses = 0;
        idleSince = this.work;
      }
    }
  }

  private *pass(schedule: Schedule): Steps<ContinuationResult> {
    const { task } = this;
    const before = this.work;
    const best = task.incumbent.penalty ?? Infinity;
    const continued = yield* runContinuation(task, schedule);
    const spent = this.work - before;
    this.continuationWork += spent;
    // Moves and Newton steps know nothing of couplings.
    if (task.form.couplings.length > 0) return continued;

    let { point, penalty } = continued;
    if (penalty !== null) {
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
    const isPromising = penalty === null ? best === Infinity : penalty < best;
    if (spent < SMALL_WORK || (isPromising && this.polishingWork < this.continuationWork / 5))
      yield* this.polish(point, spent);
    return continued;
  }

  /** Solves exactly for the plan's own choice of voxels and beams, unless that would take far longer than continuation did. */
  private *polish(point: Point, continuationWork: number): Steps {
    const { task } = this;
    if (3 * newtonWork(task.workspace, countPositive(point.weights)) > Math.max(SMALL_WORK, continuationWork)) return;
    const before = this.work;
    yield* solveChoice(task, choiceAt(task.form, point), point, task.incumbent.gap / 10, true);
    this.polishingWork += this.work - before;
  }
}

export function search(task: Task): Steps {
  return new Search(task).run();
}
