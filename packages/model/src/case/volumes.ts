// The volumes of voxels that are not all alike: on a grid whose planes are unevenly spaced, or as a file lists them.
import type { TissueClass } from "./case.ts";
import { axesOf, type Grid, stepOf } from "./grid.ts";
import { excludedFrom } from "./remainder.ts";

export interface Geometry {
  readonly grid?: Grid;
  readonly rowVolumes?: Float64Array;
}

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
  private constructor(
    private readonly volumeOf: (voxel: number) => number,
    private readonly whole: number,
    /** Of the smallest voxel. */
    readonly least: number,
    /** Whether the volumes are in cc. On a grid with a single plane they are only in proportion. */
    readonly areAbsolute: boolean,
  ) {}

  /** Those that count for `part`. Undefined if all voxels are alike. */
  static in({ grid, rowVolumes }: Geometry, part: Pick<Geometry, "rowVolumes"> = {}): Volumes | undefined {
    const listed = part.rowVolumes ?? rowVolumes;
    if (!listed) return Volumes.on(grid);
    const least = listed.reduce((smallest, own) => (own > 0 && own < smallest ? own : smallest), Infinity);
    return new Volumes((voxel) => listed[voxel], sum(listed), least < Infinity ? least : 1, true);
  }

  static on(grid: Grid | undefined): Volumes | undefined {
    const isUneven = grid && axesOf(grid).some((axis) => grid[axis].length > 2 && stepOf(grid[axis]) === undefined);
    return isUneven ? Volumes.onAny(grid) : undefined;
  }

  /** For even grids too. */
  static onAny(grid: Grid): Volumes {
    const widths = axesOf(grid).map((axis) => widthsOf(grid[axis]));
    const [fastest, middle, slowest] = widths;
    const volumeOf = (voxel: number): number => {
      const line = Math.floor(voxel / fastest.length);
      const area = fastest[voxel % fastest.length] * middle[line % middle.length];
      return 1e-3 * area * slowest[Math.floor(line / middle.length)];
    };
    return new Volumes(
      volumeOf,
      widths.reduce((volume, own) => volume * sum(own), 1e-3),
      widths.reduce((volume, own) => volume * own.reduce((a, b) => Math.min(a, b)), 1e-3),
      widths.every(({ length }) => length > 1),
    );
  }

  of(voxels: Int32Array): Float64Array {
    return Float64Array.from(voxels, this.volumeOf);
  }

  ofClass(tissue: TissueClass): number {
    const owned = excludedFrom(tissue);
    return owned ? this.whole - sum(this.of(owned.members())) : sum(this.of(tissue.voxels));
  }
}
