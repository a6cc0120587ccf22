// A smooth convex penalty as a sum of springs, the form in which coordinate descent sees it.
import { isSmooth, type Piecewise } from "../problem/piecewise.ts";

/** On which side of its point a spring pulls, numbered as the core does. */
export const KINDS = { both: 0, above: 1, below: 2 } as const;

/** It costs stiffness (dose - point)^2 / 2. */
export interface Spring {
  kind: (typeof KINDS)[keyof typeof KINDS];
  point: number;
  stiffness: number;
}

/** Each further one on a row costs a further pass when packing. */
const MOST_SPRINGS = 6;

/**
 * Springs that add up to the table but for a linear term: one where its curvature rises, one where it falls, and one
 * for what is left. Every sum of squared terms has them.
 */
export function springsOf(table: Piecewise): Spring[] | undefined {
  const oneSided = table.slice(0, -1).map(({ end: point, quadratic }, i): Spring => {
    const rise = 2 * (table[i + 1].quadratic - quadratic);
    return { kind: rise > 0 ? KINDS.above : KINDS.below, point, stiffness: Math.abs(rise) };
  });
  const first = 2 * table[0].quadratic;
  const left = oneSided.reduce((rest, { kind, stiffness }) => rest - (kind === KINDS.below ? stiffness : 0), first);
  const rounding = 1e-12 * oneSided.reduce((most, { stiffness }) => Math.max(most, stiffness), 0);
  const springs = [{ kind: KINDS.both, point: 0, stiffness: left }, ...oneSided].filter(
    ({ stiffness }) => stiffness > rounding,
  );
  return isSmooth(table) && left >= -rounding && springs.length <= MOST_SPRINGS ? springs : undefined;
}
