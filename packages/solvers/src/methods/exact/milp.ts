// The case as a MILP. A row's penalty is its convex rest, held up by tangents, plus a binary for each jump or concave
// kink. Tangents lie below a square, so the MILP's optimum is never above the case's.

import { slack } from "@minpen/model/internal/numerics";
import type { Threshold } from "../../bounds/sets/thresholds.ts";
import { type Entry, LinearModel } from "../../highs/linear-model.ts";
import { rowsToKeep } from "../../problem/choice.ts";
import { isHard, type VolumeConstraint } from "../../problem/formulation.ts";
import { type Break, convexPart, nonconvexBreaksOf } from "../../problem/nonconvex-breaks.ts";
import {
  costAt,
  costOn,
  domainOf,
  isInfinite,
  type Piecewise,
  pieceIndex,
  slopeOn,
  startOf,
} from "../../problem/piecewise.ts";
import { largest, placeIn } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Task } from "../../run/task.ts";
import type { Group, Reduced } from "./presolve.ts";

/** A binary, and what it says of some doses or of a weight. */
interface Binary {
  column: number;
  /** The rows or the beam whose values it is about. */
  of: "dose" | "weights";
  places: number[];
  /** Its value in a plan. */
  isSet(point: Point): boolean;
  /** Where a value must be for the binary to be 0, and to be 1, if it says anything. */
  ranges: [Range, Range];
}

type Range = [least: number, most: number];

const ANYWHERE: Range = [0, Infinity];

/** `count` times a convex table of one column, as a cost column that lies above its tangents. */
interface Epigraph {
  argument: number;
  cost: number;
  table: Piecewise;
  count: number;
  row: number;
  slopesTaken: Set<number>;
}

/** The binary that exempts some equal rows from a dose-volume constraint. */
interface Exemption {
  column: number;
  rows: number[];
}

export class Milp {
  readonly model: LinearModel;
  /** What every plan costs beyond the model's objective. */
  constant: number;
  /** The largest ratio of a big-M to the threshold that it lifts. */
  bigMRatio = 1;
  private readonly weightColumns: number[];
  private readonly binaries: Binary[] = [];
  private readonly epigraphs: Epigraph[] = [];
  /** By row: the binaries of its breaks. */
  private readonly breaks = new Map<number, { at: number; column: number }[]>();
  private readonly exemptions = new Map<VolumeConstraint, Exemption[]>();
  /** For a point: the rows that keep to each dose-volume constraint. */
  private readonly keeping = new WeakMap<Point, Map<VolumeConstraint, Set<number>>>();

  constructor(
    private readonly task: Task,
    { caps, groups, constant, beamCosts }: Reduced,
    costUnit: number,
  ) {
    this.model = new LinearModel(costUnit);
    this.constant = constant;
    const units = groups.map(unitOf);
    const strongest = new Float64Array(beamCosts.length);
    groups.forEach(({ beams, doses }, group) => {
      for (let k = 0; k < beams.length; k++)
        strongest[beams[k]] = Math.max(strongest[beams[k]], doses[k] / units[group]);
    });
    this.weightColumns = Array.from(caps.weights, (cap, beam) =>
      this.addBeam(beam, strongest[beam] ? 1 / strongest[beam] : cap || 1, cap, beamCosts[beam]),
    );
    for (const [i, group] of groups.entries()) this.addGroup(group, units[i]);
    for (const [constraint, exemptions] of this.exemptions) this.limitExemptions(constraint, exemptions);
  }

  /** The value of every binary in a plan, in the order of their columns. */
  binariesOf(point: Point): Uint8Array {
    return Uint8Array.from(this.binaries, ({ isSet }) => Number(isSet(point)));
  }

  /** The solution's weights, and a point moved onto the side of each threshold that its binaries stand for. */
  read(solution: Float64Array): { point: Point; intended: Point } {
    const point = this.task.workspace.pointAt(
      Float64Array.from(this.weightColumns, (column) => Math.max(0, this.model.valueIn(solution, column))),
    );
    const intended = { weights: point.weights.slice(), dose: point.dose.slice() };
    for (const { column, of, places, ranges } of this.binaries) {
      const [least, most] = ranges[Math.round(solution[column]) ? 1 : 0];
      for (const place of places) intended[of][place] = Math.min(most, Math.max(least, intended[of][place]));
    }
    return { point, intended };
  }

