// The convex relaxation of a dose-volume constraint. A dose is never below 0 or above its cap, so the exempt rows can
// miss the constraint's dose p by only so many Gy between them: the allowance. The n other rows miss by the rest, and
// by Jensen's inequality they pay at least
//   n x table(p + side x (sum of all misses - allowance) / n).
// For D95% >= p as a hard limit, that is: sum of max(p - d, 0) <= 0.05 N p.
import { slack } from "@minpen/model/internal/numerics";
import type { Coupling } from "../problem/couplings.ts";
import { isHard, type VolumeConstraint } from "../problem/formulation.ts";
import { composed, isFree, scaled } from "../problem/piecewise.ts";
import { largest, pick, total } from "../problem/vectors.ts";

/** Nothing if it would say nothing. `extremes` are the least doses that the rows can get for a floor, and else the most. */
export function relaxedConstraint(constraint: VolumeConstraint, extremes: Float64Array): Coupling[] {
  const { rows, side, dose, misses, volumes } = constraint;
  if (volumes && !isHard(constraint)) return [];
  const sign = side === "floor" ? -1 : 1;
  // A proof of infeasibility has to allow each row its tolerance.
  const room = isHard(constraint) ? slack(dose) : 0;
  const worst = pick(extremes, rows)
    .map((extreme) => Math.max(0, sign * (extreme - dose)) + slack(extreme))
    .sort();
  const sizes = volumes?.of ?? new Float64Array(rows.length).fill(1);
  const whole = total(sizes);
  const allowance = room * whole + (volumes ? volumes.allowed * largest(worst) : total(worst.subarray(-misses)));
  // With half the dose to spare on every row, it would hardly ever bind.
  if (!(allowance < (side === "floor" ? whole : whole / 2) * dose)) return [];
  // The measure is z = p + side x the mean miss.
  const kept = rows.length - misses;
  const table = scaled(composed(constraint.table, dose - (whole * dose + sign * allowance) / kept, whole / kept), kept);
  const measure = { kind: "tail", sign, caps: sizes.map((size) => size / whole), threshold: dose } as const;
  return isFree(table) ? [] : [{ rows, measure, table, breadth: rows.length, rowTable: constraint.table }];
}
