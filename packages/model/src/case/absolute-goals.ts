// Goals whose volume was given in cc, or as one voxel, on other voxels than they were read for.
import type { TissueClass } from "./case.ts";
import { type Goal, percentOf } from "./goals.ts";
import type { Grid } from "./grid.ts";
import { sizeOf } from "./remainder.ts";
import { Volumes } from "./volumes.ts";

/** The class's goals, with the percent that their volume is of its present voxels. */
export function goalsKeepingVolume(tissue: TissueClass, grid: Grid | undefined): Goal[] {
  const volumes = Volumes.on(grid);
  const smallestVoxels = volumes ? volumes.ofClass(tissue) / volumes.least : sizeOf(tissue);
  return tissue.goals.map((goal) => {
    if (goal.measure !== "volume" || !goal.absolute) return goal;
    const { cc = 1, voxelVolume = 1, isComplement } = goal.absolute;
    return { ...goal, percent: percentOf(cc, smallestVoxels * voxelVolume, isComplement) };
  });
}
