export type { Reduction } from "../case.ts";
export { type Cover, coverOf, weightsFor } from "./cover.ts";
export type { Graph } from "./graph.ts";
export { drawReduction } from "./picture.ts";
export { decisionBound, lReductionConstants, type Reduced, type ReductionOptions, reduce } from "./reduce.ts";
