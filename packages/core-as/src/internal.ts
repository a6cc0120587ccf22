// For minpen's own packages. Nothing here is promised to stay.

export { ColumnMatrix } from "./column-matrix.ts";
export { subsetOf } from "./column-subset.ts";
export { CoordinateDescent } from "./coordinate-descent.ts";
export { Core } from "./core.ts";
export { OutOfMemoryError } from "./heap.ts";
export { NormalMatrix } from "./normal-matrix.ts";
export { type Piece, type RowPenalties, type RowValues, rowValues } from "./penalties.ts";
export {
  countPencilCells,
  type DensityGrid,
  type PencilBundle,
  pencilColumns,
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
export type { ColumnPart, PartedColumns, SparseColumns } from "./stored-parts.ts";
export { type HingeKinds, StripMatrix } from "./strip-matrix.ts";
export { TiledMatrix } from "./tiled-matrix.ts";
