import { log, pow } from "@minpen/model/internal/numerics";
import { AugmentedLagrangian, naturalPenaltyParameter } from "../../descent/augmented-lagrangian.ts";
import { Descent } from "../../descent/descent.ts";
import { Lbfgs } from "../../descent/lbfgs.ts";
import { canSweepSmoothed, Sweeps } from "../../descent/sweeps.ts";
import { withConstraintsAt, withShareOfExemptions } from "../../problem/choice.ts";
import { couplingsOf, strictest, typicalDose } from "../../problem/formulation.ts";
import { convexPart, smoothed } from "../../problem/nonconvex-breaks.ts";
import { type Objective, withAllTables, withTables, withVariants } from "../../problem/objective.ts";
import { narrowed, scaled, sum } from "../../problem/piecewise.ts";
import { plus } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import type { Rounding } from "./rounding.ts";
import type { Settled } from "./settling.ts";

export interface Schedule {
  start: Point;
  /** A jump's first width, as a share of its dose. */
  width: number;
  /** How wide a jump's cheap side is, as a share of its dear side. */
  asymmetry: number;
  /** What is left of the width after each round. Slower narrowing finds better plans, in more rounds. */
  narrowing: number;
  /** Whether L-BFGS descends even where sweeps could. It is slower, but chooses exemptions better while the limits are soft. */
  isThorough: boolean;
  /** Whether it ends as soon as the choice is clear, for `settle` to go on. */
  endsEarly: boolean;
  /** The penalty parameter at width 1, as a multiple of the natural one. */
  penaltyFactor: number;
  /**
   * The share of their exemptions that dose-volume constraints start with. The rest follow over half the rounds, so they
   * go to the rows that are hardest to hold, and not to those that a poor start happens to miss.
   */
  firstExempt: number;
  /** Whether least squares could not hold the dose-volume constraints. */
  isTight: boolean;
  /** By row: how many halves of its jump it is let off, as the sets suggest. */
  discounts?: Int32Array;
  /** For a case with a least weight. */
  rounding: Rounding | undefined;
}

export interface ContinuationResult extends Settled {
  /** If it has ended early. */
  multipliers?: Float64Array;
}

/** As a share of a jump's dose. Below this, rounds no longer change which voxels are spared. */
const LEAST_WIDTH = 0.002;
/** And from here they hardly do: for jumps, and for dose-volume constraints alone. */
const CLEAR_WIDTH = { jumps: 0.01, exemptions: 0.05 };
/** Enough to follow the minimum as it moves, not to converge to it. */
const EVALUATIONS_PER_ROUND = 120;
const SWEEPS_PER_ROUND = 30;
/** Tight limits make the descent ill-conditioned. They get up to this many times the sweeps, where those are cheap. */
const MOST_STRETCH = 7;
/** The first rounds change a plan's cost out of all recognition, so the natural penalty parameter is measured again in each. */
const UNSETTLED_ROUNDS = 5;
const MOST_SETTLING_ROUNDS = 25;

class Continuation {
  private readonly descent: Descent;
  private readonly lagrangian: AugmentedLagrangian;

  private readonly typicalDose: number;
  private readonly discounted: Objective;
  /** Sweeps take every row's penalty to be convex. */
  private readonly isConvex: boolean;
  private readonly isSwept: boolean;
  private penalty: number | null = null;

  constructor(
    private readonly task: Task,
    private readonly schedule: Schedule,
  ) {
    const { form, workspace } = task;
    this.isConvex = canSweepSmoothed(strictest(form));
    this.isSwept = this.isConvex && !schedule.isThorough;
    this.descent = new Descent(
      workspace,
      this.isSwept ? new Sweeps(workspace) : new Lbfgs(workspace),
      form.sampled,
      schedule.start,
    );
    this.lagrangian = new AugmentedLagrangian(workspace.matrix.rowCount);

    this.typicalDose = typicalDose(form);
    const whole = { ...form.sampled, couplings: couplingsOf(form) };
    this.discounted = schedule.discounts
      ? withVariants(whole, schedule.discounts, (table, halves) =>
          halves ? sum([scaled(table, 1 - halves / 2), scaled(convexPart(table), halves / 2)]) : table,
        )
      : whole;
  }

