// A primal-dual interior point method (Nocedal and Wright, 14.2): Mehrotra's predictor and corrector, with Gondzio's
// further corrections. With the hinges eliminated, each direction solves the normal equations
//   (D' C D + Z / (W - lower)) dw = right side,
// where C is the rows' curvature, by Cholesky on the working set. primal-dual-point.ts has the unknowns. It finishes what
// the descent started: its multipliers prove a tight bound, and its plans hold hard limits exactly.
import { NormalMatrix } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import type { Workspace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import { type ActiveHinge, type ComplementaryPair, PrimalDualPoint, type WarmStart } from "./primal-dual-point.ts";

const MOST_ITERATIONS = 150;
/** Each of Gondzio's corrections costs a solve and two passes, and may save a factorisation. */
const CORRECTIONS = 3;
/** With this few beams, a factorisation is too cheap for leaving any out to pay. */
const FEW_BEAMS = 100;

// Two proximal terms keep the Newton system solvable in float64 where hard limits leave no room, or where many plans are
// equally good. They damp a step without moving the point that the steps lead to.
const DUAL_REGULARISATION = 1e-8;
const PRIMAL_REGULARISATION = 1e-14;

export interface Iterate {
  weights: Float64Array;
  dose: Float64Array;
  multipliers: Float64Array;
  /** What the gap would be if every equation held. */
  complementarity: number;
}

/** How much a hinge's multiplier rises per Gy of violation. */
function curvatureOf({ hinge, below, above }: ActiveHinge, regularisation: number): number {
  return (
    1 /
    (regularisation +
      hinge.inverseCurvature +
      (below ? below.primal / below.dual : 0) +
      (above ? above.primal / above.dual : 0))
  );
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

export class InteriorPoint {
  private readonly point: PrimalDualPoint;
  /** Gy per unit multiplier that is added to every hinge's inverse curvature within a step. */
  private readonly regularisation: number;
  private normal: NormalMatrix | undefined;

  /** The objective must be convex. */
  constructor(
    private readonly workspace: Workspace,
    objective: Objective,
    start: WarmStart,
  ) {
    this.regularisation = DUAL_REGULARISATION / start.penaltyParameter;
    this.point = new PrimalDualPoint(workspace.matrix, objective, start, workspace.matrix.columnCount <= FEW_BEAMS);
  }

  /**
   * Shows each iterate to `visit`, and goes on until that returns true or rounding stops the progress.
   * With `mayRestart` it also ends if its first steps are short, which shows that the start's gap was too small.
   */
  *run(visit: (iterate: Iterate) => boolean, mayRestart: boolean): Steps {
    const { point, workspace } = this;
    const { matrix } = workspace;
    try {
      let pairs = point.pairs();
      let dose = matrix.multiply(point.weights());
      for (let iteration = 0, stalls = 0, taken = 0; iteration < MOST_ITERATIONS && stalls < 5; iteration++) {
        const mu = totalProduct(pairs, 0) / pairs.length;
        const hingesChanged = iteration > 0 && point.admitHinges(dose, mu);
        const rowCurvature = new Float64Array(matrix.rowCount);
        for (const live of point.hinges) rowCurvature[live.row] += curvatureOf(live, this.regularisation);
        const [gradient, curvature] = matrix.projectTwo(point.multipliers(), rowCurvature, 2);
        const beamsChanged = iteration > 0 && point.reviewBeams(gradient, curvature, mu);
        if (beamsChanged) dose = matrix.multiply(point.weights());
        if (beamsChanged || hingesChanged) this.release();
        pairs = point.pairs();

        const normal = yield* this.factor(rowCurvature, curvature);
        const step = yield* this.chooseStep(pairs, () => this.solveDirection(normal, dose, gradient));
        if (!Number.isFinite(totalProduct(pairs, step))) return;
        this.advance(pairs, step);
        const weights = point.weights();
        dose = matrix.multiply(weights);
        const complementarity = totalProduct(pairs, 0);
        if (visit({ weights, dose, multipliers: point.multipliers(), complementarity }) || !(complementarity > 1e-200))
          return;
        stalls = step < 1e-3 ? stalls + 1 : 0;
        taken += step;
        if (mayRestart && (iteration === 1 || iteration === 2) && taken < 0.1 * (iteration + 1)) return;
        yield;
      }
    } finally {
      this.release();
    }
  }

  private release(): void {
    this.normal?.dispose();
    this.normal = undefined;
  }

  private *factor(rowCurvature: Float64Array, curvature: Float64Array): Steps<NormalMatrix> {
    const { point, workspace } = this;
    if (!this.normal) {
      const chosen = new Uint8Array(rowCurvature.length);
      for (const { row } of point.hinges) chosen[row] = 1;
      const columns = workspace.beamsInSweep.filter((beam) => point.beams[beam]);
      this.normal = new NormalMatrix(workspace.matrix, workspace.packingOrder(chosen), columns);
    }
    const { normal } = this;
    const diagonal = Float64Array.from(
      this.beamPairs(normal),
      ({ primal, dual }, j) => dual / primal + PRIMAL_REGULARISATION * curvature[normal.columns[j]],
    );
    yield* normal.factor(
      Float64Array.from(normal.rows, (row) => rowCurvature[row]),
      diagonal,
    );
    return normal;
  }

  private beamPairs({ columns }: NormalMatrix): ComplementaryPair[] {
    return Array.from(columns, (beam) => this.point.beams[beam] as ComplementaryPair);
  }

  /** Sets every step so that, to first order, the equations hold and each pair's product is its target. */
  private solveDirection(normal: NormalMatrix, dose: Float64Array, gradient: Float64Array): void {
    const { matrix } = this.workspace;
    const { columns } = normal;
    const beams = this.beamPairs(normal);
    const rowSteps = new Float64Array(matrix.rowCount);
    for (const live of this.point.hinges) {
      const { row, hinge, multiplier, below, above } = live;
      const residual = hinge.side * (dose[row] - hinge.point) - hinge.inverseCurvature * multiplier;
      live.multiplierStep =
        curvatureOf(live, this.regularisation) *
        (residual + (below ? below.target / below.dual : 0) - (above ? above.target / above.dual : 0));
      rowSteps[row] += hinge.side * live.multiplierStep;
    }
    const weightSteps = normal.solve(
      matrix
        .project(rowSteps, columns)
        .map((projected, j) => beams[j].target / beams[j].primal - gradient[columns[j]] - projected),
    );
    beams.forEach((pair, j) => {
      pair.primalStep = weightSteps[j];
      pair.dualStep = (pair.target - pair.dual * weightSteps[j]) / pair.primal - pair.dual;
    });
    const doseStep = matrix.multiply(weightSteps, columns);
    const follow = (pair: ComplementaryPair, dualStep: number): void => {
      pair.dualStep = dualStep;
      pair.primalStep = (pair.target - pair.primal * dualStep) / pair.dual - pair.primal;
    };
    for (const live of this.point.hinges) {
      live.multiplierStep += curvatureOf(live, this.regularisation) * live.hinge.side * doseStep[live.row];
      if (live.below) follow(live.below, live.multiplierStep);
      if (live.above) follow(live.above, -live.multiplierStep);
    }
  }

  /** Leaves the best direction in place, and returns how far to follow it. */
  private *chooseStep(pairs: ComplementaryPair[], solve: () => void): Steps<number> {
    const tryTargets = (target: (pair: ComplementaryPair, index: number) => number): number => {
      pairs.forEach((pair, index) => {
        pair.target = target(pair, index);
      });
      solve();
      return longestStep(pairs);
    };
    const total = totalProduct(pairs, 0);
    const predicted = tryTargets(() => 0);
    const centre = (total / pairs.length) * Math.min(2, Math.max(1e-3, (totalProduct(pairs, predicted) / total) ** 2));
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
    for (const pair of pairs) {
      pair.primal += step * pair.primalStep;
      pair.dual += step * pair.dualStep;
    }
    for (const live of this.point.hinges) live.multiplier += step * live.multiplierStep;
  }
}
