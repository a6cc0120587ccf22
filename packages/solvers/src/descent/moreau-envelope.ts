import { type Piece, piece } from "@minpen/model/internal/case";
import { costOn, isWall, type Piecewise, slopeOn } from "../problem/piecewise.ts";

/**
 * The Moreau envelope: e(u) = min over z of f(z) + stiffness (u - z)^2 / 2. It turns walls and kinks into parabolas.
 * f must have no jumps and no concave kinks, and its curvature must stay above -stiffness.
 */
export function envelope(table: Piecewise, stiffness: number): Piecewise {
  const pieces: Piece[] = [];
  const add = (part: Piece): void => {
    if (part.end > (pieces.at(-1)?.end ?? -Infinity)) pieces.push(part);
  };
  // The point z of f, with slope y, becomes the point u = z + y / stiffness of e, with the same slope.
  const moved = (z: number, slope: number): number => z + slope / stiffness;
  table.forEach((part, index) => {
    const next = table[index + 1];
    if (!isWall(part)) {
      const { end, origin, constant, linear, quadratic } = part;
      const lifted = constant + (linear * linear) / (2 * stiffness);
      add(
        piece(
          next ? moved(end, slopeOn(part, end)) : end,
          moved(origin, linear),
          lifted,
          linear,
          quadratic / (1 + (2 * quadratic) / stiffness),
        ),
      );
    }
    if (!next) return;
    const end = isWall(next) ? Infinity : moved(part.end, slopeOn(next, part.end));
    add(piece(end, part.end, costOn(isWall(part) ? next : part, part.end), 0, stiffness / 2));
  });
  return pieces;
}
