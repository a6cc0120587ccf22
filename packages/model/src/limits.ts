import type { TissueClass } from "./case.ts";
import { allowedMisses, type Goal } from "./goals.ts";
import { mean, sorted } from "./statistics.ts";
import { slack } from "./tolerance.ts";

/** Names a hard limit. `limit` is `min`, `max` or a goal's text. */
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
}

/** A class's hard limits in one form: `min` is D100% >= min, and `max` is D0% <= max. */
export function limitsOf({ min, max, goals }: TissueClass): Goal[] {
  const limits: Goal[] = [];
  if (min !== undefined) limits.push({ text: "min", measure: "volume", side: "floor", dose: min, percent: 100 });
  if (max !== undefined) limits.push({ text: "max", measure: "volume", side: "ceiling", dose: max, percent: 0 });
  return [...limits, ...goals];
}

/** For a volume goal, the worst dose that is left after the voxels that may miss. */
function decidingDose(goal: Goal, doses: Float64Array): number | null {
  if (goal.measure === "mean") return mean(doses);
  const misses = allowedMisses(goal, doses.length);
  if (misses >= doses.length) return null;
  return sorted(doses)[goal.side === "floor" ? misses : doses.length - 1 - misses];
}

export function checkLimit(className: string, goal: Goal, doses: Float64Array): LimitCheck {
  const value = decidingDose(goal, doses);
  const margin = value === null ? null : goal.side === "floor" ? value - goal.dose : goal.dose - value;
  return {
    class: className,
    limit: goal.text,
    met: margin === null || margin >= -slack(goal.dose),
    dose: goal.dose,
    value,
    margin,
  };
}
