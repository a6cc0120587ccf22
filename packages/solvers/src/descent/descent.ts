// First-order descent in rounds, with iterative refinement. A round starts at w0 from the exact dose and gradient, and
// its inner solver minimises
//   sum over the working rows of f_r(d0_r + (D16 (w - w0))_r) + c'(w - w0),
// where D16 is a 16-bit copy of those rows, and c makes the gradient at w0 exact. The copy only ever gives the change from
// w0, so its rounding shrinks with the steps, and the rounds converge to the float64 optimum.
import { type RowValues, rowValues } from "@minpen/core-as/internal";
import { byRow, type Objective } from "../problem/objective.ts";
import { larger, magnitudes, plus, spread, total } from "../problem/vectors.ts";
import type { Point, RowSpace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import type { Derivatives, InnerSolver, Round, RoundSettings } from "./round.ts";

/** The share of its greatest curvature that a row counts with while it is on a straight piece. */
const STRAIGHT_SHARE = 0.03;

export class Descent {
  /** Added to each row's dose before its penalty is looked up: the augmented Lagrangian's y / rho. */
  shift: Float64Array;
  /** As in a round, but on the dose without the shift. */
  coupling: Round["coupling"];
  /** How far each row's dose has moved lately. */
  private recentChange: Float64Array;

  /** The objective's tables must have continuous slopes. */
  constructor(
    private readonly workspace: RowSpace,
    private readonly innerSolver: InnerSolver,
    public objective: Objective,
    public point: Point,
    /** Whether the point is near the optimum, so that doses will move little. */
    isWarm = false,
  ) {
    this.shift = new Float64Array(point.dose.length);
    this.recentChange = plus(this.shift, point.dose, isWarm ? 0.02 : 0.2);
  }

  /** The rows' costs and slopes. The cost leaves out the objective's constant. */
  rowValues(dose = this.point.dose): RowValues {
    return rowValues(this.workspace.matrix.core, this.objective, plus(dose, this.shift));
  }

  /** Moves to the nearest weights that the objective allows. */
  keepWithinBounds(): void {
    const { lower, held } = this.objective;
    const { weights } = this.point;
    const allowed = larger(weights, lower).map((weight, beam) => (held[beam] ? lower[beam] : weight));
    if (allowed.some((weight, beam) => weight !== weights[beam])) this.point = this.workspace.pointAt(allowed);
  }

  derivatives(): Derivatives {
    const rows = this.valuesWithCoupling(this.point.dose);
    // The diagonal of the Hessian, sum over rows of f_r'' D^2. A straight row may turn curved on the way, so it counts a little.
    const greatest = this.objective.tables.map((table) =>
      table.reduce((most, part) => Math.max(most, Math.abs(part.quadratic)), 0),
    );
    const halfCurvatures = magnitudes(rows.quadratics);
    const least =
      1e-3 * (total(halfCurvatures) / halfCurvatures.length || Math.max(...greatest) || this.coupledCurvature() || 1);
    let rowCurvature = larger(
      halfCurvatures,
      byRow(this.objective, (_, table) => Math.max(STRAIGHT_SHARE * greatest[table], least)),
    );
    for (const hinges of this.coupling?.hinges ?? []) {
      const counted = hinges?.curvatures.map((curvature, row) =>
        hinges.violations[row] >= 0 ? curvature : STRAIGHT_SHARE * curvature,
      );
      if (counted) rowCurvature = plus(rowCurvature, counted, 0.5);
    }
    const { matrix } = this.workspace;
    const movable = matrix.allColumns.filter((beam) => !this.objective.held[beam]);
    const [gradient, curvature] = matrix
      .projectTwo(rows.slopes, plus(rowCurvature, rowCurvature), 2, movable)
      .map((values) => spread(values, movable, matrix.columnCount));
    return { ...rows, gradient, curvature };
  }

  /** Lowers the cost, and returns the drop. */
  *round(from: Derivatives, settings: RoundSettings): Steps<number> {
    const { objective, point, shift, coupling: unshifted } = this;
    const recentChange = settings.isSettling ? plus(this.recentChange, this.recentChange, -0.5) : this.recentChange;
    const aboveLower = plus(point.weights, objective.lower, -1);
    const dose = plus(point.dose, shift);
    const coupling = unshifted && {
      ...unshifted,
      at: (own: Float64Array) => unshifted.at(plus(own, shift, -1)),
    };
    let cost: number;
    try {
      yield* this.innerSolver.minimise({ objective, from, aboveLower, dose, recentChange, coupling }, settings);
    } finally {
      cost = this.moveTowards(plus(objective.lower, aboveLower), from.cost);
    }
    return from.cost - cost;
  }

  dispose(): void {
    this.innerSolver.dispose();
  }

  private coupledCurvature(): number {
    return (this.coupling?.hinges ?? []).reduce(
      (sum, own) => sum + (own ? total(own.curvatures) / own.curvatures.length : 0),
      0,
    );
  }

  private valuesWithCoupling(dose: Float64Array): RowValues {
    const rows = this.rowValues(dose);
    const coupling = this.coupling?.at(dose);
    return coupling ? { ...rows, cost: rows.cost + coupling.cost, slopes: plus(rows.slopes, coupling.slopes) } : rows;
  }

  /**
   * A backtracking line search on the true objective, since rows outside the working set may have left their pieces.
   * Returns the new cost.
   */
  private moveTowards(weights: Float64Array, costBefore: number): number {
    const { point: from, workspace } = this;
    const to = workspace.pointAt(weights);
    const change = plus(to.dose, from.dose, -1);
    this.recentChange = larger(magnitudes(change), this.recentChange, 0.3);
    for (let share = 1; share > 1e-3; share /= 2) {
      const { cost } = this.valuesWithCoupling(plus(to.dose, change, share - 1));
      if (!(cost <= costBefore)) {
        this.innerSolver.restart?.();
        continue;
      }
      this.point =
        share === 1
          ? to
          : workspace.pointAt(larger(this.objective.lower, plus(from.weights, plus(weights, from.weights, -1), share)));
      return cost;
    }
    return costBefore;
  }
}
