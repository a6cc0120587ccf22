// MCsquare's beamlets: a header such as Sparse_Dose.txt, and the binary file that it names.

import { numbersIn } from "../../bytes/binary.ts";
import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import type { DoseSource } from "../../case/case.ts";
import { evenAxis, type Grid } from "../../case/grid.ts";
import { checkSize, type DoseMatrix, matrixFromColumns } from "../../case/matrix.ts";
import { quote } from "../../input/errors.ts";
import { baseName, type Folder, findFile, type Input, isFolder } from "../folder.ts";
import { findSetting, isCount, readSettings, type Setting } from "../text/settings.ts";
import { decodeText } from "../text/text.ts";

const HEADER = /^Sparse_Dose.*\.txt$/i;
/** Before a spot's runs: its count of values, its field, its layer, x and y. */
const SPOT_WORDS = 5;
/** Each centre along an axis takes memory, whatever the size of the file. */
const MAX_AXIS = 2 ** 16;
/** 1 eV/g in J/kg. */
const GY_PER_UNIT = 1.602176634e-16;

export function isMcsquare(input: Input): boolean {
  if (isFolder(input)) return input.files.some((name) => HEADER.test(name));
  const { text } = decodeText({ name: input.name, bytes: input.bytes.subarray(0, 4096) });
  return /^[ \t]*ImageSize[ \t]*=/im.test(text) && /^[ \t]*(NbrSpots|BinaryFile)[ \t]*=/im.test(text);
}

function readSpots(file: NamedBytes, voxels: number, beams: number): { matrix: DoseMatrix; fieldOf: Int32Array } {
  const words = numbersIn(file.bytes, "u4", true);
  const floats = new Float32Array(words.buffer, words.byteOffset, words.length);
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  if (SPOT_WORDS * beams > words.length) refuse(`the file is too short for the ${beams} spots that its header states`);
  const starts = new Int32Array(beams + 1);
  const fields = new Uint32Array(beams);

  /** Calls `visit` for each run of voxels, and returns the number of values. */
  const walk = (visit: (entry: number, first: number, at: number, length: number) => void): number => {
    let beam = 0;
    let at = 0;
    let entry = 0;
    const refuseHere = (reason: string): never => refuseFile(file, `spot ${beam} (from 0), byte ${4 * at}`, reason);
    const need = (count: number): void => {
      if (at + count > words.length) refuseHere(`the file ends early; its header states ${beams} spots`);
    };
    for (; beam < beams; beam++) {
      need(SPOT_WORDS);
      const end = entry + words[at];
      fields[beam] = words[at + 1];
      for (at += SPOT_WORDS; entry < end; ) {
        need(2);
        const length = words[at];
        const first = words[at + 1];
        if (length === 0 || entry + length > end)
          refuseHere(`a run has ${length} values, where the spot has ${end - entry} more`);
        if (first + length > voxels)
          refuseHere(`a run reaches voxel ${first + length - 1}, but the voxels run from 0 to ${voxels - 1}`);
        need(2 + length);
        visit(entry, first, at + 2, length);
        entry += length;
        at += 2 + length;
      }
      starts[beam + 1] = entry;
    }
    if (4 * at < file.bytes.length) refuse(`there is more in the file than the ${beams} spots that its header states`);
    return entry;
  };

  const count = walk(() => {});
  checkSize(voxels, beams, refuse, count);
  const rows = new Int32Array(count);
  const values = new Float32Array(count);
  walk((entry, first, at, length) => {
    for (let i = 0; i < length; i++) {
      rows[entry + i] = first + i;
      values[entry + i] = floats[at + i];
    }
  });
  const ranks = new Map([...new Set(fields)].sort((a, b) => a - b).map((field, rank) => [field, rank]));
  return {
    matrix: matrixFromColumns({ voxels, beams, starts, rows, values }, refuse),
    fieldOf: Int32Array.from(fields, (field) => ranks.get(field) ?? 0),
  };
}

