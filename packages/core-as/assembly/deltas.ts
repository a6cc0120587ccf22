// What the penalty gains when one column's weight changes, in float64 on the original matrix.
// A row's record is (room down, room up) within its piece, then (slope, quadratic coefficient).
import { doubleAt, indexAt, sumOfTwo } from "./arrays";
import { costAt, endsOf, findPiece, quadraticOf, slopeAt } from "./piece";

export function locateRows(count: usize, dose: usize, pieces: usize, records: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const x = doubleAt(dose, row);
    const piece = inline.always(findPiece(indexAt(pieces, row), x));
    const record = records + (row << 5);
    store<usize>(pieces + (row << 2), piece);
    v128.store(record, f64x2.abs(f64x2.sub(endsOf(piece), f64x2.splat(x))));
    store<f64>(record, slopeAt(piece, x), 16);
    store<f64>(record, quadraticOf(piece), 24);
  }
}

function columnDelta(
  first: usize,
  end: usize,
  rows: usize,
  values: usize,
  step: f64,
  dose: usize,
  pieces: usize,
  records: usize,
): f64 {
  const downAndUp = f64x2(-step, step);
  let within = f64x2.splat(0);
  let across: f64 = 0;
  for (let k = first; k < end; k++) {
    const row = indexAt(rows, k);
    const record = records + (row << 5);
    const travel = f64x2.mul(downAndUp, v128.load64_splat(values + (k << 3)));
    if (i64x2.all_true(f64x2.lt(travel, v128.load(record)))) {
      // (change, change^2) x (slope, quadratic)
      const powers = f64x2.mul(travel, v128.shuffle<f64>(f64x2.splat(-1), travel, 0, 3));
      within = f64x2.add(within, f64x2.mul(powers, v128.load(record, 16)));
    } else {
      const piece = indexAt(pieces, row);
      const before = doubleAt(dose, row);
      const after = before + f64x2.extract_lane(travel, 1);
      across +=
        inline.always(costAt(inline.always(findPiece(piece, after)), after)) - inline.always(costAt(piece, before));
    }
  }
  return sumOfTwo(within) + across;
}

export function penaltyDeltas(
  chunk: usize,
  cuts: usize,
  starts: usize,
  rows: usize,
  values: usize,
  columns: usize,
  steps: usize,
  dose: usize,
  pieces: usize,
  records: usize,
  out: usize,
): void {
  for (let j = indexAt(cuts, chunk), last = indexAt(cuts, chunk + 1); j < last; j++) {
    const column = indexAt(columns, j);
    const first = indexAt(starts, column);
    const end = indexAt(starts, column + 1);
    store<f64>(out + (j << 3), columnDelta(first, end, rows, values, doubleAt(steps, j), dose, pieces, records));
  }
}
