// The working set of coordinate descent: the squared hinges that are active or may become so in a round, packed in strips.
import { StripMatrix } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import type { Workspace } from "../problem/workspace.ts";
import { NEAR, type Round } from "./round.ts";
import { KINDS, type SquaredHinge, squaredHingesOf } from "./squared-hinges.ts";

/** Far rows have few tiles. Once this share of the rows is near, all cost less than the second packing that they save. */
const WHOLE_FROM = 1 / 3;

/** Squared hinges of one kind, in packing order. */
interface HingeList {
  rows: Int32Array;
  /** The square root of each one's curvature. */
  scales: Float64Array;
  points: Float64Array;
}

/** Gy by which the dose is short of making the hinge active. */
const slackOf = ({ kind, point }: SquaredHinge, dose: number): number =>
  kind === KINDS.both ? 0 : kind === KINDS.above ? point - dose : dose - point;

/** For each row, a bit for each of its hinges that is active, or may come to be. */
function nearBits(hinges: SquaredHinge[][], tableOf: Int32Array, { dose, recentChange }: Round): Uint8Array {
  const bits = new Uint8Array(dose.length);
  for (let row = 0; row < dose.length; row++) {
    const own = hinges[tableOf[row]];
    for (let place = 0; place < own.length; place++)
      if (slackOf(own[place], dose[row]) <= NEAR * dose[row] + recentChange[row]) bits[row] |= 1 << place;
  }
  return bits;
}

/** What the active hinges cost that have no bit. */
function costLeftOut(hinges: SquaredHinge[][], tableOf: Int32Array, dose: Float64Array, bits: Uint8Array): number {
  let cost = 0;
  for (let row = 0; row < dose.length; row++) {
    const own = hinges[tableOf[row]];
    for (let place = 0; place < own.length; place++)
      if (!((bits[row] >> place) & 1))
        cost += (own[place].curvature * Math.min(0, slackOf(own[place], dose[row])) ** 2) / 2;
  }
  return cost;
}

function countRows(bits: Uint8Array): number {
  let count = 0;
  for (let row = 0; row < bits.length; row++) count += bits[row] ? 1 : 0;
  return count;
}

function listHinges(
  order: Int32Array,
  hinges: SquaredHinge[][],
  tableOf: Int32Array,
  bits: Uint8Array,
  kind: number,
  most: number,
): HingeList {
  const rows = new Int32Array(most);
  const scales = new Float64Array(most);
  const points = new Float64Array(most);
  let count = 0;
  for (let i = 0; i < order.length; i++) {
    const row = order[i];
    const own = hinges[tableOf[row]];
    for (let place = 0; place < own.length; place++) {
      if (own[place].kind !== kind || !((bits[row] >> place) & 1)) continue;
      rows[count] = row;
      scales[count] = Math.sqrt(own[place].curvature);
      points[count++] = own[place].point;
    }
  }
  return { rows: rows.subarray(0, count), scales: scales.subarray(0, count), points: points.subarray(0, count) };
}

function withMask(bits: Uint8Array, tableOf: Int32Array, masks: Uint8Array): Uint8Array {
  const kept = new Uint8Array(bits.length);
  for (let row = 0; row < bits.length; row++) kept[row] = bits[row] & masks[tableOf[row]];
  return kept;
}

function residualsOf({ rows, scales, points }: HingeList, dose: Float64Array): Float64Array {
  const residuals = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) residuals[i] = scales[i] * (dose[rows[i]] - points[i]);
  return residuals;
}

export class WorkingSet {
  readonly strips: StripMatrix;
  /** Whether it has every squared hinge of every row. */
  readonly isWhole: boolean;
  private readonly objective: Objective;
  private readonly hinges: SquaredHinge[][];
  private readonly bits: Uint8Array;
  private readonly lists: [HingeList, HingeList, HingeList];

  /** Every beam that may move is packed: one that stays off costs a sweep next to nothing. */
  constructor(workspace: Workspace, round: Round, mayBeWhole: boolean) {
    const { held, tableOf, tables } = round.objective;
    const hinges = tables.map((table) => squaredHingesOf(table) ?? []);
    const { curvature } = round.from;
    const near = nearBits(hinges, tableOf, round);
    const all =
      mayBeWhole &&
      withMask(
        new Uint8Array(near.length).fill(255),
        tableOf,
        Uint8Array.from(hinges, (own) => 2 ** own.length - 1),
      );
    this.objective = round.objective;
    this.hinges = hinges;
    this.bits = all && countRows(near) >= WHOLE_FROM * countRows(all) ? all : near;
    this.isWhole = this.bits === all;
    const listOf = (kind: number): HingeList => {
      const masks = Uint8Array.from(hinges, (own) =>
        own.reduce((mask, hinge, place) => mask | (Number(hinge.kind === kind) << place), 0),
      );
      const order = masks.some(Boolean)
        ? workspace.packingOrder(withMask(this.bits, tableOf, masks))
        : new Int32Array();
      return listHinges(
        order,
        hinges,
        tableOf,
        this.bits,
        kind,
        order.length * hinges.reduce((most, own) => Math.max(most, own.length), 0),
      );
    };
    this.lists = [listOf(KINDS.both), listOf(KINDS.above), listOf(KINDS.below)];
    const columns = workspace.beamsInSweep.filter((beam) => !held[beam] && curvature[beam] > 0);
    this.strips = new StripMatrix(
      workspace.matrix,
      this.lists,
      columns,
      Float64Array.from(columns, (beam) => 1 / Math.sqrt(curvature[beam])),
    );
  }

  /** Whether it is for these penalties, and has every beam that they let move. */
  isFor({ tables, tableOf, held }: Objective): boolean {
    const own = this.objective;
    const isSame = (a: ArrayLike<number>, b: Int32Array | Uint8Array): boolean =>
      a === b || b.every((value, i) => value === a[i]);
    const hasSameHinges =
      tables === own.tables || JSON.stringify(tables.map(squaredHingesOf)) === JSON.stringify(this.hinges);
    return (
      hasSameHinges &&
      isSame(tableOf, own.tableOf) &&
      (held === own.held || own.held.every((was, beam) => was <= held[beam]))
    );
  }

  /** What the squared hinges that were left out cost at this dose. */
  costLeftOut(dose: Float64Array): number {
    return this.isWhole ? 0 : costLeftOut(this.hinges, this.objective.tableOf, dose, this.bits);
  }

  /** The share of its rows that a fresh choice would do without. */
  spareShare(round: Round): number {
    return 1 - countRows(nearBits(this.hinges, this.objective.tableOf, round)) / (countRows(this.bits) || 1);
  }

  /** sqrt(curvature) x (dose - point). A two-sided hinge may count from anywhere, since the gradient is given, so it starts at 0. */
  residualsAt(dose: Float64Array): Float64Array[] {
    return this.lists.map((own, kind) => (kind === KINDS.both ? new Float64Array() : residualsOf(own, dose)));
  }
}
