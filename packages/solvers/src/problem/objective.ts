// The separable objective that the methods minimise, and ways to add terms to some of its rows.
import { FREE, isClosed, type Piecewise, sum } from "./piecewise.ts";
import { pick } from "./vectors.ts";

/** What the methods minimise: constant + the sum over rows r of tables[tableOf[r]] at the row's dose. */
export interface Objective {
  readonly tables: readonly Piecewise[];
  readonly tableOf: Int32Array;
  /** What the voxels that no beam reaches cost. */
  readonly constant: number;
  /** Each beam's least weight. */
  readonly lower: Float64Array;
  /** 1 for the beams that are held at their least weight. */
  readonly held: Uint8Array;
}

export function freeObjective(rows: number, beams: number): Objective {
  return {
    tables: [FREE],
    tableOf: new Int32Array(rows),
    constant: 0,
    lower: new Float64Array(beams),
    held: new Uint8Array(beams),
  };
}

/** Renumbers the pairs (table, variant) that occur, and returns them as table x variants + variant. */
function numberPairs(tableOf: Int32Array, variantOf: Int32Array, variants: number, numbered: Int32Array): number[] {
  const numbers = new Map<number, number>();
  const pairs: number[] = [];
  for (let row = 0, lastPair = -1, lastNumber = 0; row < tableOf.length; row++) {
    const pair = tableOf[row] * variants + variantOf[row];
    if (pair !== lastPair) {
      if (!numbers.has(pair)) numbers.set(pair, pairs.push(pair) - 1);
      lastPair = pair;
      lastNumber = numbers.get(pair) as number;
    }
    numbered[row] = lastNumber;
  }
  return pairs;
}

/** Gives row r the table `change(its table, variantOf[r])`. Rows that agree in both still share one. */
export function withVariants(
  objective: Objective,
  variantOf: Int32Array,
  change: (table: Piecewise, variant: number) => Piecewise,
  variants = 1 + variantOf.reduce((most, variant) => Math.max(most, variant), 0),
): Objective {
  const tableOf = new Int32Array(variantOf.length);
  const pairs = numberPairs(objective.tableOf, variantOf, variants, tableOf);
  return {
    ...objective,
    tableOf,
    tables: pairs.map((pair) => change(objective.tables[Math.floor(pair / variants)], pair % variants)),
  };
}

/** Makes the rows pay `added` as well. */
export function withTerm(objective: Objective, rows: Int32Array, added: Piecewise): Objective {
  const hasTerm = new Int32Array(objective.tableOf.length);
  for (let i = 0; i < rows.length; i++) hasTerm[rows[i]] = 1;
  return withVariants(objective, hasTerm, (table, variant) => (variant ? sum([table, added]) : table), 2);
}

/** The same, except for the rows that it would leave with no dose allowed. */
export function withTermWherePossible(objective: Objective, rows: Int32Array, added: Piecewise): Objective {
  const isPossible = objective.tables.map((table) => !isClosed(sum([table, added])));
  return withTerm(
    objective,
    rows.filter((row) => isPossible[objective.tableOf[row]]),
    added,
  );
}

export function withTables(objective: Objective, change: (table: Piecewise) => Piecewise): Objective {
  return { ...objective, tables: objective.tables.map(change) };
}

/** A number for each table, spread over the rows. */
export function byRow(
  { tables, tableOf }: Objective,
  numberOf: (table: Piecewise, index: number) => number,
): Float64Array {
  return pick(Float64Array.from(tables, numberOf), tableOf);
}
