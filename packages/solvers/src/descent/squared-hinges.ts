// A smooth convex penalty in the form that coordinate descent takes: a linear term plus squared hinges,
//   curvature x h(dose - point)^2 / 2,   h(t) = t, max(t, 0) or min(t, 0).
import { isSmooth, type Piecewise } from "../problem/piecewise.ts";

/** On which side of its point a hinge is active, numbered as the core does. */
export const KINDS = { both: 0, above: 1, below: 2 } as const;

/** `point` is in Gy, and `curvature` in penalty per Gy^2. */
export interface SquaredHinge {
  kind: (typeof KINDS)[keyof typeof KINDS];
  point: number;
  curvature: number;
}

/** Each further one on a row costs a further pass when packing. */
const MOST_HINGES = 6;

/**
 * Squared hinges that add up to the table but for a linear term: one where its curvature rises, one where it falls, and one
 * for what is left. Every sum of squared terms has them.
 */
export function squaredHingesOf(table: Piecewise): SquaredHinge[] | undefined {
  const oneSided = table.slice(0, -1).map(({ end: point, quadratic }, i): SquaredHinge => {
    const rise = 2 * (table[i + 1].quadratic - quadratic);
    return { kind: rise > 0 ? KINDS.above : KINDS.below, point, curvature: Math.abs(rise) };
  });
  const first = 2 * table[0].quadratic;
  const left = oneSided.reduce((rest, { kind, curvature }) => rest - (kind === KINDS.below ? curvature : 0), first);
  const rounding = 1e-12 * oneSided.reduce((most, { curvature }) => Math.max(most, curvature), 0);
  const hinges = [{ kind: KINDS.both, point: 0, curvature: left }, ...oneSided].filter(
    ({ curvature }) => curvature > rounding,
  );
  return isSmooth(table) && left >= -rounding && hinges.length <= MOST_HINGES ? hinges : undefined;
}
