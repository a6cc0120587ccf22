export type { Reduction } from "../case/case.ts";
export type { Graph } from "../case/graph.ts";
export { type Cover, coverOf, weightsFor } from "./cover.ts";
export { drawReduction } from "./picture.ts";
export { decisionBound, lReductionConstants, type Reduced, type ReductionOptions, reduce } from "./reduce.ts";
