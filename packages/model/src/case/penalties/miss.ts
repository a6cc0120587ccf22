import * as z from "zod";
import { amount, record } from "../../input/schema.ts";
import { piece, type TermKind } from "./kind.ts";

const schema = record({
  type: z.enum(["over", "under", "deviation"]),
  dose: amount,
  weight: amount.default(1),
  power: z.literal([1, 2]).default(2),
});

/**
 * weight x miss^power, where the miss is the excess over `dose`, the shortfall, or either; weight is per Gy^power.
 * Power 2 spreads a miss over many voxels. Power 1 lets a few miss by more, so that the rest need not.
 */
export const miss: TermKind<typeof schema> = {
  schema,
  cost:
    ({ type, dose: reference, weight, power }) =>
    (dose) => {
      const missed = Math.max(type === "under" ? 0 : dose - reference, type === "over" ? 0 : reference - dose);
      return weight * (power === 2 ? missed * missed : missed);
    },
  scaled: (term, factor) => ({ ...term, weight: factor * term.weight }),
  pieces: ({ type, dose, weight, power }) => {
    const below = type === "over" ? 0 : weight;
    const above = type === "under" ? 0 : weight;
    return power === 2
      ? [piece(dose, dose, 0, 0, below), piece(Infinity, dose, 0, 0, above)]
      : [piece(dose, dose, 0, -below), piece(Infinity, dose, 0, above)];
  },
};
