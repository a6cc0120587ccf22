// Penalties as runs of quadratic pieces. Doses are never negative, so only d >= 0 counts.
import { justBelow, type Piece, piece } from "@minpen/model/internal/case";

export type Piecewise = readonly Piece[];

export const FREE: Piecewise = [piece(Infinity, 0, 0)];

export const isInfinite = (part: Piece): boolean => part.constant === Infinity;

/** Whether no dose at all is allowed. */
export const isClosed = (table: Piecewise): boolean => table.every(isInfinite);

export const isFree = (table: Piecewise): boolean =>
  table.every(({ constant, linear, quadratic }) => constant === 0 && linear === 0 && quadratic === 0);

export function costOn({ origin, constant, linear, quadratic }: Piece, dose: number): number {
  const t = dose - origin;
  return constant + t * (linear + t * quadratic);
}

export function slopeOn({ origin, linear, quadratic }: Piece, dose: number): number {
  return quadratic === 0 ? linear : linear + 2 * quadratic * (dose - origin);
}

export function pieceIndex(table: Piecewise, dose: number): number {
  let index = 0;
  while (dose > table[index].end) index++;
  return index;
}

export function costAt(table: Piecewise, dose: number): number {
  return costOn(table[pieceIndex(table, dose)], dose);
}

export function slopeAt(table: Piecewise, dose: number): number {
  return slopeOn(table[pieceIndex(table, dose)], dose);
}

export function startOf(table: Piecewise, index: number): number {
  return index === 0 ? -Infinity : table[index - 1].end;
}

/** The indicator function: infinite outside [floor, ceiling], and free inside. */
export function indicator(floor: number, ceiling: number): Piecewise {
  if (floor > ceiling) return [piece(Infinity, 0, Infinity)];
  return [
    ...(floor > 0 ? [piece(justBelow(floor), 0, Infinity)] : []),
    piece(ceiling, 0, 0),
    ...(ceiling < Infinity ? [piece(Infinity, 0, Infinity)] : []),
  ];
}

/** The doses between which the penalty is finite. */
export function domainOf(table: Piecewise): { floor: number; ceiling: number } {
  return {
    floor: isInfinite(table[0]) ? table[0].end : 0,
    ceiling: isInfinite(table[table.length - 1]) ? startOf(table, table.length - 1) : Infinity,
  };
}

/** b - a, or 0 if that is within the rounding of numbers of the given size. */
function difference(a: number, b: number, size: number): number {
  return Math.abs(b - a) <= 1e-12 * size ? 0 : b - a;
}

/** How cost and slope change from piece `index` to the next. Neither may be infinite. */
export function breakAfter(table: Piecewise, index: number): { jump: number; kink: number } {
  const left = table[index];
  const right = table[index + 1];
  const at = left.end;
  const reach = (part: Piece): number => Math.abs(at) + Math.abs(part.origin);
  const slopeSize = (part: Piece): number => Math.abs(part.linear) + 2 * Math.abs(part.quadratic) * reach(part);
  const costSize = (part: Piece): number => Math.abs(part.constant) + Math.abs(slopeOn(part, at)) * reach(part);
  return {
    jump: difference(costOn(left, at), costOn(right, at), costSize(left) + costSize(right)),
    kink: difference(slopeOn(left, at), slopeOn(right, at), slopeSize(left) + slopeSize(right)),
  };
}

function everyBreak(table: Piecewise, test: (jump: number, kink: number) => boolean): boolean {
  return table.every((part, index) => {
    if (index === table.length - 1 || isInfinite(part) || isInfinite(table[index + 1])) return true;
    const { jump, kink } = breakAfter(table, index);
    return test(jump, kink);
  });
}

export function isConvex(table: Piecewise): boolean {
  return table.every(({ quadratic }) => quadratic >= 0) && everyBreak(table, (jump, kink) => jump === 0 && kink >= 0);
}

/** Whether the slope is continuous everywhere. */
export function isSmooth(table: Piecewise): boolean {
  return !table.some(isInfinite) && everyBreak(table, (jump, kink) => jump === 0 && kink === 0);
}

