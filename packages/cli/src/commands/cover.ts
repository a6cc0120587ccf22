import { evaluate, InputError } from "@minpen/model";
import { readWeights } from "@minpen/model/formats";
import { reductionOf } from "@minpen/model/internal/reduction";
import { count, significant } from "@minpen/model/internal/wording";
import { coverOf, drawReduction, lReductionConstants, weightsFor } from "@minpen/model/reduction";
import { EXIT } from "../exit.ts";
import { loadCase, readBytes } from "../files.ts";
import { checkOutput, writeAtomically } from "../output.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

interface CoverOptions {
  with?: string[];
  vertices?: string;
  out?: string;
  picture?: string;
  json?: boolean;
}

export async function coverCommand(
  casePath: string,
  planPath: string | undefined,
  { vertices, out, picture, json, ...reading }: CoverOptions,
): Promise<number> {
  if ((planPath === undefined) === (vertices === undefined)) {
    throw new InputError({
      file: "",
      place: "cover",
      reason: "give either a plan, to get its cover, or --vertices, to get their plan",
    });
  }
  const { problem, paths } = await loadCase(casePath, reading);
  warn(problem.warnings);
  const constants = lReductionConstants(reductionOf(problem));
  const weights =
    planPath === undefined
      ? weightsFor(problem, (vertices ?? "").split(/[\s,;]+/).filter(Boolean))
      : await readWeights(readBytes(planPath), problem, warn);
  for (const output of [out, picture])
    if (output !== undefined) checkOutput(output, planPath === undefined ? paths : [...paths, planPath]);
  const found = coverOf(problem, weights);
  const { penalty } = evaluate(problem, weights);
  const drawing = picture === undefined ? "" : drawReduction(problem, weights);
  if (out !== undefined)
    await writeAtomically(
      out,
      toJson({
        version: 1,
        status: found ? "feasible" : "unknown",
        penalty,
        lowerBound: 0,
        weights: Array.from(weights),
      }),
    );
  if (picture !== undefined) await writeAtomically(picture, drawing);

  if (json)
    process.stdout.write(
      toJson({
        cover: found?.cover ?? null,
        destroyed: found?.destroyed ?? null,
        penalty,
        ...constants,
        weights: Array.from(weights),
      }),
    );
  else if (!found) printParagraphs([["The plan breaks a limit, so it gives no cover."]]);
  else {
    const rows = [
      ["Penalty", significant(penalty ?? 0, 10)],
      ["Destroyed", `${count(found.destroyed.length)} entrances`],
      ["Cover", `${count(found.cover.length)} vertices: ${found.cover.join(" ")}`],
      [
        "L-reduction",
        `alpha ${constants.alpha === null ? "unbounded" : significant(constants.alpha, 4)}, beta ${constants.beta}`,
      ],
    ];
    printParagraphs([table(rows, 2)]);
  }
  return found ? EXIT.success : EXIT.noPlan;
}
