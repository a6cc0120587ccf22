// A JSON Lines file with a case on each line.
import { InputError } from "@minpen/model";
import type { NamedBytes } from "@minpen/model/formats";
import { decodeText, readDocument } from "@minpen/model/internal/formats";
import { parseWith, type Refuse, record } from "@minpen/model/internal/input";
import { checkSettings } from "@minpen/solvers/internal";
import * as z from "zod";
import { nameOf, pathFrom } from "../files.ts";
import { warn } from "../terminal/text.ts";
import type { CaseOptions, Entry } from "./entry.ts";
import { failureOf, type JobSettings } from "./job.ts";

const number = z.number().optional();
const keyword = z.string().trim().toLowerCase().optional();
const path = z.string().min(1, "must name a file");

const lineSchema = record({
  case: z.union([path, z.looseObject({})], "expected the path of a case, or the case itself"),
  name: z
    .union([z.string().trim().min(1, "must not be empty"), z.number().transform(String)], "expected text")
    .optional(),
  with: z.array(path).optional(),
  start: path.optional(),
  robust: z.enum(["worst", "expected", "nominal"]).optional(),
  range: number,
  setup: number,
  method: keyword,
  gap: number,
  target: number,
  timeLimit: number,
  workLimit: number,
  threads: number,
  seed: number,
  entrances: keyword,
  lightingCost: number,
});

function parseLine(text: string, refuse: Refuse): z.output<typeof lineSchema> {
  let value: unknown;
  try {
    JSON.parse(text);
    // This finds a repeated key too.
    value = readDocument({ name: "", bytes: Buffer.from(text) }).value;
  } catch (error) {
    const reason = error instanceof InputError ? error.reason : `not valid JSON: ${(error as Error).message}`;
    refuse([], `${reason}. Each line is a path in quotes, or like {"case": "a.yaml", "seed": 2}`);
  }
  return parseWith(lineSchema, typeof value === "string" ? { case: value } : value, refuse);
}

function entryOn(manifest: string, line: number, text: string): Entry {
  const refuse: Refuse = (keys, reason) => {
    throw new InputError({ file: manifest, place: [`line ${line}`, ...keys.slice(0, 1)].join(", "), reason });
  };
  const beside = (own: string): string => pathFrom(manifest, own);
  const place = { path: manifest, line, name: `${nameOf(manifest)}-${line}` };
  try {
    const { case: given, name, with: others, start, robust, range, setup, ...settings } = parseLine(text, refuse);
    try {
      checkSettings(settings as JobSettings);
    } catch (error) {
      refuse([(error as InputError).place], (error as InputError).reason);
    }
    const all = { ...settings, robust, range, setup, with: others?.map(beside), start: start && beside(start) };
    const options = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)) as CaseOptions;
    const own =
      typeof given === "string"
        ? { path: beside(given), name: nameOf(beside(given)) }
        : {
            ...place,
            inline: { name: `${manifest}, the case on line ${line}`, bytes: Buffer.from(JSON.stringify(given)) },
          };
    return { ...own, name: name ?? own.name, isNamed: name !== undefined, options };
  } catch (error) {
    return { ...place, failure: failureOf(error) };
  }
}

/** A bad line fails alone. Paths count from the manifest's folder. */
export function readManifest(file: NamedBytes): Entry[] {
  const { text, warnings } = decodeText(file);
  warn(warnings);
  return text.split("\n").flatMap((line, i) => (/^\s*(#|$)/.test(line) ? [] : entryOn(file.name, i + 1, line)));
}
