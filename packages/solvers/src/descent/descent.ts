// First-order descent in rounds. A round starts from the exact dose and gradient, and steps on 16-bit copies of the
// beams and rows that can matter. These only ever give the change from that start, so their rounding shrinks with the
// steps, and the rounds converge to the float64 optimum.
import { type Survey, survey } from "@minpen/core-as/internal";
import { byRow, type Objective } from "../problem/objective.ts";
import { larger, magnitudes, plus, spread, total } from "../problem/vectors.ts";
import type { Point, Workspace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import type { Bearings, Effort, Round, Stepper } from "./round.ts";

export class Descent {
  /** Added to each row's dose before its penalty is looked up. */
  shift: Float64Array;
  /** As in a round, but on the dose without the shift. */
  extra: Round["extra"];
  /** How far each row's dose has moved lately. */
  private travel: Float64Array;

  /** The objective's tables must have continuous slopes. */
  constructor(
    private readonly workspace: Workspace,
    private readonly stepper: Stepper,
    public objective: Objective,
    public point: Point,
    /** Whether the point is near the optimum, so that doses will move little. */
    isWarm = false,
  ) {
    this.shift = new Float64Array(point.dose.length);
    this.travel = plus(this.shift, point.dose, isWarm ? 0.02 : 0.2);
  }

  /** The rows' costs and slopes. The cost leaves out the objective's constant. */
  survey(dose = this.point.dose): Survey {
    return survey(this.workspace.matrix.core, this.objective, plus(dose, this.shift));
  }

  /** Moves to the nearest weights that the objective allows. */
  keepWithinBounds(): void {
    const { lower, held } = this.objective;
    const { weights } = this.point;
    const allowed = larger(weights, lower).map((weight, beam) => (held[beam] ? lower[beam] : weight));
    if (allowed.some((weight, beam) => weight !== weights[beam])) this.point = this.workspace.pointAt(allowed);
  }

  bearings(): Bearings {
    const rows = this.surveyWithExtra(this.point.dose);
    // A straight row may turn curved on the way, so it counts a little.
    const sharpest = this.objective.tables.map((table) =>
      table.reduce((most, part) => Math.max(most, Math.abs(part.quadratic)), 0),
    );
    const bends = magnitudes(rows.quadratics);
    const least = 1e-3 * (total(bends) / bends.length || Math.max(...sharpest) || 1);
    const counted = larger(
      bends,
      byRow(this.objective, (_, table) => Math.max(0.03 * sharpest[table], least)),
    );
    const { matrix } = this.workspace;
    const movable = matrix.allColumns.filter((beam) => !this.objective.held[beam]);
    const [gradient, curvature] = matrix
      .projectTwo(rows.slopes, plus(counted, counted), 2, movable)
      .map((values) => spread(values, movable, matrix.columnCount));
    return { ...rows, gradient, curvature };
  }

  /** Lowers the cost, and returns the drop. */
  *round(from: Bearings, effort: Effort): Steps<number> {
    const { objective, point, shift, extra: unshifted } = this;
    const travel = effort.isSettling ? plus(this.travel, this.travel, -0.5) : this.travel;
    const heights = plus(point.weights, objective.lower, -1);
    const dose = plus(point.dose, shift);
    const extra = unshifted && { rows: unshifted.rows, at: (own: Float64Array) => unshifted.at(plus(own, shift, -1)) };
    let cost: number;
    try {
      yield* this.stepper.lower({ objective, from, heights, dose, travel, extra }, effort);
    } finally {
      cost = this.moveTowards(plus(objective.lower, heights), from.cost);
    }
    return from.cost - cost;
  }

  dispose(): void {
    this.stepper.dispose();
  }

  private surveyWithExtra(dose: Float64Array): Survey {
    const rows = this.survey(dose);
    const extra = this.extra?.at(dose);
    return extra ? { ...rows, cost: rows.cost + extra.cost, slopes: plus(rows.slopes, extra.slopes) } : rows;
  }

  /** Rows that were left out may have left their pieces, so this goes only as far as truly pays. Returns the new cost. */
  private moveTowards(weights: Float64Array, costBefore: number): number {
    const { point: from, workspace } = this;
    const to = workspace.pointAt(weights);
    const change = plus(to.dose, from.dose, -1);
    this.travel = larger(magnitudes(change), this.travel, 0.3);
    for (let share = 1; share > 1e-3; share /= 2) {
      const { cost } = this.surveyWithExtra(plus(to.dose, change, share - 1));
      if (!(cost <= costBefore)) {
        this.stepper.halt?.();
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
