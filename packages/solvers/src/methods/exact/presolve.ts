// Makes a case small enough for a MILP: caps on the weights, no thresholds that cannot be reached, and equal rows as one.

import type { ColumnMatrix } from "@minpen/core-as/internal";
import { type Caps, capsOf } from "../../bounds/caps.ts";
import { type Formulation, isHard, type VolumeConstraint } from "../../problem/formulation.ts";
import { nonconvexBreaksOf } from "../../problem/nonconvex-breaks.ts";
import { costAt, domainOf, isInfinite, type Piecewise, pieceIndex } from "../../problem/piecewise.ts";
import { smaller } from "../../problem/vectors.ts";

/** Rows that have the same beams, doses, penalty and dose-volume constraints. */
export interface Group {
  rows: number[];
  beams: number[];
  /** Gy per unit weight. */
  doses: number[];
  /** Of one row, without what lies beyond its reach. */
  table: Piecewise;
  /** The most dose that the row needs. */
  cap: number;
  /** The dose-volume constraints that the row could miss. */
  volumeConstraints: VolumeConstraint[];
}

export interface Reduced {
  caps: Caps;
  groups: Group[];
  /** What the rows that are left out cost: in all, and per unit weight of each beam. */
  constant: number;
  beamCosts: Float64Array;
  /** How many yes-or-no choices the MILP will have. */
  decisions: number;
}

function fillRows(matrix: ColumnMatrix, caps: Caps, kept: (Group | undefined)[]): void {
  for (const beam of matrix.allColumns.filter((column) => caps.weights[column] > 0)) {
    const { rows, values } = matrix.column(beam);
    for (let k = 0; k < rows.length; k++) {
      kept[rows[k]]?.beams.push(beam);
      kept[rows[k]]?.doses.push(values[k] * matrix.scale);
    }
  }
}

const sameItems = <Item>(a: Item[], b: Item[]): boolean => a.length === b.length && a.every((item, i) => item === b[i]);

/** Equal rows may differ in which of them a soft dose-volume constraint exempts, so those stay apart. */
function merged(groups: Group[], tableOf: Int32Array): Group[] {
  const alike = new Map<string, Group>();
  return groups.filter((group) => {
    const { rows, beams, doses, volumeConstraints } = group;
    const key = `${tableOf[rows[0]]} ${volumeConstraints.length} ${beams[0]} ${doses.reduce((sum, dose, k) => sum + dose * Math.sqrt(beams[k] + 2), 0)}`;
    const twin = alike.get(key);
    const isTwin =
      twin &&
      volumeConstraints.every(isHard) &&
      sameItems(twin.beams, beams) &&
      sameItems(twin.doses, doses) &&
      sameItems(twin.volumeConstraints, volumeConstraints);
    if (isTwin) twin.rows.push(rows[0]);
    else alike.set(key, group);
    return !isTwin;
  });
}

/** `highest` is the most dose that each row can get, where that is known. */
export function presolve(
  matrix: ColumnMatrix,
  form: Formulation,
  knownPenalty?: number,
  highest?: Float64Array,
): Reduced {
  const own = capsOf(matrix, form, knownPenalty);
  const caps = highest ? { ...own, reach: smaller(own.reach, highest), doses: smaller(own.doses, highest) } : own;
  const { tables, tableOf } = form.objective;
  const constraintsOf = new Map<number, VolumeConstraint[]>();
  for (const constraint of form.volumeConstraints) {
    const mayMiss = constraint.rows.filter((row) =>
      constraint.side === "floor"
        ? domainOf(tables[tableOf[row]]).floor < constraint.dose
        : caps.doses[row] > constraint.dose,
    );
    if (constraint.volumes || mayMiss.length > constraint.misses)
      for (const row of mayMiss) constraintsOf.set(row, [...(constraintsOf.get(row) ?? []), constraint]);
  }

  const slopes = new Float64Array(matrix.rowCount);
  let { constant } = form.objective;
  const kept = Array.from(tableOf, (index, row): Group | undefined => {
    const whole = tables[index];
    const volumeConstraints = constraintsOf.get(row) ?? [];
    // A floor beyond the row's reach stays, and makes the model infeasible.
    const last = Math.max(pieceIndex(whole, caps.reach[row]), isInfinite(whole[0]) ? 1 : 0);
    if (last === 0 && whole[0].quadratic === 0 && volumeConstraints.length === 0) {
      slopes[row] = whole[0].linear;
      constant += costAt(whole, 0);
      return undefined;
    }
    const table = last === whole.length - 1 ? whole : [...whole.slice(0, last), { ...whole[last], end: Infinity }];
    return { rows: [row], beams: [], doses: [], table, cap: caps.doses[row], volumeConstraints };
  });
  fillRows(matrix, caps, kept);
  const groups = merged(
    kept.filter((group) => group !== undefined),
    tableOf,
  );
  const beamDecisions = form.minWeight > 0 ? caps.weights.filter((cap) => cap > 0).length : 0;
  const decisions = groups.reduce(
    (count, { table, volumeConstraints }) => count + nonconvexBreaksOf(table).length + volumeConstraints.length,
    beamDecisions,
  );
  return { caps, groups, constant, beamCosts: matrix.project(slopes), decisions };
}
