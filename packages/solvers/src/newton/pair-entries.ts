// The entries between two beams in the normal equations that come from measures of the weights, and not from D' C D.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import type { Coupling } from "../problem/couplings.ts";
import type { Graph } from "./aggregates.ts";

export class PairEntries {
  /** Places among the columns, two by two. */
  readonly pairs: Int32Array;
  /** For each pair: the node whose multiplier or curvature it goes by, and its entry when that is 1. */
  private readonly nodes: number[] = [];
  private readonly coefficients: number[] = [];

  constructor(matrix: ColumnMatrix, graph: Graph, columns: Int32Array) {
    const pairs: number[] = [];
    const quadratics = graph.aggregates.flatMap(({ node, coupling }) =>
      coupling?.measure.kind === "smooth" && coupling.measure.offDiagonal
        ? { node, coupling, ...coupling.measure.offDiagonal }
        : [],
    );
    if (quadratics.length + graph.sums.size > 0) {
      // A weight's row has one entry, so two products tell its value and its column's place, from 1.
      const places = new Float64Array(matrix.columnCount);
      for (const [j, beam] of columns.entries()) places[beam] = j + 1;
      const values = matrix.multiply(places.map(Math.sign));
      const marked = matrix.multiply(places);
      const add = ({ rows }: Coupling, a: number, b: number, node: number, coefficient: number): void => {
        if (!(values[rows[a]] > 0 && values[rows[b]] > 0)) return;
        for (const row of [rows[a], rows[b]]) pairs.push(Math.round(marked[row] / values[row]) - 1);
        this.nodes.push(node);
        this.coefficients.push(coefficient * values[rows[a]] * values[rows[b]]);
      };
      for (const { node, coupling, pairs: own, entries } of quadratics)
        for (let k = 0; k < entries.length; k++) add(coupling, own[2 * k], own[2 * k + 1], node, entries[k]);
      for (const [coupling, first] of graph.sums) {
        const { starts, places: at, values: signed } = coupling.members as NonNullable<Coupling["members"]>;
        for (let i = 0; i + 1 < starts.length; i++)
          for (let k = starts[i]; k < starts[i + 1]; k++)
            for (let l = starts[i]; l < k; l++) add(coupling, at[k], at[l], first + i, signed[k] * signed[l]);
      }
    }
    this.pairs = Int32Array.from(pairs);
  }

  /** `factors` has each sum's curvature and each aggregate's multiplier, by node. */
  at(factors: Float64Array): Float64Array {
    return Float64Array.from(this.coefficients, (coefficient, k) => coefficient * factors[this.nodes[k]]);
  }
}
