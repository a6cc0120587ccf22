// The key `robust` of a case file.
import * as z from "zod";
import type { DoseSource, Scenario, Structure } from "./case.ts";
import type { Refuse } from "./errors.ts";
import type { DoseMatrix } from "./matrix.ts";
import { amount, positive, record } from "./schema.ts";

const errors = {
  /** Percent of the range, either way. */
  range: amount.max(50, "must be at most 50%").default(3.5),
  /** mm along each axis, either way. */
  setup: amount.max(100, "must be at most 100 mm").default(3),
};

export const uncertaintySchema = record(errors);
export type Uncertainty = z.output<typeof uncertaintySchema>;

export const robustSchema = record({
  mode: z.enum(["nominal", "expected", "worst"]).default("worst"),
  range: errors.range.unwrap().optional(),
  setup: errors.setup.unwrap().optional(),
  scenarios: z
    .array(
      record({
        name: z.string().optional(),
        matrix: z.unknown(),
        weight: positive.default(1),
      }),
    )
    .optional(),
});

/** A scenario's `matrix` is a file's name in a case file, and a matrix in a program. */
export type RobustSpec = z.input<typeof robustSchema>;
export type RobustMode = z.output<typeof robustSchema>["mode"];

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
  return { name, weight, matrix: own.matrix, ...(hasOwn && { structures }) };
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
