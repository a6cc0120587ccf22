// A convex penalty as a sum of hinges, the form in which the barrier method sees it.
import { breakAfter, isWall, type Piecewise, slopeOn, startOf } from "../problem/piecewise.ts";

/**
 * With the overshoot e = side (dose - point), a hinge pushes back with the force e / compliance, kept between 0 and
 * `cap`. A wall has no compliance and no cap, a kink no compliance, and a one-sided square no cap.
 */
export interface Hinge {
  side: 1 | -1;
  point: number;
  compliance: number;
  cap: number;
  /** The size of slope, counted from the base, at which this hinge starts to push. */
  after: number;
  /** A whole parabola: its force may have either sign. */
  isTwoSided: boolean;
}

/** slope(dose) = base + the sum of side x force. */
export interface Hinges {
  base: number;
  hinges: Hinge[];
}

/** A stretch over which the slope rises from `low` to `high` while the dose goes from `start` to `end`. */
interface Rise {
  low: number;
  high: number;
  start: number;
  end: number;
  compliance: number;
}

function risesOf(table: Piecewise): Rise[] {
  return table.flatMap((part, index) => {
    const start = startOf(table, index);
    const end = part.end;
    const next = table[index + 1];
    const rises: Rise[] = [];
    const high = isWall(part) ? -Infinity : slopeOn(part, end);
    if (part.quadratic > 0)
      rises.push({ low: slopeOn(part, start), high, start, end, compliance: 1 / (2 * part.quadratic) });
    if (next && (isWall(part) || isWall(next) || breakAfter(table, index).kink > 0)) {
      rises.push({ low: high, high: isWall(next) ? Infinity : slopeOn(next, end), start: end, end, compliance: 0 });
    }
    return rises.filter((rise) => rise.high > rise.low);
  });
}

export function hingesOf(table: Piecewise): Hinges {
  const rises = risesOf(table);
  if (rises.length === 0) return { base: table[0].linear, hinges: [] };
  const levels = [...rises.map(({ low }) => low), rises[rises.length - 1].high];
  // Hinges point away from the flattest level, so that a row with little to pay has none at work.
  const middle = levels.reduce((best, level, i) => (Math.abs(level) < Math.abs(levels[best]) ? i : best), 0);
  const base = levels[middle];
  if (!Number.isFinite(base)) {
    const { origin, linear } = table[0];
    const { compliance } = rises[0];
    return {
      base: 0,
      hinges: [{ side: 1, point: origin - linear * compliance, compliance, cap: Infinity, after: 0, isTwoSided: true }],
    };
  }
  const hinges = rises.map(({ low, high, start, end, compliance }, i): Hinge => {
    const common = { compliance, cap: high - low, isTwoSided: false };
    return i >= middle
      ? { ...common, side: 1, point: start, after: low - base }
      : { ...common, side: -1, point: end, after: base - high };
  });
  return { base, hinges };
}
