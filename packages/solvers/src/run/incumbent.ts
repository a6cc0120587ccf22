import { doseOf, type Status } from "@minpen/model";
import { worstCost } from "@minpen/model/internal/case";
import { slack } from "@minpen/model/internal/numerics";
import { isBroken, judge, objectiveOffsetOf, type Verdict } from "@minpen/model/internal/plan";
import { type PlainCase, scenarioPenalties } from "../problem/plain-case.ts";

/** The judge's tolerance is not room to optimise in, so a method's own plans get only this share of it. */
export const ROUNDING_SHARE = 0.01;

/** How the warning starts that a plan refuted a bound or a proof of infeasibility. */
export const FAULT_WARNING = "A fault in minpen";

/**
 * A bound is about the limits without their tolerance, so a plan may lie a little below it: by a share of its penalty
 * for rounding, and if it uses all the tolerance of a limit, by a larger share or by one of the case's scale of cost.
 */
const MAY_UNDERCUT = { rounding: 1e-6, ofPenalty: 1e-3, ofScale: 1e-6 };

/** Of the penalty. No relative gap can be proven for an objective of 0, so one that is nearer to it counts as this much. */
const LEAST_OBJECTIVE_SHARE = 1e-4;

/** How far a plan is from holding the limits: the Gy missed, and one for each weight, field or layer that is not allowed. */
function violationOf(
  { limits, beamsBelowMinWeight, beamsAboveMaxWeight, extraGroups }: Verdict,
  share: number,
): number {
  const misses = limits.map(({ cost, margin, dose }) =>
    cost === undefined && (margin ?? 0) < -share * slack(dose) ? -(margin ?? 0) : 0,
  );
  return misses.reduce((sum, miss) => sum + miss, beamsBelowMinWeight + beamsAboveMaxWeight + extraGroups);
}

/** The largest share of its tolerance by which a hard limit is missed. */
function toleranceUsed({ limits }: Verdict): number {
  return limits.reduce(
    (most, { cost, margin, dose }) => (cost === undefined ? Math.max(most, -(margin ?? 0) / slack(dose)) : most),
    0,
  );
}

/** Every plan within the limits has this voxel beyond the dose: above it if `side` is 1. */
export interface LostVoxel {
  readonly voxel: number;
  readonly side: 1 | -1;
  readonly dose: number;
}

/** The best plan and the best bound of a run. Plans are ranked by the model's judge, not by a method's own arithmetic. */
export class Incumbent {
  /** If no plan holds the limits yet, the one that is closest. Never changed in place. */
  weights: Float64Array;
  penalty: number | null = null;
  bound = 0;
  isInfeasible = false;
  lost: LostVoxel[] = [];
  /** The warning, once a plan has refuted a proof. No proof is taken after that, since any may share the fault. */
  fault: string | undefined;
  private violation = Infinity;
  private toleranceUsed = 0;
  private knownScale: number | undefined;

  constructor(
    private readonly problem: PlainCase,
    private readonly gapAskedFor: number,
    readonly target = -Infinity,
    private readonly parent?: Incumbent,
  ) {
    this.weights = new Float64Array(problem.matrix.beams);
    this.offer(this.weights, new Float64Array(problem.matrix.voxels));
  }

  /** What is proven here may rest on the subproblem, so a fault there counts here too. */
  forSubproblem(problem: PlainCase, gap = this.gap, target = -Infinity): Incumbent {
    return new Incumbent(problem, gap, target, this);
  }

  /** The share of the penalty within which a bound is wanted. */
  get gap(): number {
    return this.gapWantedAt(this.penalty ?? 0);
  }

  /** A case's own objective may be far nearer to 0 than the penalty, and the gap that was asked for holds for both. */
  private gapWantedAt(penalty: number): number {
    const offset = this.parent ? 0 : objectiveOffsetOf(this.problem);
    const share = penalty > 0 ? Math.abs(penalty + offset) / penalty : 1;
    return this.gapAskedFor * Math.min(1, Math.max(LEAST_OBJECTIVE_SHARE, share));
  }

  /** What doses of 0 and 100 Gy would cost. */
  private get scale(): number {
    this.knownScale ??= [0, 100]
      .flatMap(
        (dose) => judge(this.problem, [], new Float64Array(this.problem.matrix.voxels).fill(dose)).classPenalties,
      )
      .filter(Number.isFinite)
      .reduce((sum, part) => sum + part, 0);
    return this.knownScale || 1;
  }

