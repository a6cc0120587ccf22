import type { ColumnMatrix } from "@minpen/core-as/internal";

const PARTNERS = 12;

/** Finds the beams whose dose is most like a given beam's. */
export class Overlaps {
  private readonly norms: Float64Array;
  private readonly known: Int32Array[] = [];

  constructor(private readonly matrix: ColumnMatrix) {
    const ones = new Float64Array(matrix.rowCount).fill(1);
    this.norms = matrix.projectTwo(ones, ones, 2)[1].map(Math.sqrt);
  }

  /** The few other beams that could best take over from this one. */
  partners(beam: number): Int32Array {
    this.known[beam] ??= this.nearest(beam, PARTNERS + 1).filter((other) => other !== beam);
    return this.known[beam];
  }

  /** Up to `count` beams that share rows with this one, by falling cosine. The beam itself is among the first. */
  nearest(beam: number, count: number): Int32Array {
    const { matrix, norms } = this;
    const cosines = matrix
      .project(matrix.multiply(Float64Array.of(1), Int32Array.of(beam)))
      .map((product, other) => product / norms[other]);
    return matrix.allColumns
      .filter((other) => cosines[other] > 0)
      .sort((a, b) => cosines[b] - cosines[a])
      .subarray(0, count);
  }
}
