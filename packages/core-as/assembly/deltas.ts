// Exact differences of the penalty along single columns, in float64 on the original matrix:
//   delta_j = sum over rows i of p_i(dose_i + step_j D_ij) - p_i(dose_i).
// A row that stays on its piece adds slope h + quadratic h^2, where h = step_j D_ij.
import { doubleAt, indexAt, Pointer, recordAt, sumOfTwo } from "./arrays";
import { Entries, entriesOf, PartedMatrix } from "./entries";
import { costAt, endsOf, findPiece, quadraticOf, StoredPiece, slopeAt } from "./piece";

/** A row's penalty about its dose, and how far that holds. Each pair of fields is loaded as one vector. */
@unmanaged
class RowExpansion {
  distanceDown: f64;
  distanceUp: f64;
  slope: f64;
  quadratic: f64;
}

@unmanaged
class ExpandedRows {
  count: usize;
  dose: Pointer<f64>;
  pieces: Pointer<Pointer<StoredPiece>>;
  expansions: Pointer<RowExpansion>;
}

/** Points each row at the piece that holds its dose, and writes its expansion. */
export function expandRows(args: ExpandedRows): void {
  const dose = args.dose;
  const pieces = args.pieces;
  const expansions = args.expansions;
  for (let row: usize = 0, count = args.count; row < count; row++) {
    const x = doubleAt(dose, row);
    const piece = inline.always(findPiece(indexAt(pieces, row), x));
    const expansion = recordAt<RowExpansion>(expansions, row);
    store<usize>(pieces + (row << 2), piece);
    const distances = f64x2.abs(f64x2.sub(endsOf(piece), f64x2.splat(x)));
    v128.store(changetype<usize>(expansion), distances, offsetof<RowExpansion>("distanceDown"));
    expansion.slope = slopeAt(piece, x);
    expansion.quadratic = quadraticOf(piece);
  }
}

function deltaOf(entries: Entries, step: f64, expanded: ExpandedRows): f64 {
  const rows = entries.rows;
  const values = entries.values;
  const rowOf = entries.rowOf;
  const end = entries.count;
  const dose = expanded.dose;
  const pieces = expanded.pieces;
  const expansions = expanded.expansions;
  const downAndUp = f64x2(-step, step);
  let within = f64x2.splat(0);
  let across: f64 = 0;
  for (let k: usize = 0; k < end; k++) {
    const row = indexAt(rowOf, indexAt(rows, k));
    const expansion = expansions + row * offsetof<RowExpansion>();
    const travel = f64x2.mul(downAndUp, v128.load64_splat(values + (k << 3)));
    if (i64x2.all_true(f64x2.lt(travel, v128.load(expansion, offsetof<RowExpansion>("distanceDown"))))) {
      // (change, change^2) x (slope, quadratic)
      const powers = f64x2.mul(travel, v128.shuffle<f64>(f64x2.splat(-1), travel, 0, 3));
      within = f64x2.add(within, f64x2.mul(powers, v128.load(expansion, offsetof<RowExpansion>("slope"))));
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

@unmanaged
class PenaltyDeltasArguments {
  matrix: PartedMatrix;
  rows: ExpandedRows;
  columns: Pointer<i32>;
  steps: Pointer<f64>;
  out: Pointer<f64>;
}

export function penaltyDeltas(chunk: usize, cuts: Pointer<u32>, args: PenaltyDeltasArguments): void {
  const matrix = args.matrix;
  const rows = args.rows;
  const columns = args.columns;
  const steps = args.steps;
  const out = args.out;
  for (let j = indexAt(cuts, chunk), last = indexAt(cuts, chunk + 1); j < last; j++) {
    let delta: f64 = 0;
    for (let part: usize = 0; part < matrix.partCount; part++)
      delta += deltaOf(entriesOf(matrix, part, indexAt(columns, j)), doubleAt(steps, j), rows);
    store<f64>(out + (j << 3), delta);
  }
}
