import type { Case, Status } from "@minpen/model";
import { judge, type Verdict } from "@minpen/model/internal";
import type { Referee } from "./convex/convex.ts";
import type { Point, Workspace } from "./problem/workspace.ts";

/** How far a plan is from holding the limits: the Gy missed, and one for each beam below the least weight. */
function breachOf({ limits, beamsBelowMinWeight }: Verdict): number {
  return limits.reduce((sum, { met, margin }) => (met ? sum : sum - (margin ?? 0)), beamsBelowMinWeight);
}

/** The best plan and the best bound of a run. Plans are ranked by the model's judge, not by a method's own arithmetic. */
export class Incumbent implements Referee {
  weights: Float64Array;
  penalty: number | null = null;
  bound = 0;
  isInfeasible = false;
  private breach = Infinity;
  /** No relative gap can be proven for an optimum of 0, so a penalty within this of the bound counts as on it. */
  private readonly negligible: number;

  constructor(
    private readonly problem: Case,
    private readonly workspace: Workspace,
    readonly gap: number,
    readonly target: number,
  ) {
    this.weights = new Float64Array(problem.matrix.beams);
    const untreated = this.consider(this.weights, new Float64Array(problem.matrix.voxels));
    const overdosed = judge(problem, this.weights, new Float64Array(problem.matrix.voxels).fill(100));
    this.negligible =
      Math.min(
        1e-9,
        1e-12 * [...untreated.classPenalties, ...overdosed.classPenalties].reduce((sum, part) => sum + part, 0),
      ) || 1e-12;
  }

  get hasFeasiblePlan(): boolean {
    return this.penalty !== null;
  }

  get hasReachedTarget(): boolean {
    return this.penalty !== null && this.penalty <= this.target;
  }

  get isSatisfied(): boolean {
    const targetIsOpen = this.bound <= this.target;
    return this.isInfeasible || this.hasReachedTarget || (this.statusOf(this.penalty) === "optimal" && !targetIsOpen);
  }

  statusOf(penalty: number | null): Status {
    if (penalty === null) return this.isInfeasible ? "infeasible" : "unknown";
    return penalty - this.bound <= Math.max(this.gap * penalty, this.negligible) ? "optimal" : "feasible";
  }

  offer({ weights, dose }: Point): void {
    this.consider(weights, this.workspace.voxelDose(dose));
  }

  offerBound(bound: number): void {
    if (bound > this.bound) this.bound = bound;
  }

  declareInfeasible(): void {
    this.isInfeasible = true;
  }

  private consider(weights: Float64Array, voxelDose: Float64Array): Verdict {
    const verdict = judge(this.problem, weights, voxelDose);
    const [{ penalty }, breach] = [verdict, breachOf(verdict)];
    const isBetter = penalty === null ? breach < this.breach : penalty < (this.penalty ?? Infinity);
    if (isBetter && weights.every(Number.isFinite))
      [this.weights, this.penalty, this.breach] = [weights.slice(), penalty, breach];
    return verdict;
  }
}
