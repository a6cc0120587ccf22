import * as z from "zod";
import type { Case, DoseSource } from "../case.ts";
import { buildCase, checkSpec } from "../create-case.ts";
import { quote, type Refuse } from "../errors.ts";
import { FORMAT_VERSION, parseWith } from "../schema.ts";
import { readDocument } from "./document.ts";
import { type NamedBytes, reasonOf, refuseFile } from "./file.ts";
import { isMat } from "./mat5.ts";
import { readMatradCase } from "./matrad/workspace.ts";
import { matrixFormatOf, readMatrix } from "./read-matrix.ts";

/** Fetches a file that a case names, exactly as the case wrote it. */
export type OpenFile = (reference: string) => NamedBytes | Promise<NamedBytes>;

/** Reads a matRad workspace, or a case in JSON or YAML. `open` is needed when the case names a matrix file. */
export async function readCase(file: NamedBytes, open?: OpenFile): Promise<Case> {
  if (isMat(file)) return readMatradCase(file);
  const format = matrixFormatOf(file);
  if (format)
    refuseFile(file, "", `this is ${format.name}, which has no penalties; name it as the matrix of a case file`);

  const { value, refuse, warnings } = readDocument(file);
  if (value instanceof Object && "weights" in value && !("classes" in value)) refuse([], "this is a plan, not a case");
  const spec = checkSpec(value, refuse);
  if (spec.version === undefined) refuse(["version"], `is missing; add "version: ${FORMAT_VERSION}"`);
  const source = spec.matrix === undefined ? undefined : await readNamedMatrix(spec.matrix, open, refuse);
  const problem = buildCase(spec, source, file.name, refuse);
  return { ...problem, warnings: [...warnings, ...problem.warnings] };
}

async function readNamedMatrix(name: unknown, open: OpenFile | undefined, refuse: Refuse): Promise<DoseSource> {
  const reference = parseWith(z.string().min(1, "must name a file"), name, refuse, ["matrix"]);
  if (!open) return refuse(["matrix"], `${quote(reference)} is needed too, and no way to open it was given`);
  let matrixFile: NamedBytes;
  try {
    matrixFile = await open(reference);
  } catch (error) {
    return refuse(["matrix"], reasonOf(error));
  }
  return readMatrix(matrixFile);
}
