export type { NamedBytes } from "./file.ts";
export { type OpenFile, readCase } from "./read-case.ts";
export { readMatrix } from "./read-matrix.ts";
export { readWeights } from "./read-weights.ts";
