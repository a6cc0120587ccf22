// A case in the terms of the methods: penalties on rows, and whatever ties rows or beams together beyond the matrix.

import type { Goal } from "@minpen/model";
import type { Coupling } from "./couplings.ts";
import { byRow, type Objective, type Scenarios, withRowTables, withTermWherePossible } from "./objective.ts";
import { domainOf, isConvex, isInfinite, type Piecewise } from "./piecewise.ts";
import type { Workspace } from "./workspace.ts";

/** All but `misses` of the rows pay `table`, which is 0 on the right side of `dose` and convex. A dose-volume goal is one. */
export interface VolumeConstraint {
  readonly rows: Int32Array;
  readonly side: Goal["side"];
  readonly dose: number;
  /** The most rows that can be exempt: fewer than all. */
  readonly misses: number;
  /** If the rows differ in volume: that of each, and how much may be exempt in all. */
  readonly volumes?: { readonly of: Float64Array; readonly allowed: number };
  readonly table: Piecewise;
}

export interface Formulation {
  /** What the rows pay, as far as it is known exactly. No plan costs less than this says. */
  readonly objective: Objective;
  /** The same with samples of a program's penalty functions added. It is `objective` itself if there are none. */
  readonly sampled: Objective;
  readonly volumeConstraints: readonly VolumeConstraint[];
  /** The convex ones are in the objective. */
  readonly nonconvexCouplings: readonly Coupling[];
  /** Whose cost each row is, in a robust case. */
  readonly scenarios: Scenarios;
  readonly minWeight: number;
}

export const isHard = ({ table }: VolumeConstraint): boolean => table.some(isInfinite);

/** Whether the objective is the whole problem, and convex. */
export function isConvexProblem({
  objective,
  sampled,
  volumeConstraints,
  nonconvexCouplings,
  minWeight,
}: Formulation): boolean {
  return (
    sampled === objective &&
    volumeConstraints.length + nonconvexCouplings.length + minWeight === 0 &&
    objective.tables.every(isConvex)
  );
}

/** The objective in which no row is exempt from any dose-volume constraint, and every row keeps to what its couplings ask of the class. */
export function strictest(form: Formulation): Objective {
  const constrained = form.volumeConstraints.reduce(
    (all, { rows, table }) => withTermWherePossible(all, rows, table),
    form.sampled,
  );
  return withRowTables({ ...constrained, couplings: couplingsOf(form) });
}

export const couplingsOf = ({ objective, nonconvexCouplings }: Formulation): Coupling[] => [
  ...objective.couplings,
  ...nonconvexCouplings,
];

/** Gy: the middle one of the doses at which anything happens in the case. */
export function typicalDose(form: Formulation): number {
  const tables = [
    ...form.sampled.tables,
    ...form.volumeConstraints.map(({ table }) => table),
    ...couplingsOf(form).map(({ rowTable }) => rowTable),
  ];
  const doses = tables
    .flat()
    .flatMap(({ end, origin }) => [end, origin])
    .filter((dose) => dose > 0 && dose < Infinity);
  return doses.sort((a, b) => a - b)[doses.length >> 1] ?? 1;
}

/** Holds at 0 the beams that reach a row whose ceiling is 0. */
export function withoutForbiddenBeams({ matrix }: Workspace, objective: Objective): Objective {
  if (!objective.tables.some((table) => domainOf(table).ceiling === 0)) return objective;
  const reach = matrix.project(byRow(objective, (table) => Number(domainOf(table).ceiling === 0)));
  return { ...objective, held: objective.held.map((held, beam) => held | Number(reach[beam] > 0)) };
}

export function costsAreWhole({ objective, sampled, volumeConstraints, nonconvexCouplings }: Formulation): boolean {
  if (sampled !== objective || objective.couplings.length + nonconvexCouplings.length > 0) return false;
  const isFlatAndWhole = objective.tables
    .flat()
    .every((part) => isInfinite(part) || (!part.linear && !part.quadratic && Number.isInteger(part.constant)));
  return isFlatAndWhole && Number.isInteger(objective.constant) && volumeConstraints.every(isHard);
}
