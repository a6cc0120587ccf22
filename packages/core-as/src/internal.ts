// For minpen's own packages. Nothing here is promised to stay.

export { ColumnMatrix } from "./column-matrix.ts";
export { type ColumnSource, columnsOf, countEntriesOf } from "./column-sources.ts";
export { subsetOf } from "./column-subset.ts";
export { CoordinateDescent } from "./coordinate-descent.ts";
export { Core } from "./core.ts";
export { OutOfMemoryError } from "./heap.ts";
export { type LinearProgram, LinearPrograms, type ProgramSize } from "./linear-programs.ts";
export { NormalMatrix } from "./normal-matrix.ts";
export { type Piece, type RowPenalties, type RowValues, rowValues } from "./penalties.ts";
export {
  type DensityGrid,
  type PencilBundle,
  pencilSource,
  type RayPoints,
  traceDepths,
} from "./pencils.ts";
export {
  allottedBytes,
  countCores,
  freeBytes,
  isShared,
  newBuffer,
  type Port,
  SHARED_FROM_BYTES,
  startThread,
  type Thread,
} from "./platform.ts";
export { QuasiNewton, type QuasiNewtonSetup } from "./quasi-newton.ts";
export { RowMatrix, rowLengths } from "./row-matrix.ts";
export { type FanPoints, type PackedPoints, packPoints, type SpotProfile, spotSource } from "./spots.ts";
export type { ColumnPart, PartedColumns, SparseColumns } from "./stored-parts.ts";
export { type HingeKinds, StripMatrix } from "./strip-matrix.ts";
export { TiledMatrix } from "./tiled-matrix.ts";
