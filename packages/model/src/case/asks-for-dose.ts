// Whether anything in a case speaks for dose. If nothing does, weight 0 is optimal, which is seldom what was meant.
import type { TissueClass } from "./case.ts";
import { limitsOf } from "./class-limits.ts";
import type { ClassObjective } from "./class-objectives.ts";
import type { Goal } from "./goals.ts";
import { type Term, termCost } from "./penalties/index.ts";
import { sizeOf } from "./remainder.ts";

export const NO_DOSE =
  "no class asks for dose, so the best plan is to give none; a target needs voxels, and a penalty for too little dose or a lower limit";

/** A term that is cheaper anywhere than at 0 Gy is so at a dose that it names. A function may be anywhere. */
function rewardsDose(term: Term): boolean {
  if (term.type === "function") return true;
  if (term.type === "exponential") return term.alpha > 0 && term.weight > 0;
  const cost = termCost(term);
  if (term.type === "curve") return term.points.some(([, own]) => own < cost(0));
  return "dose" in term && cost(term.dose) < cost(0);
}

function isFloor(goal: Goal): boolean {
  return goal.side === "floor" && goal.dose > 0 && goal.weight !== 0 && (goal.measure !== "volume" || goal.percent > 0);
}

function pullsUp(objective: ClassObjective): boolean {
  const isCeiling = objective.type === "measure" ? objective.side === "ceiling" : objective.type === "max dvh";
  return !isCeiling && objective.dose > 0 && objective.weight > 0;
}

export function asksForDose(tissue: TissueClass): boolean {
  return (
    sizeOf(tissue) > 0 &&
    (tissue.penalty.some(rewardsDose) || limitsOf(tissue).some(isFloor) || tissue.objectives.some(pullsUp))
  );
}
