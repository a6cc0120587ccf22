// From the other layouts of a matrix to compressed sparse columns, in time and memory that follow the non-zeros.

import type { Numbers } from "../../bytes/binary.ts";
import {
  checkSize,
  checkStarts,
  type DoseMatrix,
  type Entries,
  matrixFromColumns,
  matrixFromEntries,
  type RefuseMatrix,
} from "../../case/matrix.ts";

export interface Shape {
  readonly voxels: number;
  readonly beams: number;
}

/** Calls `visit` for every entry, and in the same order each time. */
type Walk = (visit: (voxel: number, beam: number, dose: number) => void) => void;

function valuesLike(values: ArrayLike<number>, count: number): Float32Array | Float64Array {
  return values instanceof Float32Array ? new Float32Array(count) : new Float64Array(count);
}

/** Turns the count of each beam b, in `starts[b + 1]`, into the starts. Returns the number of entries. */
function accumulate(starts: Int32Array, { voxels, beams }: Shape, refuse: RefuseMatrix): number {
  let total = 0;
  for (let beam = 1; beam <= beams; beam++) {
    total += starts[beam];
    starts[beam] = total;
  }
  checkSize(voxels, beams, refuse, total);
  return total;
}

/** For layouts that store zeros: one walk counts the rest, and a second places them. */
function gather({ voxels, beams }: Shape, like: Numbers, walk: Walk, refuse: RefuseMatrix): DoseMatrix {
  checkSize(voxels, beams, refuse);
  const starts = new Int32Array(beams + 1);
  walk((_, beam, dose) => {
    if (dose !== 0) starts[beam + 1]++;
  });
  const count = accumulate(starts, { voxels, beams }, refuse);
  const next = starts.slice();
  const rows = new Int32Array(count);
  const values = valuesLike(like, count);
  walk((voxel, beam, dose) => {
    if (dose === 0) return;
    rows[next[beam]] = voxel;
    values[next[beam]++] = dose;
  });
  return matrixFromColumns({ voxels, beams, starts, rows, values }, refuse);
}

export function matrixFromDense(shape: Shape, values: Numbers, byColumn: boolean, refuse: RefuseMatrix): DoseMatrix {
  const [outer, inner] = byColumn ? [shape.beams, shape.voxels] : [shape.voxels, shape.beams];
  const walk: Walk = (visit) => {
    for (let i = 0, k = 0; i < outer; i++) {
      for (let j = 0; j < inner; j++, k++) if (values[k] !== 0) visit(byColumn ? j : i, byColumn ? i : j, values[k]);
    }
  };
  return gather(shape, values, walk, refuse);
}

/** Diagonal d has `length` values, and its value j is in column j and row j - offsets[d]. Those outside are padding. */
export function matrixFromDiagonals(
  shape: Shape,
  { offsets, length, values }: { offsets: Numbers; length: number; values: Numbers },
  refuse: RefuseMatrix,
): DoseMatrix {
  if (!offsets.every(Number.isInteger)) refuse("the offsets of the diagonals must be whole numbers");
  const walk: Walk = (visit) =>
    offsets.forEach((offset, d) => {
      const end = Math.min(length, shape.beams, shape.voxels + offset);
      for (let beam = Math.max(0, offset); beam < end; beam++) visit(beam - offset, beam, values[d * length + beam]);
    });
  return gather(shape, values, walk, refuse);
}

export interface Rows extends Shape {
  readonly starts: Numbers;
  readonly columns: Numbers;
  readonly values: Numbers;
}

/** The start of each column's entries, or the position of the first entry that is in no column. */
function countColumns(columns: ArrayLike<number>, count: number, beams: number): Int32Array | number {
  const starts = new Int32Array(beams + 1);
  for (let k = 0; k < count; k++) {
    const beam = columns[k];
    if (!(beam >= 0 && beam < beams && Number.isInteger(beam))) return k;
    starts[beam + 1]++;
  }
  for (let beam = 0; beam < beams; beam++) starts[beam + 1] += starts[beam];
  return starts;
}

/** Compressed rows of blocks. Value (block, i, j) is at the sum of those indices times `strides`. */
export function matrixFromBlocks(
  { voxels, beams, starts, columns, values }: Rows,
  { height, width, strides }: { height: number; width: number; strides: number[] },
  refuse: RefuseMatrix,
): DoseMatrix {
  if (voxels % height !== 0 || beams % width !== 0)
    refuse(`blocks of ${height} x ${width} do not fill a matrix of ${voxels} x ${beams}`);
  checkStarts(starts, voxels / height, columns.length, refuse);
  const walk: Walk = (visit) => {
    for (let row = 0; row < voxels / height; row++) {
      for (let block = starts[row]; block < starts[row + 1]; block++) {
        const column = columns[block];
        if (!(column >= 0 && column < beams / width && Number.isInteger(column)))
          refuse(`block ${block} is in block column ${column}, but those run from 0 to ${beams / width - 1}`);
        for (let i = 0; i < height; i++) {
          const first = block * strides[0] + i * strides[1];
          for (let j = 0; j < width; j++) visit(row * height + i, column * width + j, values[first + j * strides[2]]);
        }
      }
    }
  };
  return gather({ voxels, beams }, values, walk, refuse);
}

/** Compressed sparse rows. */
export function matrixFromRows(given: Rows, refuse: RefuseMatrix): DoseMatrix {
  const { voxels, beams, starts: rowStarts, columns, values: byRow } = given;
  checkSize(voxels, beams, refuse, columns.length);
  checkStarts(rowStarts, voxels, columns.length, refuse);
  const count = rowStarts[voxels];
  const starts = countColumns(columns, count, beams);
  if (typeof starts === "number") {
    const voxel = rowStarts.findIndex((start) => start > starts) - 1;
    return refuse(`voxel ${voxel} lists beam ${columns[starts]}, but the beams run from 0 to ${beams - 1}`);
  }
  const next = starts.slice();
  const rows = new Int32Array(count);
  const values = valuesLike(byRow, count);
  for (let voxel = 0, k = 0; voxel < voxels; voxel++) {
    for (const end = rowStarts[voxel + 1]; k < end; k++) {
      const at = next[columns[k]]++;
      rows[at] = voxel;
      values[at] = byRow[k];
    }
  }
  return matrixFromColumns({ voxels, beams, starts, rows, values }, refuse);
}

/** As `matrixFromEntries`, with no sort where the entries come by row or by column, as programs write them. */
export function matrixFromCoordinates(entries: Entries, refuse: RefuseMatrix): DoseMatrix {
  const { voxels, beams, rows: givenRows, columns, values: givenValues } = entries;
  checkSize(voxels, beams, refuse, columns.length);
  const starts = countColumns(columns, columns.length, beams);
  if (typeof starts === "number") return matrixFromEntries(entries, refuse);
  const next = starts.slice();
  const rows = new Int32Array(columns.length);
  const values = valuesLike(givenValues, columns.length);
  for (let k = 0; k < columns.length; k++) {
    const at = next[columns[k]]++;
    rows[at] = givenRows[k];
    values[at] = givenValues[k];
    if (rows[at] !== givenRows[k]) return matrixFromEntries(entries, refuse);
  }
  return matrixFromColumns({ voxels, beams, starts, rows, values }, refuse);
}
