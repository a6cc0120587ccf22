// Piecewise quadratic penalties on rows: their tables, and their values at a dose.
import type { Core } from "./core.ts";
import { StoredPiece } from "./generated/bindings.ts";
import type { Arena, Region } from "./heap.ts";

/**
 * From the previous piece's `end` (excluded) to this one's (included), the cost is
 * `constant + t (linear + quadratic t)` with `t = x - origin`. An infinite constant is a hard limit.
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
  const all = [...tables, FREE];
  const stored = arena.records(
    StoredPiece,
    all.reduce((sum, table) => sum + table.length, 0),
  );
  let count = 0;
  const addresses = all.map((table) => {
    if (table.at(-1)?.end !== Infinity) throw new RangeError("a penalty's last piece must end at infinity");
    const address = stored.addressOf(count);
    table.forEach(({ end, origin, constant, linear, quadratic }, i) => {
      stored.set(count++, { start: i === 0 ? -Infinity : table[i - 1].end, end, origin, constant, linear, quadratic });
    });
    return address;
  });
  const pieces = arena.zeros(Uint32Array, slots);
  pieces.view.fill(tables.length).set(tableOf);
  core.call("pointAtTables", { count: slots, pieces, tables: arena.copy(Uint32Array, addresses) });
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
    const count = dose.length;
    const pieces = storePenalties(core, scratch, penalties, count);
    const doses = scratch.copy(Float64Array, dose);
    const slopes = scratch.zeros(Float64Array, count);
    const quadratics = scratch.zeros(Float64Array, count);
    const distancesToBreak = scratch.zeros(Float64Array, count);
    const cost = core.call("evaluateRows", { count, dose: doses, pieces, slopes, quadratics, distancesToBreak });
    return {
      cost,
      slopes: slopes.view.slice(),
      quadratics: quadratics.view.slice(),
      distancesToBreak: distancesToBreak.view.slice(),
    };
  });
}
