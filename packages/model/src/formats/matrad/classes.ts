// The classes whose penalty is matRad's objective, in each CT phase.
import type { TissueClass } from "../../case/case.ts";
import { limitsOf } from "../../case/class-limits.ts";
import { scaledTerm } from "../../case/penalties/index.ts";
import { VoxelSet } from "../../case/voxel-set.ts";
import { type Fault, quote } from "../../input/errors.ts";
import { classFromObjectives, entriesOf } from "./objectives.ts";
import type { CstRow } from "./structures.ts";

const OPTIMISED_TYPES = ["TARGET", "OAR", "EXTERNAL"];

/**
 * A structure loses the voxels of those with objectives and a strictly smaller priority number. matRad does this
 * before resampling; nearest-voxel resampling gives the same sets in either order.
 */
function afterOverlap(rows: CstRow[], phase: number, voxelCount: number): Int32Array[] {
  const kept = rows.map((row) => row.inPhase(phase).voxels);
  if (!rows.some(({ objectives }) => objectives)) return kept;
  const priorities = rows.map((row) => row.priority());
  const claimed = new VoxelSet(voxelCount);
  for (const priority of [...new Set(priorities)].sort((a, b) => a - b)) {
    const equals = [...rows.keys()].filter((i) => priorities[i] === priority);
    for (const i of equals) kept[i] = kept[i].filter((voxel) => !claimed.has(voxel));
    for (const i of equals) if (rows[i].objectives) claimed.addAll(kept[i]);
  }
  return kept;
}

/** The classes for each of `phases`, and the rows that they are of. As in matRad, the first of them decides which structures count. */
export function classesByPhase(
  rows: CstRow[],
  phases: number[],
  { voxelCount, fractions }: { voxelCount: number; fractions: number },
  unsupported: Fault[],
  warnings: string[],
): { byPhase: Map<number, TissueClass[]>; counted: CstRow[] } {
  const kept = phases.map((phase) => afterOverlap(rows, phase, voxelCount));
  const byRow = rows.map((row, i): TissueClass[] => {
    const { name, type, objectives } = row;
    const skip = (reason: string): void => {
      if (objectives) warnings.push(`the objectives of ${quote(name)} do not count, as in matRad: ${reason}`);
    };
    if (!OPTIMISED_TYPES.includes(type)) {
      skip(`its type is ${quote(type)}`);
      return [];
    }
    const counts = kept[0][i].length > 0;
    const classes = phases.map((phase, k): TissueClass => {
      const { voxels: listed, drawn } = row.inPhase(phase);
      const voxels = counts ? kept[k][i] : new Int32Array();
      const isReported = counts && k === 0;
      const faults = isReported ? unsupported : [];
      return {
        ...classFromObjectives(name, voxels, entriesOf(objectives), fractions, faults, isReported ? warnings : []),
        ...(!counts && { penalty: [], objectives: [] }),
        ...(voxels.length < listed.length && { listed }),
        ...(drawn && { drawn }),
      };
    });
    const where = (k: number): string => (phases.length > 1 ? ` in CT phase ${phases[k] + 1}` : "");
    if (counts) {
      for (const [k, { voxels }] of classes.entries())
        if (objectives && voxels.length === 0)
          warnings.push(`${quote(name)} has no voxels${where(k)}, and costs nothing there`);
      return classes;
    }
    skip(
      `${classes[0].listed ? "structures of higher priority cover all of it" : "it has no voxel on the dose grid"}${where(0)}`,
    );
    // The empty class stays so that its limits are shown as not applied.
    return limitsOf(classes[0]).length > 0 ? classes : [];
  });
  return {
    byPhase: new Map(phases.map((phase, k) => [phase, byRow.flatMap((classes) => classes[k] ?? [])])),
    counted: rows.filter((_, i) => byRow[i].length > 0),
  };
}

/**
 * One of `count` summands. Their sum is the mean of `count` times each. The factor goes into the weights, since an edit
 * would replace an importance.
 */
export function asSummand(tissue: TissueClass, count: number): TissueClass {
  return {
    ...tissue,
    penalty: tissue.penalty.map((term) => scaledTerm(term, count)),
    objectives: tissue.objectives.map((objective) => ({ ...objective, weight: count * objective.weight })),
  };
}

export function withoutLimits(tissue: TissueClass): TissueClass {
  return { ...tissue, min: undefined, max: undefined, goals: [] };
}
