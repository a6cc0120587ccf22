import * as z from "zod";
import { amount, record } from "../../input/schema.ts";
import { exp } from "../../numerics/elementary.ts";
import { type Piece, piece, type TermKind } from "./kind.ts";

const schema = record({
  type: z.literal("exponential"),
  dose: amount,
  alpha: z.number(),
  weight: amount.default(1),
});

/** Between tangents this far apart in the exponent, the gap is under 1% of the cost: spacing^2 / 8. */
const SPACING = 0.25;
/** The tangents cover exponents up to this size, from 4e-18 to 2e17 times the weight. */
const REACH = 40;

/** The upper envelope of tangents and of 0. It is convex and nowhere above the term, so a bound on it is one on the term. */
function tangents({ dose, alpha, weight }: z.output<typeof schema>): Piece[] {
  const width = SPACING / Math.abs(alpha);
  if (weight === 0 || width * REACH > 1e300) return [piece(Infinity, 0, weight)];
  const rise = -Math.sign(alpha) * SPACING;
  // The tangents of e^x at 0 and at h meet at x = h / (1 - e^-h) - 1.
  const meeting = (rise / (1 - exp(-rise)) - 1) / -alpha;
  const last = REACH / SPACING;
  const pieces: Piece[] = alpha < 0 ? [piece(dose - last * width + 1 / alpha, 0, 0)] : [];
  for (let i = -last; i <= last; i++) {
    const at = dose + i * width;
    const cost = weight * exp(i * rise);
    const end = i < last ? at + meeting : alpha > 0 ? at + 1 / alpha : Infinity;
    pieces.push(piece(end, at, cost, -alpha * cost));
  }
  if (alpha > 0) pieces.push(piece(Infinity, 0, 0));
  return pieces.filter(({ end }) => end > 0);
}

/**
 * weight x exp(-alpha (d - dose)), with alpha per Gy. Summed over a target, it is the logarithmic tumour control
 * probability (LTCP). With alpha below 0 it rises with dose. A cost too large for a float64 is infinite.
 */
export const exponential: TermKind<typeof schema> = {
  schema,
  cost:
    ({ dose: reference, alpha, weight }) =>
    (dose) =>
      // 0 x Infinity would be NaN.
      weight && weight * exp(-alpha * (dose - reference)),
  scaled: (term, factor) => ({ ...term, weight: factor * term.weight }),
  pieces: tangents,
};
