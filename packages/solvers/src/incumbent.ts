import { doseOf, type Status } from "@minpen/model";
import { judge, slack, type Verdict } from "@minpen/model/internal";
import { type PlainCase, scenarioPenalties } from "./problem/plain-case.ts";

/** The judge's tolerance is not room to optimise in, so a method's own plans get only this share of it. */
export const ROUNDING_SHARE = 0.01;

/** How the warning starts that a plan refuted a bound or a proof of infeasibility. */
export const FAULT_WARNING = "A fault in minpen";

/** How far a plan is from holding the limits: the Gy missed, and one for each beam below the least weight. */
function breachOf({ limits, beamsBelowMinWeight }: Verdict, share: number): number {
  const misses = limits.map(({ cost, margin, dose }) =>
    cost === undefined && (margin ?? 0) < -share * slack(dose) ? -(margin ?? 0) : 0,
  );
  return misses.reduce((sum, miss) => sum + miss, beamsBelowMinWeight);
}

/** The best plan and the best bound of a run. Plans are ranked by the model's judge, not by a method's own arithmetic. */
export class Incumbent {
  /** If no plan holds the limits yet, the one that is closest. Never changed in place. */
  weights: Float64Array;
  penalty: number | null = null;
  bound = 0;
  isInfeasible = false;
  private breach = Infinity;
  /** What doses of 0 and 100 Gy would cost. */
  private scale: number | undefined;

  constructor(
    private readonly problem: PlainCase,
    readonly gap: number,
    readonly target = -Infinity,
  ) {
    this.weights = new Float64Array(problem.matrix.beams);
    this.offer(this.weights, new Float64Array(problem.matrix.voxels));
  }

  /** No relative gap can be proven for an optimum of 0, so a penalty within this of the bound counts as on it. */
  private isNegligible(excess: number): boolean {
    if (excess > 1e-9) return false;
    const doses = [0, 100].map((dose) => new Float64Array(this.problem.matrix.voxels).fill(dose));
    this.scale ??= doses
      .flatMap((dose) => judge(this.problem, [], dose).classPenalties)
      .filter(Number.isFinite)
      .reduce((sum, part) => sum + part, 0);
    return excess <= 1e-12 * (this.scale || 1);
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
    return penalty - this.bound <= this.gap * penalty || this.isNegligible(penalty - this.bound)
      ? "optimal"
      : "feasible";
  }

  /** Returns the plan's penalty, or null if it breaks a limit. `dose` is by voxel, in float64 from the original matrix. */
  offer(weights: Float64Array, dose = doseOf(this.problem.matrix, weights), toleranceShare = 1): number | null {
    const verdict = this.judge(weights, dose);
    const breach = breachOf(verdict, toleranceShare);
    const penalty = breach > 0 ? null : verdict.penalty;
    const isBetter = penalty === null ? breach < this.breach : penalty < (this.penalty ?? Infinity);
    if (isBetter && weights.every(Number.isFinite))
      [this.weights, this.penalty, this.breach] = [weights.slice(), penalty, breach];
    if (this.penalty === null) this.offerScaled(weights, dose, verdict);
    return penalty;
  }

  private judge(weights: Float64Array, dose: Float64Array): Verdict {
    const verdict = judge(this.problem, weights, dose);
    if (!this.problem.paysWorst || verdict.penalty === null) return verdict;
    return { ...verdict, penalty: Math.max(...scenarioPenalties(this.problem, verdict.classPenalties)) };
  }

  /** While no plan holds the limits: one that misses only floors may hold them all once it is scaled up. */
  private offerScaled(weights: Float64Array, dose: Float64Array, { limits }: Verdict): void {
    const factors = limits
      .filter(({ met, cost }) => !met && cost === undefined)
      .map(({ dose: wanted, value }) => wanted / (value ?? 0));
    const factor = factors.reduce((most, own) => Math.max(most, own), 0);
    if (!(factor > 1 && factor < 1e3) || factors.some((own) => own < 1)) return;
    const [scaledWeights, scaledDose] = [weights, dose].map((values) => values.map((value) => factor * value));
    const verdict = this.judge(scaledWeights, scaledDose);
    if (verdict.penalty === null || breachOf(verdict, ROUNDING_SHARE) > 0) return;
    [this.weights, this.penalty, this.breach] = [scaledWeights, verdict.penalty, 0];
  }

  offerBound(bound: number): void {
    if (bound > this.bound) this.bound = bound;
  }

  /** A plan that holds the limits within their tolerance outweighs a proof about the limits without it. */
  declareInfeasible(): void {
    this.isInfeasible = this.penalty === null;
  }
}
