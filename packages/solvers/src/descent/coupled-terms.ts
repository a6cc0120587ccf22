// The couplings of a case, as one smooth term for the descent. Each has a price of its own, as a row does in lagrangian.ts.
import type { Coupling } from "../problem/couplings.ts";
import { costAt, isSmooth, isWall, narrowed, type Piecewise, slopeAt } from "../problem/piecewise.ts";
import { pick } from "../problem/vectors.ts";
import type { Descent } from "./descent.ts";
import { envelope } from "./moreau-envelope.ts";

interface Term {
  coupling: Coupling;
  smooth: Piecewise;
  price: number;
  /** Gy per unit price, or 0 if the coupling's table is smooth as it is. */
  give: number;
}

function measure({ rows, weights, measure }: Coupling, dose: Float64Array): ReturnType<Coupling["measure"]> {
  const doses = new Float64Array(weights.length);
  doses.set(pick(dose, rows));
  return measure(doses, weights);
}

export class CoupledTerms {
  private readonly terms: Term[];

  constructor(couplings: readonly Coupling[]) {
    this.terms = couplings.map((coupling) => ({ coupling, smooth: coupling.table, price: 0, give: 0 }));
  }

  /** `stiffness` is that of a single row. Walls are moved in by the share `margin`. */
  apply(descent: Descent, stiffness: number, margin: number): void {
    for (const term of this.terms) {
      const { table, breadth } = term.coupling;
      if (isSmooth(table)) continue;
      term.give = 1 / (stiffness * breadth);
      term.smooth = envelope(narrowed(table, margin), stiffness * breadth);
    }
    if (this.terms.length > 0)
      descent.extra = { rows: this.terms.map(({ coupling }) => coupling.rows), at: (dose) => this.at(dose) };
  }

  /** Takes the slopes at this dose as the new prices. Returns how many Gy the worst measure was from where they put it. */
  update(dose: Float64Array): number {
    return this.terms.reduce((worst, term) => {
      const before = term.price;
      term.price = slopeAt(term.smooth, measure(term.coupling, dose).value + before * term.give);
      return Math.max(worst, Math.abs(term.price - before) * term.give);
    }, 0);
  }

  /** What the couplings that are not limits cost. */
  objectiveCost(dose: Float64Array): number {
    return this.terms.reduce(
      (sum, { coupling }) =>
        sum + (coupling.table.some(isWall) ? 0 : costAt(coupling.table, measure(coupling, dose).value)),
      0,
    );
  }

  private at(dose: Float64Array): { cost: number; slopes: Float64Array } {
    const slopes = new Float64Array(dose.length);
    let cost = 0;
    for (const { coupling, smooth, price, give } of this.terms) {
      const measured = measure(coupling, dose);
      const shifted = measured.value + price * give;
      const slope = slopeAt(smooth, shifted);
      cost += costAt(smooth, shifted);
      coupling.rows.forEach((row, i) => {
        slopes[row] += slope * measured.slopes[i];
      });
    }
    return { cost, slopes };
  }
}
