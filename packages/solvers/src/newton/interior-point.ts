// A primal-dual interior point method (Nocedal and Wright, 14.2): Mehrotra's predictor and corrector, with Gondzio's
// further corrections. primal-dual-point.ts has the unknowns, and newton-system.ts the direction. It finishes what
// the descent started: its multipliers prove a tight bound, and its plans hold hard limits exactly.
import { type DualPoint, dosesOf } from "../problem/couplings.ts";
import type { Objective } from "../problem/objective.ts";
import { dot, plus, times } from "../problem/vectors.ts";
import type { RowSpace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import type { Aggregate } from "./aggregates.ts";
import { NewtonSystem } from "./newton-system.ts";
import { type ActiveHinge, type ComplementaryPair, PrimalDualPoint, type WarmStart } from "./primal-dual-point.ts";

const MOST_ITERATIONS = 150;
/** Each of Gondzio's corrections costs a solve and two passes, and may save a factorisation. */
const CORRECTIONS = 3;
/** With this few beams, a factorisation is too cheap for leaving any out to pay. */
const FEW_BEAMS = 100;

export interface Iterate {
  weights: Float64Array;
  dose: Float64Array;
  dual: DualPoint;
  /** What the gap would be if every equation held. */
  complementarity: number;
}

function longestStep(pairs: ComplementaryPair[]): number {
  let step = 1;
  for (const { primal, dual, primalStep, dualStep } of pairs) {
    if (primal + step * primalStep < 0) step = -primal / primalStep;
    if (dual + step * dualStep < 0) step = -dual / dualStep;
  }
  return step;
}

function productAfter({ primal, dual, primalStep, dualStep }: ComplementaryPair, step: number): number {
  return (primal + step * primalStep) * (dual + step * dualStep);
}

function totalProduct(pairs: ComplementaryPair[], step: number): number {
  return pairs.reduce((sum, pair) => sum + productAfter(pair, step), 0);
}

/**
 * A quadratic's cost is taken from its slope u / omega. Where omega falls, the slope follows its own linearisation:
 * the quotient of the two new values would magnify its step by as much as omega has fallen.
 */
function advanceSlope(active: ActiveHinge, owner: Aggregate, step: number): void {
  const { hinge, multiplier, multiplierStep, below, above } = active;
  const slope = multiplier / owner.multiplier;
  const reached = slope + (step * (multiplierStep - slope * owner.multiplierStep)) / owner.multiplier;
  const weight = owner.multiplier + step * owner.multiplierStep;
  if (above) above.dual = weight * (hinge.cap - reached);
  if (below) below.dual = weight * reached;
  active.multiplier = weight * reached;
}

export class InteriorPoint {
  private readonly point: PrimalDualPoint;
  private readonly system: NewtonSystem;

  /** The objective must be convex. */
  constructor(
    private readonly workspace: RowSpace,
    objective: Objective,
    start: WarmStart,
  ) {
    this.point = new PrimalDualPoint(workspace.matrix, objective, start, workspace.matrix.columnCount <= FEW_BEAMS);
    this.system = new NewtonSystem(workspace, this.point, start.penaltyParameter);
  }

  /**
   * Shows each iterate to `visit`, and goes on until that returns true or rounding stops the progress.
   * With `mayRestart` it also ends if its first steps are short, which shows that the start's gap was too small.
   */
  *run(visit: (iterate: Iterate) => boolean, mayRestart: boolean): Steps {
    const { point, system } = this;
    const { matrix } = this.workspace;
    try {
      let pairs = point.pairs();
      let dose = matrix.multiply(point.weights());
      let reached = dose;
      let values = point.valuesAt(dose);
      for (let iteration = 0, stalls = 0, taken = 0; iteration < MOST_ITERATIONS && stalls < 5; iteration++) {
        const mu = totalProduct(pairs, 0) / pairs.length;
        const hingesChanged = iteration > 0 && point.admitHinges(values, point.graph.leavesAt(reached), mu);
        const rowCurvature = system.rowCurvature();
        const [gradient, curvature] = matrix.projectTwo(point.rowMultipliers().all, rowCurvature, 2);
        const beamsChanged = iteration > 0 && point.reviewBeams(gradient, curvature, mu);
        if (beamsChanged) dose = matrix.multiply(point.weights());
        if (beamsChanged || hingesChanged) {
          system.release();
          values = point.valuesAt(dose);
        }
        pairs = point.pairs();

        yield* system.factor(values, rowCurvature, gradient, curvature);
        const longest = yield* this.chooseStep(pairs, () => system.solve(), point.graph.isCutOffAt(dose));
        if (!Number.isFinite(totalProduct(pairs, longest))) return;
        const trusted = this.withinTrust(longest, dose, totalProduct(pairs, 0));
        reached = matrix.multiply(point.weights(trusted));
        const share = point.shareBeforeOvershoot(point.graph.leavesAt(dose), point.graph.leavesAt(reached));
        const step = share * trusted;
        this.advance(pairs, step);
        const weights = point.weights();
        dose = share === 1 ? reached : matrix.multiply(weights);
        values = point.valuesAt(dose);
        const complementarity = totalProduct(pairs, 0);

        if (visit({ weights, dose, dual: point.dual(), complementarity }) || !(complementarity > 1e-200)) return;
        stalls = trusted < 1e-3 ? stalls + 1 : 0;
        taken += trusted;
        if (mayRestart && (iteration === 1 || iteration === 2) && taken < 0.1 * (iteration + 1)) return;
        yield;
      }
    } finally {
      system.release();
    }
  }

  /** Halves the step while the smooth measures bend by more than both the gap and twice their quadratic model. */
  private withinTrust(longest: number, dose: Float64Array, complementarity: number): number {
    const isTrusted = (step: number): boolean =>
      this.point.graph.aggregates.every(({ coupling, measure, expansion, multiplier }) => {
        if (!coupling || !measure || !expansion || measure.offDiagonal) return true;
        const change = dosesOf(coupling, this.system.valueSteps).map((own) => step * own);
        const { value } = measure.at(plus(dosesOf(coupling, dose), change));
        const remainder = multiplier * (value - expansion.value - dot(expansion.slopes, change));
        const modelled = (multiplier * dot(expansion.curvatures, times(change, change))) / 2;
        return remainder <= Math.max(complementarity, 2 * modelled, 1e-12 * Math.abs(multiplier * value));
      });
    let step = longest;
    while (step > 1e-6 && !isTrusted(step)) step /= 2;
    return step;
  }

  /**
   * Leaves the best direction in place, and returns how far to follow it. While an exponential `isCutOff`, mu does not fall:
   * the steps would converge to the optimum of a lower cost, and have no room to leave it.
   */
  private *chooseStep(pairs: ComplementaryPair[], solve: () => void, isCutOff: boolean): Steps<number> {
    const tryTargets = (target: (pair: ComplementaryPair, index: number) => number): number => {
      pairs.forEach((pair, index) => {
        pair.target = target(pair, index);
      });
      solve();
      return longestStep(pairs);
    };
    const total = totalProduct(pairs, 0);
    const predicted = tryTargets(() => 0);
    const centring = Math.max(isCutOff ? 1 : 1e-3, (totalProduct(pairs, predicted) / total) ** 2);
    const centre = (total / pairs.length) * Math.min(2, centring);
    let step = tryTargets((pair) => centre - predicted * pair.primalStep * pair.dualStep);
    for (let correction = 0; correction < CORRECTIONS && step < 0.9; correction++) {
      yield;
      const targets = pairs.map(({ target }) => target);
      const trialStep = Math.min(1, 1.3 * step + 0.2);
      const longer = tryTargets((pair) => {
        const product = productAfter(pair, trialStep);
        return pair.target + Math.max(-10 * centre, Math.min(10 * centre, Math.max(0.1 * centre, product)) - product);
      });
      if (!(longer > step)) return 0.99 * tryTargets((_, index) => targets[index]);
      step = longer;
    }
    return 0.99 * step;
  }

  private advance(pairs: ComplementaryPair[], step: number): void {
    const { point } = this;
    for (const pair of pairs) {
      pair.primal += step * pair.primalStep;
      pair.dual += step * pair.dualStep;
    }
    const scenarios = new Set(point.graph.scenarios);
    for (const active of point.allHinges()) {
      const { owner, hinge } = active;
      if (owner && scenarios.has(owner) && owner.multiplierStep < 0 && hinge.inverseCurvature > 0)
        advanceSlope(active, owner, step);
      else active.multiplier += step * active.multiplierStep;
    }
    for (const aggregate of point.graph.aggregates) {
      aggregate.threshold += step * aggregate.thresholdStep;
      point.settleMultiplier(aggregate);
    }
  }
}
