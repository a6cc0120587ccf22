// The classes of a case file, with their voxels, terms and goals.
import type { DoseSource, Structure, TissueClass } from "../case/case.ts";
import { voxelVolumeOf } from "../case/grid.ts";
import { parseTerm } from "../case/penalties/index.ts";
import { sizeOf, withDemands } from "../case/remainder.ts";
import { Volumes } from "../case/volumes.ts";
import { type Path, quote, type Refuse, suggest } from "../input/errors.ts";
import { numbers, parseWith } from "../input/schema.ts";
import { type Aims, parseAims } from "./aims.ts";
import { Ownership } from "./ownership.ts";
import { type GoalUnits, parseGoal } from "./parse-goal.ts";

interface ClassEntry extends Partial<Record<keyof Aims, unknown>> {
  name: string;
  structure?: string;
  voxels?: unknown;
  shared?: boolean;
  quantity?: "dose" | "letDose";
  penalty: unknown[];
  min?: number;
  max?: number;
  goals: { goal: string; weight?: number; priority?: number }[];
  prescription?: number;
}

function listedVoxels(
  { structure, voxels: written }: ClassEntry,
  fromFile: Int32Array | undefined,
  { matrix, structures }: DoseSource,
  refuse: Refuse,
  path: Path,
): { voxels?: ArrayLike<number> } & Pick<Structure, "drawn" | "rowVolumes"> {
  if (structure === undefined) {
    if (fromFile) return { voxels: fromFile };
    const voxels = parseWith(numbers.optional(), written, refuse, [...path, "voxels"]);
    voxels?.forEach((voxel, i) => {
      if (!Number.isInteger(voxel) || voxel < 0 || voxel >= matrix.voxels) {
        refuse([...path, "voxels", i], `there is no voxel ${voxel}; the voxels run from 0 to ${matrix.voxels - 1}`);
      }
    });
    return { voxels };
  }
  const refuseName = (reason: string): never => refuse([...path, "structure"], reason);
  if (written !== undefined) refuseName("give either structure or voxels, not both");
  if (structures.length === 0) refuseName("the matrix comes with no structures; list the class's voxels instead");
  const matches = structures.filter(({ name }) => name.normalize().trim() === structure.normalize().trim());
  if (matches.length > 1) refuseName(`the matrix's file has ${matches.length} structures called ${quote(structure)}`);
  const known = structures.map(({ name }) => name);
  return matches[0] ?? refuseName(`unknown structure ${quote(structure)}. ${suggest(structure, known)}`);
}

/** Where voxels are not alike, the class is measured in the smallest voxels there are. */
function volumeUnits(
  tissue: TissueClass,
  source: DoseSource,
  voxelVolume: number | undefined,
): Omit<GoalUnits, "prescription"> {
  const { grid } = source;
  const volumes = Volumes.in(source, tissue);
  const size = sizeOf(tissue);
  if (!volumes || size === 0)
    return { voxels: size, voxelVolume: voxelVolume ?? volumes?.least ?? (grid && voxelVolumeOf(grid)) };
  const voxels = volumes.ofClass(tissue) / volumes.least;
  return { voxels, voxelVolume: volumes.areAbsolute ? volumes.least : voxelVolume && (voxelVolume * size) / voxels };
}

/** `lists` has the voxels that were read from files, by the place of their class. */
export function classesFrom(
  spec: { classes: ClassEntry[]; prescription?: number; voxelVolume?: number },
  lists: Map<number, Int32Array> | undefined,
  source: DoseSource,
  refuse: Refuse,
): TissueClass[] {
  const ownerships: Partial<Record<string, Ownership>> = {};
  const names = new Set<string>();
  return spec.classes.map((entry, i): TissueClass => {
    const path = ["classes", i];
    const { name, shared, min, max, quantity = "dose" } = entry;
    const isOnDose = quantity === "dose";
    if (!isOnDose && entry.prescription !== undefined)
      refuse([...path, "prescription"], "a prescription is a dose, and this class is on LET x dose");
    const { prescription = isOnDose ? spec.prescription : undefined } = entry;
    if (names.has(name)) refuse([...path, "name"], `an earlier class is also called ${quote(name)}`);
    names.add(name);
    if (min !== undefined && max !== undefined && min > max) refuse([...path, "min"], `min ${min} is above max ${max}`);

    const { voxels, drawn, rowVolumes } = listedVoxels(entry, lists?.get(i), source, refuse, path);
    const penalty = entry.penalty.map((term, j) => parseTerm(term, refuse, [...path, "penalty", j]));
    ownerships[quantity] ??= new Ownership(source.matrix.voxels);
    const tissue = ownerships[quantity].claim(
      {
        name,
        penalty,
        min,
        max,
        goals: [],
        objectives: [],
        prescription,
        ...(drawn && { drawn }),
        ...(rowVolumes && { rowVolumes }),
        ...(shared && { shared }),
        ...(!isOnDose && { quantity }),
      },
      voxels,
    );
    const { voxels: size, voxelVolume } = volumeUnits(tissue, source, spec.voxelVolume);
    // With no voxels a goal is not applied, so its volume need only be readable.
    const units = { voxels: size || 2 ** 52, voxelVolume, prescription, quantity: tissue.quantity };
    const goals = entry.goals.map(({ goal: text, weight, priority }, j) => {
      const refuseGoal = (reason: string): never => refuse([...path, "goals", j], reason);
      const goal = parseGoal(text, units, refuseGoal);
      if (weight !== undefined && priority !== undefined)
        refuseGoal("give a goal a weight or a priority, not both: a soft goal costs, and a wish does not");
      if (priority !== undefined) return { ...goal, priority };
      return weight === undefined ? goal : { ...goal, weight };
    });
    return withDemands(tissue, { goals, objectives: parseAims(entry, units, refuse, path) });
  });
}
