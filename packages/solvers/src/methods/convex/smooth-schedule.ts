// The schedule for a smooth objective on single rows. Its descent can reach the gap by itself, so it is given longer
// when it is close.
import { naturalPenaltyParameter } from "../../descent/augmented-lagrangian.ts";
import type { Descent } from "../../descent/descent.ts";
import type { Sweeps } from "../../descent/sweeps.ts";
import type { DualPoint } from "../../problem/couplings.ts";
import type { Objective } from "../../problem/objective.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import type { Monitor } from "./monitor.ts";
import { type Decision, type Iterate, passesIn, type Schedule } from "./schedule.ts";

/** Rounds of sweeps grow from the first to the most. One that leaves no row out can start longer. */
const SWEEPS = { first: 6, most: 240, firstIfWhole: 120 };
/** In a large case, a short round costs little less than one that is this much longer. Far from the optimum, that one would be misled. */
const STRETCH = 8;
/** A bound costs three passes in float64. It is tried once the residual is this share of the gap that is wanted. */
const BOUND_FROM_SHORTFALL = 0.7;
/** Below this share of the penalty, the residual leaves a bound that is worth showing, though it cannot end the run. */
const SMALL_RESIDUAL = 0.05;
/** Passes over the matrix between such bounds. Fewer would show progress more often, and slow it. */
const BOUND_EVERY = 200;
/** A round whose momentum tapers off shrinks the residual by about this factor. Each further one gains less. */
const TAPER = { gain: 10, most: 3 };

function sweepsAfter(count: number, isForBound: boolean): number {
  return Math.round(Math.max(Math.min(SWEEPS.most, SWEEPS.first + 1.2 * count), isForBound ? count / 3 : 0));
}

export class SmoothSchedule implements Schedule {
  private tapers = 0;

  constructor(
    private readonly workspace: RowSpace,
    private readonly objective: Objective,
    private readonly start: Point,
    private readonly monitor: Monitor,
    private readonly sweeps: Sweeps | undefined,
  ) {}

  *prepare(): Steps {}

  decide(_: Descent, { round, derivatives, residual, isStalled, passesSinceBound }: Iterate): Decision {
    const { monitor, sweeps, objective } = this;
    const penalty = derivatives.cost + objective.constant;
    const shortfall = residual / (monitor.gap * penalty);
    const isOverdue = residual < SMALL_RESIDUAL * penalty && passesSinceBound > BOUND_EVERY;
    const isForBound = sweeps !== undefined && shortfall < TAPER.gain && this.tapers < TAPER.most;
    const isClose = isForBound || (this.tapers === 0 && shortfall < 4 * TAPER.gain);
    this.tapers += Number(isForBound);
    return {
      wantsBound: !(shortfall > BOUND_FROM_SHORTFALL) || isStalled || isOverdue,
      // A tapering round adds a third to the sweeps so far, and usually ends the run.
      patience: isForBound ? Infinity : isClose ? 6 : 1.5,
      settings: {
        steps: sweeps ? sweepsAfter(sweeps.count, isForBound) : passesIn(round),
        stepsIfWhole: round === 0 && !monitor.isWarm ? SWEEPS.firstIfWhole : undefined,
        mostStretch: this.workspace.isFolded && monitor.isWarm ? STRETCH : 1,
        isSettling: sweeps !== undefined,
        goal: monitor.target - objective.constant,
        isForBound,
      },
    };
  }

  finish(): number {
    return 0;
  }

  dualAt(_: Descent, { derivatives }: Iterate): DualPoint {
    return { rows: derivatives.slopes, couplings: [] };
  }

  estimates(_: Descent, { gain }: Iterate): { gap: number; penaltyParameter: number } {
    return {
      gap: gain,
      penaltyParameter: naturalPenaltyParameter(this.workspace.matrix.core, this.objective, this.start.dose),
    };
  }
}
