// The volumes of voxels on a grid whose planes are unevenly spaced.
import type { TissueClass } from "./case.ts";
import { axesOf, type Grid, stepOf } from "./grid.ts";
import { excludedFrom } from "./remainder.ts";

/** mm. A voxel reaches half-way to each neighbour, and as far outwards at an end. A single plane counts as 1. */
function widthsOf(centres: Float64Array): Float64Array {
  const last = centres.length - 1;
  return centres.map((_, i) => {
    const below = Math.max(0, i - 1);
    const above = Math.min(last, i + 1);
    return last === 0 ? 1 : Math.abs(centres[above] - centres[below]) / (above - below);
  });
}

const sum = (values: Float64Array): number => values.reduce((all, value) => all + value, 0);

export class Volumes {
  /** Whether the volumes are in cc. On a grid with a single plane they are only in proportion. */
  readonly areAbsolute: boolean;
  /** Of the smallest voxel. */
  readonly least: number;
  /** Along each axis, the fastest first. */
  private readonly widths: Float64Array[];

  private constructor(grid: Grid) {
    this.widths = axesOf(grid).map((axis) => widthsOf(grid[axis]));
    this.areAbsolute = this.widths.every(({ length }) => length > 1);
    this.least = this.widths.reduce((volume, own) => volume * own.reduce((a, b) => Math.min(a, b)), 1e-3);
  }

  /** Undefined if all voxels are alike. */
  static on(grid: Grid | undefined): Volumes | undefined {
    const isUneven = grid && axesOf(grid).some((axis) => grid[axis].length > 2 && stepOf(grid[axis]) === undefined);
    return isUneven ? new Volumes(grid) : undefined;
  }

  /** For even grids too. */
  static onAny(grid: Grid): Volumes {
    return new Volumes(grid);
  }

  of(voxels: Int32Array): Float64Array {
    const [fastest, middle, slowest] = this.widths;
    return Float64Array.from(voxels, (voxel) => {
      const line = Math.floor(voxel / fastest.length);
      const area = fastest[voxel % fastest.length] * middle[line % middle.length];
      return 1e-3 * area * slowest[Math.floor(line / middle.length)];
    });
  }

  ofClass(tissue: TissueClass): number {
    const owned = excludedFrom(tissue);
    if (!owned) return sum(this.of(tissue.voxels));
    return this.widths.reduce((volume, own) => volume * sum(own), 1e-3) - sum(this.of(owned.members()));
  }
}