  /** Adds tangents where the squares are underrated at this solution, and at this dose. Returns whether any was. */
  tighten(solution: Float64Array, dose: Float64Array | undefined, tolerance: number): boolean {
    const underrated = this.epigraphs.filter(({ argument, cost, table, count }) => {
      const { floor, ceiling } = domainOf(table);
      const at = Math.min(ceiling, Math.max(floor * (1 + 1e-15), this.model.valueIn(solution, argument)));
      return count * costAt(table, at) - this.model.valueIn(solution, cost) > tolerance / this.epigraphs.length;
    });
    const added = underrated.filter((epigraph) =>
      this.addTangent(epigraph, this.model.valueIn(solution, epigraph.argument)),
    );
    if (dose) this.addTangentsAt(dose);
    return added.length > 0;
  }

  /** Some threshold of the set is passed. It is left out unless each has a binary. */
  addSet(thresholds: readonly Threshold[]): void {
    const columns = thresholds.map(({ row, dose, constraint }) =>
      constraint
        ? this.exemptions.get(constraint)?.find(({ rows }) => rows.includes(row))?.column
        : this.breaks.get(row)?.find(({ at }) => at === dose)?.column,
    );
    if (columns.length > 0 && !columns.includes(undefined))
      this.model.addRow(
        1,
        1,
        [...new Set(columns as number[])].map((column): Entry => [column, 1]),
        Infinity,
      );
  }

  /** Adds the tangents at this dose. */
  addTangentsAt(dose: Float64Array): void {
    for (const epigraph of this.epigraphs) this.addTangent(epigraph, dose[epigraph.row]);
  }

  private addBeam(beam: number, unit: number, cap: number, cost: number): number {
    const { model } = this;
    const { minWeight } = this.task.form;
    const weight = model.addColumn(unit, 0, cap, cost);
    if (minWeight === 0 || cap === 0) return weight;
    const isOn = model.addBinary();
    model.addRow(
      unit,
      -Infinity,
      [
        [weight, 1],
        [isOn, -cap],
      ],
      0,
    );
    model.addRow(
      minWeight,
      0,
      [
        [weight, 1],
        [isOn, -minWeight],
      ],
      Infinity,
    );
    this.binaries.push({
      column: isOn,
      of: "weights",
      places: [beam],
      isSet: ({ weights }) => weights[beam] > minWeight / 2,
      ranges: [
        [0, 0],
        [minWeight, Infinity],
      ],
    });
    this.bigMRatio = Math.max(this.bigMRatio, cap / Math.max(unit, minWeight));
    return weight;
  }

  private addGroup(group: Group, unit: number): void {
    const { rows, beams, doses, table, volumeConstraints } = group;
    const { floor } = domainOf(table);
    const range: Range = [floor, Math.max(floor, group.cap)];
    const dose = this.model.addColumn(unit, ...range);
    this.model.addRow(unit, 0, [[dose, -1], ...beams.map((beam, k): Entry => [this.weightColumns[beam], doses[k]])], 0);
    this.addConvexCost(dose, convexPart(table), rows, range);
    const breaks = nonconvexBreaksOf(table);
    for (const nonconvex of breaks) this.addBreak(dose, unit, rows, range, nonconvex);
    for (const constraint of volumeConstraints) this.addExemption(dose, unit, rows, range, constraint);
    if (breaks.length + volumeConstraints.length > 0) this.bigMRatio = Math.max(this.bigMRatio, range[1] / unit);
  }

  private addBreak(dose: number, unit: number, rows: number[], [floor, cap]: Range, { at, jump, kink }: Break): void {
    const { model } = this;
    const isAbove = model.addBinary(rows.length * jump);
    for (const row of rows) this.breaks.set(row, [...(this.breaks.get(row) ?? []), { at, column: isAbove }]);
    const room = Math.max(0, cap - at);
    if (jump > 0)
      model.addRow(
        unit,
        -Infinity,
        [
          [dose, 1],
          [isAbove, -room],
        ],
        at,
      );
    if (jump < 0 || kink < 0) {
      // The excess over the kink earns the fall in slope, and exists only once the dose is above it.
      const excess = model.addColumn(unit, 0, kink < 0 ? room : 0, rows.length * kink);
      model.addRow(
        unit,
        floor,
        [
          [dose, 1],
          [excess, -1],
          [isAbove, floor - at],
        ],
        Infinity,
      );
      if (kink < 0)
        model.addRow(
          unit,
          -Infinity,
          [
            [excess, 1],
            [isAbove, -room],
          ],
          0,
        );
    }
    const ranges: Binary["ranges"] = [jump > 0 ? [0, at] : ANYWHERE, jump < 0 ? [at, Infinity] : ANYWHERE];
    // On the threshold, the binary takes the value that costs less.
    const edge = at + (jump > 0 ? slack(at) : -slack(at));
    this.binaries.push({
      column: isAbove,
      of: "dose",
      places: rows,
      isSet: (point) => point.dose[rows[0]] > edge,
      ranges,
    });
  }

