import * as z from "zod";
import { amount, record } from "../../input/schema.ts";
import { slack } from "../../numerics/tolerance.ts";
import { justBelow, type Piece, piece, type TermKind } from "./kind.ts";

const point = z.tuple([amount, amount], "a point is [dose, cost]");

const schema = record({
  type: z.literal("curve"),
  points: z
    .array(point)
    .min(1, "a curve needs at least one point")
    .superRefine((points, context) => {
      points.forEach(([dose], i) => {
        const refuse = (message: string): void => context.addIssue({ code: "custom", path: [i], message });
        if (i > 0 && dose < points[i - 1][0]) refuse(`doses must not fall, but ${dose} follows ${points[i - 1][0]}`);
        if (i > 1 && dose === points[i - 2][0]) refuse(`dose ${dose} is given three times; a jump takes two points`);
      });
    }),
});

/**
 * Straight lines between [dose, cost] points, flat beyond both ends. A repeated dose is a jump, and on it the
 * lower cost holds. For any shape: the paper's ramp that jumps to a plateau is three points.
 */
export const curve: TermKind<typeof schema> = {
  schema,
  cost: ({ points }) => {
    const jumps = points.flatMap(([dose, cost], i) =>
      dose === points[i + 1]?.[0] ? [{ dose, cost: Math.min(cost, points[i + 1][1]) }] : [],
    );
    return (dose) => {
      for (const jump of jumps) if (Math.abs(dose - jump.dose) <= slack(jump.dose)) return jump.cost;
      let next = 0;
      while (next < points.length && points[next][0] <= dose) next++;
      if (next === 0 || next === points.length) return points[Math.max(0, next - 1)][1];
      const left = points[next - 1];
      const right = points[next];
      return left[1] + ((right[1] - left[1]) * (dose - left[0])) / (right[0] - left[0]);
    };
  },
  givesUp: (term) => {
    const { points } = term;
    const cost = curve.cost(term);
    const [bestDose, least] = points.reduce((best, point) => (point[1] < best[1] ? point : best));
    const first = points[0][0];
    const last = points[points.length - 1][0];
    // The jumps that go up on the way out from the best dose.
    const jumps = points.flatMap(([at, before], i) => {
      const rise = at === points[i + 1]?.[0] ? points[i + 1][1] - before : 0;
      return rise !== 0 && rise * (at - bestDose) >= 0 ? [{ at, outwards: Math.sign(rise) }] : [];
    });
    return (dose) =>
      cost(dose) > least &&
      (dose < first || dose > last || jumps.some(({ at, outwards }) => outwards * (dose - at) > slack(at)));
  },
  scaled: (term, factor) => ({ ...term, points: term.points.map(([dose, cost]) => [dose, factor * cost]) }),
  pieces: ({ points }) => {
    const pieces: Piece[] = [];
    points.forEach(([dose, cost], i) => {
      const [from, fromCost] = points[Math.max(0, i - 1)];
      if (i > 0 && from === dose) return;
      const drops = dose === points[i + 1]?.[0] && points[i + 1][1] < cost;
      pieces.push(piece(drops ? justBelow(dose) : dose, from, fromCost, i ? (cost - fromCost) / (dose - from) : 0));
    });
    return [...pieces, piece(Infinity, ...points[points.length - 1])];
  },
};
