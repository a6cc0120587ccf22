// The augmented Lagrangian method, which lets a smooth descent handle walls and kinks. A row with the price y pays
// its table's Moreau envelope at dose + y / stiffness, and after each round its slope there becomes its price.
import { envelope } from "../problem/envelope.ts";
import type { Objective } from "../problem/objective.ts";
import { cheapest, costAt, domainOf, isSmooth, pieceIndex, slopeOn } from "../problem/piecewise.ts";
import type { Descent } from "./descent.ts";

/** What the rows would cost if doses beyond a wall were moved back to it. */
export function costWithinWalls({ tables, tableOf, constant }: Objective, dose: Float64Array): number {
  const domains = tables.map(domainOf);
  let cost = constant;
  for (let row = 0; row < dose.length; row++) {
    const { floor, ceiling } = domains[tableOf[row]];
    cost += costAt(tables[tableOf[row]], Math.min(ceiling, Math.max(floor * (1 + 4 * Number.EPSILON), dose[row])));
  }
  return cost;
}

/** The size of the penalties near this dose, which is not zero just because the dose happens to be free. */
export function costScale(objective: Objective, dose: Float64Array): number {
  const floors = objective.tables.map((table) => domainOf(table).floor);
  const hotter = dose.map((given, row) => 1.05 * Math.max(given, floors[objective.tableOf[row]]));
  return Math.max(costWithinWalls(objective, dose), costWithinWalls(objective, hotter)) - objective.constant;
}

/** Penalty per Gy^2, such that missing every wanted dose by a few percent would cost as much as the plan does. */
export function naturalStiffness(objective: Objective, dose: Float64Array): number {
  const wanted = objective.tables.map((table) => cheapest(table, 0).dose ** 2);
  const squares = objective.tableOf.reduce((sum, table) => sum + wanted[table], 0);
  const cost = costScale(objective, dose);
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
  update(descent: Descent, growth: number): { miss: number; worth: number } {
    const { tables, tableOf } = descent.objective;
    const { dose, shift } = descent;
    let [miss, worth] = [0, 0];
    for (let row = 0; row < dose.length; row++) {
      if (!this.rough[tableOf[row]]) continue;
      const [table, at] = [tables[tableOf[row]], dose[row] + shift[row]];
      const price = slopeOn(table[pieceIndex(table, at)], at);
      const off = Math.abs(price / this.stiffness - shift[row]);
      miss = Math.max(miss, off);
      worth += off * Math.abs(price);
      shift[row] = price / (this.stiffness * growth);
    }
    this.stiffness *= growth;
    descent.objective = this.smoothed;
    return { miss, worth };
  }
}
