import * as z from "zod";
import { amount, record } from "../../input/schema.ts";
import { piece, type TermKind } from "./kind.ts";

const schema = record({ type: z.literal("linear"), weight: amount.default(1) });

/** weight x d, with weight per Gy. For risk that grows with any dose, and to keep the integral dose low. */
export const linear: TermKind<typeof schema> = {
  schema,
  cost:
    ({ weight }) =>
    (dose) =>
      weight * dose,
  scaled: (term, factor) => ({ ...term, weight: factor * term.weight }),
  pieces: ({ weight }) => [piece(Infinity, 0, 0, weight)],
};
