// A starting point by least squares, beam by beam: w_j = (D_j' p) / (D_j' D_j) for the wanted dose p.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import { byRow, type Objective } from "./objective.ts";
import { minimiser } from "./piecewise.ts";
import { dot, scaledInPlace } from "./vectors.ts";
import type { Point } from "./workspace.ts";

/**
 * Each beam gets the weight at which it alone would best fit the dose that the rows want, and then all are
 * scaled together. Unlike equal weights, this does not depend on the beams' units.
 */
export function firstGuess(matrix: ColumnMatrix, objective: Objective): Point {
  const wanted = byRow(objective, (table) => minimiser(table, 0).dose);
  const [overlap, squares] = matrix.projectTwo(wanted, new Float64Array(wanted.length).fill(1), 2);
  const weights = overlap.map((fit, beam) => (fit > 0 && !objective.held[beam] ? fit / squares[beam] : 0));
  const dose = matrix.multiply(weights);
  const scale = dot(wanted, wanted) / (dot(wanted, dose) || Infinity);
  return { weights: weights.map((weight) => scale * weight), dose: scaledInPlace(dose, scale) };
}
