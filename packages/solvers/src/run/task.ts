import type { Plan } from "@minpen/model";
import type { Formulation } from "../problem/formulation.ts";
import type { PlainCase } from "../problem/plain-case.ts";
import { total } from "../problem/vectors.ts";
import type { Point, Workspace } from "../problem/workspace.ts";
import { type Incumbent, ROUNDING_SHARE } from "./incumbent.ts";
import type { MethodName, RunSettings } from "./settings.ts";
import type { Steps } from "./steps.ts";

export interface RunContext {
  readonly seed: number;
  /**
   * How soon a method gives up by itself: `brief` at its first plan or soon after, `opening` when more work will
   * follow, and `patient` when a time or work limit will end the run anyway.
   */
  readonly effort: "brief" | "opening" | "usual" | "patient";
  /** Tells the user something about this run. */
  warn(message: string): void;
  /** Adds a method's own fields to the plan. */
  note(fields: Partial<Plan>): void;
  /** For the settings that only one method reads. */
  readonly settings: RunSettings;
}

/** All that a method is given. */
export interface Task extends RunContext {
  readonly problem: PlainCase;
  readonly workspace: Workspace;
  readonly form: Formulation;
  /** Where the method reports its plans and bounds. */
  readonly incumbent: Incumbent;
  readonly start: Point;
  /** Whether the start is a plan that was given, and so probably near a good one. */
  readonly isWarm: boolean;
  /** Solves another case by `auto` or the given method, on the same threads, reporting to `incumbent`. */
  solveSubproblem(
    problem: PlainCase,
    incumbent: Incumbent,
    effort: RunContext["effort"],
    method?: MethodName,
    start?: Float64Array,
  ): Steps;
}

/** Shows a plan to the incumbent. Returns its penalty, or null if it breaks a limit. */
export function offer({ incumbent, workspace, problem }: Task, point: Point): number | null {
  // A method holds the delivered dose only up to rounding, and the plan must be judged on all of it.
  const { weights, dose } =
    problem.pinnedWeight === undefined ? point : workspace.pointAt(point.weights.with(-1, problem.pinnedWeight));
  // The judge is never shown a dose that has overflowed.
  return Number.isFinite(total(dose)) ? incumbent.offer(weights, workspace.voxelDose(dose), ROUNDING_SHARE) : null;
}
