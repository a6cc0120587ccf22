// Upper limits on weights and doses that some optimal plan keeps to. Every big-M comes from here.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import type { Formulation } from "../problem/formulation.ts";
import { byRow } from "../problem/objective.ts";
import {
  breakAfter,
  costOn,
  domainOf,
  isInfinite,
  minimiser,
  type Piecewise,
  slopeOn,
  startOf,
} from "../problem/piecewise.ts";
import { smaller, total } from "../problem/vectors.ts";

export interface Caps {
  /** Per beam. */
  weights: Float64Array;
  /** Per row: the dose with every beam at its cap. */
  reach: Float64Array;
  /** Per row: the lesser of that and the most dose that the row's own penalty allows. */
  doses: Float64Array;
}

/** Rounding must not cut off the plan that a cap was derived from. */
const HEADROOM = 1 + 1e-9;

/** The dose from which more never costs less. */
function risesFrom(table: Piecewise): number {
  for (let i = table.length - 1; i >= 0; i--) {
    const part = table[i];
    const start = Math.max(0, startOf(table, i));
    if (isInfinite(part)) continue;
    if (slopeOn(part, start) < 0)
      return part.quadratic > 0 ? Math.min(part.end, part.origin - part.linear / (2 * part.quadratic)) : part.end;
    if (i > 0 && (isInfinite(table[i - 1]) || breakAfter(table, i - 1).jump < 0)) return start;
  }
  return 0;
}

/** The highest dose that costs at most `allowance`, or a little more. */
function highestWithin(table: Piecewise, allowance: number): number {
  if (allowance === Infinity) return domainOf(table).ceiling;
  for (let i = table.length - 1; i >= 0; i--) {
    const part = table[i];
    const start = Math.max(0, startOf(table, i));
    if (isInfinite(part)) continue;
    const spare = allowance - costOn(part, start);
    const slope = slopeOn(part, start);
    if (slope >= 0 && spare < 0) continue;
    // The larger root of quadratic t^2 + slope t = spare, in the form that does not cancel.
    const root = Math.sqrt(Math.max(0, slope * slope + 4 * part.quadratic * spare));
    return Math.min(
      part.end,
      HEADROOM *
        (start +
          (slope > 0
            ? (2 * spare) / (slope + root)
            : part.quadratic > 0
              ? (root - slope) / (2 * part.quadratic)
              : Infinity)),
    );
  }
  return 0;
}

function capOf(
  { rows, values }: ReturnType<ColumnMatrix["column"]>,
  ceilings: Float64Array,
  enough: Float64Array,
): { allowed: number; useful: number } {
  let allowed = Infinity;
  let useful = 0;
  for (let k = 0; k < rows.length; k++) {
    if (ceilings[rows[k]] < allowed * values[k]) allowed = ceilings[rows[k]] / values[k];
    if (enough[rows[k]] > useful * values[k]) useful = enough[rows[k]] / values[k];
  }
  return { allowed, useful };
}

/**
 * A beam is capped by the ceilings that it reaches, by the dose at which one row alone would cost more than a known
 * plan does, and by the weight at which it alone takes every row that it reaches to where penalties only rise.
 * The last does not hold with couplings or functions, so caps may then be infinite.
 */
export function capsOf(
  matrix: ColumnMatrix,
  { objective, sampled, volumeConstraints, nonconvexCouplings, minWeight }: Formulation,
  knownPenalty = Infinity,
): Caps {
  const least = objective.tables.map((table) => minimiser(table, 0).cost);
  // The known plan may use the limits' tolerance, which the optimum does not.
  const spare = Math.max(
    0,
    knownPenalty * (1 + 1e-4) - objective.constant - total(byRow(objective, (_, table) => least[table])),
  );
  const ceilings = byRow(objective, (table, i) => highestWithin(table, least[i] + spare));
  const enough = byRow(objective, (table) =>
    objective.couplings.length + nonconvexCouplings.length > 0 || sampled !== objective ? Infinity : risesFrom(table),
  );
  for (const { rows, side, dose } of volumeConstraints)
    if (side === "floor") for (const row of rows) enough[row] = Math.max(enough[row], dose);

  const weights = objective.lower.map((_, beam) => {
    const { allowed, useful } = capOf(matrix.column(beam), ceilings, enough);
    const most = (HEADROOM * allowed) / matrix.scale;
    const needed = (HEADROOM * useful) / matrix.scale;
    return objective.held[beam] || needed === 0 || most < minWeight ? 0 : Math.min(most, Math.max(needed, minWeight));
  });
  const reach = matrix.multiply(weights);
  return { weights, reach, doses: smaller(reach, ceilings) };
}
