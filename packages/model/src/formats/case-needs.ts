// What a file is and which others it needs, found without reading any matrix.

import type { NamedBytes } from "../bytes/file.ts";
import { checkSpec } from "../case-file/create-case.ts";
import { parseLetDoseReference, parseMatrixReference } from "../case-file/references.ts";
import { InputError } from "../input/errors.ts";
import { valueAt } from "../input/tidy.ts";
import { gridCounts } from "../protons/anatomy.ts";
import { tableFilesOf } from "../protons/spec.ts";
import { baseName, type Folder } from "./folder.ts";
import { isMat } from "./mat/mat.ts";
import { MatFiles } from "./mat/mat-files.ts";
import { isPortPy, PatientFiles } from "./portpy/files.ts";
import { matrixFormatOf } from "./read-matrix.ts";
import { readDocument } from "./text/document.ts";
import { namesTrots } from "./trots/entries.ts";

export interface CaseNeeds {
  /** References, as `open` will get them. */
  doseFiles: string[];
  listFiles: string[];
  /** Those of `doseFiles` that may be folders of DICOM, with folders within them. */
  dicomFiles: string[];
  /** By reference: the beams that are chosen, should it be a PortPy patient. Undefined stands for the planner's. */
  beamIds: [string, string[] | undefined][];
  /** Cases with the same recipe and the same dose files have the same doses. Absent for inline beams. */
  recipe?: string;
  /** How many voxels the engine will compute, over all scenarios. */
  computedVoxels: number;
}

/** The nominal one, two range errors and six shifts. */
const ENGINE_SCENARIOS = 9;
/** mm. A CT is not read to find its size. */
const USUAL_PATIENT = [400, 300, 400];

/** Throws for most faults that `readCase` would find in this file itself. */
export function needsOf(file: NamedBytes, isRobust: boolean): CaseNeeds {
  const { value, refuse } = readDocument(file);
  const { matrix, letDose, anatomy, fields, protons, robust, structures, classes } = checkSpec(value, refuse);
  const matrices = [
    ...(matrix === undefined ? [] : [parseMatrixReference(matrix, refuse, ["matrix"])]),
    ...(robust?.scenarios ?? []).map((own, i) =>
      parseMatrixReference(own.matrix, refuse, ["robust", "scenarios", i, "matrix"]),
    ),
    ...[letDose, ...(robust?.scenarios ?? []).map((own) => own.letDose)].flatMap((own) =>
      own === undefined ? [] : parseLetDoseReference(own, refuse, ["letDose"]),
    ),
  ];
  const readings = matrices.map(({ file: names, ...options }) => [names.length, options]);
  const voxels = anatomy
    ? gridCounts(anatomy.size ?? USUAL_PATIENT, anatomy.voxel).reduce((product, count) => product * count)
    : 0;
  const dicomFiles = [...(anatomy?.dicom ?? []), ...(protons?.plan ? [protons.plan] : [])];
  const computesLet = anatomy !== undefined && classes.some(({ quantity }) => quantity === "letDose");
  const machine = protons?.machine === "generic" ? undefined : protons?.machine;
  const others = [...matrices.flatMap((own) => own.file), anatomy?.density, machine, ...tableFilesOf(anatomy ?? {})];
  return {
    doseFiles: [...others.filter((own) => typeof own === "string"), ...dicomFiles],
    dicomFiles,
    beamIds: matrices.map((own) => [own.file[0], valueAt(own, "beamIds") as string[] | undefined]),
    listFiles: classes
      .map((own) => (Array.isArray(own.voxels) ? undefined : valueAt(own.voxels, "file")))
      .filter((own) => typeof own === "string"),
    recipe:
      matrix === undefined && !anatomy
        ? undefined
        : JSON.stringify([
            readings,
            anatomy,
            fields,
            protons,
            robust,
            ...(anatomy && structures ? [structures] : []),
            ...(computesLet ? ["LET"] : []),
          ]),
    computedVoxels: voxels * (robust || isRobust ? ENGINE_SCENARIOS : 1) * (computesLet || protons?.let ? 2 : 1),
  };
}

/** The further references that a matrix's file brings with it. */
export async function companionsOf(reference: string, file: NamedBytes): Promise<string[]> {
  const folder = reference.slice(0, reference.length - baseName(reference).length);
  return ((await matrixFormatOf(file))?.companions?.(file) ?? []).map((name) => folder + name);
}

/** The paths within a PortPy patient's folder that these choices of beams need. Undefined for any other folder. */
export async function patientFilesIn(folder: Folder, choices: (string[] | undefined)[]): Promise<string[] | undefined> {
  if (!isPortPy(folder)) return undefined;
  const files = new PatientFiles(folder);
  const paths: string[] = [];
  for (const chosen of choices) paths.push(...(await files.pathsFor(chosen)));
  return [...new Set(paths)];
}

/** A file that is too damaged to tell counts as a case, so that its fault is not passed over. */
export async function roleOf(file: NamedBytes): Promise<"case" | "part of a workspace" | "other"> {
  try {
    if (isMat(file)) {
      const files = await MatFiles.read([file]);
      const found = ["dij", "cst", "pln"].filter((name) => files.has(name));
      return found.length === 3 || namesTrots(files) ? "case" : found.length > 0 ? "part of a workspace" : "other";
    }
    const { value } = readDocument(file);
    const has = (key: string): boolean => valueAt(value, key) !== undefined;
    return ["classes", "matrix", "anatomy", "version"].some(has) && !has("weights") ? "case" : "other";
  } catch (error) {
    if (error instanceof InputError) return "case";
    throw error;
  }
}
