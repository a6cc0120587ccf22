// The method `steiner`: light the entrances of a least Steiner tree, and solve the case on their beams alone.
import type { Lighting } from "@minpen/model";
import { withBeams } from "../../problem/derived-matrices.ts";
import { spread } from "../../problem/vectors.ts";
import type { Steps } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { boundWholeCase } from "../convex/subproblems.ts";
import { type Entrances, entrancesOf, targetArcs, treatmentNetwork } from "./treatment-network.ts";
import { TreeSearch } from "./tree.ts";

/** Returns whether the lit entrances hold the limits. */
function* solveLit(
  task: Task,
  entrances: Entrances,
  lit: Set<number>,
  tree: Omit<Lighting, "by" | "entrances" | "lit" | "used">,
): Steps<boolean> {
  const { problem, incumbent, workspace } = task;
  const beams = workspace.matrix.allColumns.filter((beam) => lit.has(entrances.of[beam]));
  const restricted = withBeams(problem, beams);
  const own = incumbent.forSubproblem(restricted, incumbent.gap, incumbent.target);
  try {
    if (beams.length > 0) yield* task.solveSubproblem(restricted, own, task.effort);
  } finally {
    incumbent.offer(spread(own.weights, beams, problem.matrix.beams));
    const used = new Set(entrances.of.filter((_, beam) => incumbent.weights[beam] > 0)).size;
    task.note({ lighting: { by: entrances.by, entrances: entrances.count, lit: lit.size, used, ...tree } });
  }
  if (own.isInfeasible && lit.size === entrances.count) incumbent.declareInfeasible();
  return own.hasFeasiblePlan;
}

export function* steiner(task: Task): Steps {
  const entrances = entrancesOf(task.problem, task.settings.entrances);
  const targets = targetArcs(task, entrances);
  const asked = task.settings.lightingCost ?? 0.1 / entrances.count;
  // The model knows nothing of limits, so if its entrances cannot hold them, more are lit, and at last all.
  let tried = -1;
  for (const lightingCost of [asked, asked / 10, asked / 100, 0]) {
    const search = new TreeSearch(treatmentNetwork(targets, entrances.count, lightingCost));
    yield* search.improve(task.warn);
    const lit = new Set(
      lightingCost === 0 ? entrances.of : search.arcs?.filter(({ from }) => from === 0).map(({ to }) => to - 1),
    );
    if (lit.size <= tried) continue;
    if (tried >= 0)
      task.warn(
        `no plan within the limits was found with ${tried} entrances lit, so the lighting cost was lowered to ${lightingCost}`,
      );
    tried = lit.size;
    const { cost: treeCost, ratio, density, isDense } = search;
    if (yield* solveLit(task, entrances, lit, { lightingCost, treeCost, ratio, density, isDense }))
      return yield* boundWholeCase(task);
  }
}
