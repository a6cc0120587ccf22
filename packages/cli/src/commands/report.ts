import { writeReport } from "@minpen/model/formats";
import { readPlan } from "@minpen/model/internal/formats";
import { printable } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { loadCase, type RobustOptions, readBytes } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, toJson, warn } from "../terminal/text.ts";

export async function reportCommand(
  casePath: string,
  planPaths: string[],
  { out, json, ...reading }: RobustOptions & { out: string; json?: boolean },
): Promise<number> {
  const { problem, paths } = await loadCase(casePath, { ...reading, density: true });
  const plans = await Promise.all(planPaths.map((path) => readPlan(readBytes(path), problem, warn)));
  checkOutput(out, [...paths, ...planPaths]);
  await writeAtomically(out, writeReport(problem, plans));
  warn(problem.warnings);
  if (json) process.stdout.write(toJson({ report: out }));
  else printParagraphs([[`The report is in ${printable(out)}.`]]);
  return EXIT.success;
}
