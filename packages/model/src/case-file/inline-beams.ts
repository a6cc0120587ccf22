// Beams that are written into a case: as lists of voxels and doses, or in the paper's short form, as digital line segments.
import * as z from "zod";
import type { DoseSource } from "../case/case.ts";
import { MAX_VOXELS, matrixFromColumns } from "../case/matrix.ts";
import type { Refuse } from "../input/errors.ts";
import { amount, numbers, parseWith, record } from "../input/schema.ts";
import { valueAt } from "../input/tidy.ts";

const triple = z.tuple([z.int(), z.int(), z.int()], "expected [x, y, z] in whole voxels");
const listed = record({ voxels: numbers, doses: numbers });
const segment = record({ from: triple, to: triple, dose: amount.default(1) });

export const beamSchemas = [listed, segment] as const;

export const inlineKeys = {
  voxels: z.union([z.int(), triple], "expected a whole number, or [x, y, z] for a grid").optional(),
  beams: z.array(z.unknown()).optional(),
};

/** One voxel for each step along the longest axis. */
function voxelsOn({ from, to }: z.output<typeof segment>, [nx, ny]: number[]): number[] {
  const steps = Math.max(...from.map((start, axis) => Math.abs(to[axis] - start)));
  return Array.from({ length: steps + 1 }, (_, step) => {
    const [x, y, z] = from.map((start, axis) => Math.round(start + ((to[axis] - start) * step) / (steps || 1)));
    return y + ny * (x + nx * z);
  });
}

export function inlineSource(
  size: number | number[] | undefined,
  written: unknown[] | undefined,
  refuse: Refuse,
): DoseSource {
  if (size === undefined) return refuse(["voxels"], "is missing; inline beams need the number of voxels");
  if (written === undefined) return refuse(["beams"], "is missing; with a number of voxels, list the beams");
  const counts = typeof size === "number" ? undefined : size;
  const voxels = counts ? counts.reduce((product, count) => product * Math.max(0, count), 1) : (size as number);
  const beams = written.map((beam, b): z.output<typeof listed> => {
    if ((valueAt(beam, "from") ?? valueAt(beam, "to")) === undefined)
      return parseWith(listed, beam, refuse, ["beams", b]);
    const line = parseWith(segment, beam, refuse, ["beams", b]);
    if (!counts || voxels > MAX_VOXELS)
      return refuse(
        ["voxels"],
        `a beam from one voxel to another needs a grid of up to ${MAX_VOXELS} voxels; give [x, y, z]`,
      );
    for (const end of ["from", "to"] as const) {
      if (line[end].some((at, axis) => at < 0 || at >= counts[axis]))
        refuse(["beams", b, end], `lies outside the grid of ${counts.join(" x ")} voxels, which are counted from 0`);
    }
    const reached = voxelsOn(line, counts);
    return { voxels: reached, doses: reached.map(() => line.dose) };
  });

  const starts = [0];
  beams.forEach((beam, b) => {
    if (beam.voxels.length !== beam.doses.length)
      refuse(["beams", b], `lists ${beam.voxels.length} voxels but ${beam.doses.length} doses`);
    starts.push(starts[b] + beam.voxels.length);
  });
  const raw = {
    voxels,
    beams: beams.length,
    starts,
    rows: beams.flatMap((b) => b.voxels),
    values: beams.flatMap((b) => b.doses),
  };
  const matrix = matrixFromColumns(raw, (reason, entry) =>
    refuse(
      entry === undefined
        ? [beams.length ? "voxels" : "beams"]
        : ["beams", starts.findLastIndex((start) => start <= entry)],
      reason,
    ),
  );
  return { matrix, structures: [], warnings: [] };
}
