// The keys of a case file that describe it without changing what a plan costs.
import * as z from "zod";
import type { Case } from "../case/case.ts";
import type { DoseMatrix } from "../case/matrix.ts";
import type { Refuse } from "../input/errors.ts";
import { amount, record } from "../input/schema.ts";

export type Extras = Pick<Case, "entrances" | "reduction" | "body">;

const point = z.tuple([z.int(), z.int(), z.int()], "a point is [x, y, z]");
const span = { from: point, to: point };
const place = z.int().min(0, "must not be negative");

export const extraKeys = {
  entrances: z.array(place).optional(),
  reduction: record({
    vertices: z.array(z.string()),
    edges: z.array(z.tuple([place, place])),
    threshold: amount,
    base: amount,
    perVertex: amount,
  }).optional(),
  body: record({
    coordinates: z.array(point),
    boxes: z.array(record({ kind: z.enum(["wall", "obstacle"]), ...span, holes: z.array(record(span)) })),
  }).optional(),
};

export function checkedExtras(
  { entrances, reduction, body }: Extras,
  { voxels, beams }: DoseMatrix,
  refuse: Refuse,
): Extras {
  if (entrances && entrances.length !== beams)
    refuse(["entrances"], `lists ${entrances.length} entrances for ${beams} beams`);
  if (body && body.coordinates.length !== voxels)
    refuse(["body", "coordinates"], `lists ${body.coordinates.length} points for ${voxels} voxels`);
  if (reduction) {
    const { vertices, edges } = reduction;
    const fits =
      beams === 2 * edges.length + 1 &&
      voxels > vertices.length + edges.length &&
      edges.flat().every((vertex) => vertex < vertices.length);
    if (!fits)
      refuse(
        ["reduction"],
        "its graph does not fit the case's beams and voxels; remove this key, or reduce the graph again",
      );
  }
  return { entrances, reduction, body };
}
