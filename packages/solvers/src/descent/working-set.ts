// The working set of coordinate descent: the squared hinges that are active or may become so in a round, packed in strips.

import { StripMatrix } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import { largest } from "../problem/vectors.ts";
import type { RowSpace } from "../problem/workspace.ts";
import { NEAR, type Round, type RowHinges } from "./round.ts";
import { KINDS, type SquaredHinge, squaredHingesOf } from "./squared-hinges.ts";

/** Far rows have few tiles. Once this share of the rows is near, all cost less than the second packing that they save. */
const WHOLE_FROM = 1 / 3;

/** A coupling's curvature changes with the dose. Packing this much more makes steps shorter, and packings rarer. */
const CURVATURE_ROOM = 1.3;
/** Rows with less than this share of a coupling's greatest curvature are left out. */
const NEGLIGIBLE_CURVATURE = 1e-4;
/** The place of a coupling's hinge. */
const COUPLED = 255;

/** Squared hinges of one kind, in packing order. */
interface HingeList {
  rows: Int32Array;
  /** The square root of each one's curvature. */
  scales: Float64Array;
  /** Each one's place among its table's hinges. */
  places: Uint8Array;
}

/** Gy by which the dose is short of making the hinge active. */
const slackOf = ({ kind, point }: SquaredHinge, dose: number): number =>
  kind === KINDS.both ? 0 : kind === KINDS.above ? point - dose : dose - point;

/** For each row, a bit for each of its hinges that is active, or may come to be. */
function nearBits(hinges: SquaredHinge[][], tableOf: Int32Array, { dose, recentChange }: Round): Uint16Array {
  const bits = new Uint16Array(dose.length);
  for (let row = 0; row < dose.length; row++) {
    const own = hinges[tableOf[row]];
    for (let place = 0; place < own.length; place++) {
      const slack = slackOf(own[place], dose[row]);
      if (slack <= NEAR * dose[row] + recentChange[row] && slack >= -own[place].reach) bits[row] |= 1 << place;
    }
  }
  return bits;
}

/** What the active hinges cost that have no bit. */
function costLeftOut(hinges: SquaredHinge[][], tableOf: Int32Array, dose: Float64Array, bits: Uint16Array): number {
  let cost = 0;
  for (let row = 0; row < dose.length; row++) {
    const own = hinges[tableOf[row]];
    for (let place = 0; place < own.length; place++) {
      if ((bits[row] >> place) & 1) continue;
      const { kind, curvature, reach } = own[place];
      const slack = slackOf(own[place], dose[row]);
      if (slack >= 0 || slack < -reach) continue;
      const isCovered = reach < Infinity && (bits[row] >> (kind === KINDS.above ? place + 1 : place - 1)) & 1;
      if (!isCovered) cost += (curvature * slack * slack) / 2;
    }
  }
  return cost;
}

function countRows(bits: Uint16Array): number {
  let count = 0;
  for (let row = 0; row < bits.length; row++) count += bits[row] ? 1 : 0;
  return count;
}

/** The couplings' curvature on the rows where their hinge is near, with room to grow. */
function coupledCurvatures({ curvatures, violations }: RowHinges, { dose, recentChange }: Round): Float64Array {
  const least = NEGLIGIBLE_CURVATURE * largest(curvatures);
  return curvatures.map((curvature, row) =>
    curvature > least && -violations[row] <= NEAR * dose[row] + recentChange[row] ? CURVATURE_ROOM * curvature : 0,
  );
}

function listHinges(
  order: Int32Array,
  hinges: SquaredHinge[][],
  tableOf: Int32Array,
  bits: Uint16Array,
  kind: number,
  coupled: Float64Array | undefined,
): HingeList {
  const most = order.length * (hinges.reduce((longest, own) => Math.max(longest, own.length), 0) + (coupled ? 1 : 0));
  const rows = new Int32Array(most);
  const scales = new Float64Array(most);
  const places = new Uint8Array(most);
  let count = 0;
  for (let i = 0; i < order.length; i++) {
    const row = order[i];
    const own = hinges[tableOf[row]];
    let left = coupled ? coupled[row] : 0;
    for (let place = 0; place < own.length; place++) {
      if (own[place].kind !== kind || !((bits[row] >> place) & 1)) continue;
      // Two-sided hinges on a row are as one.
      const added = kind === KINDS.both ? left : 0;
      left -= added;
      rows[count] = row;
      scales[count] = Math.sqrt(own[place].curvature + added);
      places[count++] = place;
    }
    if (left === 0) continue;
    rows[count] = row;
    scales[count] = Math.sqrt(left);
    places[count++] = COUPLED;
  }
  return { rows: rows.subarray(0, count), scales: scales.subarray(0, count), places: places.subarray(0, count) };
}

