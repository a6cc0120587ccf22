import type { NamedBytes, Warn } from "../bytes/file.ts";
import type { Case } from "../case/case.ts";
import { planSchema } from "../case-file/plan-schema.ts";
import type { ReportedPlan } from "../report/report.ts";
import { readWeights } from "./read-weights.ts";
import { decodeText } from "./text/text.ts";

/** Any file of weights. If it is a whole plan in JSON, what it records of its run comes too. */
export async function readPlan(file: NamedBytes, problem: Case, warn?: Warn): Promise<ReportedPlan> {
  const weights = await readWeights(file, problem, warn);
  let recorded: unknown;
  try {
    recorded = JSON.parse(decodeText(file).text);
  } catch {
    // It holds weights and no more.
  }
  return { ...planSchema.safeParse(recorded).data, weights, file: file.name };
}
