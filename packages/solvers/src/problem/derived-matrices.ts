import type { DoseMatrix } from "@minpen/model";
import type { PlainCase } from "./plain-case.ts";
import { spread } from "./vectors.ts";

/** The sum of share x dose over some voxels. */
export interface WeightedSum {
  readonly voxels: Int32Array;
  readonly shares: Float64Array;
}

/** Adds a row for each sum. */
export function withMeanRows(matrix: DoseMatrix, sets: readonly WeightedSum[]): DoseMatrix {
  if (sets.length === 0) return matrix;
  const members = sets.map(({ voxels, shares }) => spread(shares, voxels, matrix.voxels));
  const room = matrix.values.length + sets.length * matrix.beams;
  const starts = new Int32Array(matrix.beams + 1);
  const rows = new Int32Array(room);
  const values = new Float64Array(room);
  for (let beam = 0, count = 0; beam < matrix.beams; starts[++beam] = count) {
    const from = matrix.starts[beam];
    const to = matrix.starts[beam + 1];
    rows.set(matrix.rows.subarray(from, to), count);
    values.set(matrix.values.subarray(from, to), count);
    count += to - from;
    members.forEach((shares, set) => {
      let mean = 0;
      for (let k = from; k < to; k++) mean += shares[matrix.rows[k]] * matrix.values[k];
      if (mean === 0) return;
      rows[count] = matrix.voxels + set;
      values[count++] = mean;
    });
  }
  const end = starts[matrix.beams];
  return {
    ...matrix,
    voxels: matrix.voxels + sets.length,
    starts,
    rows: rows.subarray(0, end),
    values: values.subarray(0, end),
  };
}

/** Adds a row for each beam, in which it alone has `value`. The beams that are not listed have nothing in theirs. */
export function withWeightRows(matrix: DoseMatrix, listed: Uint8Array, value: number): DoseMatrix {
  const starts = new Int32Array(matrix.beams + 1);
  const rows = new Int32Array(matrix.rows.length + listed.reduce((count, own) => count + own, 0));
  const values = new Float64Array(rows.length);
  for (let beam = 0, count = 0; beam < matrix.beams; starts[++beam] = count) {
    rows.set(matrix.rows.subarray(matrix.starts[beam], matrix.starts[beam + 1]), count);
    values.set(matrix.values.subarray(matrix.starts[beam], matrix.starts[beam + 1]), count);
    count += matrix.starts[beam + 1] - matrix.starts[beam];
    if (!listed[beam]) continue;
    rows[count] = matrix.voxels + beam;
    values[count++] = value;
  }
  return { ...matrix, voxels: matrix.voxels + matrix.beams, starts, rows, values };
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
    matrix: { ...matrix, beams: beams.length, starts, rows, values },
    roughness: roughness && pairs && { ...roughness, pairs },
    idleBeams: idleBeams?.map((beam) => places[beam]).filter((place) => place >= 0),
    spots: undefined,
    entrances: undefined,
  };
}
