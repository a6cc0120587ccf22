// For minpen's own packages. Nothing here is promised to stay.

export { ColumnMatrix, type SparseColumns } from "./column-matrix.ts";
export { subsetOf } from "./column-subset.ts";
export { CoordinateDescent } from "./coordinate-descent.ts";
export { Core } from "./core.ts";
export { OutOfMemoryError } from "./heap.ts";
export { NormalMatrix } from "./normal-matrix.ts";
export { type Piece, type RowPenalties, type RowValues, rowValues } from "./penalties.ts";
export { type DensityGrid, Pencils, type RayPoints, traceDepths } from "./pencils.ts";
export { allottedBytes, countCores, type Port, startThread, type Thread } from "./platform.ts";
export { QuasiNewton, type QuasiNewtonSetup } from "./quasi-newton.ts";
export { type HingeKinds, StripMatrix } from "./strip-matrix.ts";
export { TiledMatrix } from "./tiled-matrix.ts";
