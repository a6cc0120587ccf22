// A case of the CORT data set: a folder with a matrix for each field and a voxel list for each structure.

import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import type { DoseSource, Structure } from "../../case/case.ts";
import { evenAxis, type Grid } from "../../case/grid.ts";
import { checkSize, type DoseMatrix } from "../../case/matrix.ts";
import type { Folder } from "../folder.ts";
import { readMatNumbers, readMatSource } from "../mat/mat-source.ts";
import { findSetting, isCount, readSettings, type Setting } from "../text/settings.ts";
import { risingVoxels } from "../voxel-list.ts";
import { joinFields } from "./fields.ts";

const FIELD = /^Gantry([-+]?\d+(?:\.\d+)?)_Couch([-+]?\d+(?:\.\d+)?)_D\.mat$/i;
/** Names that start with a dot are the system's own files. */
const STRUCTURE = /^([^.].*)_VOILIST\.mat$/i;
const GRID = /^CTVOXEL_INFO(_.*)?\.txt$/i;

/** For x, y and z: the labels of the count, the first voxel's centre and the step. */
const GRID_LABELS = [
  [/^number of voxels.*\[cerr x\]/i, /x position of dose voxel 1/i, /\[horizontal\] voxel size/i],
  [/^number of voxels.*\[cerr gui y\]/i, /y position of dose voxel 1/i, /\[vertical\] voxel size/i],
  [/^number of voxels.*\[cerr gui z\]/i, /z position of dose voxel 1/i, /\[sup\/inf\] voxel size/i],
];

export function isCort({ files }: Folder): boolean {
  return files.some((name) => FIELD.test(name));
}

/** By gantry angle, then by couch angle. */
function fieldFiles(folder: Folder): string[] {
  const fields = folder.files
    .filter((name) => /^Gantry.*_D\.mat$/i.test(name))
    .map((name) => {
      const [, gantry, couch] =
        FIELD.exec(name) ?? refuseFile(folder, name, "the name must give two angles, as in Gantry72_Couch-10.5_D.mat");
      return { name, gantry: Number(gantry), couch: Number(couch) };
    });
  return fields.sort((a, b) => a.gantry - b.gantry || a.couch - b.couch).map(({ name }) => name);
}

async function readFields(folder: Folder): Promise<DoseMatrix[]> {
  const names = fieldFiles(folder);
  const fields: DoseMatrix[] = [];
  let beams = 0;
  let count = 0;
  for (const name of names) {
    const file = await folder.open(name);
    const { matrix } = await readMatSource([file], "D");
    fields.push(matrix);
    if (matrix.voxels !== fields[0].voxels)
      refuseFile(file, "D", `it has ${matrix.voxels} voxels, but ${names[0]} has ${fields[0].voxels}`);
    beams += matrix.beams;
    count += matrix.rows.length;
    checkSize(matrix.voxels, beams, (reason) => refuseFile(folder, "", reason), count);
  }
  return fields;
}

async function readStructure(name: string, file: NamedBytes, voxels: number): Promise<Structure> {
  const node = await readMatNumbers(file);
  const listed = node.numbers();
  const at = listed.findIndex((voxel) => !isCount(voxel) || voxel > voxels);
  if (at >= 0) node.refuse(`item ${at + 1} is ${listed[at]}, but the voxels run from 1 to ${voxels}`);
  return { name, voxels: risingVoxels(listed).map((voxel) => voxel - 1) };
}

/**
 * CERR's axes are in cm, and point left, to the front and to the feet. Its rows run from the front to the back,
 * which is why the file's y step is negative. Undefined if a line is missing.
 */
function readGrid(file: NamedBytes, voxels: number): Grid | undefined {
  const settings = readSettings(file);
  const found = GRID_LABELS.map((labels) => labels.map((label) => findSetting(settings, label)));
  if (!found.every((axis): axis is Setting[] => !axis.includes(undefined))) return undefined;
  const counts = found.map(([count]) => count.numbers(1, "a whole number above 0", isCount)[0]);
  if (counts[0] * counts[1] * counts[2] !== voxels)
    refuseFile(file, "", `the grid has ${counts.join(" x ")} voxels, but the matrix has ${voxels} rows`);
  const [x, y, z] = found.map(([, first, size], axis) => {
    const [step] = size.numbers(1, "a size in cm", (value) => (axis === 1 ? value !== 0 : value > 0));
    const [centre] = first.numbers(1, "a position in cm");
    return evenAxis(counts[axis], [10, -10, -10][axis] * centre, [10, 10, -10][axis] * Math.abs(step));
  });
  return { x, y, z };
}

/** In Gy per MU, so the weights are MU. */
export async function readCort(folder: Folder): Promise<DoseSource> {
  const fields = await readFields(folder);
  const { matrix, fieldOf } = joinFields(fields, fields[0].voxels);
  const structures: Structure[] = [];
  for (const file of [...folder.files].sort()) {
    const name = STRUCTURE.exec(file)?.[1];
    if (name) structures.push(await readStructure(name, await folder.open(file), matrix.voxels));
  }
  const [gridName, other] = folder.files.filter((name) => GRID.test(name)).sort();
  if (other) refuseFile(folder, "", `both ${gridName} and ${other} describe the grid; keep only one`);
  const gridFile = gridName === undefined ? undefined : await folder.open(gridName);
  const grid = gridFile && readGrid(gridFile, matrix.voxels);
  const warnings =
    gridFile && !grid
      ? [`${gridFile.name} lacks a count, a first position or a voxel size for some axis, so the case has no grid`]
      : [];
  return { matrix, fieldOf, structures, warnings, grid };
}
