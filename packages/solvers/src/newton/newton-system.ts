// The Newton direction of the interior point method. A hinge's equations, linearised, give its multiplier's step as
//   du = curvature x (side (dx - dt) + sensitivity x d omega + residual).
// With those put into the beams' equations, what is left is the normal equations
//   (D' C D + Z / (W - lower)) dw = right side,
// where C is the rows' curvature. The steps of the aggregates' values and thresholds are a few more unknowns, which
// border that system, and are found from its Schur complement.

import { type ColumnMatrix, NormalMatrix, subsetOf } from "@minpen/core-as/internal";
import { addOnRows, dosesOf } from "../problem/couplings.ts";
import { dot, pick, spread } from "../problem/vectors.ts";
import type { RowSpace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import type { Aggregate } from "./aggregates.ts";
import { solveDense } from "./dense-solve.ts";
import { inverseCurvatureAt, violationAt } from "./hinges.ts";
import { PairEntries } from "./pair-entries.ts";
import {
  type ActiveHinge,
  type ComplementaryPair,
  type PrimalDualPoint,
  violationOf,
  weightOf,
} from "./primal-dual-point.ts";

// Two proximal terms keep the system solvable in float64 where hard limits leave no room, or where many plans are
// equally good. They damp a step without moving the point that the steps lead to.
const DUAL_REGULARISATION = 1e-8;
const PRIMAL_REGULARISATION = 1e-14;

const weightStepOf = (owner: Aggregate | undefined): number => (owner ? owner.sign * owner.multiplierStep : 0);

export class NewtonSystem {
  /** Of every node, in the last direction. */
  valueSteps: Float64Array = new Float64Array();
  /** Gy per unit multiplier that is added to the inverse curvature of every hinge on a row. */
  private readonly regularisation: number;
  private normal: NormalMatrix | undefined;
  /** D on the rows whose multipliers can change, and on the beams of `normal`. */
  private working: ColumnMatrix | undefined;
  /** The Schur complement, column by column. */
  private border: Float64Array[] = [];
  private values: Float64Array = new Float64Array();
  private gradient: Float64Array = new Float64Array();
  private pairEntries: PairEntries | undefined;
  private pairFactors: Float64Array = new Float64Array();

  constructor(
    private readonly workspace: RowSpace,
    private readonly point: PrimalDualPoint,
    penaltyParameter: number,
  ) {
    this.regularisation = DUAL_REGULARISATION / penaltyParameter;
  }

  /** C */
  rowCurvature(): Float64Array {
    const { graph, hinges } = this.point;
    const curvature = new Float64Array(graph.bases.length);
    for (const active of hinges) curvature[active.node] += this.curvatureOf(active);
    graph.passToRows(curvature, (coefficient) => coefficient * coefficient);
    for (const { node, coupling, expansion, multiplier } of graph.aggregates) {
      curvature[node] = multiplier;
      if (coupling && expansion) addOnRows(curvature, coupling.rows, expansion.curvatures, multiplier);
    }
    this.pairFactors = curvature;
    return curvature.subarray(0, this.workspace.matrix.rowCount);
  }

  /** To be called when the working set has changed, and at the end. */
  release(): void {
    this.normal?.dispose();
    this.normal = undefined;
    this.working?.dispose();
    this.working = undefined;
  }

  /** `gradient` is D'y, and `curvature` the diagonal of D' C D. */
  *factor(values: Float64Array, rowCurvature: Float64Array, gradient: Float64Array, curvature: Float64Array): Steps {
    const { aggregates } = this.point.graph;
    this.values = values;
    this.gradient = gradient;
    this.normal ??= this.layOut();
    const { normal } = this;
    const diagonal = Float64Array.from(
      this.beamPairs(normal),
      ({ primal, dual }, j) => dual / primal + PRIMAL_REGULARISATION * curvature[normal.columns[j]],
    );

    yield* normal.factor(
      Float64Array.from(normal.rows, (row) => rowCurvature[row]),
      diagonal,
      this.pairEntries?.at(this.pairFactors),
    );

    const size = aggregates.length + aggregates.filter(({ hasFreeThreshold }) => hasFreeThreshold).length;
    this.border = [];
    for (let i = 0; i < size; i++) {
      this.border.push(this.propagate(normal, new Float64Array(size).with(i, 1), 0));
      yield;
    }
  }

  /** Sets every step so that, to first order, the equations hold and each pair's product is its target. */
  solve(): void {
    const { normal, border } = this;
    if (!normal) return;
    const residuals = this.propagate(normal, new Float64Array(border.length), 1);
    if (border.length > 0)
      this.propagate(
        normal,
        solveDense(
          border,
          residuals.map((residual) => -residual),
        ),
        1,
      );
  }

  private layOut(): NormalMatrix {
    const { point, workspace } = this;
    const chosen = new Uint8Array(workspace.matrix.rowCount);
    for (const { node } of point.hinges) if (node < chosen.length) chosen[node] = 1;
    for (const { coupling, expansion } of point.graph.aggregates)
      if (coupling && (expansion ?? coupling.members)) for (const row of coupling.rows) if (row >= 0) chosen[row] = 1;
    const columns = workspace.beamsInSweep.filter((beam) => point.beams[beam]);
    this.pairEntries = new PairEntries(workspace.matrix, point.graph, columns);
    const { ownerOf, bases } = point.graph;
    this.working = subsetOf(
      workspace.matrix,
      chosen.map((own, row) => own | Number(ownerOf[row] !== undefined && bases[row] !== 0)),
      columns,
    );
    return new NormalMatrix(workspace.matrix, workspace.packingOrder(chosen), columns, this.pairEntries.pairs);
  }

  private beamPairs({ columns }: NormalMatrix): ComplementaryPair[] {
    return Array.from(columns, (beam) => this.point.beams[beam] as ComplementaryPair);
  }

  /** How much a hinge's multiplier rises per Gy of violation. */
  private curvatureOf({ node, hinge, owner, multiplier, below, above }: ActiveHinge): number {
    const regularisation = node < this.point.graph.leafCount ? this.regularisation : 0;
    return (
      1 /
      (regularisation +
        inverseCurvatureAt(hinge, multiplier / weightOf(owner)) / weightOf(owner) +
        (below ? below.primal / below.dual : 0) +
        (above ? above.primal / above.dual : 0))
    );
  }

  /** du, for this step of the node's value. */
  private multiplierStepOf(active: ActiveHinge, valueStep: number, affine: number): number {
    const { hinge, owner, threshold, multiplier, below, above } = active;
    const slope = multiplier / weightOf(owner);
    const residual =
      violationOf(active, this.values) -
      violationAt(hinge, slope) +
      (below ? below.target / below.dual : 0) -
      (above ? above.target / above.dual : 0);
    const sensitivity = owner
      ? (inverseCurvatureAt(hinge, slope) * slope) / weightOf(owner) +
        (above ? (hinge.cap * above.primal) / above.dual : 0)
      : 0;
    return (
      this.curvatureOf(active) *
      (hinge.side * (valueStep - (threshold?.thresholdStep ?? 0)) +
        sensitivity * weightStepOf(owner) +
        affine * residual)
    );
  }

  /**
   * Sets every other step from the steps of the aggregates' values and thresholds, and returns what is left of those
   * unknowns' equations. That is affine in them. With `affine` 0, it is the linear part.
   */
  private propagate(normal: NormalMatrix, unknowns: Float64Array, affine: 0 | 1): Float64Array {
    const { point } = this;
    const { matrix } = this.workspace;
    const working = this.working as ColumnMatrix;
    const { aggregates, ownerOf, bases, scenarios } = point.graph;
    const steps = new Float64Array(bases.length);
    const rowSteps = new Float64Array(point.graph.leafCount);
    let next = aggregates.length;
    for (const [i, aggregate] of aggregates.entries()) {
      const { node, coupling, expansion, multiplier } = aggregate;
      steps[node] = unknowns[i];
      aggregate.thresholdStep = aggregate.hasFreeThreshold ? unknowns[next++] : 0;
      aggregate.multiplierStep = weightStepOf(ownerOf[node]) * bases[node];
      for (const active of point.hingesOn.get(aggregate) ?? []) {
        active.multiplierStep = this.multiplierStepOf(active, steps[node], affine);
        aggregate.multiplierStep += active.hinge.side * active.multiplierStep;
      }
      if (coupling && expansion)
        addOnRows(
          rowSteps,
          coupling.rows,
          expansion.slopes,
          aggregate.multiplierStep - multiplier * expansion.rankOne * steps[node],
        );
    }
    if (scenarios.length > 0)
      for (let row = 0; row < matrix.rowCount; row++) rowSteps[row] += weightStepOf(ownerOf[row]) * bases[row];
    for (const active of point.hinges) {
      active.multiplierStep = this.multiplierStepOf(active, 0, affine);
      rowSteps[active.node] += active.hinge.side * active.multiplierStep;
    }

    point.graph.passToRows(rowSteps);

    const { columns } = normal;
    const beams = this.beamPairs(normal);
    const weightSteps = normal.solve(
      working
        .project(pick(rowSteps, working.sourceRows))
        .map((projected, j) => affine * (beams[j].target / beams[j].primal - this.gradient[columns[j]]) - projected),
    );
    beams.forEach((pair, j) => {
      pair.primalStep = weightSteps[j];
      pair.dualStep = (affine * pair.target - pair.dual * weightSteps[j]) / pair.primal - affine * pair.dual;
    });
    steps.set(point.graph.leavesAt(spread(working.multiply(weightSteps), working.sourceRows, matrix.rowCount), 0));
    this.valueSteps = steps;
    for (const active of point.hinges)
      active.multiplierStep += this.curvatureOf(active) * active.hinge.side * steps[active.node];
    const follow = (pair: ComplementaryPair, dualStep: number): void => {
      pair.dualStep = dualStep;
      pair.primalStep = (affine * pair.target - pair.primal * dualStep) / pair.dual - affine * pair.primal;
    };
    for (const { below, above, hinge, owner, multiplierStep } of point.allHinges()) {
      if (below) follow(below, multiplierStep);
      if (above) follow(above, hinge.cap * weightStepOf(owner) - multiplierStep);
    }
    return aggregates.length > 0 ? this.borderResiduals(steps, affine) : unknowns;
  }

  /** For each aggregate, its step less that of its definition. Then the equation of each free threshold. */
  private borderResiduals(steps: Float64Array, affine: number): Float64Array {
    const { point } = this;
    const { aggregates, ownerOf, bases } = point.graph;
    const first = aggregates[0].node;
    const costSteps = new Float64Array(aggregates.length);
    const sums = new Float64Array(aggregates.length);
    for (const { hinge, owner, threshold, multiplier, multiplierStep, above } of point.allHinges()) {
      if (!owner) continue;
      const slope = multiplier / weightOf(owner);
      const slopeStep = (multiplierStep - slope * weightStepOf(owner)) / weightOf(owner);
      costSteps[owner.node - first] +=
        inverseCurvatureAt(hinge, slope) * slope * slopeStep + (above ? hinge.cap * above.primalStep : 0);
      if (threshold) sums[threshold.node - first] += affine * multiplier + multiplierStep;
    }
    ownerOf.forEach((owner, node) => {
      if (owner) costSteps[owner.node - first] += bases[node] * steps[node];
    });
    const definitions = aggregates.map(
      ({ node, sign, coupling, expansion, thresholdStep }, i) =>
        steps[node] -
        (coupling && expansion ? dot(expansion.slopes, dosesOf(coupling, steps)) : thresholdStep + sign * costSteps[i]),
    );
    const balances = aggregates.flatMap((own, i) =>
      own.hasFreeThreshold ? sums[i] - affine * weightOf(own) - weightStepOf(own) : [],
    );
    return Float64Array.from([...definitions, ...balances]);
  }
}
