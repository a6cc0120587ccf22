// Penalties row by row, with no matrix involved.
import { doubleAt, indexAt } from "./arrays";
import { costAt, endsOf, findPiece, quadraticOf, slopeAt } from "./piece";

/** Replaces each row's table number by the address of that table's first piece. */
export function pointAtTables(count: usize, pieces: usize, tables: usize): void {
  for (let row: usize = 0; row < count; row++) store<usize>(pieces + (row << 2), indexAt(tables, indexAt(pieces, row)));
}

/** Writes each row's slope, quadratic coefficient, and distance to the nearer end of its piece. Returns the cost. */
export function surveyRows(
  count: usize,
  dose: usize,
  pieces: usize,
  slopes: usize,
  quadratics: usize,
  rooms: usize,
): f64 {
  let cost: f64 = 0;
  for (let row: usize = 0; row < count; row++) {
    const x = doubleAt(dose, row);
    const piece = inline.always(findPiece(indexAt(pieces, row), x));
    const ends = endsOf(piece);
    cost += inline.always(costAt(piece, x));
    store<f64>(slopes + (row << 3), inline.always(slopeAt(piece, x)));
    store<f64>(quadratics + (row << 3), quadraticOf(piece));
    store<f64>(rooms + (row << 3), min(x - f64x2.extract_lane(ends, 0), f64x2.extract_lane(ends, 1) - x));
  }
  return cost;
}