function withMask(bits: Uint16Array, tableOf: Int32Array, masks: Uint16Array): Uint16Array {
  const kept = new Uint16Array(bits.length);
  for (let row = 0; row < bits.length; row++) kept[row] = bits[row] & masks[tableOf[row]];
  return kept;
}

function residualsOf(
  { rows, scales, places }: HingeList,
  hinges: SquaredHinge[][],
  { objective, dose, coupling }: Round,
  kind: number,
): Float64Array {
  const residuals = new Float64Array(rows.length);
  const violations = coupling?.hinges[kind]?.violations;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (places[i] !== COUPLED) residuals[i] = scales[i] * (dose[row] - hinges[objective.tableOf[row]][places[i]].point);
    else
      residuals[i] = scales[i] * (kind === KINDS.above ? 1 : -1) * Math.max(-dose[row], violations?.[row] ?? -Infinity);
  }
  return residuals;
}

export class WorkingSet {
  readonly strips: StripMatrix;
  /** Whether it has every squared hinge of every row. */
  readonly isWhole: boolean;
  private readonly objective: Objective;
  private readonly packed: SquaredHinge[][];
  private hinges: SquaredHinge[][];
  private readonly bits: Uint16Array;
  /** By kind: the curvature that was packed for the couplings. */
  private readonly coupled: (Float64Array | undefined)[];
  private readonly lists: [HingeList, HingeList, HingeList];

  /** Every beam that may move is packed: one that stays off costs a sweep next to nothing. */
  constructor(workspace: RowSpace, round: Round, mayBeWhole: boolean) {
    const { held, tableOf, tables } = round.objective;
    const hinges = tables.map((table) => squaredHingesOf(table) ?? []);
    const { curvature } = round.from;
    const near = nearBits(hinges, tableOf, round);
    const all =
      mayBeWhole &&
      hinges.flat().every(({ reach }) => reach === Infinity) &&
      withMask(
        new Uint16Array(near.length).fill(0xffff),
        tableOf,
        Uint16Array.from(hinges, (own) => 2 ** own.length - 1),
      );
    this.objective = round.objective;
    this.packed = hinges;
    this.hinges = hinges;
    this.bits = all && countRows(near) >= WHOLE_FROM * countRows(all) ? all : near;
    this.isWhole = this.bits === all;
    this.coupled = Array.from(round.coupling?.hinges ?? [], (own) => own && coupledCurvatures(own, round));
    const listOf = (kind: number): HingeList => {
      const masks = Uint16Array.from(hinges, (own) =>
        own.reduce((mask, hinge, place) => mask | (Number(hinge.kind === kind) << place), 0),
      );
      const chosen = withMask(this.bits, tableOf, masks);
      const coupled = this.coupled[kind];
      coupled?.forEach((curvature, row) => {
        if (curvature > 0) chosen[row] = 1;
      });
      const order = coupled || masks.some(Boolean) ? workspace.packingOrder(chosen) : new Int32Array();
      return listHinges(order, hinges, tableOf, this.bits, kind, coupled);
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

  /** Takes on these penalties if only their hinges' points differ, or their curvatures by `tolerance`, and it has every beam that they let move. */
  adopt({ tables, tableOf, held }: Objective, tolerance = 1e-9): boolean {
    const own = this.objective;
    const hinges = tables.map((table) => squaredHingesOf(table) ?? []);
    const isAlike = (a: SquaredHinge[], b: SquaredHinge[] | undefined): boolean =>
      a.length === b?.length &&
      a.every(
        ({ kind, curvature }, i) =>
          kind === b[i].kind && Math.abs(curvature - b[i].curvature) <= tolerance * b[i].curvature,
      );
    const fits =
      hinges.every((list, i) => isAlike(list, this.packed[i])) &&
      (tableOf === own.tableOf || tableOf.every((table, row) => table === own.tableOf[row])) &&
      (held === own.held || own.held.every((was, beam) => was <= held[beam]));
    if (fits) this.hinges = hinges;
    return fits;
  }

  dispose(): void {
    this.strips.dispose();
  }

  /** Whether the packed curvature still covers the couplings' active hinges, and is not far too much. */
  coversCouplings({ coupling }: Round): boolean {
    return Object.values(KINDS).every((kind) => {
      const needed = coupling?.hinges[kind];
      const packed = this.coupled[kind];
      if (!needed || !packed) return !needed && !packed;
      let sum = 0;
      let lacking = 0;
      let spare = 0;
      needed.curvatures.forEach((curvature, row) => {
        if (needed.violations[row] < 0) return;
        sum += curvature;
        lacking += Math.max(0, curvature - packed[row]);
        spare += Math.max(0, packed[row] - curvature);
      });
      return lacking <= 0.01 * sum && spare <= 1.5 * sum;
    });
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
  residualsAt(round: Round): Float64Array[] {
    return this.lists.map((own, kind) =>
      kind === KINDS.both ? new Float64Array() : residualsOf(own, this.hinges, round, kind),
    );
  }
}
