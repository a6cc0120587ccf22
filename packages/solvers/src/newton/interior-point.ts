// Newton steps along the central path (Mehrotra's predictor and corrector, with Gondzio's extra corrections), on the
// beams and hinges that can matter. It finishes what the descent started: its prices prove a tight bound,
// and its plans hold walls exactly.
import { NormalMatrix } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import type { Workspace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import { BarrierPoint, type LiveHinge, type Pair, type WarmStart } from "./primal-dual-point.ts";

const MOST_ITERATIONS = 150;
const CORRECTIONS = 3;
/** With this few beams, a factorisation is too cheap for leaving any out to pay. */
const FEW_BEAMS = 100;

// Two proximal terms keep the Newton system solvable in float64 where walls leave no room, or where many plans are
// equally good. They damp a step without moving the point that the steps lead to.
const GIVE = 1e-8;
const DRAG = 1e-14;

export interface Iterate {
  weights: Float64Array;
  dose: Float64Array;
  prices: Float64Array;
  /** What the gap would be if every equation held. */
  complementarity: number;
}

/** How much force a hinge gains per Gy of overshoot. */
function stiffnessOf({ hinge, below, above }: LiveHinge, give: number): number {
  return (
    1 / (give + hinge.compliance + (below ? below.primal / below.dual : 0) + (above ? above.primal / above.dual : 0))
  );
}

function longestStep(pairs: Pair[]): number {
  let step = 1;
  for (const { primal, dual, primalStep, dualStep } of pairs) {
    if (primal + step * primalStep < 0) step = -primal / primalStep;
    if (dual + step * dualStep < 0) step = -dual / dualStep;
  }
  return step;
}

function productAfter({ primal, dual, primalStep, dualStep }: Pair, step: number): number {
  return (primal + step * primalStep) * (dual + step * dualStep);
}

function totalProduct(pairs: Pair[], step: number): number {
  return pairs.reduce((sum, pair) => sum + productAfter(pair, step), 0);
}

export class Barrier {
  private readonly point: BarrierPoint;
  /** Gy per unit force that every hinge yields within a step. */
  private readonly give: number;
  private normal: NormalMatrix | undefined;

  /** The objective must be convex. */
  constructor(
    private readonly workspace: Workspace,
    objective: Objective,
    start: WarmStart,
  ) {
    this.give = GIVE / start.stiffness;
    this.point = new BarrierPoint(workspace.matrix, objective, start, workspace.matrix.columnCount <= FEW_BEAMS);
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
        const rowStiffness = new Float64Array(matrix.rowCount);
        for (const live of point.hinges) rowStiffness[live.row] += stiffnessOf(live, this.give);
        const [gradient, curvature] = matrix.projectTwo(point.prices(), rowStiffness, 2);
        const beamsChanged = iteration > 0 && point.reviewBeams(gradient, curvature, mu);
        if (beamsChanged) dose = matrix.multiply(point.weights());
        if (beamsChanged || hingesChanged) this.release();
        pairs = point.pairs();

        const normal = yield* this.factor(rowStiffness, curvature);
        const step = yield* this.chooseStep(pairs, () => this.solveDirection(normal, dose, gradient));
        if (!Number.isFinite(totalProduct(pairs, step))) return;
        this.advance(pairs, step);
        const weights = point.weights();
        dose = matrix.multiply(weights);
        const complementarity = totalProduct(pairs, 0);
        if (visit({ weights, dose, prices: point.prices(), complementarity }) || !(complementarity > 1e-200)) return;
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

  private *factor(rowStiffness: Float64Array, curvature: Float64Array): Steps<NormalMatrix> {
    const { point, workspace } = this;
    if (!this.normal) {
      const chosen = new Uint8Array(rowStiffness.length);
      for (const { row } of point.hinges) chosen[row] = 1;
      const columns = workspace.beamsInSweep.filter((beam) => point.beams[beam]);
      this.normal = new NormalMatrix(workspace.matrix, workspace.packingOrder(chosen), columns);
    }
    const { normal } = this;
    const diagonal = Float64Array.from(
      this.beamPairs(normal),
      ({ primal, dual }, j) => dual / primal + DRAG * curvature[normal.columns[j]],
    );
    yield* normal.factor(
      Float64Array.from(normal.rows, (row) => rowStiffness[row]),
      diagonal,
    );
    return normal;
  }

  private beamPairs({ columns }: NormalMatrix): Pair[] {
    return Array.from(columns, (beam) => this.point.beams[beam] as Pair);
  }

  /** Sets every step so that, to first order, the equations hold and each pair's product is its aim. */
  private solveDirection(normal: NormalMatrix, dose: Float64Array, gradient: Float64Array): void {
    const { matrix } = this.workspace;
    const { columns } = normal;
    const beams = this.beamPairs(normal);
    const pushes = new Float64Array(matrix.rowCount);
    for (const live of this.point.hinges) {
      const { row, hinge, force, below, above } = live;
      const pull = hinge.side * (dose[row] - hinge.point) - hinge.compliance * force;
      live.forceStep =
        stiffnessOf(live, this.give) *
        (pull + (below ? below.aim / below.dual : 0) - (above ? above.aim / above.dual : 0));
      pushes[row] += hinge.side * live.forceStep;
    }
    const heights = normal.solve(
      matrix.project(pushes, columns).map((push, j) => beams[j].aim / beams[j].primal - gradient[columns[j]] - push),
    );
    beams.forEach((pair, j) => {
      pair.primalStep = heights[j];
      pair.dualStep = (pair.aim - pair.dual * heights[j]) / pair.primal - pair.dual;
    });
    const doseStep = matrix.multiply(heights, columns);
    const follow = (pair: Pair, dualStep: number): void => {
      pair.dualStep = dualStep;
      pair.primalStep = (pair.aim - pair.primal * dualStep) / pair.dual - pair.primal;
    };
    for (const live of this.point.hinges) {
      live.forceStep += stiffnessOf(live, this.give) * live.hinge.side * doseStep[live.row];
      if (live.below) follow(live.below, live.forceStep);
      if (live.above) follow(live.above, -live.forceStep);
    }
  }

  /** Leaves the best direction in place, and returns how far to follow it. */
  private *chooseStep(pairs: Pair[], solve: () => void): Steps<number> {
    const tryAims = (aim: (pair: Pair, index: number) => number): number => {
      pairs.forEach((pair, index) => {
        pair.aim = aim(pair, index);
      });
      solve();
      return longestStep(pairs);
    };
    const total = totalProduct(pairs, 0);
    const predicted = tryAims(() => 0);
    const goal = (total / pairs.length) * Math.min(2, Math.max(1e-3, (totalProduct(pairs, predicted) / total) ** 2));
    let step = tryAims((pair) => goal - predicted * pair.primalStep * pair.dualStep);
    for (let correction = 0; correction < CORRECTIONS && step < 0.9; correction++) {
      yield;
      const aims = pairs.map(({ aim }) => aim);
      const hoped = Math.min(1, 1.3 * step + 0.2);
      const longer = tryAims((pair) => {
        const product = productAfter(pair, hoped);
        return pair.aim + Math.max(-10 * goal, Math.min(10 * goal, Math.max(0.1 * goal, product)) - product);
      });
      if (!(longer > step)) return 0.99 * tryAims((_, index) => aims[index]);
      step = longer;
    }
    return 0.99 * step;
  }

  private advance(pairs: Pair[], step: number): void {
    for (const pair of pairs) {
      pair.primal += step * pair.primalStep;
      pair.dual += step * pair.dualStep;
    }
    for (const live of this.point.hinges) live.force += step * live.forceStep;
  }
}
