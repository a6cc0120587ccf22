// Which kind of case this is, and so which method suits it.

import type { Case, TissueClass } from "@minpen/model";
import { firstVoxels, limitsOf, scenariosOf, termPieces } from "@minpen/model/internal/case";
import { quote } from "@minpen/model/internal/input";
import { type Formulation, isConvexProblem } from "../problem/formulation.ts";
import { membersOf } from "../problem/members.ts";
import { allTables } from "../problem/objective.ts";
import { minimiser, sum } from "../problem/piecewise.ts";
import type { PlainCase } from "../problem/plain-case.ts";
import type { Workspace } from "../problem/workspace.ts";
import { obstacleToProof } from "./exact/exact.ts";
import { presolve } from "./exact/presolve.ts";
import { partsOf } from "./parts.ts";
import { bindingGroupLimit } from "./selection/subsets.ts";

export interface Assessment {
  kind: "linear" | "convex" | "independent parts" | "few steps" | "general";
  /** What `auto` runs. With `parts`, it chooses again for each part. */
  method: "convex" | "parts" | "exact" | "search";
  /** Why the case is of this kind, and what the method can prove, in words. */
  reason: string;
  guarantee: string;
  /** For independent parts: how many. */
  parts?: number;
  /** The yes-or-no choices that are left after presolve, where the case is small enough to count them. */
  decisions?: number;
}

/** HiGHS proves such a case in seconds to minutes. It has to solve the whole linear model at every node. */
const FEW = { decisions: 1500, nonZeros: 200_000 };

const TO_THE_GAP = "a plan proven within the gap, or proof that the limits conflict";

/** Without regard to a limit on fields or layers. */
export function kindOf(problem: Case, { matrix }: Workspace, form: Formulation): Assessment {
  if (isConvexProblem(form)) {
    return allTables(form.objective)
      .flat()
      .some(({ quadratic }) => quadratic > 0) ||
      form.objective.couplings.some(({ measure }) => measure.kind === "smooth")
      ? { kind: "convex", method: "convex", reason: "every penalty and limit is convex", guarantee: TO_THE_GAP }
      : {
          kind: "linear",
          method: "convex",
          reason: "every penalty and limit is convex and made of straight lines",
          guarantee: TO_THE_GAP,
        };
  }
  const parts = partsOf(problem).length;
  if (parts > 1) {
    const reason = `the beams fall into ${parts} groups that no penalty or limit ties together`;
    return {
      kind: "independent parts",
      method: "parts",
      parts,
      reason,
      guarantee: "what each part's own method guarantees; the bounds add up",
    };
  }
  const general = {
    kind: "general",
    method: "search",
    guarantee: "the best plan found and a proven bound, which may be far below it",
  } as const;
  const obstacle = obstacleToProof(form);
  if (obstacle) return { ...general, reason: obstacle };
  if (matrix.nonZeros > FEW.nonZeros)
    return { ...general, reason: `it is not convex, and has more than ${FEW.nonZeros} non-zeros` };
  const { decisions } = presolve(matrix, form);
  if (decisions > FEW.decisions)
    return { ...general, decisions, reason: `it has ${decisions} yes-or-no choices, more than ${FEW.decisions}` };
  const guarantee = `${TO_THE_GAP}, if HiGHS finishes; otherwise the best plan found and a proven bound`;
  return {
    kind: "few steps",
    method: "exact",
    decisions,
    reason: `it is not convex, but has only ${decisions} yes-or-no choices`,
    guarantee,
  };
}

export function assessmentOf(problem: PlainCase, workspace: Workspace, form: Formulation): Assessment {
  const kind = kindOf(problem, workspace, form);
  const limit = bindingGroupLimit(problem);
  if (limit) {
    const reason = `${limit.key} asks for a choice of ${limit.most} among ${limit.groups.length}; for each choice, ${kind.reason}`;
    return {
      ...kind,
      kind: "general",
      reason,
      guarantee: "the best choice found and a proven bound, which reaches it if the choices are few",
    };
  }
  return problem.paysWorst && kind.method !== "convex"
    ? {
        ...kind,
        guarantee: "the best plan found for the worst scenario, and a proven bound",
      }
    : kind;
}

export function needsDose(tissue: TissueClass): boolean {
  const hasFloor = limitsOf(tissue).some(({ side, dose }) => side === "floor" && dose > 0);
  return (
    hasFloor ||
    tissue.objectives.some((own) => own.type === "min dvh" || (own.type === "measure" && own.side === "floor")) ||
    minimiser(sum(tissue.penalty.map(termPieces)), 0).dose > 0
  );
}

const MOST_NAMED = 10;

/** Names the target voxels that no beam reaches, as `given` numbers them. */
export function unreachedTargets(given: Case, plain: PlainCase, workspace: Workspace): string[] {
  const { kept } = plain;
  const givenClasses = scenariosOf(given).flatMap(({ classes }) => classes);
  return plain.classes.flatMap((tissue, i) => {
    if (!needsDose(tissue)) return [];
    const { size, unreached } = membersOf(tissue, workspace);
    if (unreached === 0) return [];
    const first = tissue.firstVoxel ?? 0;
    const isUnreached = (voxel: number): boolean =>
      kept?.has(voxel) === false || workspace.rowOf[first + (kept ? kept.rank(voxel) : voxel)] < 0;
    const named =
      firstVoxels(givenClasses[i], isUnreached, MOST_NAMED).join(", ") + (unreached > MOST_NAMED ? ", ..." : "");
    return [`class ${quote(tissue.name)} needs dose, but no beam reaches ${unreached} of its ${size} voxels: ${named}`];
  });
}
