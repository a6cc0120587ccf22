import type { Case, TissueClass } from "../case/case.ts";
import type { Goal } from "../case/goals.ts";
import { withDemands } from "../case/remainder.ts";
import type { Evaluation } from "./evaluate.ts";

/**
 * The case of the plans that do as well on every wish as the evaluated one: each wish is a limit, at its own dose or
 * at the dose by which that plan misses it. If the plan is not usable, the wishes are left out.
 */
export function withWishesAsReached(problem: Case, { penalty, limits }: Evaluation): Case {
  const asLimit = (name: string, { priority, ...goal }: Goal): Goal[] => {
    if (priority === undefined) return [goal];
    if (penalty === null) return [];
    const doses = limits
      .filter((check) => check.class === name && check.limit === goal.text && check.priority === priority)
      .flatMap(({ value }) => value ?? []);
    return [{ ...goal, dose: (goal.side === "floor" ? Math.min : Math.max)(goal.dose, ...doses) }];
  };
  const held = (classes: readonly TissueClass[]): TissueClass[] =>
    classes.map((tissue) => withDemands(tissue, { goals: tissue.goals.flatMap((goal) => asLimit(tissue.name, goal)) }));
  return {
    ...problem,
    classes: held(problem.classes),
    scenarios: problem.scenarios?.map((own) => (own.classes ? { ...own, classes: held(own.classes) } : own)),
  };
}
