// What a case holds, beyond its public types.

export {
  GROUP_KEYS,
  type GroupKey,
  type GroupLimit,
  groupLimitsOf,
  groupsUsed,
  layersOf,
} from "../case/beam-groups.ts";
export { assertSupported, type CondensedClass } from "../case/case.ts";
export { limitsOf } from "../case/class-limits.ts";
export { dvhRank, type Measure, type MeasureObjective, measureName, writtenAims } from "../case/class-objectives.ts";
export { type CondensedCase, condense } from "../case/condense.ts";
export { allowedMisses, allowedVolume, type TailGoal } from "../case/goals.ts";
export { axesOf, stridesOf } from "../case/grid.ts";
export { type MatrixPart, MatrixView, placesOf } from "../case/matrix-view.ts";
export { termCost, termPieces } from "../case/penalties/index.ts";
export { justBelow, type Piece, piece } from "../case/penalties/kind.ts";
export { doseRowsOf, isOnLet, type OfQuantity, unitOf, withUnit } from "../case/quantity.ts";
export { demandsOf, firstVoxels, sizeOf } from "../case/remainder.ts";
export { scenariosOf, worstCost } from "../case/scenarios.ts";
export type { AffineRows, Quadratic, WeightMeasure } from "../case/weight-functions.ts";
