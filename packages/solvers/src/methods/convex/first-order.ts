// The first stage of the convex method: first-order descent, in rounds, until the plan is proven, the descent stalls,
// or it has cost as much as Newton steps would. Smooth penalties are descended on as they are. Hard limits and kinks go
// through the augmented Lagrangian, whose multipliers are updated after each round.
//
// With the gradient g, the multipliers' dual bound falls short of the penalty by about twice the complementarity
// residual, sum over beams of (w - lower) |g|. That tells when a bound is worth working out.
import { AugmentedLagrangian, costScale, naturalPenaltyParameter } from "../../descent/augmented-lagrangian.ts";
import { Descent } from "../../descent/descent.ts";
import { Lbfgs } from "../../descent/lbfgs.ts";
import type { Derivatives, InnerSolver, RoundSettings } from "../../descent/round.ts";
import { canSweep, Sweeps } from "../../descent/sweeps.ts";
import type { WarmStart } from "../../newton/primal-dual-point.ts";
import type { Objective } from "../../problem/objective.ts";
import { isSmooth } from "../../problem/piecewise.ts";
import { countPositive, dot, magnitudes, plus } from "../../problem/vectors.ts";
import type { Point, Workspace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { type Monitor, offerDualBound } from "./monitor.ts";

/** The passes of L-BFGS in each round, the last repeated. Longer rounds lose less to restarts, and miss more rows that come to matter. */
const PASSES = [20, 40, 80, 160, 320, 600];
/** The same for sweeps, whose rounds grow from the first to the most. One that leaves no row out can start longer. */
const SWEEPS = { first: 6, most: 240, firstIfWhole: 120 };
/** A bound costs three passes in float64. It is tried once the residual is this share of the gap that is wanted. */
const BOUND_FROM_SHORTFALL = 0.7;
/** Below this share of the penalty, the residual leaves a bound that is worth showing, though it cannot end the run. */
const SMALL_RESIDUAL = 0.05;
/** Passes over the matrix between such bounds. Fewer would show progress more often, and slow it. */
const BOUND_EVERY = 200;
/** A round whose momentum tapers off shrinks the residual by about this factor. Each further one gains less. */
const TAPER = { gain: 10, most: 3 };

/** Where the descent stands before a round. */
interface Iterate {
  round: number;
  penalty: number;
  residual: number;
  /** Whether the last round gained no more than rounding. */
  isStalled: boolean;
}

interface Decision {
  wantsBound: boolean;
  /** How many times the work of Newton steps the descent may have taken, and still go on. */
  patience: number;
  settings: RoundSettings;
}

const passesIn = (round: number): number => PASSES[Math.min(round, PASSES.length - 1)];

function decideWithMultipliers({ round, penalty, residual }: Iterate): Decision {
  return {
    wantsBound: residual < SMALL_RESIDUAL * penalty || round > 2,
    patience: 1,
    settings: { steps: passesIn(round) },
  };
}

function sweepsAfter(count: number, isForBound: boolean): number {
  return Math.round(Math.max(Math.min(SWEEPS.most, SWEEPS.first + 1.2 * count), isForBound ? count / 3 : 0));
}

/** A smooth descent can reach the gap by itself, so it is given longer when it is close. */
class SmoothSchedule {
  /** The core's work when the last bound was worked out. */
  boundedAt: number;
  private tapers = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly objective: Objective,
    private readonly monitor: Monitor,
    private readonly sweeps: Sweeps | undefined,
  ) {
    this.boundedAt = workspace.matrix.core.work;
  }

  decide({ round, penalty, residual, isStalled }: Iterate): Decision {
    const { monitor, sweeps } = this;
    const { core, nonZeros } = this.workspace.matrix;
    const shortfall = residual / (monitor.gap * penalty);
    const isOverdue = residual < SMALL_RESIDUAL * penalty && core.work - this.boundedAt > BOUND_EVERY * nonZeros;
    const isForBound = sweeps !== undefined && shortfall < TAPER.gain && this.tapers < TAPER.most;
    const isClose = isForBound || (this.tapers === 0 && shortfall < 4 * TAPER.gain);
    this.tapers += Number(isForBound);
    return {
      wantsBound: !(shortfall > BOUND_FROM_SHORTFALL) || isStalled || isOverdue,
      patience: isClose ? 3 : 1.5,
      settings: {
        steps: sweeps ? sweepsAfter(sweeps.count, isForBound) : passesIn(round),
        stepsIfWhole: round === 0 && !monitor.isWarm ? SWEEPS.firstIfWhole : undefined,
        isSettling: sweeps !== undefined,
        goal: monitor.target - this.objective.constant,
        isForBound,
      },
    };
  }
}

/** `newtonWork` is what Newton steps would cost, by the count of beams that are on. */
export function* descend(
  workspace: Workspace,
  objective: Objective,
  start: Point,
  monitor: Monitor,
  newtonWork: (beams: number) => number,
): Steps<WarmStart> {
  const { core } = workspace.matrix;
  const sweeps = canSweep(objective) ? new Sweeps(workspace) : undefined;
  const innerSolver: InnerSolver = sweeps ?? new Lbfgs(workspace);
  const descent = new Descent(workspace, innerSolver, objective, start, monitor.isWarm);
  descent.keepWithinBounds();
  const lagrangian = objective.tables.every(isSmooth) ? undefined : new AugmentedLagrangian(start.dose.length);
  const naturalParameter = (): number => naturalPenaltyParameter(core, objective, start.dose);
  const penaltyParameter = lagrangian ? naturalParameter() : 0;
  const schedule = new SmoothSchedule(workspace, objective, monitor, sweeps);
  const workBefore = core.work;
  try {
    // The last round's gain stands for how far the optimum still is.
    for (let round = 0, gain = Infinity; ; round++) {
      lagrangian?.apply(descent, objective, penaltyParameter);
      const derivatives = descent.derivatives();
      const aboveLower = plus(descent.point.weights, objective.lower, -1);
      const iterate = {
        round,
        penalty: derivatives.cost + objective.constant,
        residual: dot(aboveLower, magnitudes(derivatives.gradient)),
        isStalled: gain <= 1e-13 * derivatives.cost,
      };
      const { wantsBound, patience, settings } = lagrangian ? decideWithMultipliers(iterate) : schedule.decide(iterate);
      if (wantsBound) {
        offerDualBound(workspace, objective, derivatives.slopes, monitor);
        schedule.boundedAt = core.work;
      }
      const isOverBudget = round > 2 && core.work - workBefore > patience * newtonWork(countPositive(aboveLower));
      if (monitor.isSatisfied || iterate.isStalled || isOverBudget) {
        const gap = lagrangian ? Math.max(gain, 0.3 * iterate.residual) : gain;
        return warmStart(workspace, objective, descent.point, derivatives, penaltyParameter || naturalParameter(), gap);
      }
      try {
        gain = yield* descent.round(derivatives, settings);
      } finally {
        monitor.offer(descent.point);
      }
      yield;
      if (lagrangian) gain += dot(lagrangian.update(descent), magnitudes(lagrangian.multipliers));
    }
  } finally {
    descent.dispose();
  }
}

function warmStart(
  { matrix }: Workspace,
  objective: Objective,
  { weights, dose }: Point,
  { slopes: multipliers, curvature }: Derivatives,
  penaltyParameter: number,
  gap: number,
): WarmStart {
  // A start too close to the boundary would jam the interior point.
  const leastGap = 1e-6 * costScale(matrix.core, objective, dose);
  return { weights, multipliers, curvature, penaltyParameter, gap: Math.max(gap, leastGap) || 1 };
}
