import { exp, log } from "../numerics/elementary.ts";
import type { Case, Scenario } from "./case.ts";

/** The nominal scenario and then the others, each with its classes, and with probabilities that add up to 1. */
export function scenariosOf({
  matrix,
  letDose,
  classes,
  scenarios = [],
}: Case): (Scenario & Pick<Case, "classes"> & { probability: number })[] {
  const all: Scenario[] = [{ name: "nominal", weight: 1, matrix, letDose }, ...scenarios];
  const sum = all.reduce((weights, { weight }) => weights + weight, 0);
  return all.map((scenario) => ({
    ...scenario,
    classes: scenario.classes ?? classes,
    probability: scenario.weight / sum,
  }));
}

/** The highest of the scenarios' costs, or its log-sum-exp. */
export function worstCost(costs: ArrayLike<number>, softness = 0): number {
  const all = Array.from(costs);
  const highest = Math.max(...all);
  if (softness === 0 || highest === Infinity) return highest;
  return highest + softness * log(all.reduce((sum, cost) => sum + exp((cost - highest) / softness), 0));
}
