// The discrete side of a plan. Once it is fixed, what is left is convex.

import { slack } from "@minpen/model/internal/numerics";
import { type Formulation, type VolumeConstraint, withoutForbiddenBeams } from "./formulation.ts";
import { nonconvexBreaksOf, restricted } from "./nonconvex-breaks.ts";
import { type Objective, withTerm, withTermWherePossible, withVariants } from "./objective.ts";
import type { Point, Workspace } from "./workspace.ts";

export interface Choice {
  /** For each row, how many of its table's non-convex breaks lie below its dose. */
  passed: Int32Array;
  /** For each dose-volume constraint, the rows that must keep to it. */
  keeping: Int32Array[];
  /** Under a least weight: 1 for the beams that are on. */
  isOn: Uint8Array;
}

/** All the dose-volume constraint's rows but those that are furthest on its wrong side. */
export function rowsToKeep({ rows, side, misses, volumes }: VolumeConstraint, dose: Float64Array): Int32Array {
  if (volumes) {
    const sign = side === "floor" ? 1 : -1;
    const worstFirst = rows.map((_, i) => i).sort((a, b) => sign * (dose[rows[a]] - dose[rows[b]]));
    let left = volumes.allowed;
    const kept = worstFirst.filter((i) => {
      if (volumes.of[i] > left) return true;
      left -= volumes.of[i];
      return false;
    });
    return kept.map((i) => rows[i]);
  }
  const rising = rows.toSorted((a, b) => dose[a] - dose[b]);
  return side === "floor" ? rising.subarray(misses) : rising.subarray(0, rows.length - misses);
}

/** The objective with every dose-volume constraint laid on the rows that this dose would have keep to it. */
export function withConstraintsAt(
  objective: Objective,
  volumeConstraints: readonly VolumeConstraint[],
  dose: Float64Array,
): Objective {
  return volumeConstraints.reduce(
    (all, constraint) => withTermWherePossible(all, rowsToKeep(constraint, dose), constraint.table),
    objective,
  );
}

/** For each row, how many of its non-convex breaks it has passed. A dose within the tolerance of a jump, and `room` of it, is on its cheap side. */
export function passedAt({ tables, tableOf }: Objective, dose: Float64Array, room = 0): Int32Array {
  const edges = tables.map((table) =>
    nonconvexBreaksOf(table).map(({ at, jump }) => at + Math.sign(jump) * (slack(at) + room * at)),
  );
  return tableOf.map((table, row) => edges[table].reduce((count, edge) => count + Number(dose[row] > edge), 0));
}

export function choiceAt({ sampled, volumeConstraints, minWeight }: Formulation, { weights, dose }: Point): Choice {
  return {
    passed: passedAt(sampled, dose),
    keeping: volumeConstraints.map((constraint) => rowsToKeep(constraint, dose)),
    isOn: Uint8Array.from(weights, (weight) => Number(weight > minWeight / 2)),
  };
}

/** The convex objective that agrees with the case on the plans that make this choice, and is nowhere below it. */
export function objectiveFor(
  workspace: Workspace,
  { sampled, volumeConstraints, minWeight }: Formulation,
  { passed, keeping, isOn }: Choice,
  yields = false,
): Objective {
  const objective = volumeConstraints.reduce(
    (all, { table }, i) => withTerm(all, keeping[i], table),
    withVariants(sampled, passed, (table, count) => restricted(table, count, yields)),
  );
  if (minWeight === 0) return withoutForbiddenBeams(workspace, objective);
  const { held } = withoutForbiddenBeams(workspace, objective);
  const isOff = held.map((forbidden, beam) => forbidden | (1 - isOn[beam]));
  return { ...objective, held: isOff, lower: objective.lower.map((_, beam) => (isOff[beam] ? 0 : minWeight)) };
}

/** The constraint with only this share of its exemptions. */
export function withShareOfExemptions(constraint: VolumeConstraint, share: number): VolumeConstraint {
  const { misses, volumes } = constraint;
  if (share >= 1) return constraint;
  return {
    ...constraint,
    misses: Math.floor(share * misses),
    volumes: volumes && { ...volumes, allowed: share * volumes.allowed },
  };
}
