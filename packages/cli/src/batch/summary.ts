import { join } from "node:path";
import type { Plan } from "@minpen/model";
import { type CsvCell, writeCsv } from "@minpen/model/internal/formats";
import { printable } from "@minpen/model/internal/wording";
import { EXIT } from "../exit.ts";
import { writeAtomically } from "../output.ts";
import type { Failure } from "./job.ts";

export interface Row {
  name: string;
  case: string;
  /** `waiting` is for a case that an interrupted batch did not get to. */
  result: "solved" | "skipped" | "failed" | "waiting";
  status: Plan["status"] | null;
  penalty: number | null;
  lowerBound: number | null;
  gap: number | null;
  stoppedBy: Plan["stoppedBy"] | null;
  seconds: number | null;
  /** Its file, in the summary's folder. */
  plan: string | null;
  warnings: string[];
  error: string | null;
  /** What `solve` would have ended with. */
  exitCode: number;
  /** Of a TROTS file. Like the penalty, it is null for a plan that breaks a limit. */
  objective: number | null;
}

export function waitingRow(name: string, path: string): Row {
  const figures = { status: null, penalty: null, lowerBound: null, gap: null, stoppedBy: null, seconds: null };
  return {
    name,
    case: path,
    result: "waiting",
    ...figures,
    plan: null,
    warnings: [],
    error: null,
    exitCode: EXIT.noPlan,
    objective: null,
  };
}

export function notePlan(row: Row, result: "solved" | "skipped", plan: Plan, target = Infinity): void {
  const { status, penalty, lowerBound, gap, stoppedBy, warnings } = plan;
  const exitCode = penalty !== null && penalty <= target ? EXIT.success : EXIT.noPlan;
  const figures = { status, penalty, lowerBound, gap, stoppedBy, seconds: plan.seconds.solve };
  Object.assign(row, {
    result,
    ...figures,
    plan: `${row.name}.plan.json`,
    warnings,
    exitCode,
    objective: penalty === null ? null : (plan.objective ?? null),
  });
}

export function noteFailure(row: Row, { error, isBadInput }: Failure): void {
  Object.assign(row, { result: "failed", error, exitCode: isBadInput ? EXIT.badInput : EXIT.internalFault });
}

export async function writeJsonLines(path: string, rows: readonly object[]): Promise<void> {
  await writeAtomically(path, rows.map((row) => `${printable(JSON.stringify(row))}\n`).join(""));
}

export async function writeSummary(folder: string, rows: readonly Row[]): Promise<void> {
  await writeJsonLines(join(folder, "summary.jsonl"), rows);
  const cells = rows.map((row): CsvCell[] => Object.values({ ...row, warnings: row.warnings.join(" | ") }));
  await writeAtomically(join(folder, "summary.csv"), writeCsv([Object.keys(waitingRow("", "")), ...cells]));
}
