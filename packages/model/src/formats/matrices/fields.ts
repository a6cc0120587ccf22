import { newBuffer } from "@minpen/core-as/internal";
import type { DoseMatrix } from "../../case/matrix.ts";

/** The fields' columns, one field after the other. */
export function joinFields(fields: readonly DoseMatrix[], voxels: number): { matrix: DoseMatrix; fieldOf: Int32Array } {
  const beams = fields.reduce((sum, field) => sum + field.beams, 0);
  const count = fields.reduce((sum, field) => sum + field.rows.length, 0);
  const starts = new Int32Array(beams + 1);
  const rows = new Int32Array(newBuffer(4 * count));
  const values = new Float64Array(newBuffer(8 * count));
  const fieldOf = new Int32Array(beams);
  let beam = 0;
  fields.forEach((field, index) => {
    const first = starts[beam];
    rows.set(field.rows, first);
    values.set(field.values, first);
    fieldOf.fill(index, beam, beam + field.beams);
    for (const end of field.starts.subarray(1)) starts[++beam] = first + end;
  });
  return { matrix: { voxels, beams, starts, rows, values, scale: 1 }, fieldOf };
}