/** Drops the pieces that no dose lies on, and the breaks at which nothing changes. */
export function tidy(table: Piecewise): Piecewise {
  return table.filter((part, index) => {
    const next = table[index + 1];
    if (!next) return true;
    if (part.end < 0) return false;
    if (isInfinite(part) || isInfinite(next)) return isInfinite(part) !== isInfinite(next);
    const { jump, kink } = breakAfter(table, index);
    return jump !== 0 || (part.end > 0 && (kink !== 0 || part.quadratic !== next.quadratic));
  });
}

export function scaled(table: Piecewise, factor: number): Piecewise {
  return table.map(({ end, origin, constant, linear, quadratic }) =>
    piece(end, origin, constant === Infinity ? constant : factor * constant, factor * linear, factor * quadratic),
  );
}

export function sum(tables: readonly Piecewise[]): Piecewise {
  const ends = [...new Set([Infinity, ...tables.flatMap((table) => table.map(({ end }) => end))])].sort(
    (a, b) => a - b,
  );
  return tidy(
    ends.map((end, index) => {
      const parts = tables.map((table) => table[pieceIndex(table, end)]);
      if (parts.some(isInfinite)) return piece(end, 0, Infinity);
      // An origin at a break keeps small costs exact next to it.
      const origin = index > 0 ? Math.max(0, ends[index - 1]) : end < Infinity ? end : 0;
      const total = (of: (part: Piece) => number): number => parts.reduce((all, part) => all + of(part), 0);
      return piece(
        end,
        origin,
        total((part) => costOn(part, origin)),
        total((part) => slopeOn(part, origin)),
        total((part) => part.quadratic),
      );
    }),
  );
}

/** The steepest slope that the penalty ever keeps up. A higher multiplier per Gy would make `minimiser` unbounded. */
export function finalSlope(table: Piecewise): number {
  const last = table[table.length - 1];
  return isInfinite(last) || last.quadratic > 0 ? Infinity : last.linear;
}

/** The lowest dose d >= 0 at which cost - multiplier d is least, and the cost there. `multiplier` is at most `finalSlope`. */
export function minimiser(table: Piecewise, multiplier: number): { dose: number; cost: number } {
  const best = { dose: 0, cost: Infinity };
  let start = 0;
  for (const part of table) {
    if (part.end < 0) continue;
    if (!isInfinite(part)) {
      let dose: number;
      if (part.quadratic > 0)
        dose = Math.min(part.end, Math.max(start, part.origin + (multiplier - part.linear) / (2 * part.quadratic)));
      else dose = part.end < Infinity && slopeOn(part, (start + part.end) / 2) < multiplier ? part.end : start;
      const cost = costOn(part, dose);
      if (cost - best.cost < multiplier * (dose - best.dose)) {
        best.dose = dose;
        best.cost = cost;
      }
    }
    start = part.end;
  }
  return best;
}

/** Moves the hard limits in by this share of their dose, as far as there is room. */
export function narrowed(table: Piecewise, margin: number): Piecewise {
  if (margin === 0 || !table.some(isInfinite)) return table;
  const { floor, ceiling } = domainOf(table);
  const room = (ceiling - floor) / 4;
  return sum([
    table,
    indicator(floor + Math.min(room, margin * floor), Math.max(ceiling - room || 0, ceiling * (1 - margin))),
  ]);
}

/** The nearest dose at which the penalty is finite. */
export function nearestAllowed(table: Piecewise, dose: number): number {
  const { floor, ceiling } = domainOf(table);
  return Math.min(ceiling, Math.max(floor * (1 + 4 * Number.EPSILON), dose));
}

/** z -> table(offset + factor z), for a factor above 0. */
export function composed(table: Piecewise, offset: number, factor: number): Piecewise {
  return tidy(
    table.map(({ end, origin, constant, linear, quadratic }) =>
      piece(
        (end - offset) / factor,
        (origin - offset) / factor,
        constant,
        factor * linear,
        factor * factor * quadratic,
      ),
    ),
  );
}
