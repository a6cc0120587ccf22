// The end of a pass on a large case. With each row's side of its jumps fixed, the rest is convex, and long rounds of sweeps solve
// it far sooner than narrower smoothing would. They aim a margin inside every jump and limit, so that the iterates come to hold them.

import { AugmentedLagrangian, naturalPenaltyParameter } from "../../descent/augmented-lagrangian.ts";
import { Descent } from "../../descent/descent.ts";
import { canSweepSmoothed, Sweeps } from "../../descent/sweeps.ts";
import { passedAt, withConstraintsAt } from "../../problem/choice.ts";
import { costNear } from "../../problem/costs.ts";
import { type Formulation, strictest, typicalDose } from "../../problem/formulation.ts";
import { heldBack, nonconvexBreaksOf, restricted } from "../../problem/nonconvex-breaks.ts";
import { type Objective, withAllTables, withTables, withVariants } from "../../problem/objective.ts";
import { narrowed } from "../../problem/piecewise.ts";
import { largest, plus } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";

const SWEEPS_PER_ROUND = 250;
/** The first penalty parameter, as a multiple of the natural one. It doubles every other round. */
const FIRST_FACTOR = 300;
/** As a share of a dose. From this round on it grows. */
const MARGIN = { first: 5e-5, growsFrom: 14, growth: 1.4 };
/** Dose-volume constraints choose their rows anew in so many rounds. */
const CHOOSING_ROUNDS = 3;
const MOST_ROUNDS = 20;

export interface Settled {
  point: Point;
  /** Null if the plan breaks a limit. */
  penalty: number | null;
}

export function canSettle(form: Formulation): boolean {
  const isPlain = form.minWeight === 0 && form.nonconvexCouplings.length === 0;
  return isPlain && canSweepSmoothed(withTables(strictest(form), (table) => heldBack(table, 0, 0)));
}

/** The rows that are more than `least` of its dose past the next jump up, and at least half as far as any. */
function furthestPast({ tables, tableOf }: Objective, passed: Int32Array, dose: Float64Array, least: number): number[] {
  const breaks = tables.map(nonconvexBreaksOf);
  const shares = dose.map((own, row) => {
    const next = breaks[tableOf[row]][passed[row]];
    return next?.jump > 0 ? own / next.at - 1 : 0;
  });
  const most = largest(shares);
  return most > least ? [...shares.keys()].filter((row) => shares[row] > Math.max(least, most / 2)) : [];
}

/** What the dose would cost if it kept to the limits, and to these sides of the jumps. */
export function estimateOf({ form, workspace }: Task, passed: Int32Array, dose: Float64Array): number {
  const chosen = withVariants(form.sampled, passed, (table, count) => restricted(table, count, false));
  return costNear(workspace.matrix.core, chosen, dose) + chosen.constant;
}

export function* settle(
  task: Task,
  start: Point,
  given: Int32Array,
  toBeat: number,
  multipliers?: Float64Array,
): Steps<Settled> {
  const { form, workspace } = task;
  const passed = given.slice();

  const descent = new Descent(workspace, new Sweeps(workspace), form.sampled, start, true);
  const lagrangian = new AugmentedLagrangian(start.dose.length);
  if (multipliers) lagrangian.multipliers = multipliers;
  const heldAt = (margin: number): Objective =>
    withVariants(form.sampled, passed, (table, count) => heldBack(table, count, margin));
  const natural = naturalPenaltyParameter(workspace.matrix.core, form.sampled, start.dose, strictest(form));
  let best: Settled = { point: start, penalty: null };
  let choosing = start.dose;
  try {
    for (let round = 0, margin = MARGIN.first; round < MOST_ROUNDS; round++) {
      if (round >= MARGIN.growsFrom) margin *= MARGIN.growth;
      if (round < CHOOSING_ROUNDS) choosing = plus(descent.point.dose, descent.shift);
      const objective = withConstraintsAt(heldAt(margin), form.volumeConstraints, choosing);
      lagrangian.apply(
        descent,
        withAllTables(objective, (table) => narrowed(table, margin)),
        FIRST_FACTOR * natural * 2 ** (round >> 1),
      );
      let penalty: number | null;
      try {
        yield* descent.round(descent.derivatives(), { steps: SWEEPS_PER_ROUND, isSettling: true });
      } finally {
        penalty = offer(task, descent.point);
      }
      yield;
      const { point } = descent;
      if (best.penalty === null || (penalty ?? Infinity) < best.penalty) best = { point, penalty };
      const miss = lagrangian.update(descent).largest / typicalDose(form);

      const holds = penalty !== null && passedAt(form.sampled, point.dose).every((count, row) => count <= passed[row]);
      if (holds && miss < 4 * margin) break;
      // A row that is further past its jump than the multipliers explain cannot be held. The furthest are given up, to free the others.
      const lost = round >= CHOOSING_ROUNDS ? furthestPast(form.sampled, passed, point.dose, margin + 2 * miss) : [];
      for (const row of lost) passed[row]++;
      if (round >= CHOOSING_ROUNDS && estimateOf(task, passed, point.dose) > toBeat) break;
    }
    return best;
  } finally {
    descent.dispose();
  }
}
