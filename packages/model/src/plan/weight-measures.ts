// The values of functions of the weights. `doses` are those of the class that holds the weights.
import type { AffineRows, Quadratic, WeightMeasure } from "../case/weight-functions.ts";

function quadraticAt(
  { diagonal, pairs, offDiagonal, linear, constant }: Quadratic,
  ridge: number,
  x: Float64Array,
): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (((1 + ridge) * diagonal[i] * x[i]) / 2 + linear[i]) * x[i];
  for (let k = 0; k < offDiagonal.length; k++) sum += offDiagonal[k] * x[pairs[2 * k]] * x[pairs[2 * k + 1]];
  return sum + constant;
}

function largestRow({ starts, places, values, offsets }: AffineRows, x: Float64Array): number {
  let largest = -Infinity;
  for (let row = 0; row < offsets.length; row++) {
    let sum = offsets[row];
    for (let k = starts[row]; k < starts[row + 1]; k++) sum += values[k] * x[places[k]];
    largest = Math.max(largest, sum);
  }
  return largest;
}

export function weightMeasureOf(doses: Float64Array, of: WeightMeasure): number {
  const x = doses.map((dose) => dose / of.unit);
  return of.measure === "quadratic" ? quadraticAt(of.form, of.ridge, x) : largestRow(of.rows, x);
}