/** `lowest` is the centre of the image's first voxel. */
function gridOf(counts: number[], steps: number[], lowest: number[], yFalls: boolean): Grid {
  const [x, y, z] = counts.map((count, axis) => evenAxis(count, lowest[axis], steps[axis]));
  return { x: x.reverse(), y: yFalls ? y.reverse() : y, z, order: "xyz" };
}

async function readBeamlets(
  header: NamedBytes,
  beside: (name: string) => NamedBytes | Promise<NamedBytes>,
): Promise<DoseSource> {
  const settings = readSettings(header);
  const optional = (key: string): Setting | undefined => findSetting(settings, new RegExp(`^${key}$`, "i"));
  const required = (key: string, hint = ""): Setting =>
    optional(key) ?? refuseFile(header, "", `the line "${key} = ..." is missing${hint}`);

  const size = required("ImageSize");
  const spots = required("NbrSpots", ", so this is a total dose; run MCsquare with Beamlet_Mode True");
  const [beams] = spots.numbers(1, "a whole number above 0", isCount);
  const counts = size.numbers(3, "three whole numbers above 0", isCount);
  const voxels = counts[0] * counts[1] * counts[2];
  checkSize(voxels, 1, (reason) => size.refuse(reason));
  checkSize(1, beams, (reason) => spots.refuse(reason));
  if (counts.some((count) => count > MAX_AXIS)) size.refuse(`an image may have up to ${MAX_AXIS} voxels along an axis`);
  const steps = required("VoxelSpacing").numbers(3, "three sizes in mm, above 0", (step) => step > 0);
  const offset = optional("Offset")?.numbers(3, "three positions in mm");
  const binary = required("BinaryFile");
  const binaryName = baseName(binary.value);
  if (/^\.*$/.test(binaryName)) binary.refuse(`${quote(binary.value)} is not the name of a file`);

  // OpenTPS reverses x and y of the image that it hands over. matRad reverses only x, and mirrors the gantry instead.
  const isMatrad = optional("PlanName")?.value.toLowerCase() === "matrad_bixel";
  return {
    ...readSpots(await beside(binaryName), voxels, beams),
    grid: gridOf(counts, steps, offset ?? [0, 0, 0], !isMatrad),
    structures: [],
    warnings: [
      `the values of ${header.name} are eV/g per proton, not Gy; matrix: { file, scale } converts them: ` +
        `a scale of ${(1e6 * GY_PER_UNIT).toPrecision(7)} gives Gy per million protons`,
      offset
        ? `the Offset of ${header.name} is taken as the centre of the image's first voxel; ` +
          "with a scoring grid other than the CT's, the dose may lie shifted against the CT"
        : `${header.name} has no Offset, so positions are counted from the centre of the image's first voxel`,
    ],
  };
}

function headerIn(folder: Folder): string {
  const headers = folder.files.filter((name) => HEADER.test(name)).sort();
  return (
    findFile(folder, "Sparse_Dose.txt") ??
    (headers.length === 1
      ? headers[0]
      : refuseFile(folder, "", `there are ${headers.length} sets of beamlets; name one, such as ${headers[0]}`))
  );
}

/** The file that a header names, if it names one. */
export function mcsquareCompanions(header: NamedBytes): string[] {
  const binary = findSetting(readSettings(header), /^BinaryFile$/i);
  return binary && !/^\.*$/.test(baseName(binary.value)) ? [baseName(binary.value)] : [];
}

/** The rows stay as MCsquare has them, x fastest, so some axes of the grid fall. */
export async function readMcsquare(
  input: Input,
  beside: (name: string) => NamedBytes | Promise<NamedBytes>,
): Promise<DoseSource> {
  if (!isFolder(input)) return readBeamlets(input, beside);
  return readBeamlets(await input.open(headerIn(input)), (name) =>
    input.open(findFile(input, name) ?? refuseFile(input, "", `${quote(name)}, which the header names, is missing`)),
  );
}
