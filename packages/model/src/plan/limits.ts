import type { TissueClass } from "../case/case.ts";
import type { Goal, VolumeGoal } from "../case/goals.ts";
import { slack } from "../numerics/tolerance.ts";
import {
  type ClassDose,
  doseBeyond,
  extreme,
  measureOf,
  rising,
  smoothMaximum,
  volumeOf,
  voxelsIn,
  weightedSum,
} from "./class-dose.ts";
import { allowedIn } from "./statistics.ts";

/** Names a limit. `limit` is `min`, `max` or a goal's text. */
export interface LimitName {
  class: string;
  limit: string;
}

/** A limit on more voxels than it was held on. */
export interface WiderCheck {
  voxels: number;
  met: boolean;
  /** Gy: the dose that would decide the limit there. */
  value: number | null;
}

export interface LimitCheck extends LimitName {
  /** False too for a limit that was not applied, though that breaks nothing. */
  met: boolean;
  /** How many voxels the limit covered. With 0, it was not applied. Older plans do not say. */
  voxels?: number;
  /** If other classes own some of the voxels that the class asked for: the limit on them all. */
  whole?: WiderCheck;
  /** If the structure was drawn on another grid than the dose's: the limit there, on interpolated doses. */
  drawn?: WiderCheck;
  /** Gy: what the limit asks for. */
  dose: number;
  /** Gy: the dose that decides the limit. Null when no dose could break it. */
  value: number | null;
  /** Gy to spare; below zero when the limit is broken. */
  margin: number | null;
  /** For a limit on volume: the percent of the class that reaches a floor, or exceeds a ceiling. */
  percent?: number;
  /** In a robust case: the scenario in which the limit does worst. */
  scenario?: string;
  /** For a soft goal: what it adds to the penalty. 0 for a wish. */
  cost?: number;
  /** For a wish. */
  priority?: number;
  /** That of its class. Each "Gy" above then stands for that quantity's unit. */
  quantity?: TissueClass["quantity"];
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
function measureVolume(goal: VolumeGoal, own: ClassDose): Measured {
  const allowed = allowedIn(goal, own);
  const misses = missesGoal(goal);
  const whole = volumeOf(own);
  const percentOf = (missing: number): number => (100 * (goal.side === "floor" ? whole - missing : missing)) / whole;
  if (allowed === 0) {
    const value = extreme(own.doses, goal.side === "floor" ? -1 : 1);
    if (!misses(value)) return { value, distance: 0, percent: percentOf(0) };
    return {
      value,
      distance: weightedSum(own.doses, own.counts, (dose) => (misses(dose) ? missOf(goal, dose) : 0)),
      percent: percentOf(weightedSum(own.doses, own.volumes ?? own.counts, (dose) => Number(misses(dose)))),
    };
  }
  const inOrder = rising(own);
  const { doses, counts, volumes = counts } = inOrder;
  const step = goal.side === "floor" ? 1 : -1;
  const voxelsPerVolume = voxelsIn(own) / whole;
  let missing = 0;
  let distance = 0;
  for (let i = step > 0 ? 0 : doses.length - 1; i >= 0 && i < doses.length && misses(doses[i]); i += step) {
    const volume = volumes ? volumes[i] : 1;
    missing += volume;
    // What lies beyond the allowed volume pays, in voxels of the class's mean volume.
    const beyond = Math.min(volume, missing - allowed);
    if (beyond > 0) distance += beyond * voxelsPerVolume * missOf(goal, doses[i]);
  }
  return { value: doseBeyond(inOrder, goal.side, allowed) ?? null, distance, percent: percentOf(missing) };
}

function measure(goal: Goal, own: ClassDose): Measured {
  if (own.doses.length === 0) return { value: null, distance: 0, ...(goal.measure === "volume" && { percent: 0 }) };
  if (goal.measure === "volume") return measureVolume(goal, own);
  const value =
    goal.measure === "smooth extreme"
      ? smoothMaximum(own, goal.side === "floor" ? -goal.softness : goal.softness, goal.isMean)
      : measureOf(own, goal);
  return { value, distance: missesGoal(goal)(value) ? voxelsIn(own) * missOf(goal, value) : 0 };
}

export function checkLimit(className: string, goal: Goal, own: ClassDose): LimitCheck {
  const { value, distance, ...volume } = measure(goal, own);
  const voxels = voxelsIn(own);
  const margin = value === null ? null : 0 - missOf(goal, value);
  const met = voxels > 0 && distance === 0;
  const check = { class: className, limit: goal.text, met, voxels, dose: goal.dose, value, margin, ...volume };
  if (goal.priority !== undefined) return { ...check, cost: 0, priority: goal.priority };
  return goal.weight === undefined ? check : { ...check, cost: goal.weight * distance };
}

/** A soft goal or a wish that is missed breaks nothing. */
export function isBroken({ met, voxels, cost }: LimitCheck): boolean {
  return !met && voxels !== 0 && cost === undefined;
}
