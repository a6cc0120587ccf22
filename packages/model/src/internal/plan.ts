// The judge, and what is worked out of a plan.
export { coverageWarnings } from "../plan/coverage.ts";
export { checkWeights, classDvhs } from "../plan/evaluate.ts";
export { judge, type Verdict } from "../plan/judge.ts";
export { isBroken } from "../plan/limits.ts";
export { describeDose, doseUnitsOf, dvhStep } from "../plan/statistics.ts";
export { checkWeightDemands } from "../plan/weight-checks.ts";
