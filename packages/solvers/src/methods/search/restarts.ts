// Where each pass of the search starts, and how it narrows. No one setting suits every case, so they are drawn at random.

import { exp, pow } from "@minpen/model/internal/numerics";
import { firstGuess } from "../../problem/first-guess.ts";
import { strictest } from "../../problem/formulation.ts";
import { isConvex } from "../../problem/piecewise.ts";
import type { Random } from "../../run/random.ts";
import type { Task } from "../../run/task.ts";
import type { Schedule } from "./continuation.ts";
import type { Overlaps } from "./overlap.ts";
import { Rounding } from "./rounding.ts";
import { canSettle } from "./settling.ts";

const NARROWING = { usual: 0.82, slow: 0.9 };
/** Below this, a pass is cheap enough to be taken to its end, and then polished by Newton steps. */
const LARGE_FROM_NON_ZEROS = 200_000;

export const isLarge = ({ workspace }: Task): boolean => workspace.matrix.nonZeros > LARGE_FROM_NON_ZEROS;

const settles = (task: Task, isTight: boolean): boolean => !isTight && isLarge(task) && canSettle(task.form);

export function firstSchedule(task: Task, random: Random, isTight: boolean): Schedule {
  const { start, form, workspace } = task;
  const rounding =
    form.minWeight > 0
      ? new Rounding(form.minWeight, start.weights, workspace.matrix.allColumns, 0, random)
      : undefined;
  return {
    start,
    width: 1.5,
    asymmetry: 0.15,
    penaltyFactor: 1,
    firstExempt: isTight ? 0 : 1,
    isTight,
    rounding,
    narrowing: NARROWING.usual,
    isThorough: false,
    endsEarly: settles(task, isTight),
  };
}

/**
 * With jumps, a pass gives the best plan something to be crossed with, so most start near it and with firm limits. Exemptions are
 * chosen best from a fresh start, by limits that begin very soft and harden slowly.
 */
function settlingSchedule({ form, workspace, incumbent }: Task, pass: number, random: Random): Schedule {
  const between = (low: number, high: number): number => low * pow(high / low, random());
  const hasJumps = !form.sampled.tables.every(isConvex);
  const isFresh = hasJumps ? pass % 4 === 3 : pass % 2 === 0;
  const from = isFresh ? firstGuess(workspace.matrix, strictest(form)).weights : incumbent.weights;
  const blur = isFresh ? between(0.05, 0.5) : between(0.005, 0.03);
  const freshWidth = hasJumps ? between(0.7, 3) : between(5, 8);
  return {
    start: workspace.pointAt(from.map((weight) => weight * exp(blur * (2 * random() - 1)))),
    width: isFresh ? freshWidth : hasJumps ? between(0.3, 0.5) : between(0.15, 0.45),
    narrowing: hasJumps ? NARROWING.usual : NARROWING.slow,
    asymmetry: between(0.14, 0.22),
    penaltyFactor: between(0.6, 1.2) * (isFresh || !hasJumps ? 1 : 3),
    firstExempt: 1,
    isTight: false,
    isThorough: isFresh,
    endsEarly: true,
    rounding: undefined,
  };
}

/** `pass` counts from 0, after the first. */
export function nextSchedule(task: Task, pass: number, overlaps: Overlaps, random: Random, isTight: boolean): Schedule {
  const { form, workspace, incumbent } = task;
  const { matrix } = workspace;
  if (incumbent.hasFeasiblePlan && settles(task, isTight)) return settlingSchedule(task, pass, random);
  const between = (low: number, high: number): number => low * pow(high / low, random());
  const hasOnlyBeamChoices =
    form.minWeight > 0 && form.volumeConstraints.length === 0 && form.sampled.tables.every(isConvex);
  const isFresh =
    !incumbent.hasFeasiblePlan || random() < (hasOnlyBeamChoices && matrix.columnCount > 100 ? 0 : isTight ? 0.6 : 0.3);

  const from = isFresh ? firstGuess(matrix, strictest(form)).weights : incumbent.weights;
  const blur = isFresh ? between(0.3, 3) : hasOnlyBeamChoices ? 0 : between(0.01, 1);
  const weights = from.map((weight) => weight * exp(blur * (2 * random() - 1)));
  const width = isFresh ? between(0.2, 3) : hasOnlyBeamChoices ? between(0.007, 0.02) : between(0.05, 0.7);

  const reopened = (): Int32Array => {
    const on = matrix.allColumns.filter((beam) => weights[beam] > 0);
    const share = between(0.05, 0.4);
    if (isFresh || on.length === 0 || share * matrix.columnCount < 4) return matrix.allColumns;
    if (random() < 0.5) return matrix.allColumns.filter(() => random() < share);
    return overlaps.nearest(on[Math.floor(random() * on.length)], Math.ceil((share * matrix.columnCount) / 2));
  };
  const noise = isFresh ? between(0.3, 3) : between(0.1, 0.6);
  const rounding = form.minWeight > 0 ? new Rounding(form.minWeight, weights, reopened(), noise, random) : undefined;
  // Drawn only where it matters, so that it does not shift the other draws.
  const firstExempt =
    form.volumeConstraints.length === 0 ? 1 : isTight && isFresh ? 0 : Math.min(1, 0.3 + 1.4 * random());
  return {
    start: workspace.pointAt(weights),
    firstExempt,
    isTight,
    width,
    asymmetry: between(0.08, 0.3),
    penaltyFactor: between(0.3, 3),
    narrowing: NARROWING.usual,
    isThorough: false,
    endsEarly: false,
    rounding,
  };
}
