import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename } from "node:path";
import { convertCase } from "@minpen/model/formats";
import { printable } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { loadCase, type RobustOptions } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, toJson, warn } from "../terminal/text.ts";

/** The matrix that the case file at `path` names, if there is such a file. */
function matrixNamedIn(path: string): unknown {
  try {
    return statSync(path).isFile() ? JSON.parse(readFileSync(path, "utf8")).matrix : undefined;
  } catch {
    return undefined;
  }
}

/** The user did not name this file, so it replaces only the matrix of the case that is being replaced, and no input. */
function matrixPathBeside(out: string, inputs: string[]): string {
  const stem = out.replace(/\.json$/i, "");
  const earlier = matrixNamedIn(out);
  const isInput = (path: string): boolean =>
    inputs.some((input) => existsSync(input) && realpathSync(input) === realpathSync(path));
  for (let copy = 1; ; copy++) {
    const path = copy === 1 ? `${stem}.npz` : `${stem}-${copy}.npz`;
    if (!existsSync(path) || (basename(path) === earlier && !isInput(path))) return path;
  }
}

export async function convertCommand(
  path: string,
  { out, json, ...reading }: RobustOptions & { out: string; json?: boolean },
): Promise<number> {
  const { problem, paths } = await loadCase(path, reading);
  checkOutput(out, paths);
  const matrix = matrixPathBeside(out, paths);
  checkOutput(matrix, paths);
  const converted = convertCase(problem, basename(matrix));
  await writeAtomically(matrix, converted.npz);
  await writeAtomically(out, converted.json);

  const { notes } = converted;
  warn(problem.warnings);
  if (json) process.stdout.write(toJson({ case: out, matrix, notes, warnings: problem.warnings }));
  else
    printParagraphs([
      [`The case is in ${out}, and its matrix in ${matrix}.`, ...notes.map((note) => `Note: ${note}.`)].map(printable),
    ]);
  return EXIT.success;
}
