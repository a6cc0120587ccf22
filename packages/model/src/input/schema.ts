import * as z from "zod";
import { type Path, quote, type Refuse, suggest } from "./errors.ts";
import { asNumber, sameKeyword, tidy, valueAt } from "./tidy.ts";
import { ambiguousComma, mayGroupThousands } from "./written-number.ts";

/** A dose, a cost or a weight. */
export const amount = z.number().min(0, "must not be negative");

export const positive = z.number().positive("must be above 0");

/** YAML reads a name such as 70 as a number. */
export const nameText = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().min(1, "must not be empty"),
);

export const fileName = z.string().min(1, "must name a file");

export const fileNames = z.preprocess(
  (value) => (typeof value === "string" ? [value] : value),
  z.array(fileName, "expected the name of a file, or a list of them").min(1, "must name a file"),
);

/** YAML writes infinity as .inf, Python's JSON as Infinity, and MATLAB as Inf. */
function infinityIn(value: unknown): unknown {
  const sign = typeof value === "string" ? /^([-+\u2212]?)(?:\.?inf|infinity|∞)$/i.exec(value.trim())?.[1] : undefined;
  if (sign === undefined) return value;
  return sign === "" || sign === "+" ? Infinity : -Infinity;
}

/** A limit that lies at `none` is the same as no limit. */
function limitOn(none: number): z.ZodOptional<z.ZodType<number | undefined>> {
  return z.preprocess((value) => (infinityIn(value) === none ? undefined : value), amount.optional()).optional();
}

export const lowerLimit = limitOn(-Infinity);
export const upperLimit = limitOn(Infinity);

/** A list of numbers, or from a program a typed array. */
export const numbers = z.preprocess(
  (value) => (ArrayBuffer.isView(value) ? Array.from(value as Int32Array) : value),
  z.array(z.number()),
);

/** An object whose unknown keys are errors that suggest the nearest known one. */
export function record<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<z.core.util.Writeable<Shape>, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? unknownKey(issue.keys[0], Object.keys(shape)) : undefined),
  });
}

function unknownKey(key: string, known: string[]): string {
  if (/^\d/.test(key)) return "unknown key. Within braces a comma ends a value, so write decimals with a point";
  if (known.some((other) => sameKeyword(other, key))) return "this key is given twice, in two spellings";
  return `unknown key. ${suggest(key, known)}`;
}

function describeValue(value: unknown): string {
  if (typeof value === "string") return `the text ${quote(value)}`;
  if (Array.isArray(value)) return "a list";
  if (value === null) return "an empty value";
  return typeof value === "object" ? "a set of keys" : String(value);
}

const EXPECTED: Record<string, string> = {
  number: "a finite number",
  int: "a whole number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a set of keys",
};

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_value")
    return `expected ${issue.values.join(" or ")}, but found ${describeValue(issue.input)}`;
  if (issue.code !== "invalid_type") return undefined;
  if (issue.expected === "number" && typeof issue.input === "string" && mayGroupThousands(issue.input.trim()))
    return ambiguousComma(issue.input.trim());
  const expected = EXPECTED[issue.expected] ?? issue.expected;
  return issue.input === undefined
    ? `is missing; expected ${expected}`
    : `expected ${expected}, but found ${describeValue(issue.input)}`;
}

/** Parses `value`, which lies at `path`, or refuses its first fault. A misspelt key goes before the gap that it leaves. */
export function parseWith<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  refuse: Refuse,
  path: Path = [],
): z.output<Schema> {
  const asWritten = schema.safeParse(value);
  if (asWritten.success) return asWritten.data;
  const result = schema.safeParse(tidy(schema, value), { error: plainMessage });
  if (result.success) return result.data;
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  return refuse(
    [...path, ...issue.path, ...(issue.code === "unrecognized_keys" ? [issue.keys[0]] : [])],
    issue.message,
  );
}

/** The format of cases and plans that this version writes. */
export const FORMAT_VERSION = 1;

/** Comes before any other check, since a newer format may have keys that would be called unknown. */
export function checkVersion(document: unknown, refuse: Refuse): void {
  const version = asNumber(valueAt(document, "version"));
  if (typeof version === "number" && version > FORMAT_VERSION) {
    refuse(
      ["version"],
      `format ${version} is newer than this minpen, which reads format ${FORMAT_VERSION}; update minpen`,
    );
  }
}
