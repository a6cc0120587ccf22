// A structure as a list of the matrix's rows, in a file of its own.

import { type NamedBytes, refuseFile, type Warn } from "../bytes/file.ts";
import { isNpy, npyArray } from "../bytes/npy.ts";
import { isMat } from "./mat/mat.ts";
import { readMatNumbers } from "./mat/mat-source.ts";
import { type Take, takeFromTable } from "./voxel-table.ts";

export interface VoxelListLayout {
  /** What the file calls the first row of the matrix. */
  base: 0 | 1;
  /** In a table: the column's name, or its place from 1. */
  column?: string | number;
  /** In a MAT file. */
  variable?: string;
}

function npyVector(file: NamedBytes): ArrayLike<number> {
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  const { shape, values } = npyArray(file.bytes, refuse);
  const isList = shape.filter((size) => size > 1).length <= 1;
  return isList
    ? values
    : refuse(`it is ${shape.join(" x ")}; save one list of indices, as numpy.flatnonzero gives it`);
}

/** The rows that a CSV, text, `.npy` or MAT file lists, counted from 0, of a matrix with `voxels` rows. */
export async function readVoxelList(
  file: NamedBytes,
  voxels: number,
  layout: VoxelListLayout,
  warn?: Warn,
): Promise<Int32Array> {
  const { base } = layout;
  const listed: number[] = [];
  let highest = 0;
  let warnings: string[] = [];
  const take: Take = (index, refuse) => {
    if (!(Number.isInteger(index) && index >= base && index < voxels + base)) {
      const hint = index === (base ? 0 : voxels) ? `. If the file counts from ${1 - base}, say base: ${1 - base}` : "";
      refuse(
        `there is no voxel ${index}; with base ${base}, the voxels run from ${base} to ${voxels + base - 1}${hint}`,
      );
    }
    listed.push(index - base);
    highest = Math.max(highest, index);
  };
  const takeAll = (values: ArrayLike<number>): void => {
    let i = 0;
    const refuse = (reason: string): never => refuseFile(file, `entry ${i + 1}`, reason);
    for (; i < values.length; i++) take(values[i], refuse);
  };
  if (isMat(file)) takeAll((await readMatNumbers(file, layout.variable)).numbers());
  else if (isNpy(file)) takeAll(npyVector(file));
  else warnings = takeFromTable(file, layout.column, take);
  if (listed.length > 2 && highest <= 1)
    refuseFile(file, "", "it has only 0 and 1, like a mask; save the indices, with numpy.flatnonzero or MATLAB's find");
  warn?.(warnings);
  return Int32Array.from(listed);
}

/** In order, and each once. */
export function risingVoxels(listed: ArrayLike<number>): Int32Array {
  const sorted = Int32Array.from(listed).sort();
  return sorted.filter((voxel, i) => voxel !== sorted[i - 1]);
}
