// The method `convex`: the case's own objective, or its relaxation if the case is not convex.
import { isConvexProblem } from "../../problem/formulation.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import { solveScreened } from "./screening.ts";
import { solveRelaxation } from "./subproblems.ts";

export function* convex(task: Task): Steps {
  const { workspace, form, start, incumbent } = task;
  if (!isConvexProblem(form)) {
    task.warn(
      "the case is not convex, so the convex method solved only its relaxation: the bound holds, but the plan may be poor",
    );
    yield* solveRelaxation(task, start);
    return;
  }
  const objective = task.problem.paysWorst ? { ...form.objective, worstOf: form.scenarios } : form.objective;
  yield* solveScreened(workspace, objective, start, {
    target: incumbent.target,
    get gap(): number {
      return incumbent.gap;
    },
    isWarm: task.isWarm,
    get isSatisfied(): boolean {
      return incumbent.isSatisfied;
    },
    get hasFeasiblePlan(): boolean {
      return incumbent.hasFeasiblePlan;
    },
    offer: (point) => void offer(task, point),
    offerBound: (bound) => incumbent.offerBound(bound),
    declareInfeasible: () => incumbent.declareInfeasible(),
  });
}
