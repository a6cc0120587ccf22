// The couplings of a case, as one smooth term for the descent: the sum of e(m(d) + y / rho), where m is a class's
// measure, and e the Moreau envelope of its cost. Each has a multiplier y of its own, as in augmented-lagrangian.ts.
import type { Coupling } from "../problem/couplings.ts";
import { costAt, isInfinite, isSmooth, narrowed, type Piecewise, slopeAt } from "../problem/piecewise.ts";
import { pick } from "../problem/vectors.ts";
import type { Descent } from "./descent.ts";
import { envelope } from "./moreau-envelope.ts";

interface Term {
  coupling: Coupling;
  smooth: Piecewise;
  multiplier: number;
  /** 1 / rho, or 0 if the coupling's table is smooth as it is. */
  inversePenalty: number;
}

function measure({ rows, weights, measure }: Coupling, dose: Float64Array): ReturnType<Coupling["measure"]> {
  const doses = new Float64Array(weights.length);
  doses.set(pick(dose, rows));
  return measure(doses, weights);
}

export class CoupledTerms {
  private readonly terms: Term[];

  constructor(couplings: readonly Coupling[]) {
    this.terms = couplings.map((coupling) => ({ coupling, smooth: coupling.table, multiplier: 0, inversePenalty: 0 }));
  }

  /** `penaltyParameter` is that of a single row. Hard limits are moved in by the share `margin`. */
  apply(descent: Descent, penaltyParameter: number, margin: number): void {
    for (const term of this.terms) {
      const { table, breadth } = term.coupling;
      if (isSmooth(table)) continue;
      term.inversePenalty = 1 / (penaltyParameter * breadth);
      term.smooth = envelope(narrowed(table, margin), penaltyParameter * breadth);
    }
    if (this.terms.length > 0)
      descent.coupling = { rows: this.terms.map(({ coupling }) => coupling.rows), at: (dose) => this.at(dose) };
  }

  /** The multiplier update. Returns the largest primal residual, in Gy. */
  update(dose: Float64Array): number {
    return this.terms.reduce((worst, term) => {
      const before = term.multiplier;
      term.multiplier = slopeAt(term.smooth, measure(term.coupling, dose).value + before * term.inversePenalty);
      return Math.max(worst, Math.abs(term.multiplier - before) * term.inversePenalty);
    }, 0);
  }

  /** What the couplings that are not limits cost. */
  objectiveCost(dose: Float64Array): number {
    return this.terms.reduce(
      (sum, { coupling }) =>
        sum + (coupling.table.some(isInfinite) ? 0 : costAt(coupling.table, measure(coupling, dose).value)),
      0,
    );
  }

  private at(dose: Float64Array): { cost: number; slopes: Float64Array } {
    const slopes = new Float64Array(dose.length);
    let cost = 0;
    for (const { coupling, smooth, multiplier, inversePenalty } of this.terms) {
      const measured = measure(coupling, dose);
      const shifted = measured.value + multiplier * inversePenalty;
      const slope = slopeAt(smooth, shifted);
      cost += costAt(smooth, shifted);
      coupling.rows.forEach((row, i) => {
        slopes[row] += slope * measured.slopes[i];
      });
    }
    return { cost, slopes };
  }
}
