// What keeps a penalty from being convex, and three ways around it: smooth it, keep to one convex interval, or take the
// convex hull.
import { type Piece, piece } from "@minpen/model/internal/case";
import { breakAfter, costAt, domainOf, finalSlope, indicator, isInfinite, type Piecewise, sum } from "./piecewise.ts";

/** At the dose `at`, the cost rises by `jump` and the slope by `kink`. A dose of exactly `at` lies before it. */
export interface Break {
  at: number;
  jump: number;
  kink: number;
}

function breaksOf(table: Piecewise): Break[] {
  return table
    .slice(1)
    .flatMap((next, i) =>
      isInfinite(table[i]) || isInfinite(next) ? [] : [{ at: table[i].end, ...breakAfter(table, i) }],
    );
}

/** The jumps and concave kinks. A convex kink at a jump is left to the convex rest. */
export function nonconvexBreaksOf(table: Piecewise): Break[] {
  return breaksOf(table)
    .map((found) => ({ ...found, kink: Math.min(0, found.kink) }))
    .filter(({ jump, kink }) => jump !== 0 || kink < 0);
}

function cancelling({ at, jump, kink }: Break): Piecewise {
  return [piece(at, at, 0), piece(Infinity, at, -jump, -kink)];
}

/** The table without its non-convex breaks, which is convex. */
export function convexPart(table: Piecewise): Piecewise {
  return sum([table, ...nonconvexBreaksOf(table).map(cancelling)]);
}

/**
 * A table with continuous slopes at its non-convex breaks, each spread over `widthAt` Gy. A jump is steepest on its threshold,
 * so a dose that is held by the slope is on the cheap side. That side is `asymmetry` times as wide as the other.
 */
export function smoothed(table: Piecewise, widthAt: (dose: number) => number, asymmetry: number): Piecewise {
  const patches = nonconvexBreaksOf(table).flatMap(({ at, jump, kink }): Piecewise[] => {
    const width = widthAt(at);
    const [before, after] = jump > 0 ? [asymmetry * width, width] : [width, asymmetry * width];
    const bump = (left: number, right: number, leftBend: number, rightBend: number): Piecewise => [
      piece(at - left, at, 0),
      piece(at, at - left, 0, 0, leftBend),
      piece(at + right, at + right, 0, 0, rightBend),
      piece(Infinity, at, 0),
    ];
    const rise = jump / (before + after);
    const half = width / 2;
    return [
      ...(jump ? [bump(before, after, rise / before, -rise / after)] : []),
      ...(kink ? [bump(half, half, kink / (4 * half), kink / (4 * half))] : []),
    ];
  });
  return patches.length ? sum([table, ...patches]) : table;
}

/** A ramp reaches its jump's height within this share of its dose. */
const RAMP = 1e-3;

/**
 * A convex table that is nowhere below this one, and equal to it on the interval after the first `passed` non-convex breaks.
 * A jump up on the way out of the interval becomes a hard limit, or, if `yields`, a ramp so steep that a dose climbs it only
 * where the hard limit could not hold.
 */
export function restricted(table: Piecewise, passed: number, yields: boolean): Piecewise {
  return restrictedBy(table, passed, (at, jump) => (yields && at > 0 ? rampAt(at, jump) : undefined));
}

function rampAt(at: number, jump: number): Piecewise {
  const slope = jump / (RAMP * at);
  return [piece(at, at, 0, Math.min(0, slope)), piece(Infinity, at, 0, Math.max(0, slope))];
}

/** Where `rampFor` gives none, there is a hard limit. */
function restrictedBy(
  table: Piecewise,
  passed: number,
  rampFor: (at: number, jump: number) => Piecewise | undefined,
): Piecewise {
  const parts = nonconvexBreaksOf(table).flatMap(({ at, jump, kink }, i): Piecewise[] => {
    if (i >= passed) return jump > 0 ? [rampFor(at, jump) ?? indicator(0, at)] : [];
    return [
      [piece(Infinity, at, jump, kink)],
      ...(jump < 0 ? [rampFor(at, jump) ?? indicator(at * (1 + 4 * Number.EPSILON), Infinity)] : []),
    ];
  });
  return sum([convexPart(table), ...parts]);
}

/** A convex table that is nowhere above this one on doses up to `cap`: the squares as they are, and the hull of the rest. */
export function relaxed(table: Piecewise, cap: number): Piecewise {
  const breaks = breaksOf(table);
  const straight = sum(breaks.map(({ at, jump, kink }) => cancelling({ at, jump: -jump, kink: -kink })));
  const { floor, ceiling } = domainOf(table);
  const end = Math.max(floor, Math.min(cap, ceiling));
  const corners: [number, number][] = [[floor, costAt(straight, floor)]];
  for (const { at, jump } of breaks) if (at < end) corners.push([at, costAt(straight, at) + Math.min(0, jump)]);
  if (end < Infinity) corners.push([end, costAt(straight, end)]);

  const lastSlope = end < Infinity ? Infinity : straight[straight.length - 1].linear;
  const hull: Piece[] = [];
  for (let [from, cost] = corners[0]; ; ) {
    if (hull.length === 0) cost = Math.min(...corners.filter(([at]) => at === from).map(([, value]) => value));
    let slope = lastSlope;
    let next = -1;
    corners.forEach(([at, value], i) => {
      if (at > from && (value - cost) / (at - from) <= slope) {
        slope = (value - cost) / (at - from);
        next = i;
      }
    });
    if (next < 0 || corners[next][0] === end) {
      hull.push(piece(Infinity, from, cost, slope < Infinity ? slope : 0));
      const whole = sum([table, ...breaks.map(cancelling), hull]);
      // A table that fell for ever would have no minimum.
      const fall = end < Infinity ? Math.min(0, finalSlope(whole)) : 0;
      return fall < 0 ? sum([whole, cancelling({ at: end, jump: 0, kink: fall })]) : whole;
    }
    hull.push(piece(corners[next][0], from, cost, slope));
    [from, cost] = corners[next];
  }
}

/** As `restricted` with `yields`, but each ramp starts `margin` of its dose too soon. */
export function heldBack(table: Piecewise, passed: number, margin: number): Piecewise {
  return restrictedBy(table, passed, (at, jump) =>
    at > 0 ? rampAt(at * (1 - Math.sign(jump) * margin), jump) : undefined,
  );
}
