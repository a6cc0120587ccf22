import { type NamedBytes, refuseFile } from "../bytes/file.ts";
import { isNpy } from "../bytes/npy.ts";
import type { DoseSource } from "../case/case.ts";
import type { DoseMatrix } from "../case/matrix.ts";
import { bareSource } from "../case-file/create-case.ts";
import { matrixReference } from "../case-file/references.ts";
import { quote, refuseIn } from "../input/errors.ts";
import { parseWith } from "../input/schema.ts";
import { holdsDicom } from "./dicom/recognise.ts";
import { type Folder, folderOf, type Input, isFolder } from "./folder.ts";
import { isMat } from "./mat/mat.ts";
import { readMatSource } from "./mat/mat-source.ts";
import { isCort, readCort } from "./matrices/cort.ts";
import { isMatrixMarket, readMatrixMarket } from "./matrices/matrix-market.ts";
import { isMcsquare, mcsquareCompanions, readMcsquare } from "./matrices/mcsquare.ts";
import { isNpz, isPickle, readNpyMatrix, readNpz, refusePickle } from "./matrices/npz.ts";
import { isOpenKbp, readOpenKbp } from "./matrices/openkbp.ts";
import { isPortPy } from "./portpy/files.ts";
import type { PatientOptions } from "./portpy/patient.ts";

export interface MatrixOptions {
  /** Which matrix, in a file that holds several. */
  variable?: string;
  /** Gy for a value of 1 in the file. */
  scale?: number;
  /** Says that the file's doses are for one fraction, of this many. */
  fractions?: number;
  /** Of a PortPy patient: the IDs of the beams to use. Default: the planner's. */
  beamIds?: readonly (number | string)[];
  /** Of a PortPy patient: further structures by name, as its structure_def writes them. */
  structures?: Readonly<Record<string, string>>;
  /** Fetches a file from the same folder, for a format whose header names it. */
  beside?: (name: string) => NamedBytes | Promise<NamedBytes>;
}

export type ReadContext = Pick<MatrixOptions, "variable"> & PatientOptions & Required<Pick<MatrixOptions, "beside">>;

interface MatrixFormat<Given extends Input> {
  name: string;
  /** A file is told by its content, and a folder by the files in it. */
  matches(input: Given): boolean | Promise<boolean>;
  read(input: Given, context: ReadContext): DoseSource | Promise<DoseSource>;
  /** Whether it can hold several matrices. */
  hasVariables?: boolean;
  /** Whether it takes `beamIds` and `structures`. */
  isPatient?: boolean;
  /** The names that it will ask `beside` for. */
  companions?(file: NamedBytes): string[];
}

/** A new format is a file in matrices/ and an entry in one of these two tables. The first that matches reads. */
const FILE_FORMATS: MatrixFormat<NamedBytes>[] = [
  {
    name: "a MAT file",
    matches: isMat,
    read: (file, { variable }) => readMatSource([file], variable),
    hasVariables: true,
  },
  {
    name: "a SciPy .npz matrix",
    // A damaged archive is left to the reader, which says what is wrong with it.
    matches: async (file) => isNpz(file) && !(await holdsDicom(file).catch(() => false)),
    read: async (file, { variable }) => bareSource(await readNpz(file, variable)),
    hasVariables: true,
  },
  { name: "a NumPy .npy array", matches: isNpy, read: (file) => bareSource(readNpyMatrix(file)) },
  {
    name: "a Matrix Market file",
    matches: isMatrixMarket,
    read: async (file) => bareSource(await readMatrixMarket(file)),
  },
  {
    name: "an MCsquare header",
    matches: isMcsquare,
    read: (file, { beside }) => readMcsquare(file, beside),
    companions: mcsquareCompanions,
  },
];

const FOLDER_FORMATS: MatrixFormat<Folder>[] = [
  { name: "a CORT case", matches: isCort, read: readCort },
  { name: "an OpenKBP patient", matches: isOpenKbp, read: readOpenKbp },
  {
    name: "a PortPy patient",
    matches: isPortPy,
    read: async (folder, options) => {
      const {
        shares: _,
        defined: _names,
        ...source
      } = await (await import("./portpy/patient.ts")).readPortPy(folder, options);
      return source;
    },
    isPatient: true,
  },
  { name: "MCsquare's beamlets", matches: isMcsquare, read: (folder, { beside }) => readMcsquare(folder, beside) },
];

