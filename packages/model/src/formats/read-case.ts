import { type NamedBytes, refuseFile } from "../bytes/file.ts";
import type { Case } from "../case/case.ts";
import { buildCase, checkSpec } from "../case-file/create-case.ts";
import { type RobustSpec, robustSchema } from "../case-file/robust.ts";
import { quote, refuseIn } from "../input/errors.ts";
import type { OnProgress } from "../input/progress.ts";
import { FORMAT_VERSION, parseWith } from "../input/schema.ts";
import { valueAt } from "../input/tidy.ts";
import { CaseSources, type KeepDoses, NEEDS_ENGINE, type OpenFile } from "./case-sources.ts";
import { holdsDicom, isDicom, isZip } from "./dicom/recognise.ts";
import { baseName, folderOf, type Input, isFolder } from "./folder.ts";
import { MatFiles } from "./mat/mat-files.ts";
import { readDensity } from "./matrad/density.ts";
import { readMatradCase } from "./matrad/workspace-case.ts";
import { asInput, matFilesIn, matrixFormatOf } from "./read-matrix.ts";
import { readDocument } from "./text/document.ts";
import { decodeText } from "./text/text.ts";
import { isTrots } from "./trots/entries.ts";

export interface ReadOptions {
  /** Takes the place of the same keys of the file's `robust`, or adds it. */
  robust?: Omit<RobustSpec, "scenarios">;
  /** Also keeps the CT, of DICOM or of a matRad workspace, for the pictures of a report. */
  density?: boolean;
  /** For computing doses. Default: one per core. */
  threads?: number;
  /** @internal */
  keep?: KeepDoses;
  /** @internal */
  onProgress?: OnProgress;
}

const NO_PENALTIES = "which has no penalties; minpen init writes a case file that names it as the matrix";

/**
 * Reads a case in JSON or YAML, a TROTS file, or a matRad workspace from a file, a folder or several files. What a case names is
 * fetched by `open`. In a list of files, it is looked for among the others.
 */
export async function readCase(
  given: Input | readonly NamedBytes[],
  open?: OpenFile,
  options: ReadOptions = {},
): Promise<Case> {
  const robust =
    options.robust && Object.fromEntries(Object.entries(options.robust).filter(([, value]) => value !== undefined));
  const asked = { ...options, robust };
  if (!options.density) return readAnyCase(given, open, asked);
  const matFiles = await matFilesIn(given);
  const openAndKeep: OpenFile = async (reference) => {
    const input = await (open as OpenFile)(reference);
    matFiles.push(...(await matFilesIn(input)).filter(({ name }) => !matFiles.some((own) => own.name === name)));
    return input;
  };
  const problem = await readAnyCase(given, open && openAndKeep, asked);
  return problem.density || !problem.grid ? problem : { ...problem, ...(await readDensity(matFiles, problem.grid)) };
}

async function readAnyCase(
  given: Input | readonly NamedBytes[],
  open: OpenFile | undefined,
  asked: ReadOptions,
): Promise<Case> {
  const input = asInput(given);
  if (Array.isArray(given) && isFolder(input)) {
    const [own, second] = await caseFilesIn(given);
    if (second) refuseFile(second, "", `${quote(own.name)} is a case too; give one at a time`);
    if (own) return readCaseFile(own, open ?? openAmong(given.filter((file) => file !== own)), asked);
  }
  const format = await matrixFormatOf(input);
  const matFiles = await matFilesIn(given);
  if (matFiles.length > 0 && !(format && isFolder(input))) return readWorkspace(matFiles, input.name, asked.robust);
  if (format) refuseFile(input, "", `this is ${format.name}, ${NO_PENALTIES}`);
  if (await holdsDicom(input))
    refuseFile(
      input,
      "",
      "this is DICOM, which has no penalties; minpen init writes a case file for a CT and its structures",
    );
  if (isFolder(input)) return refuseFile(input, "", "there is no case file or matRad workspace in it");
  return readCaseFile(input, open, asked);
}

/** DICOM, with no case or matrix beside it. */
export async function holdsOnlyDicom(files: readonly NamedBytes[]): Promise<boolean> {
  const input = asInput(files);
  if (!(await holdsDicom(input)) || (await matFilesIn(files)).length > 0) return false;
  return (await caseFilesIn(files)).length === 0;
}

export async function caseFilesIn(files: readonly NamedBytes[]): Promise<NamedBytes[]> {
  const found: NamedBytes[] = [];
  for (const file of files) {
    if (isDicom(file) || isZip(file) || (await matrixFormatOf(file))) continue;
    // A plan has classes too.
    const { text } = decodeText({ name: file.name, bytes: file.bytes.subarray(0, 2 ** 26) });
    if (/(^|[{,"'])[ \t]*classes["']?[ \t]*:/im.test(text) && !/"weights"\s*:/.test(text)) found.push(file);
  }
  return found;
}

/** Loose files have lost their folders, so only the last part of a path counts. A name with no extension is taken for a folder. */
function openAmong(files: NamedBytes[]): OpenFile {
  return (reference) => {
    const folder = folderOf(reference, files);
    const name = baseName(reference);
    return folder.files.includes(name) || /[^.]\.[a-z]\w*$/i.test(name) ? folder.open(name) : folder;
  };
}

async function readCaseFile(
  file: NamedBytes,
  open: OpenFile | undefined,
  { robust: asked, keep, ...computing }: ReadOptions,
): Promise<Case> {
  const { value, refuse, warnings } = readDocument(file);
  if (valueAt(value, "weights") !== undefined && valueAt(value, "matrix") === undefined)
    refuse([], "this is a plan, not a case");
  const written = checkSpec(value, refuse);
  if (written.version === undefined) refuse(["version"], `is missing; add "version: ${FORMAT_VERSION}"`);
  const spec = asked
    ? { ...written, robust: parseWith(robustSchema, { ...written.robust, ...asked }, refuseIn("options"), ["robust"]) }
    : written;
  const sources = new CaseSources(open, refuse, computing);
  const problem = buildCase(spec, await sources.of(spec, keep), file.name, refuse);
  return { ...problem, warnings: [...warnings, ...new Set(sources.warnings), ...problem.warnings] };
}

async function readWorkspace(sources: NamedBytes[], name: string, asked: ReadOptions["robust"]): Promise<Case> {
  const files = await MatFiles.read(sources);
  const refuse = refuseIn(name);
  if (await isTrots(files)) {
    if (asked) refuse(["robust"], "a TROTS file has its scenarios within its matrices, and says itself how they count");
    return (await import("./trots/trots-case.ts")).readTrotsCase(files, name);
  }
  if (!asked) return readMatradCase(files, name);
  const { mode, range, setup } = parseWith(robustSchema, asked, refuseIn("options"), ["robust"]);
  const problem = await readMatradCase(files, name, mode);
  if (range !== undefined || setup !== undefined) refuse(["robust"], NEEDS_ENGINE);
  if (!problem.scenarios)
    refuse(
      ["robust"],
      "there are no scenarios: dij.physicalDose has only one matrix for the CT phases that are planned on",
    );
  return problem;
}
