// The judge, and what is worked out of a plan.
export { classDose } from "../plan/class-dose.ts";
export { coverageWarnings } from "../plan/coverage.ts";
export { checkWeights, classDvhs } from "../plan/evaluate.ts";
export { withWishesAsReached } from "../plan/held-wishes.ts";
export { judge, type Verdict } from "../plan/judge.ts";
export { checkLimit, isBroken } from "../plan/limits.ts";
export { objectiveBoundOf, objectiveOffsetOf } from "../plan/own-objective.ts";
export { describeDose, doseUnitsOf, dvhStep } from "../plan/statistics.ts";
export { checkWeightDemands } from "../plan/weight-checks.ts";