export async function matrixFormatOf(input: Input): Promise<MatrixFormat<Input> | undefined> {
  if (!isFolder(input) && isPickle(input)) refusePickle(input);
  for (const format of (isFolder(input) ? FOLDER_FORMATS : FILE_FORMATS) as MatrixFormat<Input>[])
    if (await format.matches(input)) return format;
  return undefined;
}

/** One file stays a file, and several become a folder. */
export function asInput(given: Input | readonly NamedBytes[]): Input {
  if (!Array.isArray(given)) return given as Input;
  return given.length === 1 ? given[0] : folderOf(given.map(({ name }) => name).join(" + "), given);
}

/** The MAT files that may hold a workspace between them. In a folder, only those named *.mat are opened to see. */
export async function matFilesIn(given: Input | readonly NamedBytes[]): Promise<NamedBytes[]> {
  const input = given as Input;
  if (Array.isArray(given)) return given.filter(isMat);
  if (!isFolder(input)) return [input].filter(isMat);
  // macOS leaves a ._ twin of each file on foreign disks.
  const names = input.files.filter((name) => /\.mat$/i.test(name) && !name.startsWith("._"));
  return Promise.all(names.map((name) => input.open(name)));
}

export async function holdsMatrix(given: Input | readonly NamedBytes[]): Promise<boolean> {
  return (await matrixFormatOf(asInput(given))) !== undefined || (await matFilesIn(given)).length > 0;
}

async function readAsStored(given: Input | readonly NamedBytes[], options: Partial<ReadContext>): Promise<DoseSource> {
  const input = asInput(given);
  const { variable, beside = (name) => refuseFile(input, "", `it needs ${quote(name)} from the same folder`) } =
    options;
  const format = await matrixFormatOf(input);
  if (format && variable !== undefined && !format.hasVariables)
    refuseIn("options")(["variable"], `${format.name} has no variables to choose from`);
  for (const key of ["beamIds", "structures"] as const)
    if (options[key] !== undefined && !format?.isPatient)
      refuseIn("options")([key], "this is only for a PortPy patient's folder");
  if (format) return format.read(input, { ...options, beside });
  const matFiles = await matFilesIn(given);
  if (matFiles.length > 0) return readMatSource(matFiles, variable);
  const known = isFolder(input) ? [...FOLDER_FORMATS, { name: "a folder of MAT files" }] : FILE_FORMATS;
  return refuseFile(input, "", `this is not ${known.map(({ name }) => name).join(", or ")}`);
}

/** Reads a dose matrix, with its grid and structures if it has any, from a file, a folder, or files that belong together. */
export async function readMatrix(
  given: Input | readonly NamedBytes[],
  options: MatrixOptions = {},
): Promise<DoseSource> {
  const refuse = refuseIn("options");
  const { variable, beside } = options;
  const { scale, fractions, beamIds, structures } = parseWith(
    matrixReference.omit({ file: true, variable: true }),
    { scale: options.scale, fractions: options.fractions, beamIds: options.beamIds, structures: options.structures },
    refuse,
  );
  const source = await readAsStored(given, { variable, beside, fractions, beamIds, structures });
  if (fractions !== undefined && source.fractions !== undefined)
    refuse(
      ["fractions"],
      `the file itself gives ${source.fractions} fractions, and its doses are scaled by them already`,
    );
  const factor = scale * (fractions ?? 1);
  const scaled = (matrix: DoseMatrix): DoseMatrix => ({ ...matrix, scale: matrix.scale * factor });
  const allScaled = <Own extends Pick<DoseSource, "matrix" | "letDose">>(own: Own): Own => ({
    ...own,
    matrix: scaled(own.matrix),
    ...(own.letDose && { letDose: scaled(own.letDose) }),
  });
  return {
    ...allScaled(source),
    scenarios: source.scenarios?.map(allScaled),
    fractions: fractions ?? source.fractions,
  };
}
