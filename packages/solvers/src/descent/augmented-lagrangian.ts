// The method of multipliers, which lets a smooth descent handle hard limits and kinks. With the multiplier y and the
// penalty parameter rho, a row pays the Moreau envelope of its penalty at a shifted dose,
//   e(d + y / rho),   e(u) = min over z of f(z) + rho (u - z)^2 / 2,
// and after each round y becomes the slope of that. For a ceiling c, this is the familiar rho max(0, d - c + y / rho)^2 / 2.
import type { Core } from "@minpen/core-as/internal";
import { costScale } from "../problem/costs.ts";
import { cutOffAt, type DualPoint } from "../problem/couplings.ts";
import { allTables, byRow, type Objective, withRowTables } from "../problem/objective.ts";
import { isSmooth, minimiser, type Piecewise } from "../problem/piecewise.ts";
import { dot, largest, magnitudes, plus, times } from "../problem/vectors.ts";
import { CoupledTerms } from "./coupled-terms.ts";
import type { Descent } from "./descent.ts";
import { envelope } from "./moreau-envelope.ts";

/** The exponent at which exponentials are cut off. A faster rise reaches the true cost sooner, and may outrun the descent. */
const CUT_OFF = { first: 1, perRound: 0.25 };

/**
 * Penalty per Gy^2, such that missing every wanted dose by a few percent would cost as much as the plan does.
 * `preferred` says what the rows want.
 */
export function naturalPenaltyParameter(
  core: Core,
  objective: Objective,
  dose: Float64Array,
  preferred = withRowTables(objective),
): number {
  const wanted = byRow(preferred, (table) => minimiser(table, 0).dose);
  const squares = dot(wanted, wanted);
  const cost = costScale(
    core,
    { ...objective, couplings: objective.couplings.map((own) => cutOffAt(own, CUT_OFF.first)) },
    dose,
  );
  const slopes = allTables(objective)
    .flat()
    .reduce((most, part) => Math.max(most, Math.abs(part.linear), part.quadratic), 0);
  // 300 is about 1 / 6%^2. More holds the limits sooner, and makes each round harder.
  return squares > 0 && cost > 0 ? (300 * cost) / squares : slopes || 1;
}

/** The envelope of a concave piece exists only if the penalty parameter outweighs it. */
function penaltyParameterFor(table: Piecewise, wanted: number): number {
  return table.reduce((least, { quadratic }) => Math.max(least, -4 * quadratic), wanted);
}

/** How far the doses were from where the multipliers put them: |change in y| / rho. */
export interface PrimalResidual {
  /** Gy. */
  largest: number;
  /** The sum of residual x |y|: about what it would cost to remove. */
  cost: number;
  /** The sum of |y| x dose over the hard limits and kinks: about what it would cost to move them all by their whole dose. */
  sensitivity: number;
}

export class AugmentedLagrangian {
  /** The rows' slopes after the last round. */
  multipliers: Float64Array;
  /** 1 / rho for each row, and 0 for the rows that are smooth as they are. */
  private inversePenalty: Float64Array = new Float64Array();
  private rounds = 0;
  private readonly coupled = new CoupledTerms();

  constructor(rows: number) {
    this.multipliers = new Float64Array(rows);
  }

  /** Sets the descent to work on this objective, at the present multipliers. */
  apply(descent: Descent, objective: Objective, penaltyParameter: number): void {
    const parameters = objective.tables.map((table) =>
      isSmooth(table) ? Infinity : penaltyParameterFor(table, penaltyParameter),
    );
    this.inversePenalty = byRow(objective, (_, table) => 1 / parameters[table]);
    descent.shift = times(this.multipliers, this.inversePenalty);
    descent.objective = {
      ...objective,
      tables: objective.tables.map((table, i) => (parameters[i] < Infinity ? envelope(table, parameters[i]) : table)),
    };
    descent.keepWithinBounds();
    descent.coupling = this.coupled.apply(
      objective.couplings.map((own) => cutOffAt(own, CUT_OFF.first + CUT_OFF.perRound * this.rounds)),
      penaltyParameter,
      descent.point.dose,
    );
  }

  /** The multipliers that an update would give now. */
  dualAt(descent: Descent): DualPoint {
    return { rows: descent.rowValues().slopes, couplings: this.coupled.dualsAt(descent.point.dose) };
  }

  /** For a penalty method, which keeps the multipliers at 0: only the tail measures' shares are updated. */
  updateShares(descent: Descent): void {
    this.coupled.updateShares(descent.point.dose);
  }

  update(descent: Descent): PrimalResidual {
    const { slopes, quadratics } = descent.rowValues();

    const misses = magnitudes(times(plus(slopes, this.multipliers, -1), this.inversePenalty));
    this.multipliers = slopes;
    this.rounds++;
    const { dose } = descent.point;
    const coupled = this.coupled.update(dose);
    let { sensitivity } = coupled;
    // The envelope has the curvature rho just where a row is held at a hard limit or a kink.
    for (let row = 0; row < dose.length; row++)
      if (2 * quadratics[row] * this.inversePenalty[row] > 0.999) sensitivity += Math.abs(slopes[row]) * dose[row];
    return {
      largest: Math.max(largest(misses), coupled.largest),
      cost: dot(misses, magnitudes(slopes)) + coupled.cost,
      sensitivity,
    };
  }
}
