// Piecewise quadratic penalties row by row, with no matrix involved: p_i(dose_i), p_i' and p_i'' / 2.
import { doubleAt, indexAt, Pointer } from "./arrays";
import { costAt, endsOf, findPiece, quadraticOf, StoredPiece, slopeAt } from "./piece";

@unmanaged
class PointAtTablesArguments {
  count: usize;
  pieces: Pointer<Pointer<StoredPiece>>;
  tables: Pointer<Pointer<StoredPiece>>;
}

/** Replaces each row's table number, in `pieces`, by the address of that table's first piece. */
export function pointAtTables(args: PointAtTablesArguments): void {
  const count = args.count;
  const pieces = args.pieces;
  const tables = args.tables;
  for (let row: usize = 0; row < count; row++) store<usize>(pieces + (row << 2), indexAt(tables, indexAt(pieces, row)));
}

@unmanaged
class EvaluateRowsArguments {
  count: usize;
  dose: Pointer<f64>;
  pieces: Pointer<Pointer<StoredPiece>>;
  slopes: Pointer<f64>;
  quadratics: Pointer<f64>;
  distancesToBreak: Pointer<f64>;
}

/** Writes each row's slope, quadratic coefficient, and distance to the nearer end of its piece. Returns the cost. */
export function evaluateRows(args: EvaluateRowsArguments): f64 {
  const count = args.count;
  const dose = args.dose;
  const pieces = args.pieces;
  const slopes = args.slopes;
  const quadratics = args.quadratics;
  const distancesToBreak = args.distancesToBreak;
  let cost: f64 = 0;
  for (let row: usize = 0; row < count; row++) {
    const x = doubleAt(dose, row);
    const piece = inline.always(findPiece(indexAt(pieces, row), x));
    const ends = endsOf(piece);
    cost += inline.always(costAt(piece, x));
    store<f64>(slopes + (row << 3), inline.always(slopeAt(piece, x)));
    store<f64>(quadratics + (row << 3), quadraticOf(piece));
    store<f64>(distancesToBreak + (row << 3), min(x - f64x2.extract_lane(ends, 0), f64x2.extract_lane(ends, 1) - x));
  }
  return cost;
}
