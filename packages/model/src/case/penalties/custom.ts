import * as z from "zod";
import { InputError } from "../../input/errors.ts";
import { record } from "../../input/schema.ts";
import type { TermKind } from "./kind.ts";
import { sampledPieces } from "./sample.ts";

type Cost = (dose: number) => number;

const schema = record({
  type: z.literal("function"),
  cost: z.custom<Cost>((value) => typeof value === "function", "must be a function, which only a program can give"),
});

function checked({ cost }: z.output<typeof schema>): Cost {
  return (dose) => {
    const value = cost(dose);
    if (typeof value === "number" && value >= 0) return value;
    const reason = `it returned ${String(value)} for ${dose} Gy; a penalty is 0 or more, or Infinity`;
    throw new InputError({
      file: "",
      place: `penalty function ${cost.name === "cost" ? "" : cost.name}`.trim(),
      reason,
    });
  };
}

/** Any function of dose, from a program. Plans are judged by the function itself, and searched for on samples of it. */
export const custom: TermKind<typeof schema> = {
  schema,
  cost: checked,
  scaled: (term, factor) => ({ ...term, cost: (dose) => factor * term.cost(dose) }),
  pieces: (term) => sampledPieces(checked(term)),
};
