import type { DoseMatrix } from "./matrix.ts";
import { type MatrixPart, MatrixView } from "./matrix-view.ts";

function addBeam({ starts, rows, values }: DoseMatrix, beam: number, weight: number, dose: Float64Array): void {
  for (let k = starts[beam], end = starts[beam + 1]; k < end; k++) dose[rows[k]] += weight * values[k];
}

function addPart({ matrix, firstBeam }: MatrixPart, weights: ArrayLike<number>, dose: Float64Array): void {
  for (let beam = 0; beam < matrix.beams; beam++) {
    if (weights[firstBeam + beam] !== 0) addBeam(matrix, beam, weights[firstBeam + beam] * matrix.scale, dose);
  }
}

/** d = D w in Gy over the whole course, by the plainest float64 loop. */
export function doseOf(matrix: DoseMatrix, weights: ArrayLike<number>): Float64Array {
  const { parts, emptyBeams } = MatrixView.of(matrix);
  const lit = Float64Array.from(weights);
  for (const beam of emptyBeams) lit[beam] = 0;
  const dose = new Float64Array(matrix.voxels);
  for (const part of parts) {
    const { kept, firstVoxel } = part;
    const own = kept ? new Float64Array(part.matrix.voxels) : dose.subarray(firstVoxel);
    addPart(part, lit, own);
    for (let i = 0; kept && i < kept.length; i++) dose[firstVoxel + i] += own[kept[i]];
  }
  return dose;
}
