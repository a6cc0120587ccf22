// The plan whose worst scenario costs least in a case that is not convex, by multiplicative weights. For any probabilities p, the least expected
// penalty is a bound on the worst case. So this solves for that again and again, with p_s <- p_s (cost_s / expected)^step.
import { log, pow } from "@minpen/model/internal/numerics";
import { judge } from "@minpen/model/internal/plan";
import { entropyOf } from "../problem/objective.ts";
import { type PlainCase, scenarioPenalties } from "../problem/plain-case.ts";
import { plus, total } from "../problem/vectors.ts";
import type { Point } from "../problem/workspace.ts";
import type { Incumbent } from "../run/incumbent.ts";
import type { Steps } from "../run/steps.ts";
import { offer, type Task } from "../run/task.ts";

/** Without a limit on the run. A pass of the search costs much, and proves little. */
const MOST_ROUNDS = 5;

function withProbabilities(problem: PlainCase, probabilities: number[]): PlainCase {
  const classes = problem.classes.map((tissue) => {
    if (!tissue.scenario) return tissue;
    const { index, probability } = tissue.scenario;
    return {
      ...tissue,
      importance: ((tissue.importance ?? 1) * probabilities[index]) / probability,
      scenario: { index, probability: probabilities[index] },
    };
  });
  return { ...problem, classes, paysWorst: false };
}

/** Two plans are worst in different scenarios, so one between them is often better than both. */
function offerBetween(task: Task, point: Point): void {
  const best = task.workspace.pointAt(task.incumbent.weights);
  const weights = plus(point.weights, best.weights, -1);
  const dose = plus(point.dose, best.dose, -1);
  offer(task, point);
  for (const share of [0.7, 0.4, 0.15])
    offer(task, { weights: plus(best.weights, weights, share), dose: plus(best.dose, dose, share) });
}

/** `solveExpected` solves a variant of the case from the given weights. */
export function* worstCase(
  task: Task,
  solveExpected: (variant: PlainCase, incumbent: Incumbent, start: Float64Array | undefined) => Steps,
): Steps {
  const { problem, incumbent, workspace } = task;
  const count = problem.classes.reduce((most, { scenario }) => Math.max(most, 1 + (scenario?.index ?? 0)), 1);
  const { worstSoftness: softness = 0 } = problem;
  const rounds = task.effort === "patient" ? 1000 : MOST_ROUNDS;
  let probabilities = new Array<number>(count).fill(1 / count);
  let stepSize = 0.7;
  let expected = 0;
  let start = task.isWarm ? task.start.weights : undefined;
  for (let round = 0; round < rounds; round++) {
    const variant = withProbabilities(problem, probabilities);
    const own = incumbent.forSubproblem(variant);
    let point: Point;
    try {
      yield* solveExpected(variant, own, start);
    } finally {
      point = workspace.pointAt(own.weights);
      offerBetween(task, point);
      incumbent.offerBound(own.bound * (1 - 1e-12) + softness * entropyOf(probabilities));
    }
    if (own.isInfeasible) return incumbent.declareInfeasible();
    if (!own.penalty) return;
    // A step that lowered the expected penalty went too far.
    const reached = own.penalty + softness * entropyOf(probabilities);
    stepSize *= reached * (1 + own.gap) < expected ? 0.5 : 1.3;
    expected = reached;
    start = own.weights;
    const costs = scenarioPenalties(
      variant,
      judge(variant, point.weights, workspace.voxelDose(point.dose)).classPenalties,
    ).map((cost, i) => cost - softness * log(probabilities[i]));
    const mean = costs.reduce((sum, cost, i) => sum + probabilities[i] * cost, 0);
    if (mean === 0) return;
    const raised = probabilities.map((probability, i) =>
      Math.max(1e-6, probability * Math.min(3, Math.max(0.2, pow(costs[i] / mean, stepSize)))),
    );
    const sum = total(raised);
    probabilities = raised.map((probability) => probability / sum);
    yield;
  }
}
