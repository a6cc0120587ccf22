// Descents that go on until they have cost as much as the barrier method would, or get no further.

import { costScale, Lagrangian, naturalStiffness } from "../../descent/augmented-lagrangian.ts";
import { Descent } from "../../descent/descent.ts";
import { Lbfgs } from "../../descent/lbfgs.ts";
import type { Bearings } from "../../descent/round.ts";
import { canSweep, Sweeps } from "../../descent/sweeps.ts";
import type { WarmStart } from "../../newton/primal-dual-point.ts";
import type { Objective } from "../../problem/objective.ts";
import { countPositive, dot, magnitudes, plus } from "../../problem/vectors.ts";
import type { Point, Workspace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { offerPrices, type Referee } from "./monitor.ts";

/** The passes of L-BFGS in each round. The last is repeated. */
const PASSES = [20, 40, 80, 160, 320, 600];
/** Rounds of sweeps grow from the first to the most. One that leaves no row out can start longer. */
const SWEEPS = { first: 6, most: 240, firstIfWhole: 120 };
/** A bound is worth its cost once the residual is this share of the gap that is wanted. */
const PRICE_FROM_SHORTFALL = 0.7;
/** Passes over the matrix between bounds that cannot yet end the run. */
const PRICE_EVERY = 200;
/** A round that tapers off shrinks the residual by about this factor. Each further one gains less. */
const TAPER = { gain: 10, most: 3 };

/** The work that a descent may do before the barrier method takes over, by the count of beams that are on. */
type Budget = (beams: number) => number;

const passesIn = (round: number): number => PASSES[Math.min(round, PASSES.length - 1)];

function sweepsAfter(count: number, isForBound: boolean): number {
  return Math.round(Math.max(Math.min(SWEEPS.most, SWEEPS.first + 1.2 * count), isForBound ? count / 3 : 0));
}

/** A bound from these bearings falls short by about twice the residual. */
function standingOf(descent: Descent): { bearings: Bearings; residual: number; on: number } {
  const bearings = descent.bearings();
  const heights = plus(descent.point.weights, descent.objective.lower, -1);
  return { bearings, residual: dot(heights, magnitudes(bearings.gradient)), on: countPositive(heights) };
}

function handOver(
  { matrix }: Workspace,
  objective: Objective,
  { weights, dose }: Point,
  { slopes: prices, curvature }: Bearings,
  stiffness: number,
  gap: number,
): WarmStart {
  return {
    weights,
    prices,
    curvature,
    stiffness,
    gap: Math.max(gap, 1e-6 * costScale(matrix.core, objective, dose)) || 1,
  };
}

/** The augmented Lagrangian on L-BFGS, for walls and kinks. */
export function* descendRough(
  workspace: Workspace,
  objective: Objective,
  start: Point,
  referee: Referee,
  budget: Budget,
): Steps<WarmStart> {
  const { core } = workspace.matrix;
  const stiffness = naturalStiffness(core, objective, start.dose);
  const workBefore = core.work;
  const descent = new Descent(workspace, new Lbfgs(workspace), objective, start, referee.isWarm);
  descent.keepWithinBounds();
  const lagrangian = new Lagrangian(start.dose.length);
  try {
    for (let round = 0, gap = Infinity; ; round++) {
      lagrangian.apply(descent, objective, stiffness);
      const { bearings, residual, on } = standingOf(descent);
      if (residual < 0.05 * (bearings.cost + objective.constant) || round > 2)
        offerPrices(workspace, objective, bearings.slopes, referee);
      if (referee.isSatisfied || gap <= 1e-13 * bearings.cost || (round > 2 && core.work - workBefore > budget(on)))
        return handOver(workspace, objective, descent.point, bearings, stiffness, Math.max(gap, 0.3 * residual));
      try {
        gap = yield* descent.round(bearings, { steps: passesIn(round) });
      } finally {
        referee.offer(descent.point);
      }
      yield;
      gap += dot(lagrangian.update(descent), magnitudes(lagrangian.prices));
    }
  } finally {
    descent.dispose();
  }
}

export function* descendSmooth(
  workspace: Workspace,
  objective: Objective,
  start: Point,
  referee: Referee,
  budget: Budget,
): Steps<WarmStart> {
  const { core, nonZeros } = workspace.matrix;
  const sweeps = canSweep(objective) ? new Sweeps(workspace) : undefined;
  const descent = new Descent(workspace, sweeps ?? new Lbfgs(workspace), objective, start, referee.isWarm);
  descent.keepWithinBounds();
  const workBefore = core.work;
  let pricedAt = workBefore;
  let tapers = 0;
  try {
    for (let round = 0, gap = Infinity; ; round++) {
      const { bearings, residual, on } = standingOf(descent);
      const penalty = bearings.cost + objective.constant;
      const shortfall = residual / (referee.gap * penalty);
      const isStuck = gap <= 1e-13 * bearings.cost;
      const isOverdue = residual < 0.05 * penalty && core.work - pricedAt > PRICE_EVERY * nonZeros;
      if (!(shortfall > PRICE_FROM_SHORTFALL) || isStuck || isOverdue) {
        offerPrices(workspace, objective, bearings.slopes, referee);
        pricedAt = core.work;
      }
      const isForBound = sweeps !== undefined && shortfall < TAPER.gain && tapers < TAPER.most;
      const patience = isForBound || (tapers === 0 && shortfall < 4 * TAPER.gain) ? 3 : 1.5;
      if (referee.isSatisfied || isStuck || (round > 2 && core.work - workBefore > patience * budget(on))) {
        return handOver(
          workspace,
          objective,
          descent.point,
          bearings,
          naturalStiffness(core, objective, start.dose),
          gap,
        );
      }
      const steps = sweeps ? sweepsAfter(sweeps.count, isForBound) : passesIn(round);
      const stepsIfWhole = round === 0 && !referee.isWarm ? SWEEPS.firstIfWhole : undefined;
      tapers += Number(isForBound);
      try {
        gap = yield* descent.round(bearings, {
          steps,
          stepsIfWhole,
          isSettling: sweeps !== undefined,
          goal: referee.target - objective.constant,
          isForBound,
        });
      } finally {
        referee.offer(descent.point);
      }
      yield;
    }
  } finally {
    descent.dispose();
  }
}
