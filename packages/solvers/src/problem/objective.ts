// The objective that the methods minimise, and ways to add terms to some of its rows.
import { log } from "@minpen/model/internal/numerics";
import type { Coupling } from "./couplings.ts";
import { domainOf, FREE, indicator, isClosed, type Piecewise, scaled, sum } from "./piecewise.ts";
import { pick } from "./vectors.ts";

/** What the methods minimise: constant + the sum over rows r of tables[tableOf[r]] at the row's dose + the couplings. */
export interface Objective {
  readonly tables: readonly Piecewise[];
  readonly tableOf: Int32Array;
  readonly couplings: readonly Coupling[];
  /** If the cost is that of the worst scenario. Without this, it is the mean over them. */
  readonly worstOf?: Scenarios;
  /** What the voxels that no beam reaches cost. */
  readonly constant: number;
  /** Each beam's least weight. */
  readonly lower: Float64Array;
  /** 1 for the beams that are held at their least weight. */
  readonly held: Uint8Array;
}

export interface Scenarios {
  /** Each row's scenario, or -1 if it costs the same in all. */
  readonly of: Int32Array;
  /** Each scenario's part of the objective's constant. */
  readonly constants: Float64Array;
  /** The rest of it. */
  readonly commonConstant: number;
  /** Above 0, the worst cost is softness x ln(sum of exp(cost / softness)): the most of the expected cost + softness x the entropy. */
  readonly softness: number;
}

/** -sum of p ln p, less what rounding may have added. */
export function entropyOf(probabilities: ArrayLike<number>): number {
  return (1 - 1e-10) * Array.from(probabilities).reduce((sum, own) => (own > 0 ? sum - own * log(own) : sum), 0);
}

export function freeObjective(rows: number, beams: number): Objective {
  return {
    tables: [FREE],
    tableOf: new Int32Array(rows),
    couplings: [],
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

/** Adds terms as `withTerm` does, in a time that follows their rows and not all rows. */
export class TermSum {
  private readonly tables: Piecewise[] = [FREE];
  private readonly tableOf: Int32Array;

  constructor(rowCount: number) {
    this.tableOf = new Int32Array(rowCount);
  }

  add(rows: Int32Array, added: Piecewise): void {
    const { tables, tableOf } = this;
    const successors: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      const table = tableOf[rows[i]];
      successors[table] ??= tables.push(sum([tables[table], added])) - 1;
      tableOf[rows[i]] = successors[table];
    }
  }

  /** The objective with these tables, less those that no row has any more. */
  within(objective: Objective): Objective {
    const { tables, tableOf } = this;
    return withVariants({ ...objective, tables, tableOf }, new Int32Array(tableOf.length), (table) => table, 1);
  }
}

/** The same as `withTerm`, except for the rows that it would leave with no dose allowed. */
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

/** The expected cost under other probabilities than equal ones. It is nowhere above the worst case's. */
export function expectedUnder(objective: Objective, probabilities: Float64Array | undefined): Objective {
  const { worstOf } = objective;
  if (!worstOf || !probabilities) return objective;
  const factorOf = (scenario = -1): number => (scenario < 0 ? 1 : probabilities.length * probabilities[scenario]);
  return {
    ...withVariants(
      objective,
      worstOf.of.map((scenario) => scenario + 1),
      (table, variant) => scaled(table, factorOf(variant - 1)),
    ),
    couplings: objective.couplings.map((own) => ({ ...own, table: scaled(own.table, factorOf(own.scenario)) })),
    constant: worstOf.constants.reduce(
      (sum, constant, scenario) => sum + factorOf(scenario) * constant,
      worstOf.commonConstant + worstOf.softness * entropyOf(probabilities),
    ),
    worstOf: undefined,
  };
}

/** The same with `change` made to every table, the couplings' too. */
export function withAllTables(objective: Objective, change: (table: Piecewise) => Piecewise): Objective {
  return {
    ...withTables(objective, change),
    couplings: objective.couplings.map((own) => ({ ...own, table: change(own.table) })),
  };
}

export const allTables = ({ tables, couplings }: Objective): Piecewise[] => [
  ...tables,
  ...couplings.map(({ table }) => table),
];

/** The objective that costs 0 where this one is finite. Each limit is moved out by `room` of its dose. */
export function limitsAlone(objective: Objective, room: (dose: number) => number = () => 0): Objective {
  const limits = withAllTables(objective, (table) => {
    const { floor, ceiling } = domainOf(table);
    return indicator(floor - room(floor), ceiling < Infinity ? ceiling + room(ceiling) : ceiling);
  });
  return { ...limits, constant: 0, worstOf: undefined };
}

/** The objective in which every row also pays what its couplings would want of it. */
export function withRowTables(objective: Objective): Objective {
  return objective.couplings.reduce(
    (all, { rows, rowTable }) =>
      withTermWherePossible(
        all,
        rows.filter((row) => row >= 0),
        rowTable,
      ),
    objective,
  );
}
