import type { TissueClass } from "../case/case.ts";
import { remainderClass } from "../case/remainder.ts";
import { VoxelSet } from "../case/voxel-set.ts";

/** Hands out a case's voxels: each belongs to the first class that asks for it. A shared class stands apart. */
export class Ownership {
  private readonly owned: VoxelSet;
  private isAllTaken = false;

  constructor(voxels: number) {
    this.owned = new VoxelSet(voxels);
  }

  /** The class with those of the listed voxels that have no owner yet, or else with all such voxels. */
  claim(fields: Omit<TissueClass, "voxels">, asked: ArrayLike<number> | undefined): TissueClass {
    if (!asked && fields.shared && !this.isAllTaken) {
      const ownedSoFar = new VoxelSet(this.owned.capacity);
      ownedSoFar.addAll(this.owned.members());
      return remainderClass(fields, ownedSoFar);
    }
    if (!asked) {
      const tissue = this.isAllTaken ? { ...fields, voxels: new Int32Array() } : remainderClass(fields, this.owned);
      this.isAllTaken = true;
      return tissue;
    }
    const listed = Int32Array.from(asked)
      .sort()
      .filter((voxel, i, all) => voxel !== all[i - 1]);
    if (fields.shared) return { ...fields, voxels: listed };
    const voxels = listed.filter((voxel) => !this.isAllTaken && this.owned.add(voxel));
    return { ...fields, voxels, ...(voxels.length < listed.length && { listed }) };
  }
}
