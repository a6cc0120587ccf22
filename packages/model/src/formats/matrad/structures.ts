// The rows of cst, with their voxels on the dose grid.
import type { Structure } from "../../case/case.ts";
import { quote } from "../../input/errors.ts";
import type { MatNode } from "../mat/mat-value.ts";
import { countOutside, ctVoxels, type Grids, isSameGrid, resample } from "./grid.ts";

const TYPES = new Map<string, Structure["type"]>([
  ["TARGET", "target"],
  ["OAR", "organ"],
  ["EXTERNAL", "body"],
  ["IGNORED", "ignored"],
]);

export interface CstRow {
  name: string;
  type: string;
  /** Undefined if it has none. */
  objectives?: MatNode;
  /** How many CT phases it is drawn on. */
  contours: number;
  /** Only overlap needs it, so a cst without objectives may lack it. */
  priority(): number;
  /** Phases count from 0. Those with the same contour give the very same structure. */
  inPhase(phase: number): Structure;
}

/** `warnings` is added to whenever a further phase is asked for. */
export function readCst(cst: MatNode, grids: Grids, warnings: string[]): CstRow[] {
  const cells = cst.cells();
  const [count, columns] = cst.value.shape;
  if (count > 0 && columns < 4)
    cst.refuse(`expected a number, a name, a type and voxels in each row, but found ${columns} columns`);
  const ct = grids.ct();
  const isResampled = !isSameGrid(ct, grids.dose);

  const place = (name: string, type: string, drawn: Int32Array, where: string): Structure => {
    const outside = countOutside(drawn, ct, grids);
    if (outside > 0) {
      const extent = outside < drawn.length ? "partly" : "wholly";
      warnings.push(
        `${quote(name)} lies ${extent} outside the dose grid${where}: ${outside} of its ${drawn.length} CT voxels are left out of its penalty and its statistics`,
      );
    }
    const structure = { name, type: TYPES.get(type.toUpperCase()), voxels: drawn };
    return isResampled
      ? { ...structure, voxels: resample(drawn, ct, grids.dose), drawn: { grid: ct, voxels: drawn } }
      : structure;
  };

  return cells.slice(0, count).map((_, row): CstRow => {
    const column = (number: number): MatNode =>
      cells[row + count * (number - 1)] ?? cst.refuse(`it has no column ${number}`);
    const name = column(2).text();
    const type = column(3).text();
    const lists = column(4).value.kind === "cell" && !column(4).isEmpty ? column(4).cells() : [column(4)];
    const known = new Map<number, Structure>();
    const read = (phase: number): Structure => {
      const list = lists[lists.length === 1 ? 0 : phase];
      if (!list) column(4).refuse(`${quote(name)} has ${lists.length} contours, and so none for CT phase ${phase + 1}`);
      const voxels = ctVoxels(list, ct);
      const same = [...known.values()].find((other) => {
        const drawn = (other.drawn ?? other).voxels;
        return drawn.length === voxels.length && drawn.every((voxel, i) => voxel === voxels[i]);
      });
      return same ?? place(name, type, voxels, phase > 0 ? ` in CT phase ${phase + 1}` : "");
    };
    return {
      name,
      type,
      objectives: columns < 6 || column(6).isEmpty ? undefined : column(6),
      contours: lists.length,
      priority: () => column(5).field("Priority").number(),
      inPhase(phase) {
        const structure = known.get(phase) ?? read(phase);
        known.set(phase, structure);
        if (phase > 0 && lists.length === 1 && !column(4).isEmpty) {
          const warning = cst.warning(
            "dij.physicalDose has a row for each of several CT phases. A structure with just one contour keeps it in them all",
          );
          if (!warnings.includes(warning)) warnings.push(warning);
        }
        return structure;
      },
    };
  });
}
