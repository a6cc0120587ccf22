// Two plans often differ in a few places that have little to do with each other, and each is the better in some. A row that
// the other plan spares is taken together with every row near it that the other gives up. The best such choice is a closure
// of greatest weight, which a maximum flow finds (Picard 1976).
import { type ColumnMatrix, RowMatrix, rowLengths } from "@minpen/core-as/internal";
import { nonconvexBreaksOf } from "../../problem/nonconvex-breaks.ts";
import type { Objective } from "../../problem/objective.ts";
import { dot, total } from "../../problem/vectors.ts";

/** Rows with this cosine between them are near. */
const NEAR = 0.14;
const MOST_ROWS = 600;

/** For each of `rows`, the places of those of `others` that are near it. */
function nearOnes(whole: ColumnMatrix, rows: number[], others: number[]): number[][] {
  const chosen = new Uint8Array(whole.rowCount);
  for (const row of [...rows, ...others]) chosen[row] = 1;
  const matrix = new RowMatrix(whole, chosen, rowLengths(whole));
  const dense = new Float64Array(whole.columnCount);
  try {
    const norms = others.map((other) => Math.sqrt(dot(matrix.row(other).values, matrix.row(other).values)));
    return rows.map((row) => {
      const { columns, values } = matrix.row(row);
      const least = NEAR * Math.sqrt(dot(values, values));
      for (let k = 0; k < columns.length; k++) dense[columns[k]] = values[k];
      const near = [...others.keys()].filter((i) => productWith(dense, matrix.row(others[i])) > least * norms[i]);
      for (const column of columns) dense[column] = 0;
      return near;
    });
  } finally {
    matrix.dispose();
  }
}

function productWith(dense: Float64Array, { columns, values }: ReturnType<RowMatrix["row"]>): number {
  let sum = 0;
  for (let k = 0; k < columns.length; k++) sum += dense[columns[k]] * values[k];
  return sum;
}

/** Each gain flows to the losses that it needs. What cannot flow, and all that it reaches, is the closure. */
export function bestClosure(
  gains: number[],
  losses: number[],
  needs: number[][],
): { gains: Set<number>; losses: Set<number> } {
  const left = gains.slice();
  const room = losses.slice();
  const flows = losses.map(() => new Map<number, number>());
  const least = 1e-9 * total(gains);
  for (;;) {
    // Breadth first: by loss, the gain that reached it, and by gain, the loss.
    const gainBefore = new Map<number, number>();
    const lossBefore = new Map([...left.keys()].filter((gain) => left[gain] > least).map((gain) => [gain, -1]));
    for (const gain of lossBefore.keys()) {
      for (const loss of needs[gain].filter((own) => !gainBefore.has(own))) {
        gainBefore.set(loss, gain);
        for (const [other, flow] of flows[loss])
          if (flow > least && !lossBefore.has(other)) lossBefore.set(other, loss);
      }
    }
    const end = [...gainBefore.keys()].find((loss) => room[loss] > least);
    if (end === undefined) return { gains: new Set(lossBefore.keys()), losses: new Set(gainBefore.keys()) };
    const path: { loss: number; gain: number; back: number }[] = [];
    for (let loss = end; loss >= 0; loss = path[path.length - 1].back) {
      const gain = gainBefore.get(loss) as number;
      path.push({ loss, gain, back: lossBefore.get(gain) as number });
    }
    const amount = Math.min(
      room[end],
      ...path.map(({ gain, back }) => (back < 0 ? left[gain] : (flows[back].get(gain) as number))),
    );
    room[end] -= amount;
    for (const { loss, gain, back } of path) {
      flows[loss].set(gain, (flows[loss].get(gain) ?? 0) + amount);
      if (back < 0) left[gain] -= amount;
      else flows[back].set(gain, (flows[back].get(gain) as number) - amount);
    }
  }
}

/** `own` with the better parts of `other`, if it has any. Each says how many breaks every row has passed. */
export function crossed(
  matrix: ColumnMatrix,
  { tables, tableOf }: Objective,
  own: Int32Array,
  other: Int32Array,
): Int32Array | undefined {
  const jumps = tables.map((table) => nonconvexBreaksOf(table).map(({ jump }) => jump));
  const gainOf = (row: number): number =>
    total(jumps[tableOf[row]].slice(0, own[row])) - total(jumps[tableOf[row]].slice(0, other[row]));
  const differing = [...own.keys()].filter((row) => own[row] !== other[row]);
  const [better, worse] = [1, -1].map((sign) => differing.filter((row) => sign * gainOf(row) > 0));
  if (better.length === 0) return undefined;
  if (differing.length > MOST_ROWS) return total(differing.map(gainOf)) > 0 ? other : undefined;
  const closure = bestClosure(
    better.map(gainOf),
    worse.map((row) => -gainOf(row)),
    nearOnes(matrix, better, worse),
  );
  const taken = [...[...closure.gains].map((i) => better[i]), ...[...closure.losses].map((i) => worse[i])];

  const passed = own.slice();
  for (const row of taken) passed[row] = other[row];
  return taken.length > 0 ? passed : undefined;
}
