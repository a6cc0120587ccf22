// What local linear programs prove before HiGHS starts: sets that cannot all be spared, and the most dose that a row can get.
// Each holds for every plan within the limits.
import { highestDoses } from "../../bounds/sets/highest-doses.ts";
import { HittingSet } from "../../bounds/sets/hitting-set.ts";
import { costInequalities, limitInequalities, type Threshold } from "../../bounds/sets/thresholds.ts";
import type { Formulation } from "../../problem/formulation.ts";
import { nonconvexBreaksOf, relaxed } from "../../problem/nonconvex-breaks.ts";
import { withVariants } from "../../problem/objective.ts";
import { type Steps, until } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { boundBySets, refuteBySets } from "../search/set-bounds.ts";

/** For the sets of each kind. */
const MOST_WORK = 3e8;
/** A row with less than this share of its first break's dose is far from it. It pays to leave out from so many. */
const FAR = { share: 0.6, rows: 100 };

/** Those with no soft limit in them, which a row of binaries can say. */
function hardSetsIn({ packing, inequalities: { thresholds } }: HittingSet): Threshold[][] {
  return packing.cuts.flatMap(({ elements }) =>
    elements.every((i) => i < thresholds.length) ? [Array.from(elements, (i) => thresholds[i])] : [],
  );
}

/** Of each, some threshold is passed. */
export function* setsOf(task: Task): Steps<Threshold[][]> {
  const { core } = task.workspace.matrix;
  const exemptions = new HittingSet(task, limitInequalities(task.form));
  const jumps = new HittingSet(task, costInequalities(task.form));
  for (const steps of [refuteBySets(task, exemptions), boundBySets(task, jumps, () => 0)]) {
    const last = core.work + MOST_WORK;
    yield* until(steps, () => core.work > last);
  }
  return [...hardSetsIn(exemptions), ...hardSetsIn(jumps)];
}

/** Gy by row, for those that need a big-M in `form`. */
export function highestDosesOf({ workspace }: Task, form: Formulation): Steps<Float64Array> {
  const limits = limitInequalities(form);
  const ceilings = [...limits.thresholds, ...costInequalities(form).thresholds].filter(({ side }) => side > 0);
  return highestDoses(workspace.matrix, limits, [...new Set(ceilings.map(({ row }) => row))]);
}

/** A relaxation with far fewer rows, whose optimum is usually the case's own. A row that is in a set stays. */
export function withoutFarBreaks({ form, workspace, incumbent }: Task, sets: Threshold[][]): Formulation {
  const { objective } = form;
  const { dose } = workspace.pointAt(incumbent.weights);
  const firsts = objective.tables.map((table) => nonconvexBreaksOf(table)[0]);
  const isFar = objective.tableOf.map((table, row) =>
    Number(firsts[table]?.jump > 0 && dose[row] < FAR.share * firsts[table].at),
  );
  for (const { row } of sets.flat()) isFar[row] = 0;
  if (!incumbent.hasFeasiblePlan || isFar.filter(Boolean).length < FAR.rows) return form;
  const below = withVariants(objective, isFar, (table, far) => (far ? relaxed(table, Infinity) : table));
  return { ...form, objective: below, sampled: below };
}
