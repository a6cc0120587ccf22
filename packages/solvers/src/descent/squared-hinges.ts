// A penalty with a continuous slope, in the form that coordinate descent takes: a linear term plus squared hinges,
//   curvature x h(dose - point)^2 / 2,   h(t) = t, max(t, 0) or min(t, 0).
// Every sum of squared terms is just that. Where the curvature rises and falls again, as on a smoothed kink, no such
// sum is equal to the penalty. But one hinge from either end of that interval majorises it, which serves a descent.
import { isSmooth, type Piecewise, startOf } from "../problem/piecewise.ts";

/** On which side of its point a hinge is active, numbered as the core does. */
export const KINDS = { both: 0, above: 1, below: 2 } as const;

/** `point` is in Gy, and `curvature` in penalty per Gy^2. */
export interface SquaredHinge {
  kind: (typeof KINDS)[keyof typeof KINDS];
  point: number;
  curvature: number;
  /** For one of a pair that each majorise an interval: the Gy beyond its point from where the other fits better. */
  reach: number;
}

/** A row has a bit for each. */
const MOST_HINGES = 16;

/** Undefined if the slope is not continuous, or the table has too many pieces. Concave pieces count as straight. */
export function squaredHingesOf(table: Piecewise): SquaredHinge[] | undefined {
  if (!isSmooth(table)) return undefined;
  const curvatures = table.map(({ quadratic }) => Math.max(0, 2 * quadratic));
  const rounding = 1e-12 * Math.max(...curvatures);
  const hinges = exactHinges(table, curvatures, rounding) ?? majorisingHinges(table, curvatures);
  const kept = hinges.filter(({ curvature }) => curvature > rounding);
  return kept.length <= MOST_HINGES ? kept : undefined;
}

/** One where the curvature rises, one where it falls, and one for what is left, unless that is negative. */
function exactHinges(table: Piecewise, curvatures: number[], rounding: number): SquaredHinge[] | undefined {
  const oneSided = table.slice(0, -1).map(({ end: point }, i): SquaredHinge => {
    const rise = curvatures[i + 1] - curvatures[i];
    return { kind: rise > 0 ? KINDS.above : KINDS.below, point, curvature: Math.abs(rise), reach: Infinity };
  });
  const left = oneSided.reduce(
    (rest, { kind, curvature }) => rest - (kind === KINDS.below ? curvature : 0),
    curvatures[0],
  );
  return left < -rounding ? undefined : [{ kind: KINDS.both, point: 0, curvature: left, reach: Infinity }, ...oneSided];
}

/** Exact hinges for the curvature that lasts to either end of the table, and a pair for each piece that has more. */
function majorisingHinges(table: Piecewise, curvatures: number[]): SquaredHinge[] {
  const lasting = curvatures.map((_, i) =>
    Math.max(Math.min(...curvatures.slice(0, i + 1)), Math.min(...curvatures.slice(i))),
  );
  const pairs = table.flatMap(({ end }, i): SquaredHinge[] => {
    const start = startOf(table, i);
    const shared = { curvature: curvatures[i] - lasting[i], reach: (end - start) / 2 };
    return [
      { kind: KINDS.above, point: start, ...shared },
      { kind: KINDS.below, point: end, ...shared },
    ];
  });
  return [...(exactHinges(table, lasting, Infinity) ?? []), ...pairs];
}
