// Goals and measures whose volume was given in cc, or as one voxel, on other voxels than they were read for.
import type { TissueClass } from "./case.ts";
import type { Measure } from "./class-objectives.ts";
import { type Goal, percentOf } from "./goals.ts";
import { sizeOf } from "./remainder.ts";
import { type Geometry, Volumes } from "./volumes.ts";

/** The class's goals and objectives, with the percent that their volume is of its present voxels. */
export function demandsKeepingVolume(
  tissue: TissueClass,
  geometry: Geometry,
): Pick<TissueClass, "goals" | "objectives"> {
  const volumes = Volumes.in(geometry, tissue);
  const smallestVoxels = volumes ? volumes.ofClass(tissue) / volumes.least : sizeOf(tissue);
  const resized = <Own extends Goal | Measure>(own: Own): Own => {
    if (!("absolute" in own && own.absolute)) return own;
    const { cc = 1, voxelVolume = 1, isComplement } = own.absolute;
    return { ...own, percent: percentOf(cc, smallestVoxels * voxelVolume, isComplement) };
  };
  return {
    goals: tissue.goals.map(resized),
    objectives: tissue.objectives.map((own) => (own.type === "measure" ? { ...own, of: resized(own.of) } : own)),
  };
}
