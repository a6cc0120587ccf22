// JSON Schemas for editors. That of the case is made from the very schemas that check it.
import * as z from "zod";
import { KINDS } from "../case/penalties/index.ts";
import { amount, FORMAT_VERSION } from "../input/schema.ts";
import { aimSchemas } from "./aims.ts";
import { caseSchema, classSchema } from "./create-case.ts";
import { beamSchemas } from "./inline-beams.ts";
import { planSchema } from "./plan-schema.ts";
import { letDoseReference, matrixReference, voxelsReference } from "./references.ts";
import { robustSchema } from "./robust.ts";
import { roughnessSchema } from "./weight-demands.ts";

type JsonSchema = z.core.JSONSchema.BaseSchema;

const CASE_HINTS: Record<string, string> = {
  matrix: "The dose that each beam gives each voxel: a file or a folder, relative to this file",
  letDose: "A matrix of LET x dose. As stored, its values over those of matrix are keV/um",
  let: "Compute dose-averaged LET too. A class on letDose does not need this",
  quantity: "What the class's terms and limits are on. With letDose, they are in Gy keV/um",
  scale: "Gy for a value of 1 in the file",
  beamIds: "Of a PortPy patient: the IDs of the beams to use. The default is the planner's",
  variable: "Which variable, in a file that holds several",
  grid: "Where the voxels lie, if the matrix does not say. Lengths in mm, axes LPS",
  order: "The axes from the fastest along the matrix's rows to the slowest",
  base: "What the file calls the matrix's first row",
  minWeight: "Each weight is 0 or at least this",
  maxWeight: "No weight is above this",
  maxFields: "At most this many fields have any weight",
  maxLayers: "At most this many energy layers have any weight, over all fields",
  weightCost: "The penalty includes this times the sum of the weights",
  roughness: "The penalty includes this times the squared difference between the weights of each two neighbours",
  pairs: "Neighbouring beams, counted from 0. The default comes from the spots' positions",
  beamsOff: "Beams that must have weight 0, counted from 0",
  fieldsOff: "Fields whose beams must have weight 0, counted from 1",
  prescription: "Gy over the whole course, for goals in percent",
  voxelVolume: "cc, for goals in cc",
  classes: "A voxel belongs to the first class that lists it",
  structure: "A structure of the matrix's file, of the anatomy, or of the key structures",
  from: "The union of these structures",
  ring: "From and to so many mm outside the structure",
  within: "Only what lies in one of these structures",
  dicom: "A folder, a zip or files with a CT series and its RTSTRUCT",
  series: "The number or UID of the CT series, where there are several",
  structureSet: "The file, label or UID of the RTSTRUCT, where there are several",
  hounsfield: "To stopping power: default, pairs, a CSV or .hlut file, or the folder of an MCsquare scanner",
  overrides: "Whether the structure set's densities replace the CT's",
  bridgeGaps: "Fill missing CT slices from their neighbours",
  ignoreFrames: "Take all files to be in one frame of reference",
  machine: "generic, or a beam model: MCsquare's BDL, the DCPT CSV or matRad's base data",
  plan: "An RT Ion Plan, which gives the fields and spots",
  rangeShifter: "auto, none, the id of one of the machine's, or mm of water",
  airGap: "mm from the range shifter to the patient",
  lateralCutOff: "The share of a spot's dose within its edge. More follows the halo further, and takes more memory",
  shared: "The class has every voxel that it lists, and takes none from the others",
  minimise: "Measures that cost their weight for each Gy: Dmax, Dmean, MOH5%, EUD(8)",
  maximise: "Measures that cost their weight for each Gy short of upTo: Dmin, Dmean, MOC5%, EUD(-10)",
  upTo: "Gy over the whole course. The default is the class's max, or else its prescription",
  alpha: "Per Gy. Above 0, the cost falls with dose",
  penalty: "Each voxel pays the sum of these terms",
  min: "Gy over the whole course: a hard limit on every voxel",
  max: "Gy over the whole course: a hard limit on every voxel",
  goals: 'Such as "D95% >= 50 Gy" or "Dmean <= 26 Gy". Hard, unless given a weight or a priority',
  priority: "Makes the goal a wish. Wishes are taken by rising priority, within the hard limits",
  dose: "Gy over the whole course",
  points: "[dose, cost] pairs, joined by straight lines. A repeated dose is a jump",
};

function aimsSchema(side: keyof typeof aimSchemas): z.ZodType {
  const one = [z.string(), aimSchemas[side]] as const;
  return z.union([...one, z.array(z.union(one))]).optional();
}

/** The reader leaves these parts open at first, so that it can name their faults better. */
function wholeCaseSchema(): z.ZodType {
  const terms = new Set(Object.values(KINDS).filter((kind) => kind !== KINDS.function));
  const matrix = z.union([matrixReference.shape.file, matrixReference]);
  const letDose = z.union([matrixReference.shape.file, letDoseReference]).optional();
  const scenario = robustSchema.shape.scenarios.unwrap().element.extend({ matrix, letDose });
  const tissue = classSchema.extend({
    voxels: z.union([z.array(z.int().min(0)), voxelsReference]).optional(),
    penalty: z.array(z.union([...terms].map(({ schema }) => schema))).optional(),
    minimise: aimsSchema("ceiling"),
    maximise: aimsSchema("floor"),
    minimize: aimsSchema("ceiling"),
    maximize: aimsSchema("floor"),
  });
  return caseSchema.extend({
    version: z.literal(FORMAT_VERSION),
    matrix: matrix.optional(),
    letDose,
    beams: z.array(z.union(beamSchemas)).optional(),
    robust: robustSchema.extend({ scenarios: z.array(scenario).optional() }).optional(),
    roughness: z.union([amount, roughnessSchema]).optional(),
    classes: z.array(tissue).min(1),
  });
}

function replace(json: JsonSchema, by: JsonSchema): void {
  for (const key of Object.keys(json)) delete json[key];
  Object.assign(json, by);
}

function complete({ zodSchema, jsonSchema }: { zodSchema: z.core.$ZodTypes; jsonSchema: JsonSchema }): void {
  const { type } = zodSchema._zod.def;
  // Typed arrays and functions come only from programs.
  if (type === "custom") replace(jsonSchema, { not: {} });
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (type !== "pipe") return;
  // A preprocessed value has a short form: a name for a list of names, or one length for three.
  const short = ["text", 1].find(
    (sample) => typeof sample !== jsonSchema.type && z.safeParse(zodSchema, sample).success,
  );
  if (short) replace(jsonSchema, { anyOf: [{ type: typeof short as "string" | "number" }, { ...jsonSchema }] });
}

function addHints(json: unknown): void {
  if (!(json instanceof Object)) return;
  for (const [key, child] of Object.entries((json as JsonSchema).properties ?? {}))
    if (Object.hasOwn(CASE_HINTS, key)) (child as JsonSchema).description = CASE_HINTS[key];
  for (const child of Object.values(json)) addHints(child);
}

export function jsonSchemaOf(kind: "case" | "plan"): JsonSchema {
  const options = { target: "draft-7", io: "input", unrepresentable: "any", override: complete } as const;
  const json = JSON.parse(JSON.stringify(z.toJSONSchema(kind === "case" ? wholeCaseSchema() : planSchema, options)));
  if (kind === "case") addHints(json);
  return { $schema: json.$schema, title: `minpen ${kind}, format ${FORMAT_VERSION}`, ...json };
}
