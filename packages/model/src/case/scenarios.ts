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