  /** No relative gap can be proven for an optimum of 0, so a penalty within this of the bound counts as on it. */
  private isNegligible(excess: number): boolean {
    return excess <= 0 || (excess <= 1e-9 && excess <= 1e-12 * this.scale);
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

  /** (penalty - bound) / penalty */
  gapOf(penalty: number): number {
    return this.isNegligible(penalty - this.bound) ? 0 : (penalty - this.bound) / penalty;
  }

  statusOf(penalty: number | null): Status {
    if (penalty === null) return this.isInfeasible ? "infeasible" : "unknown";
    return this.gapOf(penalty) <= this.gapWantedAt(penalty) ? "optimal" : "feasible";
  }

  /** Returns the plan's penalty, or null if it breaks a limit. `dose` is by voxel, in float64 from the original matrix. */
  offer(weights: Float64Array, dose = doseOf(this.problem.matrix, weights), toleranceShare = 1): number | null {
    const verdict = this.judge(weights, dose);
    const violation = violationOf(verdict, toleranceShare);
    const penalty = violation > 0 ? null : verdict.penalty;
    const isBetter = penalty === null ? violation < this.violation : penalty < (this.penalty ?? Infinity);
    if (isBetter && weights.every(Number.isFinite)) this.keep(weights.slice(), { ...verdict, penalty }, violation);
    const spared = penalty === null ? undefined : this.lost.find((own) => own.side * (dose[own.voxel] - own.dose) <= 0);
    if (spared) this.refute(`a plan spares voxel ${spared.voxel}, which was taken to be lost`);
    if (this.penalty === null) this.offerScaled(weights, dose, verdict);
    return penalty;
  }

  offerBound(bound: number): void {
    if (this.fault || !(bound > this.bound)) return;
    this.bound = bound;
    this.checkProofs();
  }

  declareLost(voxel: LostVoxel): void {
    if (!this.fault) this.lost.push(voxel);
  }

  declareInfeasible(): void {
    if (this.fault) return;
    this.isInfeasible = true;
    this.checkProofs();
  }

  private keep(weights: Float64Array, verdict: Verdict, violation: number): void {
    this.weights = weights;
    this.penalty = verdict.penalty;
    this.violation = violation;
    this.toleranceUsed = toleranceUsed(verdict);
    this.checkProofs();
  }

  /** Holds the bound, and any proof of infeasibility, against the best plan. */
  private checkProofs(): void {
    const { penalty, bound } = this;
    if (penalty === null) return;
    if (this.isInfeasible && this.toleranceUsed <= ROUNDING_SHARE)
      this.refute("a plan holds limits that were taken to conflict");
    // A plan that holds the limits only within their tolerance outweighs a proof about the limits without it.
    this.isInfeasible = false;
    if (this.bound <= penalty) return;
    const { rounding, ofPenalty, ofScale } = MAY_UNDERCUT;
    const allowed = rounding * penalty + this.toleranceUsed * Math.max(ofPenalty * penalty, ofScale * this.scale);
    if (bound - penalty <= allowed || this.isNegligible(bound - penalty)) this.bound = penalty;
    else this.refute(`a plan costs ${penalty}, less than the bound ${bound}`);
  }

  private refute(evidence: string): void {
    this.fault ??= `${FAULT_WARNING}: ${evidence}. All that this run had proven is dropped; the plan and its penalty stand`;
    this.bound = 0;
    this.lost = [];
    this.isInfeasible = false;
    this.parent?.refute(evidence);
  }

  private judge(weights: Float64Array, dose: Float64Array): Verdict {
    const verdict = judge(this.problem, weights, dose);
    if (!this.problem.paysWorst || verdict.penalty === null) return verdict;
    const { classes, worstSoftness } = this.problem;
    const common = verdict.classPenalties.reduce(
      (sum, own, i) => (classes[i].scenario ? sum : sum + own),
      verdict.weightPenalty,
    );
    return {
      ...verdict,
      penalty: common + worstCost(scenarioPenalties(this.problem, verdict.classPenalties), worstSoftness),
    };
  }

  /** While no plan holds the limits: one that misses only floors, or only ceilings, may hold them all once it is scaled. */
  private offerScaled(weights: Float64Array, dose: Float64Array, { limits }: Verdict): void {
    const factors = limits.filter(isBroken).map(({ dose: wanted, value }) => wanted / (value ?? 0));
    const isLow = factors.every((own) => own > 1);
    const factor = isLow ? Math.max(1, ...factors) : Math.min(...factors);
    if (!(factor > 1e-3 && factor < 1e3 && factor !== 1) || (!isLow && factors.some((own) => own > 1))) return;
    const [scaledWeights, scaledDose] = [weights, dose].map((values) => values.map((value) => factor * value));
    const verdict = this.judge(scaledWeights, scaledDose);
    if (verdict.penalty !== null && violationOf(verdict, ROUNDING_SHARE) === 0) this.keep(scaledWeights, verdict, 0);
  }
}
