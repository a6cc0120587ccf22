// Mends what a person may type in place of what a schema wants: letter case, stray spaces and quoted numbers.
import type * as z from "zod";
import { mayGroupThousands, numberIn } from "./written-number.ts";

type Schema = z.core.$ZodType;

export function sameKeyword(a: string, b: string): boolean {
  return a.trim().toLowerCase() === b.trim().toLowerCase();
}

/** The value of a document's key, however that is spelt. */
export function valueAt(document: unknown, key: string): unknown {
  if (!(document instanceof Object)) return undefined;
  return Object.entries(document).find(([written]) => sameKeyword(written, key))?.[1];
}

export function asNumber(value: unknown): unknown {
  return typeof value === "string" && !mayGroupThousands(value.trim()) ? (numberIn(value) ?? value) : value;
}

function asChoice(value: unknown, choices: readonly unknown[]): unknown {
  if (typeof value !== "string") return value;
  const match = choices.find((choice) =>
    typeof choice === "string" ? sameKeyword(choice, value) : choice === asNumber(value),
  );
  return match ?? value;
}

function tidyKeys(shape: z.core.$ZodShape, value: unknown): unknown {
  if (!(value instanceof Object) || Array.isArray(value) || ArrayBuffer.isView(value)) return value;
  const taken = new Set(Object.keys(value));
  return Object.fromEntries(
    Object.entries(value).map(([written, child]) => {
      const key = Object.keys(shape).find((known) => sameKeyword(known, written));
      // A key that is there in two spellings stays unknown, so that neither value is dropped.
      if (key === undefined || (key !== written && taken.has(key))) return [written, child];
      taken.add(key);
      return [key, tidy(shape[key], child)];
    }),
  );
}

function firstThatFits(schema: Schema, candidates: unknown[]): unknown {
  return candidates.find((candidate) => (schema as z.ZodType).safeParse(candidate).success) ?? candidates[0];
}

/** `value` with what is only spelt differently as `schema` spells it. All else is left for the schema to refuse. */
export function tidy(schema: Schema, value: unknown): unknown {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  switch (def.type) {
    case "number":
      return asNumber(value);
    case "boolean":
      return [true, false].find((own) => typeof value === "string" && sameKeyword(value, String(own))) ?? value;
    case "enum":
      return asChoice(value, Object.values(def.entries));
    case "literal":
      return asChoice(value, def.values);
    case "object":
      return tidyKeys(def.shape, value);
    case "array":
      return Array.isArray(value) ? value.map((item) => tidy(def.element, item)) : value;
    case "tuple":
      return Array.isArray(value) ? value.map((item, i) => (def.items[i] ? tidy(def.items[i], item) : item)) : value;
    case "union":
      return firstThatFits(schema, [value, ...def.options.map((option) => tidy(option, value))]);
    case "pipe":
      return firstThatFits(schema, [tidy(def.out, value), asNumber(value)]);
    default:
      return "innerType" in def ? tidy(def.innerType, value) : value;
  }
}