  *run(onceSettled?: (point: Point) => Steps<boolean>): Steps<ContinuationResult> {
    const { descent, schedule } = this;
    try {
      const { narrowing, endsEarly } = schedule;
      const roundsTo = (least: number): number => Math.max(6, Math.ceil(log(least / schedule.width) / log(narrowing)));
      const rounds = roundsTo(LEAST_WIDTH);
      const last = endsEarly ? roundsTo(this.isConvex ? CLEAR_WIDTH.exemptions : CLEAR_WIDTH.jumps) : rounds;
      let { width, penaltyFactor } = schedule;
      let natural = 0;
      let penaltyParameter = 0;
      for (let round = 0; round < last; round++, width *= narrowing) {
        if (round > rounds / 5) schedule.rounding?.decide(descent.point.weights, Math.min(1, 3 / (rounds - round)));
        if (round === UNSETTLED_ROUNDS - 1 && onceSettled && !(yield* onceSettled(descent.point)))
          return { point: descent.point, penalty: null };
        const objective = this.objectiveAt(
          width,
          schedule.firstExempt + ((1 - schedule.firstExempt) * (round + 1)) / (last / 2),
        );
        if (round < UNSETTLED_ROUNDS) natural = this.naturalPenaltyParameter(objective);
        penaltyParameter = (natural * penaltyFactor) / width;
        const miss = yield* this.round(objective, penaltyParameter, 0);
        // Hard limits that give way by more than the jumps' width make voxels look spared that cannot be.
        if (!this.isConvex && round >= UNSETTLED_ROUNDS - 1 && miss > 0.2 * width * this.typicalDose)
          penaltyFactor *= 1.3;
      }
      if (endsEarly) return { point: descent.point, penalty: this.penalty, multipliers: this.lagrangian.multipliers };
      // The multipliers approach a hard limit from both sides, so aiming just inside it soon gives a plan that holds.
      for (let round = 0; this.penalty === null && round < MOST_SETTLING_ROUNDS; round++) {
        yield* this.round(this.objectiveAt(width), penaltyParameter * pow(1.6, round), 2e-5 * pow(1.3, round));
      }
      return { point: descent.point, penalty: this.penalty };
    } finally {
      descent.dispose();
    }
  }

  private naturalPenaltyParameter(objective: Objective): number {
    const { form, workspace } = this.task;

    return naturalPenaltyParameter(workspace.matrix.core, objective, this.descent.point.dose, strictest(form));
  }

  /** A row's place in a dose-volume constraint goes by its dose and its multiplier, so one that is dear to hold can take a cheap one's exemption. */
  private objectiveAt(width: number, exempt = 1): Objective {
    const { descent, task, schedule } = this;
    const widthAt = (dose: number): number => width * Math.max(dose, 0.1 * this.typicalDose);
    const soft = withTables(this.discounted, (table) => smoothed(table, widthAt, schedule.asymmetry));
    const shiftedDose = plus(descent.point.dose, descent.shift);
    const objective = withConstraintsAt(
      soft,
      task.form.volumeConstraints.map((own) => withShareOfExemptions(own, exempt)),
      shiftedDose,
    );
    return schedule.rounding?.applyTo(objective) ?? objective;
  }

  /** Hard limits are moved in by the share `margin`. Returns the most Gy by which a hard limit or a kink gave way. */
  private *round(objective: Objective, penaltyParameter: number, margin: number): Steps<number> {
    const { descent, lagrangian } = this;
    lagrangian.apply(
      descent,
      withAllTables(objective, (table) => narrowed(table, margin)),
      penaltyParameter,
    );

    try {
      yield* descent.round(descent.derivatives(), {
        steps: this.isSwept ? SWEEPS_PER_ROUND : EVALUATIONS_PER_ROUND,
        mostStretch: this.schedule.isTight ? MOST_STRETCH : 1,
      });
    } finally {
      this.penalty = offer(this.task, descent.point);
    }
    yield;
    return lagrangian.update(descent).largest;
  }
}

/** `onceSettled` gets the point that the first rounds have reached, and says whether to go on. */
export function runContinuation(
  task: Task,
  schedule: Schedule,
  onceSettled?: (point: Point) => Steps<boolean>,
): Steps<ContinuationResult> {
  return new Continuation(task, schedule).run(onceSettled);
}
