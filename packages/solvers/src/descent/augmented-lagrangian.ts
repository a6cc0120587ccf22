// The augmented Lagrangian method, which lets a smooth descent handle walls and kinks. A row with the price y pays
// its table's Moreau envelope at dose + y / stiffness, and after each round its slope there becomes its price.
import { type Core, survey } from "@minpen/core-as/internal";
import { byRow, type Objective } from "../problem/objective.ts";
import { cheapest, domainOf, isSmooth, type Piecewise } from "../problem/piecewise.ts";
import { dot, larger, magnitudes, plus, smaller, times } from "../problem/vectors.ts";
import type { Descent } from "./descent.ts";
import { envelope } from "./moreau-envelope.ts";

/** The nearest doses at which every row's penalty is finite. */
export function withinWalls(objective: Objective, dose: Float64Array): Float64Array {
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
  const within = withinWalls(objective, dose);
  const hotter = withinWalls(objective, plus(within, within, 0.05));
  return Math.max(survey(core, objective, within).cost, survey(core, objective, hotter).cost);
}

/**
 * Penalty per Gy^2, such that missing every wanted dose by a few percent would cost as much as the plan does.
 * `wishes` says what the rows want, and `otherCost` is what the plan costs beyond the objective.
 */
export function naturalStiffness(
  core: Core,
  objective: Objective,
  dose: Float64Array,
  wishes = objective,
  otherCost = 0,
): number {
  const wanted = byRow(wishes, (table) => cheapest(table, 0).dose);
  const squares = dot(wanted, wanted);
  const cost = costScale(core, objective, dose) + otherCost;
  const slopes = objective.tables
    .flat()
    .reduce((most, part) => Math.max(most, Math.abs(part.linear), part.quadratic), 0);
  return squares > 0 && cost > 0 ? (300 * cost) / squares : slopes || 1;
}

/** The envelope of a concave piece exists only if the stiffness outweighs it. */
function stiffnessFor(table: Piecewise, wanted: number): number {
  return table.reduce((least, { quadratic }) => Math.max(least, -4 * quadratic), wanted);
}

export class Lagrangian {
  /** Gy per unit price for each row, and 0 for the rows that are smooth as they are. */
  private give: Float64Array = new Float64Array();

  /** The rows' slopes after the last round. */
  prices: Float64Array;

  constructor(rows: number) {
    this.prices = new Float64Array(rows);
  }

  /** Sets the descent to work on this objective, at the present prices. */
  apply(descent: Descent, objective: Objective, stiffness: number): void {
    const stiffnesses = objective.tables.map((table) => (isSmooth(table) ? Infinity : stiffnessFor(table, stiffness)));
    this.give = byRow(objective, (_, table) => 1 / stiffnesses[table]);
    descent.shift = times(this.prices, this.give);
    descent.objective = {
      ...objective,
      tables: objective.tables.map((table, i) => (stiffnesses[i] < Infinity ? envelope(table, stiffnesses[i]) : table)),
    };
  }

  /** Takes the descent's slopes as the new prices. Returns how many Gy each row was from where they put it. */
  update(descent: Descent): Float64Array {
    const { slopes } = descent.survey();
    const misses = magnitudes(times(plus(slopes, this.prices, -1), this.give));
    this.prices = slopes;
    return misses;
  }
}
