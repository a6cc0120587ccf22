import { type Case, type Evaluation, evaluate, type Status } from "@minpen/model";
import { readWeights } from "@minpen/model/formats";
import { classDvhs, coverageWarnings, doseUnitsOf, dvhStep, withWishesAsReached } from "@minpen/model/internal/plan";
import { gapPercent, objectiveRows, significant } from "@minpen/model/internal/wording";
import { Solver } from "@minpen/solvers";
import { FAULT_WARNING } from "@minpen/solvers/internal";
import { EXIT } from "../exit.ts";
import { loadCase, type RobustOptions, readBytes } from "../files.ts";
import { interactively } from "../terminal/interactively.ts";
import { describeEvaluation } from "../terminal/summary.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

interface EvaluateOptions extends RobustOptions {
  json?: boolean;
  bound: boolean;
  timeLimit?: number;
}

/** A plan set against what minpen can prove and find, among the plans that do as well on every wish. */
interface Comparison {
  lowerBound: number;
  /** (penalty - lowerBound) / penalty. Null when the plan breaks a limit. */
  gap: number | null;
  objectiveBound?: number | null;
  /** The best plan that the solve for the bound came across, the given one included. */
  best: { penalty: number | null; status: Status };
}

async function compare(
  problem: Case,
  weights: Float64Array,
  penalty: number | null,
  timeLimit: number,
): Promise<{ comparison: Comparison; warnings: string[] }> {
  const solver = await Solver.create(problem);
  try {
    // A search would only look for better plans: its bound is that of the convex relaxation.
    const method = solver.assess().method === "search" ? "convex" : "auto";
    const best = await interactively((watch) => solver.run({ ...watch, method, start: weights, timeLimit }));
    const { lowerBound } = best;
    const gap = penalty === null ? null : penalty === best.penalty ? best.gap : (penalty - lowerBound) / penalty || 0;
    return {
      comparison: {
        lowerBound,
        gap,
        objectiveBound: best.objectiveBound,
        best: { penalty: best.penalty, status: best.status },
      },
      warnings: best.warnings.filter((warning) => warning.startsWith(FAULT_WARNING)),
    };
  } finally {
    solver.dispose();
  }
}

function describeComparison({ lowerBound, gap, best }: Comparison, { penalty, limits }: Evaluation): string[][] {
  if (best.status === "infeasible")
    return [["Lower bound", "none is needed: it is proven that no plan holds every limit"]];
  const saving = penalty && best.penalty !== null ? 1 - best.penalty / penalty : 0;
  const above =
    penalty && lowerBound > 0 ? `: the plan is at most ${gapPercent(penalty / lowerBound - 1)} above the optimum` : "";
  const hasWishes = penalty !== null && limits.some(({ priority }) => priority !== undefined);
  return [
    ...(hasWishes ? [["Compared with", "the plans that do as well on every wish"]] : []),
    ["Lower bound", `${significant(lowerBound)}${gap === null ? "" : above}`],
    ...(best.penalty !== null && (penalty === null || saving > 1e-6)
      ? [
          [
            "Best found",
            `${significant(best.penalty)}${penalty ? `, which is ${significant(100 * saving, 2)}% less` : ""}`,
          ],
        ]
      : []),
  ];
}

export async function evaluateCommand(
  casePath: string,
  planPath: string,
  { json, bound, timeLimit = 10, ...robustness }: EvaluateOptions,
): Promise<number> {
  const { problem } = await loadCase(casePath, robustness);
  const weights = await readWeights(readBytes(planPath), problem, warn);
  const result = evaluate(problem, weights);
  const compared = bound
    ? await compare(withWishesAsReached(problem, result), weights, result.penalty, timeLimit)
    : undefined;
  const comparison = compared?.comparison;
  const warnings = [
    ...new Set([...problem.warnings, ...coverageWarnings(result.limits), ...(compared?.warnings ?? [])]),
  ];
  warn(warnings);
  if (json) {
    const step = dvhStep(result.classes.reduce((highest, tissue) => Math.max(highest, tissue.dose?.max ?? 0), 0));
    const dvhs = classDvhs(problem, weights, step);
    const classes = result.classes.map((tissue, i) => ({ ...tissue, dvh: dvhs[i] }));
    process.stdout.write(toJson({ doseUnits: doseUnitsOf(problem), ...comparison, ...result, classes, warnings }));
  } else {
    const penalty = [
      "Penalty",
      result.penalty === null ? "infinite: the plan breaks a limit" : significant(result.penalty, 10),
    ];
    printParagraphs([
      table(
        [
          penalty,
          ...(comparison ? describeComparison(comparison, result) : []),
          ...objectiveRows({ ...comparison, ...result }, 10),
        ],
        2,
      ),
      ...describeEvaluation(problem, result),
    ]);
  }
  return result.penalty === null ? EXIT.noPlan : EXIT.success;
}
