export type { Piece, RowPenalties } from "./penalties.ts";
export { SparseMatrix } from "./sparse-matrix.ts";
export type { SparseColumns } from "./stored-parts.ts";
