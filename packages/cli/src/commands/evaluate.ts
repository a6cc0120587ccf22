import { doseOf, dvh, evaluate } from "@minpen/model";
import { readWeights } from "@minpen/model/formats";
import { EXIT } from "../exit.ts";
import { loadCase, readBytes } from "../files.ts";
import { describeEvaluation } from "../terminal/summary.ts";
import { printParagraphs, significant, toJson, warn } from "../terminal/text.ts";

/** A power of ten that gives from 100 to 1,000 points. */
function dvhStep(highestDose: number): number {
  return highestDose > 1e-300 ? 10 ** (Math.floor(Math.log10(highestDose)) - 2) : 1;
}

export async function evaluateCommand(
  casePath: string,
  planPath: string,
  { json }: { json?: boolean },
): Promise<number> {
  const { problem } = await loadCase(casePath);
  const weights = await readWeights(readBytes(planPath), problem);
  const result = evaluate(problem, weights);
  warn(problem.warnings);
  if (json) {
    const dose = doseOf(problem.matrix, weights);
    const step = dvhStep(result.classes.reduce((highest, tissue) => Math.max(highest, tissue.dose?.max ?? 0), 0));
    const classes = result.classes.map((tissue, i) => ({ ...tissue, dvh: dvh(dose, problem.classes[i].voxels, step) }));
    process.stdout.write(toJson({ ...result, classes, warnings: problem.warnings }));
  } else {
    const headline =
      result.penalty === null
        ? "The plan breaks a limit, so its penalty is infinite."
        : `Penalty ${significant(result.penalty, 10)}`;
    printParagraphs([[headline], ...describeEvaluation(problem, result)]);
  }
  return result.penalty === null ? EXIT.noPlan : EXIT.success;
}
