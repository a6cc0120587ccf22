// A convex penalty in the form that the interior point method takes: its slope is a constant plus the multipliers of
// hinges, each of which stands for one hard limit, kink or parabola.
import { log } from "@minpen/model/internal/numerics";
import {
  breakAfter,
  costAt,
  costOn,
  isInfinite,
  nearestAllowed,
  type Piecewise,
  slopeOn,
  startOf,
} from "../problem/piecewise.ts";

/**
 * With the violation e = side (dose - point), a hinge's multiplier is e / inverseCurvature, kept between 0 and `cap`.
 * A hard limit has infinite curvature and no cap, a kink infinite curvature, and a squared hinge no cap.
 */
export interface Hinge {
  side: 1 | -1;
  point: number;
  inverseCurvature: number;
  cap: number;
  /** The size of slope, counted from the base, at which this hinge becomes active. */
  after: number;
  /** A whole parabola: its multiplier may have either sign. */
  isTwoSided: boolean;
  /** If it is no hinge but the exponential softness x exp(e / softness). Newton steps on its multiplier's logarithm go much further. */
  softness?: number;
}

/** The violation at which the hinge has this slope. */
export const violationAt = ({ inverseCurvature, softness }: Hinge, slope: number): number =>
  softness ? softness * log(slope) : inverseCurvature * slope;

export const inverseCurvatureAt = ({ inverseCurvature, softness }: Hinge, slope: number): number =>
  softness ? softness / slope : inverseCurvature;

/** Without what its excess costs. */
export const costAtSlope = ({ inverseCurvature, softness }: Hinge, slope: number): number =>
  softness ? softness * slope : (inverseCurvature * slope ** 2) / 2;

/** slope(dose) = base + the sum of side x multiplier. */
export interface Hinges {
  /** The cost is offset + base x dose + what the hinges cost. */
  offset: number;
  base: number;
  hinges: Hinge[];
}

/** A stretch over which the slope rises from `low` to `high` while the dose goes from `start` to `end`. */
interface Rise {
  low: number;
  high: number;
  start: number;
  end: number;
  inverseCurvature: number;
}

function risesOf(table: Piecewise): Rise[] {
  return table.flatMap((part, index) => {
    const start = startOf(table, index);
    const end = part.end;
    const next = table[index + 1];
    const rises: Rise[] = [];
    const high = isInfinite(part) ? -Infinity : slopeOn(part, end);
    if (part.quadratic > 0)
      rises.push({ low: slopeOn(part, start), high, start, end, inverseCurvature: 1 / (2 * part.quadratic) });
    if (next && (isInfinite(part) || isInfinite(next) || breakAfter(table, index).kink > 0)) {
      rises.push({
        low: high,
        high: isInfinite(next) ? Infinity : slopeOn(next, end),
        start: end,
        end,
        inverseCurvature: 0,
      });
    }
    return rises.filter((rise) => rise.high > rise.low);
  });
}

export function hingesOf(table: Piecewise): Hinges {
  const rises = risesOf(table);
  if (rises.length === 0) return { offset: costOn(table[0], 0), base: table[0].linear, hinges: [] };
  const levels = [...rises.map(({ low }) => low), rises[rises.length - 1].high];
  // Hinges point away from the flattest level, so that a row with little to pay has none active.
  const middle = levels.reduce((best, level, i) => (Math.abs(level) < Math.abs(levels[best]) ? i : best), 0);
  const base = levels[middle];
  if (!Number.isFinite(base)) {
    const { origin, linear } = table[0];
    const { inverseCurvature } = rises[0];
    return {
      offset: costOn(table[0], origin - linear * inverseCurvature),
      base: 0,
      hinges: [
        {
          side: 1,
          point: origin - linear * inverseCurvature,
          inverseCurvature,
          cap: Infinity,
          after: 0,
          isTwoSided: true,
        },
      ],
    };
  }
  const hinges = rises.map(({ low, high, start, end, inverseCurvature }, i): Hinge => {
    const common = { inverseCurvature, cap: high - low, isTwoSided: false };
    return i >= middle
      ? { ...common, side: 1, point: start, after: low - base }
      : { ...common, side: -1, point: end, after: base - high };
  });
  // Between the two hinges that face each other, none is active.
  const free = nearestAllowed(table, rises[middle]?.start ?? rises[middle - 1].end);
  return { offset: costAt(table, free) - base * free, base, hinges };
}
