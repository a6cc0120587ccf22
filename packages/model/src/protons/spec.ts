// The keys of a case file that describe a patient and proton fields in place of a matrix. Lengths are in mm.
import * as z from "zod";
import type { Refuse } from "../input/errors.ts";
import { amount, fileName, fileNames, nameText, parseWith, positive, record } from "../input/schema.ts";

const place = z.number().refine((mm) => Math.abs(mm) <= 10_000, "must be within 10,000 mm of the origin");
const point = z.tuple([place, place, place], "expected [x, y, z]");

function extentUpTo(most: number): z.ZodType<[number, number, number]> {
  const length = positive.max(most, `must be at most ${most} mm`);
  return z.preprocess(
    (value) => (typeof value === "number" ? [value, value, value] : value),
    z.tuple([length, length, length], "expected a number, or [x, y, z]"),
  );
}

const extent = extentUpTo(10_000);

const shape = record({
  type: z.enum(["box", "ellipsoid", "cylinder"]),
  centre: point.default([0, 0, 0]),
  size: extent,
});

/** The keys that only a CT gives a meaning. */
const scanKeys = {
  series: nameText.optional(),
  structureSet: nameText.optional(),
  hounsfield: z
    .union(
      [fileName, z.array(z.tuple([z.number(), amount])).min(2), z.array(fileName).min(1)],
      "expected default, a file or folder, or [Hounsfield units, stopping power] pairs",
    )
    .optional(),
  body: nameText.optional(),
  overrides: z.boolean().optional(),
  bridgeGaps: z.boolean().optional(),
  ignoreFrames: z.boolean().optional(),
};

const anatomy = record({
  dicom: fileNames.optional(),
  ...scanKeys,
  size: extent.optional(),
  centre: point.optional(),
  voxel: extentUpTo(100),
  density: z
    .union([z.string(), z.custom<ArrayLike<number>>((value) => ArrayBuffer.isView(value))], "must name a .npy file")
    .optional(),
  structures: z
    .array(
      record({
        name: z.string().min(1, "must not be empty"),
        shapes: z.array(shape).default([]),
        minus: z.array(shape).default([]),
        voxels: z.array(z.int()).default([]),
        density: amount.max(25, "is relative to water, so it cannot be this high").optional(),
      }),
    )
    .default([]),
});

const energy = z.number().min(5, "must be at least 5 MeV").max(300, "must be at most 300 MeV");

const field = record({
  gantry: z.number(),
  couch: z.number().default(0),
  isocentre: point.optional(),
  spots: z
    .array(record({ energy, x: place.default(0), y: place.default(0) }))
    .min(1, "must not be empty")
    .optional(),
  rangeShifter: z
    .union([amount.max(300), z.string()], "expected auto, none, a range shifter's id, or up to 300 mm of water")
    .optional(),
  airGap: amount.max(1000, "must be at most 1,000 mm").optional(),
});

const spacing = z.number().min(0.5, "must be at least 0.5 mm");

const sourceDistance = z.number().min(500, "must be at least 500 mm");

const protons = record({
  machine: fileName.optional(),
  plan: fileName.optional(),
  targets: z.array(nameText).default([]),
  spotSpacing: spacing.optional(),
  layerSpacing: spacing.optional(),
  margin: amount.max(50, "must be at most 50 mm").default(3),
  spotSigma: spacing.max(50, "must be at most 50 mm").optional(),
  energySpread: amount.max(10, "must be at most 10%").optional(),
  rippleFilter: amount.max(20, "must be at most 20 mm").optional(),
  rangeShifters: z.array(record({ id: nameText, thickness: positive.max(300, "must be at most 300 mm") })).optional(),
  sourceDistances: z.tuple([sourceDistance, sourceDistance], "expected [x, y] in mm").optional(),
  lateralCutOff: z.number().min(0.8, "must be at least 0.8").max(0.9999, "must be at most 0.9999").optional(),
  let: z.boolean().optional(),
  rbe: positive.default(1.1),
  fractions: z.int().min(1, "must be at least 1").optional(),
});

export const MOST_SPOTS = 1_000_000;

export const geometryKeys = {
  anatomy: anatomy.optional(),
  fields: z.array(field).min(1, "must not be empty").optional(),
  protons: protons.optional(),
};

const geometrySchema = record({ anatomy, fields: geometryKeys.fields, protons: protons.prefault({}) });

/** Also refuses each key that the others leave without a meaning. */
export function checkGeometry(given: unknown, refuse: Refuse): Geometry {
  const geometry = parseWith(geometrySchema, given, refuse);
  const { anatomy, fields, protons } = geometry;
  const forbid = <Keys extends object>(
    path: PropertyKey[],
    own: Keys,
    keys: readonly (keyof Keys)[],
    reason: string,
  ): void => {
    for (const key of keys) if (own[key] !== undefined) refuse([...path, key], reason);
  };
  if (anatomy.dicom) forbid(["anatomy"], anatomy, ["size", "centre", "density"], "the CT gives this; leave it out");
  else
    forbid(
      ["anatomy"],
      anatomy,
      Object.keys(scanKeys) as (keyof typeof scanKeys)[],
      "this is for a CT; name one in anatomy.dicom",
    );
  if (!anatomy.dicom && !anatomy.size)
    refuse(["anatomy", "size"], "is missing; give the grid's size in mm, or a CT in anatomy.dicom");
  if (!fields && !protons.plan)
    refuse(["fields"], "is missing; list the fields, or name an RT Ion Plan in protons.plan");
  if (protons.plan) {
    forbid([], geometry, ["fields"], "the ion plan gives the fields; leave out this or protons.plan");
    forbid(["protons"], protons, ["spotSpacing", "layerSpacing"], "the ion plan gives the spots; leave this out");
  }
  if (![undefined, "generic"].includes(protons.machine))
    forbid(["protons"], protons, ["spotSigma", "energySpread"], "the beam model gives this; leave it out");
  if (protons.machine === undefined && !anatomy.dicom && !protons.plan) {
    const reason = "this needs a machine; add protons.machine: generic, or a beam model's file";
    forbid(["protons"], protons, ["rangeShifters", "sourceDistances", "lateralCutOff"], reason);
    for (const [i, own] of (fields ?? []).entries()) forbid(["fields", i], own, ["rangeShifter", "airGap"], reason);
  }
  for (const [i, own] of (fields ?? []).entries())
    if (own.rangeShifter === "none" || own.rangeShifter === 0)
      forbid(["fields", i], own, ["airGap"], "there is no range shifter for it");
  return geometry;
}

/** The files or the folder of a Hounsfield table, if it has any. */
export function tableFilesOf({ hounsfield = "default" }: Pick<Geometry["anatomy"], "hounsfield">): string[] {
  return hounsfield === "default" ? [] : [hounsfield].flat().filter((own) => typeof own === "string");
}

/** `anatomy`, `fields` and `protons`, as a case file has them. `anatomy.density` is a typed array here. */
export type GeometrySpec = z.input<typeof geometrySchema>;
export type Geometry = z.output<typeof geometrySchema>;
export type Shape = z.output<typeof shape>;
export type Field = z.output<typeof field>;
export type ProtonSettings = z.output<typeof protons>;
export type Spot = NonNullable<Field["spots"]>[number];
