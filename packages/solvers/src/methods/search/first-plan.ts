// A first usable plan, or a proof that there is none, long before a pass of the search would end.

import { withConstraintsAt } from "../../problem/choice.ts";
import { couplingsOf, isHard } from "../../problem/formulation.ts";
import { limitsAlone } from "../../problem/objective.ts";
import { HardLimits, leastOf } from "../../problem/slacks.ts";
import { countPositive } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import { restore } from "../convex/restoration.ts";
import { newtonWork } from "../convex/solve-convex.ts";
import { relaxationOf } from "../convex/subproblems.ts";

/** Passes over the matrix that an attempt may take, unless Newton steps would cost less. Limits that need more are tight. */
const MOST_PASSES = 150;
/** Other rows may be chosen after a proof that the chosen ones conflict, but seldom with success after a few. */
const MOST_CONFLICTS = 3;

/** Least squares on the hard limits, with the rows of each dose-volume constraint chosen anew in each round. */
function restoreChoosing(task: Task, start: Point, mostWork: number): Steps<Point> {
  const { form, workspace, incumbent } = task;
  const hard = form.volumeConstraints.filter(isHard);
  const limits = limitsAlone({ ...form.sampled, couplings: couplingsOf(form) });
  let conflicts = 0;
  return restore(workspace, (dose) => withConstraintsAt(limits, hard, dose), start, {
    offer: (point) => void offer(task, point),
    isDone: () => incumbent.hasFeasiblePlan || conflicts >= (hard.length > 0 ? MOST_CONFLICTS : 1),
    onConflict: () => void conflicts++,
    mostWork,
  });
}

/** Least squares on the limits of the convex relaxation, until they hold or are proven to conflict. */
function* testRelaxation(task: Task, start: Point, mostWork: number): Steps {
  const { workspace, incumbent } = task;
  const relaxation = relaxationOf(task);
  const limits = new HardLimits(relaxation);
  let holds = leastOf(limits.slacksAt(start.dose)) >= 0;
  yield* restore(workspace, () => relaxation, start, {
    offer: ({ dose }) => {
      holds = leastOf(limits.slacksAt(dose)) >= 0;
    },
    isDone: () => holds || incumbent.isInfeasible,
    onConflict: () => incumbent.declareInfeasible(),
    mostWork,
  });
}

export function* firstPlanFrom(task: Task, start: Point): Steps {
  const { form, workspace, incumbent } = task;
  const mostWork = Math.min(
    MOST_PASSES * workspace.matrix.nonZeros,
    newtonWork(workspace, countPositive(start.weights)),
  );
  if (incumbent.hasFeasiblePlan) return;
  // Least squares knows nothing of a least weight.
  const closest = form.minWeight > 0 ? start : yield* restoreChoosing(task, start, mostWork);
  if (!incumbent.hasFeasiblePlan) yield* testRelaxation(task, closest, mostWork);
}
