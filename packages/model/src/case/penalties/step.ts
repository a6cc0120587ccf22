import * as z from "zod";
import { amount, record } from "../../input/schema.ts";
import { slack } from "../../numerics/tolerance.ts";
import { piece, type TermKind } from "./kind.ts";

const schema = record({ type: z.literal("step"), dose: amount, cost: amount.default(1) });

/** `cost` once the dose is above `dose`. For tissue that is either spared or lost. */
export const step: TermKind<typeof schema> = {
  schema,
  cost:
    ({ dose: threshold, cost }) =>
    (dose) =>
      dose > threshold + slack(threshold) ? cost : 0,
  givesUp: (term) => {
    const cost = step.cost(term);
    return (dose) => cost(dose) > 0;
  },
  scaled: (term, factor) => ({ ...term, cost: factor * term.cost }),
  pieces: ({ dose, cost }) => [piece(dose, dose, 0), piece(Infinity, dose, cost)],
};
