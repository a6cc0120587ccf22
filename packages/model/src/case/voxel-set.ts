import { countBits } from "../numerics/bits.ts";

/** A set of voxels, at one bit for each voxel of the grid. */
export class VoxelSet {
  size = 0;
  private readonly words: Int32Array;
  /** For each word, the members before it. */
  private ranks: Int32Array | undefined;

  constructor(readonly capacity: number) {
    this.words = new Int32Array(Math.ceil(capacity / 32));
  }

  has(voxel: number): boolean {
    return (this.words[voxel >> 5] & (1 << voxel)) !== 0;
  }

  /** Returns whether the voxel is new. */
  add(voxel: number): boolean {
    if (this.has(voxel)) return false;
    this.words[voxel >> 5] |= 1 << voxel;
    this.size++;
    this.ranks = undefined;
    return true;
  }

  addAll(voxels: Int32Array): void {
    for (let i = 0; i < voxels.length; i++) this.add(voxels[i]);
  }

  /** How many members are below this voxel. */
  rank(voxel: number): number {
    this.ranks ??= this.countRanks();
    return this.ranks[voxel >> 5] + countBits(this.words[voxel >> 5] & ~(-1 << voxel));
  }

  /** Rising. */
  members(): Int32Array {
    return this.list(this.size, 0);
  }

  /** The voxels that are not in the set, rising. */
  complement(): Int32Array {
    return this.list(this.capacity - this.size, -1);
  }

  private list(count: number, flip: number): Int32Array {
    const voxels = new Int32Array(count);
    for (let word = 0, i = 0; i < count; word++) {
      for (let bits = this.words[word] ^ flip; bits !== 0 && i < count; bits &= bits - 1)
        voxels[i++] = 32 * word + 31 - Math.clz32(bits & -bits);
    }
    return voxels;
  }

  private countRanks(): Int32Array {
    const ranks = new Int32Array(this.words.length);
    for (let word = 1; word < ranks.length; word++) ranks[word] = ranks[word - 1] + countBits(this.words[word - 1]);
    return ranks;
  }
}
