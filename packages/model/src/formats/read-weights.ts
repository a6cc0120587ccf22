import * as z from "zod";
import { type NamedBytes, refuseFile, type Warn } from "../bytes/file.ts";
import { isNpy, npyArray } from "../bytes/npy.ts";
import type { Case } from "../case/case.ts";
import { checkVersion, parseWith } from "../input/schema.ts";
import { checkWeights } from "../plan/evaluate.ts";
import { weightsOfPlan } from "../protons/plan-weights.ts";
import { holdsDicom } from "./dicom/recognise.ts";
import { isMat } from "./mat/mat.ts";
import { MatFiles } from "./mat/mat-files.ts";
import { readMatNumbers } from "./mat/mat-source.ts";
import type { MatNode } from "./mat/mat-value.ts";
import { readDocument } from "./text/document.ts";
import { decodeText } from "./text/text.ts";
import { namesTrots } from "./trots/entries.ts";
import { weightsInTable } from "./weights-table.ts";

const planSchema = z.looseObject({ weights: z.array(z.number()) });

function checkIsVector(shape: number[], refuse: (reason: string) => never): void {
  if (shape.filter((size) => size > 1).length > 1)
    refuse(`expected one row or column of weights, but it is ${shape.join(" x ")}`);
}

async function findInMat(file: NamedBytes): Promise<MatNode> {
  const files = await MatFiles.read([file]);
  const result = (await files.optional("resultGUI"))?.optional("w");
  const bare = await files.optional("w");
  if (result && bare?.value.kind === "numbers") {
    const own = result.numbers();
    const other = bare.numbers();
    if (own.length === other.length && own.some((weight, beam) => !Object.is(weight, other[beam])))
      files.refuse("", "resultGUI.w and w hold different weights; save the one that is meant on its own");
  }
  const named = result ?? bare ?? (await files.optional("solutionX"));
  if (named) return named;
  if (files.has("dij") || files.has("resultGUI"))
    files.refuse("resultGUI.w", `this workspace has no weights; ${files.contents}`);
  if (namesTrots(files)) files.refuse("solutionX", `this TROTS file has no weights; ${files.contents}`);
  return readMatNumbers(file);
}

async function weightsInMat(file: NamedBytes, problem: Case): Promise<ArrayLike<number>> {
  const node = await findInMat(file);
  const weights = node.numbers();
  checkIsVector(node.value.shape, (reason) => node.refuse(reason));
  checkWeights(weights, problem, ([beam], reason) =>
    node.refuse(beam === undefined ? reason : `entry ${Number(beam) + 1}: ${reason}`),
  );
  return weights;
}

function weightsInNpy(file: NamedBytes, problem: Case): ArrayLike<number> {
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  const { shape, values } = npyArray(file.bytes, refuse);
  checkIsVector(shape, refuse);
  checkWeights(values, problem, ([beam], reason) =>
    refuseFile(file, beam === undefined ? "" : `index ${Number(beam)}`, reason),
  );
  return values;
}

function weightsInDocument(file: NamedBytes, problem: Case): ArrayLike<number> {
  const { value, refuse } = readDocument(file);
  checkVersion(value, refuse);
  const { weights } = parseWith(planSchema, value, refuse);
  checkWeights(weights, problem, (path, reason) => refuse(["weights", ...path], reason));
  return weights;
}

async function weightsInIonPlan(file: NamedBytes, { spots, fractions }: Case, warn?: Warn): Promise<Float64Array> {
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  const { plan } = await (await import("./dicom/read-scan.ts")).readPlanFile(file);
  if (!spots)
    return refuse("the case does not say which spots its beams are, so an ion plan cannot give their weights");
  if (plan.fractions !== undefined && plan.fractions !== fractions)
    warn?.([
      `the ion plan has ${plan.fractions} fractions, but its dose in each is counted ${fractions ?? 1} times, as the case says`,
    ]);
  return weightsOfPlan(plan, spots, refuse);
}

/** JSON starts with a bracket, and YAML has a key of a plan or a case. A title above a table is neither. */
function isDocument(file: NamedBytes): boolean {
  const { text } = decodeText(file);
  if (/^\s*([{[]|$)/.test(text)) return true;
  // No plan or case ends in a line of bare numbers, whatever its title says.
  const lastLine = text.trimEnd().slice(text.trimEnd().lastIndexOf("\n") + 1);
  return /^[ {]*["']?(weights|version|classes)["']? *:/m.test(text) && !/^\d[\d.,;\te+-]*$/i.test(lastLine);
}

/**
 * The weights of a plan for `problem`: from JSON or YAML with `weights`, from `resultGUI.w`, `w`, `solutionX` or the only vector of a
 * MAT file, from a .npy vector, from an RT Ion Plan, or from a table in CSV or text.
 * `warn` is told which of a table's lines were skipped.
 */
export async function readWeights(file: NamedBytes, problem: Case, warn?: Warn): Promise<Float64Array> {
  if (isMat(file)) return Float64Array.from(await weightsInMat(file, problem));
  if (await holdsDicom(file)) return weightsInIonPlan(file, problem, warn);
  const read = isNpy(file) ? weightsInNpy : isDocument(file) ? weightsInDocument : weightsInTable;
  return Float64Array.from(read(file, problem, warn));
}
