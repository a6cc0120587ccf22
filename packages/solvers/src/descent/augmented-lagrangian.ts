// The method of multipliers, which lets a smooth descent handle hard limits and kinks. With the multiplier y and the
// penalty parameter rho, a row pays the Moreau envelope of its penalty at a shifted dose,
//   e(d + y / rho),   e(u) = min over z of f(z) + rho (u - z)^2 / 2,
// and after each round y becomes the slope of that. For a ceiling c, this is the familiar rho max(0, d - c + y / rho)^2 / 2.
import { type Core, rowValues } from "@minpen/core-as/internal";
import { byRow, type Objective } from "../problem/objective.ts";
import { domainOf, isSmooth, minimiser, type Piecewise } from "../problem/piecewise.ts";
import { dot, larger, magnitudes, plus, smaller, times } from "../problem/vectors.ts";
import type { Descent } from "./descent.ts";
import { envelope } from "./moreau-envelope.ts";

/** The nearest doses at which every row's penalty is finite. */
export function projectedOntoDomain(objective: Objective, dose: Float64Array): Float64Array {
  const raised = larger(
    dose,
    byRow(objective, (table) => domainOf(table).floor),
    1 + 4 * Number.EPSILON,
  );
  return smaller(
    raised,
    byRow(objective, (table) => domainOf(table).ceiling),
  );
}

/** The size of what the rows cost near this dose, which is not zero just because the dose happens to be free. */
export function costScale(core: Core, objective: Objective, dose: Float64Array): number {
  const within = projectedOntoDomain(objective, dose);
  const hotter = projectedOntoDomain(objective, plus(within, within, 0.05));
  return Math.max(rowValues(core, objective, within).cost, rowValues(core, objective, hotter).cost);
}

/**
 * Penalty per Gy^2, such that missing every wanted dose by a few percent would cost as much as the plan does.
 * `preferred` says what the rows want, and `otherCost` is what the plan costs beyond the objective.
 */
export function naturalPenaltyParameter(
  core: Core,
  objective: Objective,
  dose: Float64Array,
  preferred = objective,
  otherCost = 0,
): number {
  const wanted = byRow(preferred, (table) => minimiser(table, 0).dose);
  const squares = dot(wanted, wanted);
  const cost = costScale(core, objective, dose) + otherCost;
  const slopes = objective.tables
    .flat()
    .reduce((most, part) => Math.max(most, Math.abs(part.linear), part.quadratic), 0);
  // 300 is about 1 / 6%^2. More holds the limits sooner, and makes each round harder.
  return squares > 0 && cost > 0 ? (300 * cost) / squares : slopes || 1;
}

/** The envelope of a concave piece exists only if the penalty parameter outweighs it. */
function penaltyParameterFor(table: Piecewise, wanted: number): number {
  return table.reduce((least, { quadratic }) => Math.max(least, -4 * quadratic), wanted);
}

export class AugmentedLagrangian {
  /** 1 / rho for each row, and 0 for the rows that are smooth as they are. */
  private inversePenalty: Float64Array = new Float64Array();

  /** The rows' slopes after the last round. */
  multipliers: Float64Array;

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
  }

  /** The multiplier update. Returns each row's primal residual in Gy: |change in y| / rho. */
  update(descent: Descent): Float64Array {
    const { slopes } = descent.rowValues();
    const misses = magnitudes(times(plus(slopes, this.multipliers, -1), this.inversePenalty));
    this.multipliers = slopes;
    return misses;
  }
}
