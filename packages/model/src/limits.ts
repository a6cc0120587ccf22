import type { TissueClass } from "./case.ts";
import { allowedMisses, type Goal, type VolumeGoal } from "./goals.ts";
import { equivalentUniformDose, mean, smoothMaximum, sorted } from "./statistics.ts";
import { slack } from "./tolerance.ts";

/** Names a limit. `limit` is `min`, `max` or a goal's text. */
export interface LimitName {
  class: string;
  limit: string;
}

export interface LimitCheck extends LimitName {
  met: boolean;
  /** Gy: what the limit asks for. */
  dose: number;
  /** Gy: the dose that decides the limit. Null when no dose could break it. */
  value: number | null;
  /** Gy to spare; below zero when the limit is broken. */
  margin: number | null;
  /** For a limit on volume: the percent of the voxels that reach a floor, or exceed a ceiling. */
  percent?: number;
  /** In a robust case: the scenario in which the limit does worst. */
  scenario?: string;
  /** For a soft goal: what it adds to the penalty. */
  cost?: number;
}

/** A class's limits in one form: `min` is D100% >= min, and `max` is D0% <= max. */
export function limitsOf({ min, max, goals }: TissueClass): Goal[] {
  const limits: Goal[] = [];
  if (min !== undefined) limits.push({ text: "min", measure: "volume", side: "floor", dose: min, percent: 100 });
  if (max !== undefined) limits.push({ text: "max", measure: "volume", side: "ceiling", dose: max, percent: 0 });
  return [...limits, ...goals];
}

/** Gy on the wrong side of the goal's dose. */
const missOf = ({ side, dose }: Goal, given: number): number => (side === "floor" ? dose - given : given - dose);

export function missesGoal(goal: Goal): (given: number) => boolean {
  return (given) => missOf(goal, given) > slack(goal.dose);
}

interface Measured {
  value: number | null;
  /** Gy, summed over the voxels, that would have to change to meet the goal. */
  distance: number;
  percent?: number;
}

/** The worst voxels are the ones that may miss, and the worst of the rest decides. */
function measureVolume(goal: VolumeGoal, doses: Float64Array): Measured {
  const worstFirst = goal.side === "floor" ? sorted(doses) : sorted(doses).reverse();
  const [allowed, misses] = [allowedMisses(goal, doses.length), missesGoal(goal)];
  let [missing, distance] = [0, 0];
  for (; missing < worstFirst.length && misses(worstFirst[missing]); missing++) {
    if (missing >= allowed) distance += missOf(goal, worstFirst[missing]);
  }
  const counted = goal.side === "floor" ? doses.length - missing : missing;
  return { value: worstFirst[allowed] ?? null, distance, percent: (100 * counted) / Math.max(1, doses.length) };
}

function measure(goal: Goal, doses: Float64Array): Measured {
  if (goal.measure === "volume") return measureVolume(goal, doses);
  let value: number;
  if (goal.measure === "mean") value = mean(doses);
  else if (goal.measure === "eud") value = equivalentUniformDose(doses, goal.exponent);
  else value = smoothMaximum(doses, goal.side === "floor" ? -goal.softness : goal.softness);
  return { value, distance: missesGoal(goal)(value) ? doses.length * missOf(goal, value) : 0 };
}

export function checkLimit(className: string, goal: Goal, doses: Float64Array): LimitCheck {
  const { value, distance, ...volume } = measure(goal, doses);
  const margin = value === null ? null : 0 - missOf(goal, value);
  const check = { class: className, limit: goal.text, met: distance === 0, dose: goal.dose, value, margin, ...volume };
  return goal.weight === undefined ? check : { ...check, cost: goal.weight * distance };
}
