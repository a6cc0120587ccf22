// PortPy's optimisation parameters and clinical criteria, and the problem that its create_cvxpy_problem makes of them.
import * as z from "zod";
import type { NamedBytes } from "../../bytes/file.ts";
import { NUMBER } from "../../case-file/parse-measure.ts";
import { formatPath, type Path, quote, type Refuse } from "../../input/errors.ts";
import { amount, nameText, parseWith, positive } from "../../input/schema.ts";
import { readDocument } from "../text/document.ts";

const dose = z.union([amount, z.string()], 'expected a dose, or text such as "1.1*prescription_gy"').optional();
const structureKeys = { structure_name: nameText.optional(), structure_def: z.string().optional() };

const objectiveSchema = z.looseObject({
  type: z.string(),
  ...structureKeys,
  weight: amount.optional(),
  dose_gy: dose,
  dose_perc: dose,
});

const criterionSchema = z.looseObject({
  type: z.string().optional(),
  /** What older files call the type. */
  name: z.string().optional(),
  parameters: z.looseObject({
    ...structureKeys,
    dose_gy: dose,
    dose_perc: dose,
    volume_perc: amount.optional(),
    volume_cc: amount.optional(),
  }),
  constraints: z.looseObject({
    limit_dose_gy: dose,
    limit_dose_perc: dose,
    limit_volume_perc: amount.optional(),
    limit_volume_cc: amount.optional(),
    goal_dose_gy: dose,
    goal_dose_perc: dose,
    goal_volume_perc: amount.optional(),
    goal_volume_cc: amount.optional(),
    bound_type: z.enum(["upper", "lower"]).optional(),
  }),
});

const parametersSchema = z.looseObject({
  prescription_gy: positive.optional(),
  objective_functions: z.array(objectiveSchema),
  constraints: z.array(criterionSchema).default([]),
});

const criteriaSchema = z.looseObject({
  disease_site: z.unknown().optional(),
  protocol_name: z.unknown().optional(),
  pres_per_fraction_gy: positive,
  num_of_fractions: z.int().min(1, "must be at least 1"),
  criteria: z.array(criterionSchema),
});

const TERM_OF = new Map<string, "over" | "under">([
  ["quadratic", "over"],
  ["quadratic-overdose", "over"],
  ["quadratic-underdose", "under"],
]);

/** An upper limit on the dose, or with `isLower` a lower one. Doses are in Gy over the whole course. */
export interface Criterion {
  structure: string;
  measure: "max" | "mean" | { unit: "%" | "cc"; amount: number };
  dose: number;
  isLower: boolean;
  /** PortPy's problem has only the limits on maxima and means, and no maximum of a GTV or a CTV. */
  isHeld: boolean;
}

export interface Protocol {
  fractions: number;
  /** Gy over the whole course. */
  prescription: number;
  /** weight x the mean, over the structure's rows, of the squared miss in one fraction. */
  terms: { structure: string; type: "over" | "under"; dose: number; weight: number }[];
  smoothness: number;
  criteria: Criterion[];
  /** By name. The first definition of a name holds. */
  definitions: Map<string, string>;
  warnings: string[];
}

/** A place in one of the two files. */
class Place {
  constructor(
    private readonly file: string,
    private readonly refuseAt: Refuse,
    private readonly warnings: string[],
    private readonly path: Path = [],
  ) {}

  at(...steps: Path): Place {
    return new Place(this.file, this.refuseAt, this.warnings, [...this.path, ...steps]);
  }

  refuse(reason: string): never {
    return this.refuseAt(this.path, reason);
  }

  warn(reason: string): void {
    this.warnings.push(`${this.file}: ${formatPath(this.path)}: ${reason}`);
  }

  warnOfOtherKeys(value: object, { shape }: { shape: object }): void {
    for (const key of Object.keys(value)) if (!Object.hasOwn(shape, key)) this.at(key).warn("this key is not used");
  }
}

/** PortPy hands such text to Python. Here it may be a sum of products of numbers and prescription_gy. */
function doseFrom(text: string, prescription: number, place: Place): number {
  const factor = `(?:${NUMBER}|prescription_gy)`;
  const compact = text.replace(/\s*([-+*/])\s*/g, "$1").trim();
  if (!new RegExp(`^${factor}(?:[-+*/]${factor})*$`, "i").test(compact))
    place.refuse(`${quote(text)} cannot be read; write a number, or text such as "1.1*prescription_gy"`);
  const products: number[] = [];
  for (const [, operator, word] of compact.matchAll(new RegExp(`([-+*/]?)(${factor})`, "gi"))) {
    const value = /^p/i.test(word) ? prescription : Number(word);
    if (operator === "*") products[products.length - 1] *= value;
    else if (operator === "/") products[products.length - 1] /= value;
    else products.push(operator === "-" ? -value : value);
  }
  const sum = products.reduce((all, own) => all + own);
  return sum >= 0 && sum < Infinity ? sum : place.refuse(`${quote(text)} is ${sum}, which is no dose`);
}

/** Gy, from the key `stem`_gy or `stem`_perc. */
function doseIn(entry: Record<string, unknown>, stem: string, prescription: number, place: Place): number | undefined {
  const [key, second] = [`${stem}_gy`, `${stem}_perc`].filter((own) => entry[own] !== undefined);
  if (!key) return undefined;
  if (second) place.at(second).refuse(`give either this or ${key}, not both`);
  const written = String(entry[key]);
  const value = doseFrom(written, prescription, place.at(key));
  return key.endsWith("_gy") || /prescription/i.test(written) ? value : (value * prescription) / 100;
}

