// The parts of a matrix, made known to the kernels: assembly/entries.ts reads them.
import type { Core } from "./core.ts";
import { type PartedMatrix, StoredPart } from "./generated/bindings.ts";
import type { Arena, Region } from "./heap.ts";
import type { OutsideArray } from "./outside-arrays.ts";
import { newBuffer } from "./platform.ts";
import { roundUp } from "./vectors.ts";

/** `scale` times a matrix in compressed sparse columns. Values are not negative, and no entry is listed twice. */
export interface SparseColumns {
  readonly rowCount: number;
  readonly starts: Int32Array;
  readonly rows: Int32Array;
  readonly values: Float64Array | Float32Array;
  readonly scale: number;
}

/** A matrix that lies within a larger one. Its arrays are read where they are, and must not change. */
export interface ColumnPart extends SparseColumns {
  readonly firstRow: number;
  readonly firstColumn: number;
  /** Its rows that count, which include all that have entries. They follow each other from `firstRow` on. Default: all. */
  readonly keptRows?: Int32Array;
}

/** Parts that share no entry, in the order of their rows. */
export interface PartedColumns {
  readonly rowCount: number;
  readonly columnCount: number;
  /** Values are counted in this unit. */
  readonly scale: number;
  readonly parts: readonly ColumnPart[];
  /** These count as empty. */
  readonly emptyColumns?: Int32Array;
}

/** A call to the host for each column takes as long as reading this many entries. Shorter columns are copied in once. */
const OUTSIDE_FROM_LENGTH = 200;
/** A part that would have to be copied anyway goes into the kernels' memory up to this many entries. */
const MOST_INSIDE = 2 ** 24;
/** As in assembly/entries.ts. */
const HEAD_BYTES = 64;

type Place = Record<"rows" | "values" | "isOutside", number>;

function sharedCopy(array: OutsideArray): OutsideArray {
  const copy = new (array.constructor as Float64ArrayConstructor)(newBuffer(array.byteLength, true));
  copy.set(array);
  return copy;
}

export class StoredParts {
  readonly stored: PartedMatrix;
  /** Each column's number of entries. */
  readonly lengths: Float64Array;
  /** For each part: the matrix's row for each of its own. They start as zeros. */
  readonly rowMaps: Region<Uint32Array>[] = [];
  private readonly places: Place[] = [];
  private readonly lent: number[] = [];

  constructor(
    private readonly core: Core,
    arena: Arena,
    { columnCount, scale, parts, emptyColumns = new Int32Array() }: PartedColumns,
    /** Whether to copy the entries in, or the same parts as they are stored already. */
    placing: boolean | StoredParts,
  ) {
    const records = arena.records(StoredPart, parts.length);
    this.lengths = new Float64Array(columnCount);
    let longest = 0;
    for (const [i, part] of parts.entries()) {
      const firsts = new Uint32Array(columnCount);
      const ends = new Uint32Array(columnCount);
      firsts.set(part.starts.subarray(0, -1), part.firstColumn);
      ends.set(part.starts.subarray(1), part.firstColumn);
      for (const column of emptyColumns) ends[column] = firsts[column];
      for (let j = 0; j < columnCount; j++) {
        this.lengths[j] += ends[j] - firsts[j];
        longest = Math.max(longest, ends[j] - firsts[j]);
      }
      this.places.push(placing instanceof StoredParts ? placing.places[i] : this.place(arena, part, placing));
      this.rowMaps.push(arena.zeros(Uint32Array, part.rowCount));
      records.set(i, {
        firsts: arena.copy(Uint32Array, firsts).address,
        ends: arena.copy(Uint32Array, ends).address,
        ...this.places[i],
        valueBytes: part.values.BYTES_PER_ELEMENT,
        rowOf: this.rowMaps[i].address,
      });
    }
    const windowBytes = roundUp(4 * longest + 32, 64);
    this.stored = {
      parts: records,
      partCount: parts.length,
      factors: arena.copy(
        Float64Array,
        parts.map((part) => part.scale / scale),
      ),
      windows: arena.uninitialised(Uint8Array, core.running * (HEAD_BYTES + 4 * windowBytes)),
      windowBytes,
    };
  }

  dispose(): void {
    for (const number of this.lent.splice(0)) this.core.takeBack(number);
  }

  private place(arena: Arena, { starts, rows, values }: ColumnPart, isInside: boolean): Place {
    const { core } = this;
    const needsCopy = rows.length < OUTSIDE_FROM_LENGTH * starts.length || !core.canLend(rows) || !core.canLend(values);
    if (isInside || (needsCopy && rows.length <= MOST_INSIDE)) {
      // Singles are read four at a time.
      const own =
        values instanceof Float32Array
          ? arena.zeros(Float32Array, values.length + 4)
          : arena.uninitialised(Float64Array, values.length);
      own.view.set(values);
      return { rows: arena.copy(Int32Array, rows).address, values: own.address, isOutside: 0 };
    }
    const [lentRows, lentValues] = [rows, values].map((array) =>
      core.lend(core.canLend(array) ? array : sharedCopy(array)),
    );
    this.lent.push(lentRows, lentValues);
    return { rows: lentRows, values: lentValues, isOutside: 1 };
  }
}
