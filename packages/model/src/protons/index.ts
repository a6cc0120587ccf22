export { computeDose } from "./engine.ts";
export { EXAMPLE_NAMES, exampleCase } from "./examples.ts";
export type { GeometrySpec } from "./spec.ts";
