// The schedule for hard limits, kinks, couplings and the worst case: the augmented Lagrangian, in short rounds that keep
// their momentum across the multiplier updates. It aims a margin inside the limits, so that its iterates soon hold them.
// In a worst case, the scenarios' probabilities are multipliers too.

import { AugmentedLagrangian, naturalPenaltyParameter } from "../../descent/augmented-lagrangian.ts";
import type { Descent } from "../../descent/descent.ts";
import type { Sweeps } from "../../descent/sweeps.ts";
import { costNear, costScale, scenarioCosts } from "../../problem/costs.ts";
import { type DualPoint, exponentAt } from "../../problem/couplings.ts";
import { expectedUnder, type Objective, withAllTables, withRowTables } from "../../problem/objective.ts";
import { narrowed } from "../../problem/piecewise.ts";
import { leastOf } from "../../problem/slacks.ts";
import { countPositive } from "../../problem/vectors.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import type { InteriorPlans } from "./interior-plans.ts";
import type { Monitor } from "./monitor.ts";
import { Probabilities } from "./probabilities.ts";
import { restore } from "./restoration.ts";
import { type Decision, type Iterate, passesIn, type Schedule } from "./schedule.ts";

/** Sweeps in a round. A longer round spends less on float64 passes, and leaves the multipliers stale for longer. */
const SWEEPS = { first: 10, rise: 5, usual: 30, shareOfAll: 0.03 };
/** The first rounds change the cost out of all recognition. Rho is measured again in each, and no plan is asked of them. */
const EARLY_ROUNDS = 4;
/** The margin, as a share of a limit's dose: at first, per recent miss, and the most that it may cost per residual. */
const MARGIN = { first: 0.005, perMiss: 1.5, perResidual: 0.3 };
/** A bound is tried once the residual is this many gaps, and now and then from that share of the penalty on. */
const BOUND = { fromShortfall: 2, fromShare: 0.3, everyPasses: 100 };
/** Within this many gaps, every so many rounds are long ones whose momentum tapers off, for a small gradient. */
const TAPER = { fromShortfall: 30, every: 4, length: 3 };
/** From here the interior point method takes ten to twenty steps, where it takes four on a smooth objective. */
const PATIENCE = 2;
/** In a worst case, each scenario adds two passes over the matrix to every Newton step. */
const PATIENCE_PER_SCENARIO = 1;
/** Rounds between rises of rho. The multipliers need a few to catch up, and a rho that outruns them stalls the descent. */
const RAISE_EVERY = 3;
/**
 * A limit on a measure that is missed by this share of its dose, and hardly less than two rounds ago, needs a far larger
 * multiplier. Single rows that miss as much are few, and catch up by themselves.
 */
const STUCK = { miss: 0.06, shareLeft: 0.7 };

export class MultiplierSchedule implements Schedule {
  private readonly lagrangian: AugmentedLagrangian;
  private penaltyParameter: number;
  private margin = MARGIN.first;
  /** Of the narrowed limits, in the last three rounds. */
  private misses: number[] = [];
  private readonly scenarios: Probabilities | undefined;
  /** The objective under those. */
  private expected: Objective;
  private hasRestored = false;

  constructor(
    private readonly workspace: RowSpace,
    private readonly objective: Objective,
    start: Point,
    private readonly monitor: Monitor,
    private readonly sweeps: Sweeps | undefined,
    private readonly plans: InteriorPlans,
    private readonly newtonWork: (beams: number) => number,
  ) {
    const { worstOf } = objective;
    this.lagrangian = new AugmentedLagrangian(start.dose.length);
    this.penaltyParameter = naturalPenaltyParameter(workspace.matrix.core, objective, start.dose);
    this.scenarios = worstOf?.constants.length
      ? new Probabilities(worstOf.constants.length, worstOf.softness)
      : undefined;
    this.expected = objective;
  }

  private get probabilities(): Float64Array | undefined {
    return this.scenarios?.values;
  }

  *prepare(descent: Descent, round: number): Steps {
    const { workspace, objective, monitor, plans } = this;
    if (round === 0 && objective.couplings.length > 0 && !monitor.isWarm) yield* this.warmUp(descent);
    const needsPlan = !this.hasRestored && plans.limits.count > 0 && plans.isEmpty;
    const isFree = needsPlan && costScale(workspace.matrix.core, objective, descent.point.dose) === 0;
    if (needsPlan && (isFree || round >= EARLY_ROUNDS)) {
      this.hasRestored = true;
      const reached = yield* restore(workspace, () => objective, descent.point, {
        offer: (point) => monitor.offer(point),
        isDone: () => !plans.isEmpty || monitor.isSatisfied,
        onConflict: () => monitor.declareInfeasible(),
        mostWork: (isFree ? PATIENCE : 1) * this.newtonWork(countPositive(descent.point.weights)),
      });
      if (isFree) descent.point = reached;
    }
    this.expected = expectedUnder(objective, this.probabilities);
    this.lagrangian.apply(
      descent,
      withAllTables(this.expected, (table) => narrowed(table, this.margin)),
      this.penaltyParameter,
    );
  }

