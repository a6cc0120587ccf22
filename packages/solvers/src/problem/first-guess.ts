import type { ColumnMatrix } from "@minpen/core-as";
import type { Objective } from "./objective.ts";
import { cheapest } from "./piecewise.ts";

/**
 * Each beam gets the weight at which it alone would best fit the dose that the rows want, and then all are
 * scaled together. Unlike equal weights, this does not depend on the beams' units.
 */
export function firstGuess(matrix: ColumnMatrix, { tables, tableOf, lower, held }: Objective): Float64Array {
  const wantedBy = tables.map((table) => cheapest(table, 0).dose);
  const wanted = new Float64Array(matrix.rowCount);
  for (let row = 0; row < wanted.length; row++) wanted[row] = wantedBy[tableOf[row]];
  const [overlap, squares] = matrix.projectTwo(wanted, new Float64Array(wanted.length).fill(1), 2);
  const weights = overlap.map((fit, beam) => (fit > 0 && !held[beam] ? fit / squares[beam] : 0));
  const dose = matrix.multiply(weights);
  let [given, asked] = [0, 0];
  for (let row = 0; row < wanted.length; row++) {
    if (wanted[row] > 0) given += dose[row];
    asked += wanted[row];
  }
  return weights.map((weight, beam) => Math.max(lower[beam], weight > 0 ? (weight * asked) / given : 0));
}
