// The Moreau envelope of a piecewise quadratic, which is piecewise quadratic too, and has a continuous slope.
import { type Piece, piece } from "@minpen/model/internal/case";
import { costOn, isInfinite, type Piecewise, slopeOn } from "../problem/piecewise.ts";

/**
 * e(u) = min over z of f(z) + rho (u - z)^2 / 2, where rho is the penalty parameter. It turns hard limits and kinks into
 * parabolas. f must have no jumps and no concave kinks, and its curvature must stay above -rho.
 */
export function envelope(table: Piecewise, penaltyParameter: number): Piecewise {
  const pieces: Piece[] = [];
  const add = (part: Piece): void => {
    if (part.end > (pieces.at(-1)?.end ?? -Infinity)) pieces.push(part);
  };
  // The point z of f, with slope y, becomes the point u = z + y / rho of e, with the same slope.
  const moved = (z: number, slope: number): number => z + slope / penaltyParameter;
  table.forEach((part, index) => {
    const next = table[index + 1];
    if (!isInfinite(part)) {
      const { end, origin, constant, linear, quadratic } = part;
      const lifted = constant + (linear * linear) / (2 * penaltyParameter);
      add(
        piece(
          next ? moved(end, slopeOn(part, end)) : end,
          moved(origin, linear),
          lifted,
          linear,
          quadratic / (1 + (2 * quadratic) / penaltyParameter),
        ),
      );
    }
    if (!next) return;
    const end = isInfinite(next) ? Infinity : moved(part.end, slopeOn(next, part.end));
    add(piece(end, part.end, costOn(isInfinite(part) ? next : part, part.end), 0, penaltyParameter / 2));
  });
  return pieces;
}
