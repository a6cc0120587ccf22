// What the hitting set proves of a case: a bound on its penalty, or that its dose-volume goals cannot hold.
import { piece } from "@minpen/model/internal/case";
import { allowanceOf, type HittingSet } from "../../bounds/sets/hitting-set.ts";
import type { Threshold } from "../../bounds/sets/thresholds.ts";
import { costsAreWhole, type VolumeConstraint } from "../../problem/formulation.ts";
import { byRow, type Objective, withVariants } from "../../problem/objective.ts";
import { minimiser, scaled, sum } from "../../problem/piecewise.ts";
import { total } from "../../problem/vectors.ts";
import type { Steps } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { solveRelaxation } from "../convex/subproblems.ts";

/** A row's load is rounded up to so many parts of its capacity, so that rows still share their tables. */
const PARTS = 8;
/** The convex part is solved again once the packing has grown by this share, and the sets have had so many times its work. */
const CONVEX = { growth: 0.02, pause: 3 };

/** The objective less what the packing has charged to each row, and plus the packing's value. */
function withPacking(objective: Objective, { best, packing, inequalities }: HittingSet): Objective {
  const { thresholds } = inequalities;
  const parts = new Int32Array(objective.tableOf.length);
  const byTable = objective.tables.map((): Threshold[] => []);
  for (const [element, load] of best.loads.entries()) {
    const own: Threshold | undefined = thresholds[element];
    const row = own?.row ?? element - thresholds.length;
    parts[row] = Math.max(parts[row], Math.min(PARTS, Math.ceil((PARTS * load) / packing.capacities[element])));
    const listed = byTable[objective.tableOf[row]];
    if (own && (listed[0]?.row ?? row) === row) listed.push(own);
  }
  const left = withVariants(objective, parts, (table, count) => {
    const share = count / PARTS;
    const steps = byTable[objective.tables.indexOf(table)];
    if (count === 0) return table;
    if (steps.length === 0)
      return sum([scaled(table, 1 - share), [piece(Infinity, 0, share * minimiser(table, 0).cost)]]);
    return sum([table, ...steps.map(({ dose, cost }) => [piece(dose, dose, 0), piece(Infinity, dose, -share * cost)])]);
  });
  return { ...left, constant: left.constant + best.value };
}

/** `convexPart` gives the bound of the convex relaxation alone, as far as it is known. */
export function boundBySets(task: Task, sets: HittingSet, convexPart: () => number): Steps {
  const { form, incumbent, workspace } = task;
  const { core } = workspace.matrix;
  const least = form.objective.constant + total(byRow(form.objective, (table) => minimiser(table, 0).cost));
  const isWhole = costsAreWhole(form);
  const last = { value: 0, dueAt: 0 };
  return sets.run(function* (endsRound) {
    const { value } = sets.best;
    const bound = least * (1 - 1e-12) + value;
    incumbent.offerBound(isWhole ? Math.ceil(bound) : bound);
    const isWorthIt =
      value > (1 + CONVEX.growth) * last.value &&
      convexPart() - least > CONVEX.growth * value &&
      value > CONVEX.growth * convexPart();
    if (!isWorthIt || (!endsRound && core.work < last.dueAt)) return;
    const before = core.work;
    yield* solveRelaxation(task, workspace.pointAt(incumbent.weights), true, withPacking(form.objective, sets));
    Object.assign(last, { value, dueAt: core.work + CONVEX.pause * (core.work - before) });
  });
}

/** The most load that the exemptions of one constraint can carry: a knapsack, of which the last row may go in by part. */
function mostCarried(members: { load: number; volume: number }[], allowance: number): number {
  let left = allowance;
  let carried = 0;
  for (const { load, volume } of members.sort((a, b) => b.load / b.volume - a.load / a.volume)) {
    carried += load * Math.min(1, left / volume);
    left = Math.max(0, left - volume);
  }
  return carried;
}

/** Every set needs an exemption. If the packing is worth more than all exemptions can carry, there is no plan. */
export function refuteBySets({ incumbent }: Task, sets: HittingSet): Steps {
  const { thresholds } = sets.inequalities;
  const { capacities, z } = sets.packing;
  const elementsOf = new Map<VolumeConstraint, number[]>();
  for (const [i, { constraint }] of thresholds.entries())
    if (constraint && !elementsOf.get(constraint)?.push(i)) elementsOf.set(constraint, [i]);
  return sets.run(function* (endsRound) {
    const { value, loads } = sets.packing.feasible();
    const carried = [...elementsOf].map(([constraint, elements]) =>
      mostCarried(
        elements.map((i) => ({ load: loads[i], volume: thresholds[i].cost })),
        allowanceOf(constraint),
      ),
    );
    if (value > total(carried) * (1 + 1e-6)) incumbent.declareInfeasible();
    if (endsRound && elementsOf.size > 1) {
      // The exemptions that z overdraws become dearer.
      const used = [...elementsOf].map(
        ([constraint, elements]) => total(elements.map((i) => z[i] * thresholds[i].cost)) / allowanceOf(constraint),
      );
      const most = Math.max(...used) || 1;
      for (const [k, elements] of [...elementsOf.values()].entries())
        for (const i of elements) capacities[i] *= Math.max(0.25, used[k] / most);
    }
    yield;
  });
}
