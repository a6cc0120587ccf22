// A case file for a case whose classes were edited after it was read.

import { Document, isCollection, isPair, visit } from "yaml";
import type { NamedBytes } from "../../bytes/file.ts";
import type { Case } from "../../case/case.ts";
import { writtenAims } from "../../case/class-objectives.ts";
import { refuseIn } from "../../input/errors.ts";
import { FORMAT_VERSION } from "../../input/schema.ts";
import { sameKeyword, valueAt } from "../../input/tidy.ts";
import { baseName } from "../folder.ts";
import { isMat } from "../mat/mat.ts";
import { caseFilesIn } from "../read-case.ts";
import { readDocument } from "../text/document.ts";
import { plainClasses } from "./plain-classes.ts";

/** Keys of a class, as a person typed them. Null removes a limit. */
export interface WrittenEdit {
  penalty?: Record<string, unknown>[];
  goals?: (string | { goal: string; weight?: number | string; priority?: number | string })[];
  minimise?: Record<string, string>[];
  maximise?: Record<string, string>[];
  min?: number | string | null;
  max?: number | string | null;
}

function withKeys(written: unknown, keys: Record<string, unknown>): Record<string, unknown> {
  const own = Object.keys(keys);
  const entries = Object.entries(written as object).map(([key, value]) => [
    own.find((name) => sameKeyword(name, key.replace(/imize/i, "imise"))) ?? key,
    value,
  ]);
  return { ...Object.fromEntries(entries), ...keys };
}

/** Lists of numbers, terms and shapes each stay on one line. */
function asYaml(value: unknown): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, (_, node, path) => {
    if (isCollection(node))
      node.flow = path.filter(isPair).length > 2 || !node.items.some((item) => isPair(item) || isCollection(item));
  });
  return document.toString({ lineWidth: 120 });
}

/** The case as it was written, with the edited keys as `problem` has them. */
function rewritten(file: NamedBytes, problem: Case, edits: ReadonlyMap<string, WrittenEdit>): string {
  const { value } = readDocument(file);
  const classes = (valueAt(value, "classes") as unknown[]).map((written, i) => {
    const { name, penalty, goals, objectives, min, max } = problem.classes[i];
    const now = {
      penalty,
      goals: goals.map(({ text, weight, priority }) =>
        (weight ?? priority) === undefined ? text : { goal: text, weight, priority },
      ),
      ...writtenAims(objectives),
      min,
      max,
    };
    const edited = Object.keys(edits.get(name) ?? {}) as (keyof WrittenEdit)[];
    return withKeys(written, Object.fromEntries(edited.map((key) => [key, now[key]])));
  });
  return asYaml(withKeys(value, { classes }));
}

/**
 * `problem` was read from `files`. The result names the same matrix and lists, so it belongs in their folder. With no
 * edits, a single file is its own case.
 */
export async function editedCaseFile(
  files: readonly NamedBytes[],
  problem: Case,
  edits: ReadonlyMap<string, WrittenEdit>,
): Promise<NamedBytes> {
  const own = files.length === 1 && !isMat(files[0]) ? files[0] : (await caseFilesIn(files))[0];
  if (edits.size === 0 && (own || files.length === 1)) return own ?? files[0];
  if (!own && problem.delivered)
    refuseIn(problem.name)([], "a case file cannot say the offsets b of a TROTS file's doses");
  const matrix = files.filter(isMat).map(({ name }) => baseName(name));
  const text = own
    ? rewritten(own, problem, edits)
    : JSON.stringify({ version: FORMAT_VERSION, matrix, classes: plainClasses(problem).classes });
  const stem = baseName((own ?? files[0]).name).replace(/(\.edited)?\.[^.]*$/, "");
  return { name: `${stem}.edited.${own ? "yaml" : "json"}`, bytes: new TextEncoder().encode(text) };
}
