// The augmented Lagrangian method, which lets a smooth descent handle walls and kinks. A row with the price y pays
// its table's Moreau envelope at dose + y / stiffness, and after each round its slope there becomes its price.
import { type Core, survey } from "@minpen/core-as";
import { envelope } from "../problem/envelope.ts";
import type { Objective } from "../problem/objective.ts";
import { cheapest, domainOf, isSmooth } from "../problem/piecewise.ts";
import { byRow, dot, larger, magnitudes, plus, smaller } from "../problem/vectors.ts";
import type { Descent } from "./descent.ts";

/**
 * The size of what the rows cost near this dose, once it is moved within the walls. It is not zero just
 * because the dose happens to be free.
 */
export function costScale(core: Core, objective: Objective, dose: Float64Array): number {
  const domains = objective.tables.map(domainOf);
  const ceilings = byRow(
    domains.map(({ ceiling }) => ceiling),
    objective.tableOf,
  );
  const raised = larger(
    dose,
    byRow(
      domains.map(({ floor }) => floor),
      objective.tableOf,
    ),
    1 + 4 * Number.EPSILON,
  );
  return Math.max(...[1, 1.05].map((factor) => survey(core, objective, smaller(ceilings, raised, factor)).cost));
}

/** Penalty per Gy^2, such that missing every wanted dose by a few percent would cost as much as the plan does. */
export function naturalStiffness(core: Core, objective: Objective, dose: Float64Array): number {
  const wanted = byRow(
    objective.tables.map((table) => cheapest(table, 0).dose),
    objective.tableOf,
  );
  const [squares, cost] = [dot(wanted, wanted), costScale(core, objective, dose)];
  const slopes = objective.tables
    .flat()
    .reduce((most, part) => Math.max(most, Math.abs(part.linear), part.quadratic), 0);
  return squares > 0 && cost > 0 ? (300 * cost) / squares : slopes || 1;
}

export class Lagrangian {
  /** Whether any row has a wall or a kink. */
  readonly isNeeded: boolean;
  private readonly rough: boolean[];

  constructor(
    private readonly objective: Objective,
    public stiffness: number,
  ) {
    this.rough = objective.tables.map((table) => !isSmooth(table));
    this.isNeeded = this.rough.includes(true);
  }

  get smoothed(): Objective {
    const tables = this.objective.tables.map((table, i) => (this.rough[i] ? envelope(table, this.stiffness) : table));
    return { ...this.objective, tables };
  }

  /**
   * Takes the descent's slopes as the new prices, and multiplies the stiffness by `growth`. Returns how far,
   * in Gy, the doses were from where the prices put them, and what that is worth at those prices.
   */
  update(descent: Descent, growth = 1): { misses: Float64Array; worth: number } {
    const isRough = byRow(this.rough.map(Number), this.objective.tableOf);
    const prices = descent.survey().slopes.map((slope, row) => slope * isRough[row]);
    const misses = magnitudes(plus(descent.shift, prices, -1 / this.stiffness));
    this.stiffness *= growth;
    descent.shift = prices.map((price) => price / this.stiffness);
    descent.objective = this.smoothed;
    return { misses, worth: dot(misses, magnitudes(prices)) };
  }
}
