// Where the fields of a matRad workspace are aimed. Before version 3, stf measured isocentres from the CT's corner.
import type { FieldSetup, Point3, Spots } from "../../case/case.ts";
import { centreOf, type Grid, stepOf } from "../../case/grid.ts";
import type { DoseMatrix } from "../../case/matrix.ts";
import { AXES } from "../../imaging/image.ts";
import { InputError } from "../../input/errors.ts";
import { dot, frameOf } from "../../protons/frame.ts";
import type { MatNode } from "../mat/mat-value.ts";
import type { Grids } from "./grid.ts";

const SPOTS_TRIED = 9;

function hottestVoxel({ starts, rows, values }: DoseMatrix, beam: number): number | undefined {
  let best = starts[beam];
  for (let entry = best; entry < starts[beam + 1]; entry++) if (values[entry] > values[best]) best = entry;
  return best < starts[beam + 1] ? rows[best] : undefined;
}

/** Whether most of a few spots of each field have their hottest voxel on their ray. */
function fitsMatrix(setups: readonly FieldSetup[], spots: Spots, matrix: DoseMatrix, grid: Grid): boolean {
  const tolerance = Math.max(3, ...AXES.map((axis) => stepOf(grid[axis]) ?? 0));
  return setups.every(({ isocentre, sourceDistances: [source] }, field) => {
    const { along, u, v } = frameOf(spots.angles[field], isocentre);
    const [first, last] = [spots.field.indexOf(field), spots.field.lastIndexOf(field)];
    let votes = 0;
    for (let i = 0; i < SPOTS_TRIED && first >= 0; i++) {
      const beam = Math.round(first + ((i + 0.5) * (last - first)) / SPOTS_TRIED);
      const voxel = hottestVoxel(matrix, beam);
      if (voxel === undefined || spots.field[beam] !== field) continue;
      const offset = centreOf(grid, voxel).map((mm, axis) => mm - isocentre[axis]) as Point3;
      const growth = 1 + dot(offset, along) / source;
      votes +=
        Math.hypot(dot(offset, u) - growth * spots.x[beam], dot(offset, v) - growth * spots.y[beam]) <= tolerance
          ? 1
          : -1;
    }
    return votes >= 0;
  });
}

/** Undefined unless all fields are of protons, and the matrix bears their geometry out. @internal */
export function readSetups(
  stf: MatNode,
  spots: Spots,
  matrix: DoseMatrix,
  grids: Grids,
): Pick<Spots, "setups" | "machine"> | undefined {
  try {
    const fields = stf.items();
    if (fields.some((field) => field.field("radiationMode").text() !== "protons")) return undefined;
    const stated = fields.map((field, i): FieldSetup => {
      const [x, y, z] = field.field("isoCenter").numbers();
      const source = field.field("SAD").positive();
      return { name: `Field ${i + 1}`, isocentre: [x, y, z], position: "HFS", sourceDistances: [source, source] };
    });
    const machine = fields[0].optional("machine")?.text();
    if (fitsMatrix(stated, spots, matrix, grids.dose)) return { setups: stated, machine };
    const ct = grids.ct();
    const corner = AXES.map((axis) => ct[axis][0] - (stepOf(ct[axis]) ?? NaN));
    const moved = stated.map((own) => ({
      ...own,
      isocentre: own.isocentre.map((mm, axis) => mm + corner[axis]) as Point3,
    }));
    return fitsMatrix(moved, spots, matrix, grids.dose) ? { setups: moved, machine } : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
