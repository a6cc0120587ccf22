// The keys by which a case file names other files, and says how to read them.
import * as z from "zod";
import { evenAxis, type Grid } from "../case/grid.ts";
import type { Path, Refuse } from "../input/errors.ts";
import { fileName, fileNames, nameText, parseWith, positive, record } from "../input/schema.ts";

export const matrixReference = record({
  file: fileNames,
  variable: z.string().optional(),
  scale: positive.default(1),
  fractions: z.int().min(1, "must be at least 1").optional(),
  beamIds: z.array(nameText).min(1, "must name a beam").optional(),
  structures: z.record(z.string(), z.string()).optional(),
});

/** A name or a list of names is short for `{ file }`. */
export function parseMatrixReference(value: unknown, refuse: Refuse, path: Path): z.output<typeof matrixReference> {
  if (value instanceof Object && !Array.isArray(value)) return parseWith(matrixReference, value, refuse, path);
  return { file: parseWith(fileNames, value, refuse, path), scale: 1 };
}

/** As stored, its values over the dose matrix's are LET, in `scale` keV/um. */
export const letDoseReference = matrixReference.pick({ file: true, variable: true, scale: true });

export function parseLetDoseReference(value: unknown, refuse: Refuse, path: Path): z.output<typeof letDoseReference> {
  const isShort = !(value instanceof Object) || Array.isArray(value);
  return isShort ? parseMatrixReference(value, refuse, path) : parseWith(letDoseReference, value, refuse, path);
}

export const voxelsReference = record({
  file: fileName,
  base: z.literal([0, 1], "must say whether the file counts voxels from 0, as Python does, or from 1, as MATLAB does"),
  column: z.union([z.int().min(1), z.string()], "expected the column's name, or its place from 1").optional(),
  variable: z.string().optional(),
});

const count = z.int().min(1, "must be at least 1");
const step = z.number().refine((mm) => mm !== 0, "must not be 0");

export const gridSchema = record({
  size: z.tuple([count, count, count], "expected the numbers of voxels along [x, y, z]"),
  spacing: z.tuple([step, step, step], "expected mm along [x, y, z]"),
  origin: z.tuple([z.number(), z.number(), z.number()], "expected [x, y, z] in mm").default([0, 0, 0]),
  order: z.enum(["xyz", "yxz", "zyx", "zxy", "xzy", "yzx"], {
    error: "must list the axes from the fastest along the rows to the slowest, such as xyz or yxz",
  }),
});

export type GridSpec = z.input<typeof gridSchema>;

export function gridFrom(
  { size, spacing, origin, order }: z.output<typeof gridSchema>,
  voxels: number,
  refuse: Refuse,
): Grid {
  if (size[0] * size[1] * size[2] !== voxels)
    refuse(["grid", "size"], `${size.join(" x ")} is not the matrix's ${voxels} voxels`);
  const [x, y, z] = size.map((count, axis) => evenAxis(count, origin[axis], spacing[axis]));
  return { x, y, z, order };
}
