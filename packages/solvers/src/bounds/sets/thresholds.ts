// A case as linear inequalities on single rows: limits, which are taken to hold, and thresholds, which a plan may pass at
// a cost or by an exemption.
import { pow, slack } from "@minpen/model/internal/numerics";
import { type Formulation, isHard, type VolumeConstraint } from "../../problem/formulation.ts";
import { nonconvexBreaksOf } from "../../problem/nonconvex-breaks.ts";
import { byRow, type Objective } from "../../problem/objective.ts";
import { domainOf, indicator, isFree, minimiser, type Piecewise, sum } from "../../problem/piecewise.ts";

export interface Threshold {
  readonly row: number;
  /** 1 if it is passed by more dose, and -1 if by less. */
  readonly side: 1 | -1;
  readonly dose: number;
  /** What passing it adds to the row's least cost, beyond the row's lower thresholds. For an exemption, the row's volume. */
  readonly cost: number;
  /** Whether a voxel that passes it counts as given up. */
  readonly givesUp: boolean;
  readonly constraint?: VolumeConstraint;
}

/** A limit that a row may miss at a cost: from misses[i] Gy on, it pays at least costs[i] more than its least. */
export interface SoftLimit {
  readonly misses: Float64Array;
  readonly costs: Float64Array;
}

/** One side of each row's limits. */
export interface Limits {
  /** Gy by row, and infinite where there is none. */
  readonly doses: Float64Array;
  /** By table. Undefined for a hard one. */
  readonly soft: readonly (SoftLimit | undefined)[];
}

export interface Inequalities {
  readonly thresholds: readonly Threshold[];
  readonly floors: Limits;
  readonly ceilings: Limits;
  readonly tableOf: Int32Array;
  /** A usual cost of passing a threshold. */
  readonly unit: number;
}

/** A soft limit lies where the row pays this share of a usual threshold's cost. */
const SOFT_FROM = 0.5;
const MISSES = { count: 40, ratio: 1.25 };

const leastWithin = (table: Piecewise, floor: number, ceiling: number): number =>
  minimiser(sum([table, indicator(floor, ceiling)]), 0).cost;

/** Whether it costs more at the lowest dose that it allows than at some higher one. */
function wantsDose(table: Piecewise): boolean {
  return minimiser(table, 0).dose > domainOf(table).floor + slack(domainOf(table).floor);
}

function thresholdsOf(table: Piecewise): Omit<Threshold, "row">[] {
  if (wantsDose(table)) return [];
  let below = minimiser(table, 0).cost;
  return nonconvexBreaksOf(table).flatMap(({ at, jump }) => {
    const above = leastWithin(table, at + slack(at) / 2, Infinity);
    const cost = above - below;
    if (!(cost > 0 && cost < Infinity)) return [];
    below = above;
    const last = table[table.length - 1];
    const isPlateau = at === table[table.length - 2].end && isFree([{ ...last, constant: 0 }]);
    return [{ side: 1, dose: at, cost, givesUp: jump > 0 || isPlateau }];
  });
}

/** Where the least that the row pays beyond a dose, on that side, has risen by `cost`, or by half of all that it ever does. */
function softLimitOf(table: Piecewise, side: 1 | -1, cost: number): { dose: number; soft?: SoftLimit } {
  const best = minimiser(table, 0);
  const beyond = (dose: number): number =>
    (side > 0 ? leastWithin(table, dose, Infinity) : leastWithin(table, 0, Math.max(0, dose))) - best.cost;
  let [near, far] = [best.dose, side > 0 ? 2 * best.dose : 0];
  const wanted = Math.min(cost, beyond(far) / 2);
  if (!(wanted > 0)) return { dose: side * Infinity };
  for (let step = 0; step < 30; step++) {
    const middle = (near + far) / 2;
    if (beyond(middle) >= wanted) far = middle;
    else near = middle;
  }
  const misses = Float64Array.from(
    { length: MISSES.count },
    (_, i) => i && best.dose * pow(MISSES.ratio, i - MISSES.count),
  );
  return { dose: far, soft: { misses, costs: misses.map((miss) => beyond(far + side * miss)) } };
}

function limitsOf(objective: Objective, side: 1 | -1, softCost: number | undefined): Limits {
  const limits = objective.tables.map((table) => {
    const { floor, ceiling } = domainOf(table);
    const hard = side > 0 ? ceiling : floor || -Infinity;
    return Number.isFinite(hard) || softCost === undefined || !wantsDose(table)
      ? { dose: hard }
      : softLimitOf(table, side, softCost);
  });
  return { doses: byRow(objective, (_, table) => limits[table].dose), soft: limits.map(({ soft }) => soft) };
}

/** For a bound on the cost. A target with no hard limit has a soft one. */
export function costInequalities({ objective }: Formulation): Inequalities {
  const { tables, tableOf } = objective;
  const byTable = tables.map(thresholdsOf);
  const thresholds: Threshold[] = [];
  for (let row = 0; row < tableOf.length; row++)
    for (const own of byTable[tableOf[row]]) thresholds.push({ ...own, row });
  const unit = Float64Array.from(thresholds, ({ cost }) => cost).sort()[thresholds.length >> 1];
  const [floors, ceilings] = ([-1, 1] as const).map((side) => limitsOf(objective, side, unit && SOFT_FROM * unit));
  return { thresholds, floors, ceilings, tableOf, unit };
}

/** For a proof that the limits conflict. The thresholds are those of the hard dose-volume constraints. */
export function limitInequalities({ objective, volumeConstraints }: Formulation): Inequalities {
  const thresholds = volumeConstraints.filter(isHard).flatMap((constraint) => {
    const { rows, dose, volumes } = constraint;
    const side = constraint.side === "floor" ? -1 : 1;
    return Array.from(
      rows,
      (row, i): Threshold => ({ row, side, dose, cost: volumes?.of[i] ?? 1, givesUp: true, constraint }),
    );
  });
  const [floors, ceilings] = ([-1, 1] as const).map((side) => limitsOf(objective, side, undefined));
  return { thresholds, floors, ceilings, tableOf: objective.tableOf, unit: 1 };
}
