// The anytime method for cases that are not convex: a multi-start of continuation, local search and a convex polish.

import { choiceAt, passedAt } from "../../problem/choice.ts";
import { isHard } from "../../problem/formulation.ts";
import { countPositive } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import { type Random, seededRandom } from "../../run/random.ts";
import { Background, type Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import { newtonWork } from "../convex/solve-convex.ts";
import { solveChoice } from "../convex/subproblems.ts";
import { Bounding } from "./bounding.ts";
import { type ContinuationResult, runContinuation, type Schedule } from "./continuation.ts";
import { crossed } from "./crossover.ts";
import { firstPlanFrom } from "./first-plan.ts";
import { improveByMoves } from "./moves.ts";
import { hasNeighbourhoods, Neighbourhoods } from "./neighbourhoods.ts";
import { Overlaps } from "./overlap.ts";
import { firstSchedule, isLarge, nextSchedule } from "./restarts.ts";
import { estimateOf, settle } from "./settling.ts";
import { canTrade, trade } from "./trading.ts";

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
const FEW_ROWS = 2000;

/** The bound's work after a pass, as a multiple of that pass's. */
const BOUNDING_SHARE = { first: 0.15, perIdlePass: 0.25, most: 4 };
const FIRST_TRADING_WORK = 5e8;
/** The least that it gets at the end. */
const LAST_BOUNDING_WORK = 2e8;
/** A dose within this share of a jump, after continuation, is taken to be on its way to the cheap side. */
const UNDECIDED = 0.002;

class Search {
  private readonly random: Random;
  private readonly overlaps: Overlaps;
  private readonly neighbourhoods: Neighbourhoods | undefined;
  private continuationWork = 0;
  private polishingWork = 0;
  private isTight = false;
  /** The least share of a pass's penalty that polishing has left, under tight limits. */
  private polishRatio = 1;
  /** The same of settling, against what a pass seemed to cost before it. */
  private settlingRatio = 1;

  constructor(private readonly task: Task) {
    this.random = seededRandom(task.seed);
    this.overlaps = new Overlaps(task.workspace.matrix);
    this.neighbourhoods = hasNeighbourhoods(task) ? new Neighbourhoods(task, seededRandom(task.seed + 1)) : undefined;
  }

  private get work(): number {
    return this.task.workspace.matrix.core.work;
  }

  *run(): Steps {
    const { task } = this;
    const { incumbent } = task;
    const startedAt = this.work;
    let reached = task.start;
    const bounding = new Bounding(task, () => reached);
    try {
      if (canTrade(task)) yield* firstPlanFrom(task, task.start);
      if (canTrade(task) && incumbent.hasFeasiblePlan) yield* this.tradeAndBound(bounding);
      const passStart = this.work;
      let first = yield* this.pass(firstSchedule(task, this.random, false), (point) => {
        reached = point;
        return this.testLimits(point, bounding);
      });
      if (this.isTight) first = yield* this.pass(firstSchedule(task, this.random, true));
      if (task.effort === "brief" && first.penalty !== null) return;
      reached = first.point;
      if (!incumbent.hasFeasiblePlan || !isLarge(task)) yield* bounding.finishRelaxation();
      yield* this.improve(bounding, this.work - passStart);
      yield* bounding.finishRelaxation();
      if (task.effort === "usual" || task.effort === "patient")
        yield* bounding.runFor(Math.max(LAST_BOUNDING_WORK, this.work - startedAt - 3 * bounding.setWork));
    } finally {
      bounding.dispose();
    }
  }

  /** On a sparse case, trades and sets are worth far more than a pass, for far less. */
  private *tradeAndBound(bounding: Bounding): Steps {
    const { task } = this;
    const trades = new Background(task.workspace.matrix.core, trade(task, this.random));
    try {
      for (let turn = FIRST_TRADING_WORK; !trades.isDone; turn *= 1.3) {
        yield* trades.runFor(turn);
        if (task.effort !== "brief") yield* bounding.runSetsFor(turn / 8);
      }
    } finally {
      trades.dispose();
    }
    if (task.effort !== "brief") yield* bounding.runSetsFor(trades.work);
  }

  /** The longer the passes have gained nothing, the more of the work goes to the bound. */
  private *improve(bounding: Bounding, firstWork: number): Steps {
    const { task } = this;
    const { incumbent } = task;
    const patience = PATIENCE[task.effort];
    let mark = incumbent.penalty ?? Infinity;
    let idlePasses = 0;
    let idleSince = this.work;
    for (
      let pass = 0, lastWork = firstWork;
      idlePasses < patience.most &&
      (idlePasses < (this.isTight && task.effort === "usual" ? TIGHT_PASSES : patience.passes) ||
        this.work - idleSince < patience.work);
      pass++
    ) {
      const { first, perIdlePass, most } = BOUNDING_SHARE;
      const share = incumbent.hasFeasiblePlan
        ? Math.min(most, first + perIdlePass * Math.max(0, idlePasses - 1) ** 2)
        : first;
      if (task.effort !== "opening" || !incumbent.hasFeasiblePlan) yield* bounding.runFor(share * lastWork);
      const before = this.work;
      const schedule = nextSchedule(task, pass, this.overlaps, this.random, this.isTight);
      yield* this.pass({ ...schedule, discounts: bounding.discounts(pass % 3 === 2) });
      lastWork = this.work - before;
      if (this.neighbourhoods && incumbent.hasFeasiblePlan) yield* this.neighbourhoods.solveFor(lastWork);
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
  private *testLimits(point: Point, bounding: Bounding): Steps<boolean> {
    const { form, incumbent } = this.task;
    yield* firstPlanFrom(this.task, point);
    this.isTight = !incumbent.hasFeasiblePlan && form.minWeight === 0 && form.volumeConstraints.some(isHard);
    // Costly measures make a pass far slower than the relaxation, whose plan is the optimum if nothing else binds.
    if (!isLarge(this.task) && this.task.effort !== "brief" && form.objective.couplings.length > 0)
      yield* bounding.finishRelaxation();
    return !this.isTight;
  }

  private *pass(schedule: Schedule, onceSettled?: (point: Point) => Steps<boolean>): Steps<ContinuationResult> {
    const { task } = this;
    const before = this.work;
    const best = task.incumbent.penalty ?? Infinity;
    const hadPlan = task.incumbent.hasFeasiblePlan && !onceSettled;
    const own = hadPlan ? task.workspace.pointAt(task.incumbent.weights) : undefined;
    const reached = yield* runContinuation(task, schedule, onceSettled);

    const continued = reached.multipliers ? yield* this.finish(reached, own, best) : reached;

    const spent = this.work - before;
    this.continuationWork += spent;
    if (task.form.nonconvexCouplings.length > 0 || schedule.isTight !== this.isTight) return continued;

    let { point, penalty } = continued;
    // Moves know nothing of couplings, and each takes a time that grows with the case.
    if (canTrade(task)) {
      if (task.incumbent.hasFeasiblePlan && (task.incumbent.penalty as number) < best) yield* trade(task, this.random);
      if (task.workspace.matrix.rowCount > FEW_ROWS) return continued;
    } else if (
      penalty !== null &&
      task.form.objective.couplings.length === 0 &&
      (!schedule.endsEarly || penalty <= (task.incumbent.penalty ?? 0))
    ) {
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
    if (schedule.endsEarly && task.incumbent.hasFeasiblePlan) return continued;
    const isPromising = penalty === null ? best === Infinity : this.polishRatio * penalty < best;
    if (spent < SMALL_WORK || (isPromising && this.polishingWork < this.continuationWork * (this.isTight ? 1 : 0.2)))
      yield* this.polish(point, penalty, spent);
    return continued;
  }

  /** Settles a pass that has ended early: as it is if it may beat the best plan, `own`, and else its better parts within that. */
  private *finish(reached: ContinuationResult, own: Point | undefined, best: number): Steps<ContinuationResult> {
    const { task } = this;
    const { form, workspace } = task;
    const { point, multipliers } = reached;
    const passed = passedAt(form.sampled, point.dose, UNDECIDED);
    const estimate = estimateOf(task, passed, point.dose);
    let result = reached;
    if (!own || this.settlingRatio * estimate < best) {
      result = yield* settle(task, point, passed, own ? best : Infinity, multipliers);
      if (result.penalty) this.settlingRatio = Math.min(this.settlingRatio, result.penalty / estimate);
    }
    if (!own || form.volumeConstraints.length > 0) return result;
    const [better, worse] = (result.penalty ?? Infinity) < best ? [result.point, own] : [own, point];
    const mixed = crossed(
      workspace.matrix,
      form.sampled,
      passedAt(form.sampled, better.dose),
      passedAt(form.sampled, worse.dose, UNDECIDED),
    );
    if (!mixed) return result;
    const between = workspace.pointAt(better.weights.map((weight, beam) => (weight + worse.weights[beam]) / 2));
    return yield* settle(task, between, mixed, task.incumbent.penalty as number);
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
