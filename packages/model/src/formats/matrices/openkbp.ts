// A patient of OpenKBP-Opt: a folder with dij.npz, and a CSV file of voxels for each structure.

import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import type { DoseSource, Structure } from "../../case/case.ts";
import { evenAxis, type Grid } from "../../case/grid.ts";
import { type Folder, findFile } from "../folder.ts";
import { numberLayout } from "../text/number-layout.ts";
import { Table } from "../text/table.ts";
import { risingVoxels } from "../voxel-list.ts";
import { readNpz } from "./npz.ts";

const SIDE = 128;
const VOXELS = SIDE ** 3;
const NOT_STRUCTURES = /^(\..*|ct|dose|voxel_dimensions|beamlet_indices)\.csv$/i;

export function isOpenKbp(folder: Folder): boolean {
  return ["dij.npz", "possible_dose_mask.csv", "voxel_dimensions.csv"].some((name) => findFile(folder, name));
}

/** The header is `,data`, and each row has an index from 0 and no value. Undefined for any other table. */
function readMask(file: NamedBytes, warnings: string[]): Int32Array | undefined {
  const table = new Table(
    file,
    numberLayout((cell) => /^data$/i.test(cell)),
  );
  const data = table.header.findLastIndex((cell) => /\bdata\W*$/i.test(cell));
  if (data < 0) return undefined;
  const [index = 0] = table.columns(/^(index|voxel|)$/);
  const listed: number[] = [];
  for (const row of table.rowsOfNumbers()) {
    const hasValue = row.some((cell, column) => cell && column !== index && (column === data || !table.header[column]));
    if (hasValue) return listed.length === 0 ? undefined : table.refuse("a structure lists no values");
    const voxel = table.number(row[index]);
    if (!(Number.isInteger(voxel) && voxel >= 0 && voxel < VOXELS))
      table.refuse(`there is no voxel ${voxel}; the voxels run from 0 to ${VOXELS - 1}`);
    listed.push(voxel);
  }
  warnings.push(...table.warnings);
  return risingVoxels(listed);
}

/**
 * The cube is in C order. Its axes run from the front to the back, from the right to the left, and from the head
 * to the feet. No file gives an origin, so the first voxel is at 0.
 */
function readGrid(file: NamedBytes, warnings: string[]): Grid {
  const table = new Table(
    file,
    numberLayout(() => false),
  );
  const sizes: number[] = [];
  for (const row of table.rows()) {
    for (const size of row.filter(Boolean).map((cell) => table.number(cell))) {
      if (!(size > 0)) table.refuse(`a voxel's size must be above 0 mm, not ${size}`);
      sizes.push(size);
    }
  }
  if (sizes.length !== 3) table.refuse(`expected the 3 sizes of a voxel in mm, but found ${sizes.length} numbers`);
  warnings.push(...table.warnings);
  const [y, x, z] = [sizes[0], sizes[1], -sizes[2]].map((step) => evenAxis(SIDE, 0, step));
  return { x, y, z, order: "zxy" };
}

/** In Gy over the whole course. */
export async function readOpenKbp(folder: Folder): Promise<DoseSource> {
  const file = await folder.open(
    findFile(folder, "dij.npz") ??
      refuseFile(folder, "", "dij.npz is missing; of the OpenKBP data, only those of OpenKBP-Opt have a dose matrix"),
  );
  const matrix = await readNpz(file);
  if (matrix.voxels !== VOXELS) {
    const wayOut = "for any other matrix, name the file and not its folder";
    refuseFile(file, "", `it has ${matrix.voxels} rows, but an OpenKBP matrix has ${SIDE}^3 = ${VOXELS}; ${wayOut}`);
  }
  const structures: Structure[] = [];
  const warnings: string[] = [];
  for (const name of folder.files.filter((name) => /\.csv$/i.test(name) && !NOT_STRUCTURES.test(name)).sort()) {
    const list = await folder.open(name);
    const voxels = readMask(list, warnings);
    if (voxels) structures.push({ name: name.slice(0, -4), voxels });
    else warnings.push(`${list.name} is left out: a structure has the header ",data", then indices with no values`);
  }
  const sizes = findFile(folder, "voxel_dimensions.csv");
  if (sizes) return { matrix, structures, warnings, grid: readGrid(await folder.open(sizes), warnings) };
  warnings.push(`${folder.name} has no voxel_dimensions.csv, so the case has no grid`);
  return { matrix, structures, warnings };
}
