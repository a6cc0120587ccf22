import { resolve } from "node:path";
import { InputError } from "@minpen/model";
import { readWeights, writeReport } from "@minpen/model/formats";
import { printable } from "@minpen/model/internal/wording";
import { type Settings, solve } from "@minpen/solvers";
import { EXIT } from "../exit.ts";
import { loadCase, type RobustOptions, readBytes } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { interactively } from "../terminal/interactively.ts";
import { describePlan } from "../terminal/summary.ts";
import { printParagraphs, toJson, warn } from "../terminal/text.ts";

type SolveOptions = Omit<Settings, "start" | "signal" | "onProgress"> &
  RobustOptions & { json?: boolean; out?: string; report?: string; start?: string };

export async function solveCommand(
  path: string,
  { json, out, report, start: startPath, robust, range, setup, with: others, ...settings }: SolveOptions,
): Promise<number> {
  const { problem, paths, seconds } = await loadCase(path, {
    robust,
    range,
    setup,
    with: others,
    threads: settings.threads,
    density: report !== undefined,
  });
  const startFile = startPath === undefined ? undefined : readBytes(startPath);
  const start = startFile && (await readWeights(startFile, problem, warn));
  // A plan may replace the plan in JSON that it started from, but no other file of weights.
  const isKept = startFile && !/^\s*\{/.test(new TextDecoder().decode(startFile.bytes.subarray(0, 100)));
  if (out !== undefined) checkOutput(out, isKept ? [...paths, startFile.name] : paths);
  if (report !== undefined) checkOutput(report, startFile ? [...paths, startFile.name] : paths);
  if (report !== undefined && out !== undefined && resolve(report) === resolve(out))
    throw new InputError({ file: "", place: "--report", reason: "it names the same file as --out" });
  const plan = await interactively((watch) => solve(problem, { ...settings, ...watch, start }));
  plan.seconds.read = seconds;

  warn(plan.warnings);
  // Printing comes first, so that a full disk does not lose the result.
  if (json) process.stdout.write(toJson(plan));
  else printParagraphs(describePlan(problem, plan, settings.target));
  if (out !== undefined) await writeAtomically(out, toJson(plan));
  if (report !== undefined) await writeAtomically(report, writeReport(problem, [plan]));
  if (!json)
    printParagraphs([
      [
        "",
        out === undefined ? "Add --out FILE to save the plan." : `The plan is in ${printable(out)}.`,
        ...(report === undefined ? [] : [`The report is in ${printable(report)}.`]),
      ],
    ]);
  return plan.penalty !== null && plan.penalty <= (settings.target ?? Infinity) ? EXIT.success : EXIT.noPlan;
}
