import type { Core } from "./core.ts";
import type { Arena, Region } from "./heap.ts";

/**
 * From the previous piece's `end` (excluded) to this one's (included), the cost is
 * `constant + t (linear + quadratic t)` with `t = x - origin`. An infinite constant is a wall.
 */
export interface Piece {
  readonly end: number;
  readonly origin: number;
  readonly constant: number;
  readonly linear: number;
  readonly quadratic: number;
}

/** Row r pays `tables[tableOf[r]]`. A table's pieces are in order, and the last ends at infinity. */
export interface RowPenalties {
  readonly tables: readonly (readonly Piece[])[];
  readonly tableOf: ArrayLike<number>;
}

const FREE: readonly Piece[] = [{ end: Infinity, origin: 0, constant: 0, linear: 0, quadratic: 0 }];

/** Lays the tables out as assembly/piece.ts reads them, and points each slot at its own. Spare slots cost nothing. */
export function storePenalties(
  core: Core,
  arena: Arena,
  { tables, tableOf }: RowPenalties,
  slots: number,
): Region<Uint32Array> {
  const numbers: number[] = [];
  const offsets = [...tables, FREE].map((table) => {
    if (table.at(-1)?.end !== Infinity) throw new RangeError("a penalty's last piece must end at infinity");
    const offset = numbers.length;
    table.forEach(({ end, origin, constant, linear, quadratic }, i) => {
      numbers.push(i === 0 ? -Infinity : table[i - 1].end, end, origin, constant, linear, quadratic);
    });
    return offset;
  });
  const { pointer } = arena.copy(Float64Array, numbers);
  const pieces = arena.zeros(Uint32Array, slots);
  pieces.view.fill(tables.length).set(tableOf);
  const starts = arena.copy(
    Uint32Array,
    offsets.map((offset) => pointer + 8 * offset),
  );
  core.kernels.pointAtTables(slots, pieces.pointer, starts.pointer);
  return pieces;
}

export interface RowValues {
  cost: number;
  slopes: Float64Array;
  /** Half the second derivative. */
  quadratics: Float64Array;
  /** How far each dose is from the nearer end of its piece. */
  distancesToBreak: Float64Array;
}

/** The penalties at a dose, in float64. */
export function rowValues(core: Core, penalties: RowPenalties, dose: Float64Array): RowValues {
  return core.withScratch((scratch) => {
    const pieces = storePenalties(core, scratch, penalties, dose.length).pointer;
    const doses = scratch.copy(Float64Array, dose).pointer;
    const [slopes, quadratics, rooms] = [0, 1, 2].map(() => scratch.zeros(Float64Array, dose.length));
    const cost = core.kernels.surveyRows(dose.length, doses, pieces, slopes.pointer, quadratics.pointer, rooms.pointer);
    return {
      cost,
      slopes: slopes.view.slice(),
      quadratics: quadratics.view.slice(),
      distancesToBreak: rooms.view.slice(),
    };
  });
}