  decide({ point }: Descent, { round, residual, isStalled, passesSinceBound }: Iterate): Decision {
    const { sweeps, expected } = this;
    const penalty = costNear(this.workspace.matrix.core, expected, point.dose) + expected.constant;
    const shortfall = (residual + 2 * (this.scenarios?.spread ?? 0)) / (this.monitor.gap * penalty);
    const isOverdue = residual < BOUND.fromShare * penalty && passesSinceBound > BOUND.everyPasses;
    const isForBound = sweeps !== undefined && shortfall < TAPER.fromShortfall && round % TAPER.every === 0;
    const usual = Math.min(SWEEPS.first + SWEEPS.rise * round, SWEEPS.usual + SWEEPS.shareOfAll * (sweeps?.count ?? 0));

    return {
      wantsBound: !(shortfall > BOUND.fromShortfall) || isStalled || isOverdue,
      // Infinity x 0 would be NaN, and no budget at all ends even the early rounds.
      patience:
        round <= EARLY_ROUNDS + 1
          ? Number.MAX_VALUE
          : PATIENCE + PATIENCE_PER_SCENARIO * (this.probabilities?.length ?? 0),
      settings: {
        steps: sweeps ? Math.round(isForBound ? TAPER.length * usual : usual) : passesIn(round),
        isSettling: true,
        isForBound,
      },
    };
  }

  finish(descent: Descent, { round, residual }: Iterate): number {
    const { dose } = descent.point;
    const primal = this.lagrangian.update(descent);
    this.misses = [...this.misses.slice(-2), Math.max(0, this.margin - leastOf(this.plans.limits.slacksAt(dose)))];
    this.margin = Math.max(this.margin / 4, Math.min(this.margin, MARGIN.perMiss * Math.max(...this.misses)));
    if (round < EARLY_ROUNDS) this.lowerPenaltyParameter(this.objective, dose);
    else {
      if (this.margin * primal.sensitivity > MARGIN.perResidual * residual) this.margin /= 2;
      // Residual balancing. A change of rho costs a packing, so it only ever doubles.
      const [earlier, , miss] = this.misses;
      const isStuck = this.objective.couplings.length > 0 && miss > STUCK.miss && miss > STUCK.shareLeft * earlier;
      if (isStuck || (primal.cost > residual && round % RAISE_EVERY === 0)) this.penaltyParameter *= 2;
    }
    this.scenarios?.update(scenarioCosts(this.objective, dose));
    return primal.cost;
  }

  dualAt(descent: Descent): DualPoint {
    // Rounding must not take the sum of the probabilities above 1.
    return { ...this.lagrangian.dualAt(descent), probabilities: this.probabilities?.map((own) => own * (1 - 1e-12)) };
  }

  estimates(_: Descent, { gain, residual }: Iterate): { gap: number; penaltyParameter: number } {
    const spread = this.scenarios?.spread ?? 0;
    return { gap: Math.max(gain, 0.3 * residual) + spread, penaltyParameter: this.penaltyParameter };
  }

  /** A measure feels only its most extreme rows, and would bring in a poor start row by row. Terms on all rows do it at once. */
  private *warmUp(descent: Descent): Steps {
    // Measures of the weights have no such terms, and without them the start would be rough beyond all measure.
    const couplings = this.objective.couplings.filter(
      ({ measure, members }) => members ?? (measure.kind === "smooth" && measure.offDiagonal),
    );
    const separable = { ...withRowTables(this.objective), couplings };
    const lagrangian = new AugmentedLagrangian(descent.point.dose.length);
    for (let round = 0; round < EARLY_ROUNDS && !this.monitor.isSatisfied; round++) {
      this.lowerPenaltyParameter(separable, descent.point.dose);
      lagrangian.apply(descent, separable, this.penaltyParameter);
      try {
        yield* descent.round(descent.derivatives(), { steps: SWEEPS.first + SWEEPS.rise * round, isSettling: true });
      } finally {
        this.monitor.offer(descent.point);
      }
      yield;
    }
  }

  private lowerPenaltyParameter(objective: Objective, dose: Float64Array): void {
    // Past the limits, an exponential can cost next to nothing. A rho to match would let the doses go further still.
    const isCheap = this.objective.couplings.some((own) => (exponentAt(own, dose) ?? 0) < 0);
    if (isCheap && leastOf(this.plans.limits.slacksAt(dose)) < -STUCK.miss) return;
    const natural = naturalPenaltyParameter(this.workspace.matrix.core, objective, dose);
    if (natural < this.penaltyParameter / 3) this.penaltyParameter = natural;
  }
}
