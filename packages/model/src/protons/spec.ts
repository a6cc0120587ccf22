// The keys of a case file that describe a patient and proton fields in place of a matrix. Lengths are in mm.
import * as z from "zod";
import { amount, positive, record } from "../input/schema.ts";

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

const anatomy = record({
  size: extent,
  voxel: extentUpTo(100),
  density: z
    .union([z.string(), z.custom<ArrayLike<number>>((value) => ArrayBuffer.isView(value))], "must name a .npy file")
    .optional(),
  structures: z.array(
    record({
      name: z.string().min(1, "must not be empty"),
      shapes: z.array(shape).default([]),
      minus: z.array(shape).default([]),
      voxels: z.array(z.int()).default([]),
      density: amount.max(25, "is relative to water, so it cannot be this high").optional(),
    }),
  ),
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
});

const spacing = z.number().min(0.5, "must be at least 0.5 mm");

const protons = record({
  targets: z.array(z.string()).default([]),
  spotSpacing: spacing.default(5),
  layerSpacing: spacing.default(4),
  margin: amount.max(50, "must be at most 50 mm").default(3),
  spotSigma: spacing.max(50, "must be at most 50 mm").default(4),
  energySpread: amount.max(10, "must be at most 10%").default(0.7),
  rippleFilter: amount.max(20, "must be at most 20 mm").default(2),
  rbe: positive.default(1.1),
  fractions: z.int().min(1, "must be at least 1").default(30),
});

export const geometryKeys = {
  anatomy: anatomy.optional(),
  fields: z.array(field).min(1, "must not be empty").optional(),
  protons: protons.optional(),
};

export const geometrySchema = record({ anatomy, fields: geometryKeys.fields.unwrap(), protons: protons.prefault({}) });

/** `anatomy`, `fields` and `protons`, as a case file has them. `anatomy.density` is a typed array here. */
export type GeometrySpec = z.input<typeof geometrySchema>;
export type Geometry = z.output<typeof geometrySchema>;
export type Shape = z.output<typeof shape>;
export type Field = z.output<typeof field>;
export type ProtonSettings = z.output<typeof protons>;
