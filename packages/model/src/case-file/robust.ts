// The key `robust` of a case file.

import * as z from "zod";
import type { DoseSource, Scenario, Structure } from "../case/case.ts";
import type { DoseMatrix } from "../case/matrix.ts";
import type { Refuse } from "../input/errors.ts";
import { positive, record } from "../input/schema.ts";
import { uncertaintyKeys } from "../protons/uncertainty.ts";

export const robustSchema = record({
  mode: z.enum(["nominal", "expected", "worst"]).default("worst"),
  range: uncertaintyKeys.range.unwrap().optional(),
  setup: uncertaintyKeys.setup.unwrap().optional(),
  scenarios: z
    .array(
      record({
        name: z.string().optional(),
        matrix: z.unknown(),
        letDose: z.unknown().optional(),
        weight: positive.default(1),
      }),
    )
    .optional(),
});

/** A scenario's `matrix` is a file's name in a case file, and a matrix in a program. */
export type RobustSpec = z.input<typeof robustSchema>;

const plainName = ({ name }: Structure): string => name.normalize().trim();

/** A scenario from a source of its own keeps that source's contours. Structures are matched by name. */
export function scenarioFrom(name: string, weight: number, own: DoseSource, nominal: DoseSource | undefined): Scenario {
  const structures = nominal?.structures.map((structure) => {
    const { voxels } = structure;
    const match = own.structures.find((other) => plainName(other) === plainName(structure)) ?? structure;
    const isSame = match.voxels.length === voxels.length && match.voxels.every((voxel, i) => voxel === voxels[i]);
    return isSame ? structure : match;
  });
  const hasOwn = structures?.some((structure, i) => structure !== nominal?.structures[i]);
  return {
    name,
    weight,
    matrix: own.matrix,
    ...(own.letDose && { letDose: own.letDose }),
    ...(hasOwn && { structures }),
  };
}

export function checkScenarios(
  scenarios: readonly Scenario[] | undefined,
  { voxels, beams }: DoseMatrix,
  refuse: Refuse,
): void {
  if (!scenarios?.length)
    refuse(
      ["robust"],
      "there are no scenarios; list their matrices under robust.scenarios, or describe anatomy and fields for the engine",
    );
  scenarios?.forEach(({ matrix }, i) => {
    if (matrix.voxels === voxels && matrix.beams === beams) return;
    refuse(
      ["robust", "scenarios", i],
      `its matrix is ${matrix.voxels} x ${matrix.beams}, but the nominal one is ${voxels} x ${beams}`,
    );
  });
}
