// A patient of PortPy, as its influence matrix has it by default: the sparse doses of the beamlets near the PTV.
import { refuseFile } from "../../bytes/file.ts";
import type { DoseSource } from "../../case/case.ts";
import { checkSize, type DoseMatrix, matrixFromEntries } from "../../case/matrix.ts";
import { quote } from "../../input/errors.ts";
import type { Folder } from "../folder.ts";
import type { Hdf5Object } from "../mat/hdf5.ts";
import { joinFields } from "../matrices/fields.ts";
import { type BeamletMap, keptBeamlets, smoothnessOf } from "./beamlets.ts";
import { Datasets } from "./datasets.ts";
import { type BeamEntry, PatientFiles } from "./files.ts";
import { type Anatomy, type Defining, readAnatomy } from "./structures.ts";

export interface PatientOptions extends Defining {
  beamIds?: readonly string[];
  fractions?: number;
}

function finiteNumbers(stored: Hdf5Object): number[] {
  const values = Array.from(stored.numbers());
  return values.every(Number.isFinite) ? values : stored.refuse("it holds a position that is not a finite number");
}

function withColumns(stored: Hdf5Object, count: number, meaning: string): Hdf5Object {
  const { shape } = stored.layout();
  if (shape.length === 2 && shape[1] === count) return stored;
  return stored.refuse(`expected rows of ${meaning}, but it is ${shape.join(" x ")}`);
}

async function contoursOf(beam: BeamEntry, datasets: Datasets): Promise<number[][] | undefined> {
  const reference = beam.BEV_structure_contour_points_File;
  const all = reference === undefined ? undefined : await datasets.at(reference);
  if (!(all?.isGroup() && all.names().includes("PTV"))) return undefined;
  const target = all.child("PTV", `${all.place}/PTV`);
  const segments = target.isGroup()
    ? target.names().map((name) => target.child(name, `${target.place}/${name}`))
    : [target];
  return segments.map((segment) => finiteNumbers(withColumns(segment, 2, "x and y")));
}

async function readMap(beam: BeamEntry, datasets: Datasets, warnings: string[]): Promise<BeamletMap> {
  const xs = finiteNumbers(await datasets.at(beam.beamlets.position_x_mm_File));
  const stored = await datasets.at(beam.beamlets.position_y_mm_File);
  const ys = finiteNumbers(stored);
  if (ys.length !== xs.length) stored.refuse(`it has ${ys.length} beamlets, but position_x_mm has ${xs.length}`);
  const contours = await contoursOf(beam, datasets);
  if (!contours) warnings.push(`the beam ${quote(beam.ID)} has no outline of PTV, so all its beamlets are used`);
  const map = keptBeamlets(xs, ys, contours, (reason) => stored.refuse(reason));
  return map.flat().some((beamlet) => beamlet >= 0) ? map : stored.refuse("no beamlet lies near the outline of PTV");
}

/** `columnOf` has each stored beamlet's column, or -1. No shape is stored, so there are at least `mapped` voxels. */
function readDoses(stored: Hdf5Object, columnOf: Int32Array, mapped: number, beams: number): DoseMatrix {
  const entries = withColumns(stored, 3, "voxel, beamlet and dose").numbers();
  const [rows, columns, values] = [0, 1, 2].map(() => new Float64Array(entries.length / 3));
  let count = 0;
  let voxels = mapped;
  for (let k = 0; k < entries.length; k += 3) {
    const column: number | undefined = columnOf[entries[k + 1]];
    if (column === undefined)
      stored.refuse(
        `its row ${k / 3} has beamlet ${entries[k + 1]}, but the beamlets run from 0 to ${columnOf.length - 1}`,
      );
    if (column < 0) continue;
    rows[count] = entries[k];
    if (entries[k] >= voxels) voxels = Math.floor(entries[k]) + 1;
    columns[count] = column;
    values[count++] = entries[k + 2];
  }
  return matrixFromEntries({ voxels, beams, rows, columns: columns.subarray(0, count), values }, (reason) =>
    stored.refuse(reason),
  );
}

/** In Gy per fraction. */
export async function readPortPy(folder: Folder, options: PatientOptions): Promise<DoseSource & Anatomy> {
  const files = new PatientFiles(folder);
  const { warnings } = files;
  const datasets = new Datasets(files);
  const chosen = await files.beams(options.beamIds);
  const anatomy = await readAnatomy(files, datasets, options);
  const mapped = anatomy.rowVolumes.length;
  let voxels = mapped;
  const fields: DoseMatrix[] = [];
  const maps: BeamletMap[] = [];
  let beams = 0;
  let nonZeros = 0;
  for (const beam of chosen) {
    const map = await readMap(beam, datasets, warnings);
    const kept = Int32Array.from(map.flat())
      .filter((beamlet) => beamlet >= 0)
      .sort();
    const columnOf = new Int32Array(map.length * map[0].length).fill(-1);
    for (const [column, beamlet] of kept.entries()) columnOf[beamlet] = column;
    const field = readDoses(await datasets.at(beam.influenceMatrixSparse_File), columnOf, voxels, kept.length);
    fields.push(field);
    voxels = field.voxels;
    maps.push(map.map((row) => row.map((beamlet) => (beamlet < 0 ? -1 : beams + columnOf[beamlet]))));
    beams += field.beams;
    nonZeros += field.rows.length;
    checkSize(voxels, beams, (reason) => refuseFile(folder, "", reason), nonZeros);
  }
  if (options.fractions === undefined)
    warnings.push(
      "PortPy's doses are for one fraction, and are taken for the whole course; give the matrix its fractions",
    );
  if (voxels > mapped)
    warnings.push(
      `the beams give dose to ${voxels} rows, but the voxel map ends at ${mapped}. The rest are in no structure`,
    );
  const rowVolumes = new Float64Array(voxels).fill(anatomy.rowVolumes[mapped - 1]);
  rowVolumes.set(anatomy.rowVolumes);
  return { ...joinFields(fields, voxels), ...anatomy, rowVolumes, neighbours: smoothnessOf(maps), warnings };
}
