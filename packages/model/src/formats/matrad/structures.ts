// The rows of cst, with their voxels on the dose grid.
import type { Structure } from "../../case.ts";
import { quote } from "../../errors.ts";
import type { MatNode } from "../mat/mat-value.ts";
import { countOutside, ctVoxels, type Grids, resample } from "./grid.ts";

export interface CstRow extends Omit<Structure, "type"> {
  type: string;
  priority: number;
  objectives: MatNode;
}

export function readCst(cst: MatNode, grids: Grids, warnings: string[]): CstRow[] {
  const [cells, [count, columns]] = [cst.cells(), cst.value.shape];
  if (count > 0 && columns < 6) cst.refuse(`expected 6 columns, but found ${columns}`);
  const ct = grids.ct();
  return cells.slice(0, count).map((_, row): CstRow => {
    const column = (number: number): MatNode => cells[row + count * (number - 1)];
    const [name, drawn] = [column(2).text(), ctVoxels(column(4).unwrapped(), ct)];
    const outside = countOutside(drawn, ct, grids);
    if (outside > 0) {
      const extent = outside < drawn.length ? "partly" : "wholly";
      warnings.push(
        `${quote(name)} lies ${extent} outside the dose grid: ${outside} of its ${drawn.length} CT voxels are left out of its penalty and its statistics`,
      );
    }
    return {
      name,
      type: column(3).text(),
      voxels: resample(drawn, ct, grids.dose),
      priority: column(5).field("Priority").number(),
      objectives: column(6),
    };
  });
}

/**
 * A structure loses the voxels of those with objectives and a strictly smaller priority number. matRad does this
 * before resampling; nearest-voxel resampling gives the same sets in either order.
 */
export function afterOverlap(rows: CstRow[], voxelCount: number): Int32Array[] {
  const claimedAt = new Float64Array(voxelCount).fill(Infinity);
  for (const { voxels, priority, objectives } of rows) {
    if (!objectives.isEmpty) for (const voxel of voxels) claimedAt[voxel] = Math.min(claimedAt[voxel], priority);
  }
  return rows.map(({ voxels, priority }) => voxels.filter((voxel) => claimedAt[voxel] >= priority));
}
