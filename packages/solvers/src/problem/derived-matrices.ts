import type { DoseMatrix } from "@minpen/model";
import type { MatrixView } from "@minpen/model/internal/case";
import type { PlainCase } from "./plain-case.ts";
import { largest, spread } from "./vectors.ts";

/** The sum of share x dose over some voxels. */
export interface WeightedSum {
  readonly voxels: Int32Array;
  readonly shares: Float64Array;
}

function weighBeam({ starts, rows, values }: DoseMatrix, beam: number, shares: Float64Array): number {
  let sum = 0;
  for (let k = starts[beam], end = starts[beam + 1]; k < end; k++) sum += shares[rows[k]] * values[k];
  return sum;
}

/** The sum's entry in each beam. */
function rowOf({ voxels, beams, scale, parts }: MatrixView, sum: WeightedSum): Float64Array {
  const all = spread(sum.shares, sum.voxels, voxels);
  const row = new Float64Array(beams);
  for (const { matrix, firstVoxel, firstBeam, kept } of parts) {
    const own = all.subarray(firstVoxel, firstVoxel + (kept?.length ?? matrix.voxels));
    if (largest(own) === 0) continue;
    const shares = kept ? spread(own, kept, matrix.voxels) : own;
    for (let beam = 0; beam < matrix.beams; beam++)
      row[firstBeam + beam] += (matrix.scale / scale) * weighBeam(matrix, beam, shares);
  }
  return row;
}

/** A row for each sum. */
export function meanRows(matrix: MatrixView, sums: readonly WeightedSum[]): DoseMatrix {
  const dense = sums.map((sum) => rowOf(matrix, sum));
  const { beams, scale } = matrix;
  const starts = new Int32Array(beams + 1);
  const rows = new Int32Array(sums.length * beams);
  const values = new Float64Array(rows.length);
  for (let beam = 0, count = 0; beam < beams; starts[++beam] = count) {
    for (let row = 0; row < dense.length; row++) {
      if (dense[row][beam] === 0) continue;
      rows[count] = row;
      values[count++] = dense[row][beam];
    }
  }
  return {
    voxels: sums.length,
    beams,
    starts,
    rows: rows.subarray(0, starts[beams]),
    values: values.subarray(0, starts[beams]),
    scale,
  };
}

/** A row for each beam, in which it alone has `value`. The beams from `listed` on have nothing in theirs. */
export function weightRows({ beams, scale }: DoseMatrix, listed: number, value: number): DoseMatrix {
  const starts = Int32Array.from({ length: beams + 1 }, (_, beam) => Math.min(beam, listed));
  return {
    voxels: beams,
    beams,
    starts,
    rows: starts.slice(0, listed),
    values: new Float64Array(listed).fill(value),
    scale,
  };
}

/**
 * The listed beams, with the voxels of each numbering moved to the rows that it gives them; -1 leaves a voxel out.
 * A numbering must keep the voxels' order, and lie wholly after the one before it.
 */
export function extract(
  matrix: DoseMatrix,
  beams: Iterable<number>,
  numberings: readonly Int32Array[],
  voxels: number,
): DoseMatrix {
  const starts: number[] = [0];
  const rows: number[] = [];
  const values: number[] = [];
  for (const beam of beams) {
    for (const numbering of numberings) {
      for (let k = matrix.starts[beam]; k < matrix.starts[beam + 1]; k++) {
        if (numbering[matrix.rows[k]] < 0) continue;
        rows.push(numbering[matrix.rows[k]]);
        values.push(matrix.values[k]);
      }
    }
    starts.push(rows.length);
  }
  return {
    voxels,
    beams: starts.length - 1,
    starts: Int32Array.from(starts),
    rows: Int32Array.from(rows),
    values: Float64Array.from(values),
    scale: matrix.scale,
  };
}

/** The case with only these beams. Roughness counts only between them. */
export function withBeams(problem: PlainCase, beams: Int32Array): PlainCase {
  const { matrix, roughness, idleBeams } = problem;
  const places = new Int32Array(matrix.beams).fill(-1);
  for (const [j, beam] of beams.entries()) places[beam] = j;
  const pairs = roughness?.pairs.map((beam) => places[beam]).filter((place, i, all) => place >= 0 && all[i ^ 1] >= 0);
  const factors = roughness?.factors?.filter(
    (_, i) => Math.min(places[roughness.pairs[2 * i]], places[roughness.pairs[2 * i + 1]]) >= 0,
  );
  const starts = new Int32Array(beams.length + 1);
  for (const [j, beam] of beams.entries()) starts[j + 1] = starts[j] + matrix.starts[beam + 1] - matrix.starts[beam];
  const rows = new Int32Array(starts[beams.length]);
  const values = new Float64Array(starts[beams.length]);
  for (const [j, beam] of beams.entries()) {
    rows.set(matrix.rows.subarray(matrix.starts[beam], matrix.starts[beam + 1]), starts[j]);
    values.set(matrix.values.subarray(matrix.starts[beam], matrix.starts[beam + 1]), starts[j]);
  }
  return {
    ...problem,
    matrix: { voxels: matrix.voxels, scale: matrix.scale, beams: beams.length, starts, rows, values },
    roughness: roughness && pairs && { ...roughness, pairs, factors },
    idleBeams: idleBeams?.map((beam) => places[beam]).filter((place) => place >= 0),
    spots: undefined,
    entrances: undefined,
  };
}