  /** Unless the row is exempt, a second column must cover its dose, and that column pays the dose-volume constraint's table. */
  private addExemption(
    dose: number,
    unit: number,
    rows: number[],
    [floor, cap]: Range,
    constraint: VolumeConstraint,
  ): void {
    const { model } = this;
    const [side, extreme] = constraint.side === "floor" ? [-1 as const, floor] : [1 as const, cap];
    const isExempt = model.addBinary();
    const range = [constraint.dose, isHard(constraint) ? constraint.dose : extreme].sort((a, b) => a - b) as Range;
    const counted = model.addColumn(unit, ...range);
    model.addRow(
      unit,
      -Infinity,
      [
        [dose, side],
        [counted, -side],
        [isExempt, -Math.abs(extreme - constraint.dose)],
      ],
      0,
    );
    if (!isHard(constraint)) this.addConvexCost(counted, constraint.table, rows, range);
    if (!this.exemptions.has(constraint)) this.exemptions.set(constraint, []);
    this.exemptions.get(constraint)?.push({ column: isExempt, rows });
    const kept: Range = side > 0 ? [0, constraint.dose] : [constraint.dose, Infinity];
    const isSet = (point: Point): boolean =>
      side * (point.dose[rows[0]] - constraint.dose) > slack(constraint.dose) &&
      (isHard(constraint) || !this.rowsKeeping(constraint, point).has(rows[0]));
    this.binaries.push({
      column: isExempt,
      of: "dose",
      places: rows,
      isSet,
      ranges: [isHard(constraint) ? kept : ANYWHERE, ANYWHERE],
    });
  }

  private rowsKeeping(constraint: VolumeConstraint, point: Point): Set<number> {
    const known = this.keeping.get(point) ?? new Map<VolumeConstraint, Set<number>>();
    const rows = known.get(constraint) ?? new Set(rowsToKeep(constraint, point.dose));
    this.keeping.set(point, known.set(constraint, rows));
    return rows;
  }

  private limitExemptions({ rows: all, misses, volumes }: VolumeConstraint, exemptions: Exemption[]): void {
    const volumeOf = (row: number): number => (volumes ? volumes.of[placeIn(all, row)] : 1);
    const entries = exemptions.map(
      ({ column, rows }): Entry => [column, rows.reduce((sum, row) => sum + volumeOf(row), 0)],
    );
    this.model.addRow(volumes ? largest(volumes.of) : 1, -Infinity, entries, volumes?.allowed ?? misses);
  }

  private addConvexCost(argument: number, table: Piecewise, rows: number[], [least, most]: Range): void {
    const parts = table.filter((part) => !isInfinite(part));
    if (parts.length === 1 && parts[0].quadratic === 0) {
      this.model.addCost(argument, rows.length * parts[0].linear);
      this.constant += rows.length * costOn(parts[0], 0);
      return;
    }
    const cost = this.model.addColumn(this.model.costUnit, -Infinity, Infinity, 1);
    const epigraph: Epigraph = { argument, cost, table, count: rows.length, row: rows[0], slopesTaken: new Set() };
    this.epigraphs.push(epigraph);
    table.forEach((part, i) => {
      const start = Math.max(least, startOf(table, i));
      const end = Math.min(most, part.end);
      if (isInfinite(part) || start > end) return;
      for (const share of part.quadratic > 0 ? [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1] : [0.5])
        this.addTangent(epigraph, start + share * (end - start), i);
    });
  }

  private addTangent(
    { argument, cost, table, count, slopesTaken }: Epigraph,
    dose: number,
    index = pieceIndex(table, dose),
  ): boolean {
    const part = table[index];
    const slope = slopeOn(part, dose);
    if (isInfinite(part) || slopesTaken.has(slope)) return false;
    slopesTaken.add(slope);
    this.model.addRow(
      this.model.costUnit,
      count * (costOn(part, dose) - slope * dose),
      [
        [cost, 1],
        [argument, -count * slope],
      ],
      Infinity,
    );
    return true;
  }
}

/** Gy: the row's highest threshold, or else its cap. */
function unitOf({ table, volumeConstraints, cap }: Group): number {
  const doses = [
    ...table.flatMap(({ end, origin }) => [end, origin]),
    ...volumeConstraints.map(({ dose }) => dose),
  ].filter(Number.isFinite);
  return Math.max(0, ...doses) || Math.min(cap, 1e3) || 1;
}
