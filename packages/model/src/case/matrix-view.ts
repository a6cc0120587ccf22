// A matrix that is made of others, and copies none of them.
import type { DoseMatrix } from "./matrix.ts";

export interface MatrixPart {
  readonly matrix: DoseMatrix;
  readonly firstVoxel: number;
  readonly firstBeam: number;
  /** The matrix's voxels that count, rising. They include all that get dose, and follow each other from `firstVoxel` on. */
  readonly kept?: Int32Array;
}

type Columns = Pick<DoseMatrix, "starts" | "rows" | "values">;

/** Its `starts`, `rows` and `values` are a copy, made when they are first read. Whatever must be lean reads `parts`. */
export class MatrixView implements DoseMatrix {
  private copied: Columns | undefined;

  /** `parts` share no entry, and come in the order of their voxels. */
  constructor(
    readonly voxels: number,
    readonly beams: number,
    readonly scale: number,
    readonly parts: readonly MatrixPart[],
    readonly emptyBeams: Int32Array = new Int32Array(),
  ) {}

  static of(matrix: DoseMatrix): MatrixView {
    if (matrix instanceof MatrixView) return matrix;
    return new MatrixView(matrix.voxels, matrix.beams, matrix.scale, [{ matrix, firstVoxel: 0, firstBeam: 0 }]);
  }

  /** With the entries of the empty beams. */
  get nonZeros(): number {
    return this.parts.reduce((sum, { matrix }) => sum + matrix.values.length, 0);
  }

  get starts(): Int32Array {
    return this.columns().starts;
  }

  get rows(): Int32Array {
    return this.columns().rows;
  }

  get values(): Float64Array | Float32Array {
    return this.columns().values;
  }

  /** With the other's voxels after its own. */
  above(other: DoseMatrix): MatrixView {
    const lower = MatrixView.of(other).parts.map((part) => ({ ...part, firstVoxel: this.voxels + part.firstVoxel }));
    return new MatrixView(
      this.voxels + other.voxels,
      this.beams,
      this.scale,
      [...this.parts, ...lower],
      this.emptyBeams,
    );
  }

  private columns(): Columns {
    this.copied ??= this.copy();
    return this.copied;
  }

  private copy(): Columns {
    const { beams, scale, parts } = this;
    const isEmpty = new Set(this.emptyBeams);
    const isNarrow = parts.every(({ matrix }) => matrix.values instanceof Float32Array && matrix.scale === scale);
    const starts = new Int32Array(beams + 1);
    const rows = new Int32Array(this.nonZeros);
    const values = new (isNarrow ? Float32Array : Float64Array)(rows.length);
    const places = parts.map(placesOf);
    let count = 0;
    const append = ({ matrix, firstBeam }: MatrixPart, placeOf: Int32Array, beam: number): void => {
      const factor = matrix.scale / scale;
      for (let k = matrix.starts[beam - firstBeam]; k < matrix.starts[beam - firstBeam + 1]; k++) {
        rows[count] = placeOf[matrix.rows[k]];
        values[count++] = factor * matrix.values[k];
      }
    };
    for (let beam = 0; beam < beams; starts[++beam] = count)
      if (!isEmpty.has(beam)) for (const [i, part] of parts.entries()) append(part, places[i], beam);
    return { starts, rows: rows.subarray(0, count), values: values.subarray(0, count) };
  }
}

/** The view's voxel for each of the part's own that counts. */
export function placesOf({ matrix, firstVoxel, kept }: MatrixPart): Int32Array {
  const places = new Int32Array(matrix.voxels);
  for (let i = 0; i < (kept ?? places).length; i++) places[kept ? kept[i] : i] = firstVoxel + i;
  return places;
}
