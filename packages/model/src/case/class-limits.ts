import type { TissueClass } from "./case.ts";
import type { Goal } from "./goals.ts";

/** A class's limits in one form: `min` is D100% >= min, and `max` is D0% <= max. */
export function limitsOf({ min, max, goals }: TissueClass): Goal[] {
  const limits: Goal[] = [];
  if (min !== undefined) limits.push({ text: "min", measure: "volume", side: "floor", dose: min, percent: 100 });
  if (max !== undefined) limits.push({ text: "max", measure: "volume", side: "ceiling", dose: max, percent: 0 });
  return [...limits, ...goals];
}
