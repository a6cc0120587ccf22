import { basename, dirname, join, parse, relative, resolve, sep } from "node:path";
import { InputError, type TissueClass } from "@minpen/model";
import { type Input, type NamedBytes, readCase, readMatrix } from "@minpen/model/formats";
import { jsonSchemaOf } from "@minpen/model/internal/case-file";
import {
  isPortPy,
  portPyCase,
  readVoxelList,
  type StarterStructure,
  starterCase,
} from "@minpen/model/internal/formats";
import { printable } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { besideFile, namesDicom, openInput, openWith, readBytes } from "../files.ts";
import { checkOutput, refuseToReplace, writeAtomically } from "../output.ts";
import { printParagraphs, toJson, warn } from "../terminal/text.ts";
import {
  type Draft,
  type Drafting,
  draftForScan,
  flagOf,
  refuseFlag,
  SCAN_FLAGS,
  type ScanFlags,
} from "./init-scan.ts";

interface InitOptions extends ScanFlags {
  out: string;
  with?: string[];
  variable?: string;
  fractions?: number;
  beamIds?: string[];
  objectives?: string;
  criteria?: string;
  voxels?: string[];
  base?: string;
  force?: boolean;
  json?: boolean;
}

const SCHEMA_FILE = "minpen-case.schema.json";
const MATRIX_FLAGS = ["variable", "voxels", "base", "fractions", "beamIds", "objectives", "criteria"] as const;

/** Empty unless the input is a matRad workspace with objectives. */
async function classesIn(input: Input | NamedBytes[]): Promise<readonly TissueClass[]> {
  try {
    const { classes, objective } = await readCase(input);
    return objective ? [] : classes;
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function blameFlag(error: unknown): never {
  if (error instanceof InputError && error.file === "options")
    refuseFlag(flagOf(error.place.replace(/\W.*/, "")), error.reason);
  throw error;
}

async function draftForProtocol(
  path: string,
  options: InitOptions,
  { fromCase, schema, paths }: Drafting,
): Promise<Draft> {
  const { beamIds } = options;
  const [objectives, criteria] = (["objectives", "criteria"] as const).map((key) => {
    const file = options[key] ?? refuseFlag(flagOf(key), "PortPy's problem needs both --objectives and --criteria");
    paths.push(file);
    return readBytes(file);
  });
  const stray = (["with", "variable", "voxels", "base", "fractions", "prescription"] as const).find(
    (key) => options[key] !== undefined,
  );
  if (stray)
    refuseFlag(flagOf(stray), "with --objectives and --criteria, those files and the patient's folder say all");
  const folder = openInput(path, paths);
  if (!("files" in folder && isPortPy(folder)))
    return refuseFlag("--objectives", `this is for a PortPy patient's folder, and ${path} is none`);
  return portPyCase(folder, { objectives, criteria, beamIds, reference: fromCase(path), schema }).catch(blameFlag);
}

async function draftForMatrix(
  path: string,
  options: InitOptions,
  { fromCase, schema, paths }: Drafting,
): Promise<Draft> {
  const { with: others = [], variable, fractions, beamIds, voxels: lists = [], prescription } = options;
  if (lists.length > 0 && options.base === undefined)
    refuseFlag("--base", "say whether the lists count voxels from 0, as Python does, or from 1, as MATLAB does");
  paths.push(...lists);
  const input = openWith(path, others, paths);
  const reading = { variable, fractions, beamIds };
  const source = await readMatrix(input, { ...reading, beside: besideFile(path) }).catch(blameFlag);

  const structures: StarterStructure[] = source.structures.map(({ name, type, voxels }) => ({
    name,
    type,
    size: voxels.length,
  }));
  const base = options.base === "1" ? 1 : 0;
  for (const list of lists) {
    const { size } = new Set(await readVoxelList(readBytes(list), source.matrix.voxels, { base }, warn));
    structures.push({ name: parse(list).name, size, list: { file: fromCase(list), base } });
  }
  const file = others.length > 0 ? [path, ...others].map(fromCase) : fromCase(path);
  const { text, hasTarget } = starterCase(source, {
    reference: Object.values(reading).every((own) => own === undefined) ? file : { file, ...reading },
    structures,
    prescription,
    known: source.structures.length > 0 ? await classesIn(input) : [],
    schema,
  });
  const missing = hasTarget
    ? []
    : ["no target was recognised, so the case asks for no dose; add a class for the target"];
  return { text, structures: structures.map(({ name }) => name), warnings: [...source.warnings, ...missing] };
}

export async function initCommand(path: string, options: InitOptions): Promise<number> {
  const { out, with: others = [], prescription, force, json } = options;
  if (prescription !== undefined && !(prescription > 0)) refuseFlag("--prescription", "must be above 0");
  const paths: string[] = [];
  const fromCase = (target: string): string =>
    relative(dirname(resolve(out)), target)
      .split(sep)
      .join("/") || ".";
  const drafting = { fromCase, schema: SCHEMA_FILE, paths };
  const isDicom = await namesDicom(path);
  const stray = (isDicom ? MATRIX_FLAGS : SCAN_FLAGS).find((key) => options[key] !== undefined);
  if (stray)
    refuseFlag(
      flagOf(stray),
      isDicom ? "this is for a matrix, not for DICOM" : `this is for DICOM, and there is none in ${path}`,
    );
  const { text, structures, targets, warnings } = isDicom
    ? await draftForScan([path, ...others], options, drafting)
    : await ((options.objectives ?? options.criteria) === undefined ? draftForMatrix : draftForProtocol)(
        path,
        options,
        drafting,
      );
  if (/\.json$/i.test(out) || basename(out) === SCHEMA_FILE)
    refuseFlag("--out", "the case has comments, so it is YAML; end its name in .yaml");
  checkOutput(out, paths);
  if (!force) refuseToReplace(out, text);
  await writeAtomically(out, text);
  await writeAtomically(join(dirname(out), SCHEMA_FILE), toJson(jsonSchemaOf("case")));

  warn(warnings);
  const found = `${structures.length} structure${structures.length === 1 ? "" : "s"}`;
  if (json) process.stdout.write(toJson({ case: out, structures, targets }));
  else
    printParagraphs([
      [`A case with ${found} is in ${printable(out)}. Check its doses and weights before you solve it.`],
    ]);
  return EXIT.success;
}
