// Chooses a method for a case, and sets up its task.

import { firstGuess } from "../problem/first-guess.ts";
import { formulate } from "../problem/formulate.ts";
import { isConvexProblem, strictest } from "../problem/formulation.ts";
import type { PlainCase } from "../problem/plain-case.ts";
import { Workspace } from "../problem/workspace.ts";
import type { Incumbent } from "../run/incumbent.ts";
import type { MethodName } from "../run/settings.ts";
import { type Steps, until } from "../run/steps.ts";
import { offer, type RunContext, type Task } from "../run/task.ts";
import { kindOf } from "./assess.ts";
import { convex } from "./convex/convex.ts";
import { exact } from "./exact/exact.ts";
import { partsOf, solveInParts } from "./parts.ts";
import { search } from "./search/search.ts";
import { selectGroups } from "./selection/selection.ts";
import { bindingGroupLimit } from "./selection/subsets.ts";
import { sfud } from "./sfud.ts";
import { steiner } from "./steiner/steiner.ts";
import { worstCase } from "./worst-case.ts";

/** A new method is a file or a folder, an entry here, and a name in run/settings.ts. */
const METHODS = { convex, search, exact, steiner, sfud } satisfies Record<
  Exclude<MethodName, "auto">,
  (task: Task) => Steps
>;

/** These methods keep to plans of a certain form, which the first guess is not, and solve cases of their own. */
export const choosesBeams = (method: MethodName | undefined): boolean => method === "steiner" || method === "sfud";

/** What `auto` lets HiGHS do when no limit will end the run: about a minute's worth, or seconds for a side question. */
const HIGHS_WORK = { brief: 5e8, opening: 1e9, usual: 2.5e10, patient: Infinity };

const AUTOMATIC = {
  ...METHODS,
  exact: (task: Task): Steps => exact(task, HIGHS_WORK[task.effort]),
  parts: (task: Task): Steps => solveInParts(task, partsOf(task.problem)),
};

/** The method's name and its steps, which end when the incumbent is satisfied. */
export function plan(task: Task, asked: MethodName): { method: string; steps: Steps } {
  const { problem, workspace, form, incumbent } = task;
  const limit = bindingGroupLimit(problem);
  if (limit)
    return { method: "selection", steps: until(selectGroups(task, limit, asked), () => incumbent.isSatisfied) };
  // On a convex case, these methods come down to the convex one.
  const method =
    asked === "auto" || (["search", "exact"].includes(asked) && isConvexProblem(form))
      ? kindOf(problem, workspace, form).method
      : asked;
  const isHopeless = form.objective.constant === Infinity;
  if (isHopeless) incumbent.declareInfeasible();
  const solveExpected = (variant: PlainCase, own: Incumbent, start?: Float64Array): Steps =>
    plan(taskFor(variant, workspace, own, { ...task, effort: "opening" }, start), asked).steps;
  const direct = (): Steps => (asked === "exact" && method === "exact" ? exact(task) : AUTOMATIC[method](task));
  const steps =
    problem.paysWorst && !choosesBeams(asked) && !isConvexProblem(form) ? worstCase(task, solveExpected) : direct();
  return { method, steps: until(steps, () => isHopeless || incumbent.isSatisfied) };
}

export function taskFor(
  problem: PlainCase,
  workspace: Workspace,
  incumbent: Incumbent,
  terms: RunContext,
  given?: Float64Array,
): Task {
  const form = formulate(problem, workspace);
  const start = given ? workspace.pointAt(given) : firstGuess(workspace.matrix, strictest(form));
  const task: Task = {
    ...terms,
    problem,
    workspace,
    form,
    incumbent,
    start,
    isWarm: given !== undefined,
    *solveSubproblem(other, own, effort, method, from) {
      const space = new Workspace(workspace.matrix.core, other);
      try {
        yield* plan(taskFor(other, space, own, { ...terms, effort, settings: {} }, from), method ?? "auto").steps;
      } finally {
        space.dispose();
      }
    },
  };
  if (given) incumbent.offer(given, workspace.voxelDose(start.dose));
  else if (!choosesBeams(terms.settings.method)) offer(task, start);
  return task;
}
