// What local linear programs prove before HiGHS starts: sets that cannot all be spared, and the most dose that a row can get.
import { highestDoses } from "../../bounds/sets/highest-doses.ts";
import { HittingSet } from "../../bounds/sets/hitting-set.ts";
import { costInequalities, limitInequalities, type Threshold } from "../../bounds/sets/thresholds.ts";
import { type Steps, until } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { boundBySets, refuteBySets } from "../search/set-bounds.ts";

/** Each holds for every plan within the limits. */
export interface Facts {
  /** Of each set, some threshold is passed. */
  sets: Threshold[][];
  /** Gy by row. */
  highest: Float64Array;
}

/** For the sets of each kind. HiGHS needs far more wherever this is not enough. */
const MOST_WORK = 8e8;

/** Those with no soft limit in them, which a row of binaries can say. */
function setsOf({ packing, inequalities: { thresholds } }: HittingSet): Threshold[][] {
  return packing.cuts.flatMap(({ elements }) =>
    elements.every((i) => i < thresholds.length) ? [Array.from(elements, (i) => thresholds[i])] : [],
  );
}

export function* factsOf(task: Task): Steps<Facts> {
  const { form, workspace, incumbent } = task;
  const { core } = workspace.matrix;
  const limits = limitInequalities(form);
  const exemptions = new HittingSet(task, limits);
  const jumps = new HittingSet(task, costInequalities(form));
  for (const steps of [refuteBySets(task, exemptions), boundBySets(task, jumps, () => 0)]) {
    const last = core.work + MOST_WORK;
    yield* until(steps, () => core.work > last || incumbent.isSatisfied);
  }
  const ceilings = [...limits.thresholds, ...jumps.inequalities.thresholds].filter(({ side }) => side > 0);
  const highest = yield* highestDoses(workspace.matrix, limits, [...new Set(ceilings.map(({ row }) => row))]);
  return { sets: [...setsOf(exemptions), ...setsOf(jumps)], highest };
}
