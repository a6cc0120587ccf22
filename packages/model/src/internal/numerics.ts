// Functions that give the same bits in every engine, and the tolerance of limits.

export { countBits } from "../numerics/bits.ts";
export { exp, log, log2, pow } from "../numerics/elementary.ts";
export { slack } from "../numerics/tolerance.ts";
