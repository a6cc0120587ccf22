import * as z from "zod";
import { type Path, quote, type Refuse, suggest } from "../../input/errors.ts";
import { parseWith } from "../../input/schema.ts";
import { curve } from "./curve.ts";
import { custom } from "./custom.ts";
import { exponential } from "./exponential.ts";
import type { Piece, TermKind } from "./kind.ts";
import { linear } from "./linear.ts";
import { miss } from "./miss.ts";
import { step } from "./step.ts";

/** A new type of term is a file beside this one and an entry here. */
export const KINDS = { linear, over: miss, under: miss, deviation: miss, exponential, step, curve, function: custom };

type Schema = (typeof KINDS)[keyof typeof KINDS]["schema"];

/** One summand of a class's penalty. */
export type Term = z.output<Schema>;

/** A term as it is written, with defaults left out. A program may also give any function of dose. */
export type TermSpec = z.input<Schema> | ((dose: number) => number);

const kindOf = (term: Term): TermKind<z.ZodType<Term>> => KINDS[term.type] as TermKind<z.ZodType<Term>>;

export function termCost(term: Term): (dose: number) => number {
  return kindOf(term).cost(term);
}

export function termPieces(term: Term): Piece[] {
  return kindOf(term).pieces(term);
}

export function scaledTerm(term: Term, factor: number): Term {
  return kindOf(term).scaled(term, factor);
}

export function termGivesUp(term: Term): ((dose: number) => boolean) | undefined {
  return kindOf(term).givesUp?.(term);
}

export function parseTerm(value: unknown, refuse: Refuse, path: Path): Term {
  if (typeof value === "function") return parseTerm({ type: "function", cost: value }, refuse, path);
  const type = parseWith(z.looseObject({ type: z.string() }), value, refuse, path)
    .type.trim()
    .toLowerCase();
  if (!Object.hasOwn(KINDS, type))
    refuse([...path, "type"], `unknown term ${quote(type)}. ${suggest(type, Object.keys(KINDS))}`);
  return parseWith(KINDS[type as keyof typeof KINDS].schema, value, refuse, path);
}
