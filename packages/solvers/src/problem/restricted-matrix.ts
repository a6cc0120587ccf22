// A matrix that only some classes read, less the entries that none of them does.
import { newBuffer } from "@minpen/core-as/internal";
import type { DoseMatrix, TissueClass } from "@minpen/model";
import { MatrixView, placesOf } from "@minpen/model/internal/case";

/** An edit that leaves the classes their voxels so gets the very same matrix, which a solver need not load anew. */
const known = new WeakMap<DoseMatrix, { isRead: Uint8Array; restricted: DoseMatrix }>();

/** `rowOf` is each row's new number, or -1 to leave it out. */
function withRows(
  { beams, starts, rows, values }: DoseMatrix,
  rowOf: Int32Array,
): Pick<DoseMatrix, "starts" | "rows" | "values"> {
  let count = 0;
  for (let k = 0; k < rows.length; k++) if (rowOf[rows[k]] >= 0) count++;
  const kept = {
    starts: new Int32Array(beams + 1),
    rows: new Int32Array(newBuffer(4 * count)),
    values:
      values instanceof Float32Array ? new Float32Array(newBuffer(4 * count)) : new Float64Array(newBuffer(8 * count)),
  };
  for (let beam = 0, next = 0; beam < beams; kept.starts[++beam] = next) {
    for (let k = starts[beam]; k < starts[beam + 1]; k++) {
      if (rowOf[rows[k]] < 0) continue;
      kept.rows[next] = rowOf[rows[k]];
      kept.values[next++] = values[k];
    }
  }
  return kept;
}

/** It keeps its shape. `matrix` may be a view of one part. */
export function restrictedTo(matrix: DoseMatrix, classes: readonly TissueClass[]): DoseMatrix {
  const { voxels, beams, scale, parts } = MatrixView.of(matrix);
  const isRead = new Uint8Array(voxels);
  for (const tissue of classes) for (const voxel of tissue.voxels) isRead[voxel] = 1;
  const last = known.get(matrix);
  if (last?.isRead.every((own, voxel) => own === isRead[voxel])) return last.restricted;
  const rowOf = placesOf(parts[0]).map((voxel) => (isRead[voxel] ? voxel : -1));
  const restricted = { voxels, beams, scale, ...withRows(parts[0].matrix, rowOf) };
  known.set(matrix, { isRead, restricted });
  return restricted;
}
