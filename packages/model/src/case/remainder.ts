// A class of "every voxel that is left" can be most of a huge grid, so its voxels are listed only when they are read.
import type { CondensedClass, TissueClass } from "./case.ts";
import type { VoxelSet } from "./voxel-set.ts";

const excluded = new WeakMap<object, VoxelSet>();

/** The class of all the voxels outside `owned`, which must not change afterwards. */
export function remainderClass(fields: Omit<TissueClass, "voxels">, owned: VoxelSet): TissueClass {
  let voxels: Int32Array | undefined;
  const tissue = {
    ...fields,
    get voxels(): Int32Array {
      voxels ??= owned.complement();
      return voxels;
    },
  };
  excluded.set(tissue, owned);
  return tissue;
}

/** For a class of the voxels that are left: the voxels that it does not have. */
export function excludedFrom(tissue: TissueClass): VoxelSet | undefined {
  return excluded.get(tissue);
}

/** How many voxels the class has. */
export function sizeOf(tissue: Pick<CondensedClass, "voxels" | "counts">): number {
  const owned = excluded.get(tissue);
  if (owned) return owned.capacity - owned.size;
  return tissue.counts ? tissue.counts.reduce((sum, count) => sum + count, 0) : tissue.voxels.length;
}

/** What the class asks for, without any list of voxels. */
export function demandsOf(tissue: TissueClass): Omit<TissueClass, "voxels" | "listed" | "drawn" | "rowVolumes"> {
  const keys = Object.keys(tissue).filter((key) => !["voxels", "listed", "drawn", "rowVolumes"].includes(key));
  return Object.fromEntries(keys.map((key) => [key, tissue[key as keyof TissueClass]])) as unknown as TissueClass;
}

/** The class with the same voxels and other demands. */
export function withDemands(tissue: TissueClass, changes: Partial<Omit<TissueClass, "voxels">>): TissueClass {
  const owned = excluded.get(tissue);
  return owned ? remainderClass({ ...demandsOf(tissue), ...changes }, owned) : { ...tissue, ...changes };
}

/** The class's first voxels that pass the test, up to `most`. */
export function firstVoxels(tissue: TissueClass, test: (voxel: number) => boolean, most: number): number[] {
  const owned = excluded.get(tissue);
  const count = owned ? owned.capacity : tissue.voxels.length;
  const found: number[] = [];
  for (let i = 0; i < count && found.length < most; i++) {
    const voxel = owned ? i : tissue.voxels[i];
    if (!owned?.has(voxel) && test(voxel)) found.push(voxel);
  }
  return found;
}