function volumeIn(entry: Record<string, unknown>, stem: string): Criterion["measure"] | undefined {
  const [percent, cc] = [entry[`${stem}_perc`], entry[`${stem}_cc`]];
  if (typeof percent === "number") return { unit: "%", amount: percent };
  return typeof cc === "number" ? { unit: "cc", amount: cc } : undefined;
}

function structureIn(
  entry: { structure_name?: string; structure_def?: string },
  place: Place,
  { definitions }: Protocol,
): string {
  const name = entry.structure_name ?? place.at("structure_name").refuse("is missing");
  if (entry.structure_def !== undefined && !definitions.has(name)) definitions.set(name, entry.structure_def);
  return name;
}

function addObjective(protocol: Protocol, entry: z.output<typeof objectiveSchema>, place: Place): void {
  const type = TERM_OF.get(entry.type);
  if (!type && entry.type !== "smoothness-quadratic") {
    if (entry.structure_def !== undefined) structureIn(entry, place, protocol);
    place.warn(`${quote(entry.type)} is left out, as it is of PortPy's default problem`);
    return;
  }
  place.warnOfOtherKeys(entry, objectiveSchema);
  const weight = entry.weight ?? place.at("weight").refuse("is missing");
  if (!type) {
    protocol.smoothness += weight;
    return;
  }
  const stated = doseIn(entry, "dose", protocol.prescription, place);
  if (entry.type === "quadratic" && stated !== undefined) place.warn('"quadratic" has no dose, so its own is not used');
  const gray = entry.type === "quadratic" ? 0 : (stated ?? place.at("dose_gy").refuse("is missing"));
  protocol.terms.push({ structure: structureIn(entry, place, protocol), type, dose: gray, weight });
}

function addCriterion(protocol: Protocol, entry: z.output<typeof criterionSchema>, place: Place): void {
  const { parameters, constraints, type = entry.name ?? place.at("type").refuse("is missing") } = entry;
  const structure = structureIn(parameters, place.at("parameters"), protocol);
  const gray = (key: "parameters" | "constraints", stem: string): number | undefined =>
    doseIn(entry[key], stem, protocol.prescription, place.at(key));
  const read = (level: string): [Criterion["measure"]?, number?] => {
    if (type === "dose_volume_V") return [volumeIn(constraints, `${level}_volume`), gray("parameters", "dose")];
    const measure =
      type === "dose_volume_D"
        ? volumeIn(parameters, "volume")
        : type === "max_dose"
          ? "max"
          : type === "mean_dose"
            ? "mean"
            : undefined;
    return [measure, gray("constraints", `${level}_dose`)];
  };
  const isLower = constraints.bound_type === "lower";
  const found = ["limit", "goal"].flatMap((level): Criterion[] => {
    const [measure, own] = read(level);
    if (measure === undefined || own === undefined) return [];
    const isHeld =
      level === "limit" && (measure === "mean" || (measure === "max" && !["GTV", "CTV"].includes(structure)));
    if (isHeld && isLower)
      place
        .at("constraints", "bound_type")
        .refuse(`PortPy takes every ${type} for an upper limit; remove one of the two`);
    return [{ structure, measure, dose: own, isLower, isHeld }];
  });
  protocol.criteria.push(...found);
  if (found.length === 0)
    place.warn(`this ${quote(type)} is left out: it states no limit or goal on a maximum, a mean or a volume`);
  place.warnOfOtherKeys(entry, criterionSchema);
  for (const key of ["parameters", "constraints"] as const)
    place.at(key).warnOfOtherKeys(entry[key], criterionSchema.shape[key]);
}

function readFile<Schema extends z.ZodObject>(
  file: NamedBytes,
  schema: Schema,
  warnings: string[],
): [z.output<Schema>, Place] {
  const document = readDocument(file);
  warnings.push(...document.warnings);
  const value = parseWith(schema, document.value, document.refuse);
  const place = new Place(file.name, document.refuse, warnings);
  place.warnOfOtherKeys(value, schema);
  return [value, place];
}

export function readProtocol(parametersFile: NamedBytes, criteriaFile: NamedBytes): Protocol {
  const warnings: string[] = [];
  const [parameters, inParameters] = readFile(parametersFile, parametersSchema, warnings);
  const [{ pres_per_fraction_gy, num_of_fractions: fractions, criteria }, inCriteria] = readFile(
    criteriaFile,
    criteriaSchema,
    warnings,
  );
  const prescription = pres_per_fraction_gy * fractions;
  if (Math.abs((parameters.prescription_gy ?? prescription) - prescription) > 1e-9 * prescription)
    inParameters
      .at("prescription_gy")
      .warn(`the criteria's ${fractions} x ${pres_per_fraction_gy} Gy are used in its place, as in PortPy`);
  const protocol: Protocol = {
    fractions,
    prescription,
    terms: [],
    smoothness: 0,
    criteria: [],
    definitions: new Map(),
    warnings,
  };
  for (const [i, entry] of parameters.objective_functions.entries())
    addObjective(protocol, entry, inParameters.at("objective_functions", i));
  for (const [i, entry] of criteria.entries()) addCriterion(protocol, entry, inCriteria.at("criteria", i));
  for (const [i, entry] of parameters.constraints.entries())
    addCriterion(protocol, entry, inParameters.at("constraints", i));
  return protocol;
}
