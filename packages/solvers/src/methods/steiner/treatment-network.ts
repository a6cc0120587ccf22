// The paper's Steiner model of a case: a root, an arc from it to each entrance, and arcs from an entrance to the
// target voxels that it reaches. No arc leaves a target, since dose does not pass from one entrance to another.

import { type Case, InputError, type Lighting } from "@minpen/model";
import { layersOf } from "@minpen/model/internal/case";
import { strictest, typicalDose } from "../../problem/formulation.ts";
import { byRow } from "../../problem/objective.ts";
import { costAt, domainOf } from "../../problem/piecewise.ts";
import { largest } from "../../problem/vectors.ts";
import type { Task } from "../../run/task.ts";
import { needsDose } from "../assess.ts";
import { type Arc, Network } from "./network.ts";

/** A beam reaches the target voxels that get this share of the most that it gives any. */
const REACH = 0.5;

export interface Entrances {
  by: Lighting["by"];
  count: number;
  /** For each beam, from 0. */
  of: Int32Array;
}

export function entrancesOf({ name, matrix, spots, entrances }: Case, asked: "layer" | "field" | undefined): Entrances {
  if (asked && !spots)
    throw new InputError({
      file: name,
      place: "",
      reason: "it has no fields or energy layers; those come from a matRad workspace's stf",
    });
  const by = asked ?? (entrances ? "case" : spots ? "layer" : "beam");
  const keyOf = (beam: number): unknown =>
    ({
      case: entrances?.[beam],
      beam,
      field: spots?.field[beam],
      layer: spots && layersOf(spots)[beam],
    })[by];
  const numbers = new Map<unknown, number>();
  const of = Int32Array.from(
    { length: matrix.beams },
    (_, beam) => numbers.get(keyOf(beam)) ?? numbers.set(keyOf(beam), numbers.size).size - 1,
  );
  return { by, count: numbers.size, of };
}

/** Per beam: its dose outside the targets, weighed by each tissue's mean slope up to the case's highest wish, or else unweighed. */
function harmOf({ workspace, form }: Task, isTarget: Uint8Array): Float64Array {
  const objective = strictest(form);
  const reach = 2 * typicalDose(form);
  const slopes = byRow(objective, (table) => {
    const end = Math.min(reach, domainOf(table).ceiling);
    return (costAt(table, end) - costAt(table, 0)) / end;
  }).map((slope, row) => (isTarget[row] || !(slope > 0 && slope < Infinity) ? 0 : slope));
  const least = 1e-3 * largest(slopes) || 1;
  return workspace.matrix.project(slopes.map((slope) => slope + least));
}

/**
 * An arc costs the harm per Gy to its voxel of the entrance's best beam for that voxel. Costs are scaled so that the
 * cheapest arcs add up to 1. Nodes are the root, the entrances, and then the target voxels.
 */
export function targetArcs(task: Task, entrances: Entrances): { arcs: Arc[]; terminals: number[] } {
  const { matrix, rowOf } = task.workspace;
  const isTarget = new Uint8Array(matrix.rowCount);
  for (const { voxels } of task.problem.classes.filter(needsDose))
    for (const voxel of voxels) if (rowOf[voxel] >= 0) isTarget[rowOf[voxel]] = 1;
  const harm = harmOf(task, isTarget);

  const costs = new Map<number, Map<number, number>>();
  const fallback = new Map<number, { share: number; entrance: number; cost: number }>();
  for (const beam of matrix.allColumns.filter((column) => !task.form.objective.held[column])) {
    const { rows, values } = matrix.column(beam);
    const entrance = entrances.of[beam];
    const peak = largest(values.map((value, k) => value * isTarget[rows[k]]));
    rows.forEach((row, k) => {
      if (!isTarget[row]) return;
      const share = values[k] / peak;
      const cost = harm[beam] / values[k];
      if (share > (fallback.get(row)?.share ?? 0)) fallback.set(row, { share, entrance, cost });
      if (share < REACH) return;
      const own = costs.get(row) ?? new Map<number, number>();
      costs.set(row, own.set(entrance, Math.min(cost, own.get(entrance) ?? Infinity)));
    });
  }
  // A voxel on the fringe of every beam still needs one arc.
  for (const [row, { entrance, cost }] of fallback) if (!costs.has(row)) costs.set(row, new Map([[entrance, cost]]));

  const byTarget = [...costs.values()];
  const ideal = byTarget.reduce(
    (sum, own) => sum + 1 / largest(Float64Array.from(own.values(), (cost) => 1 / cost)),
    0,
  );
  const terminals = byTarget.map((_, i) => 1 + entrances.count + i);
  return {
    terminals,
    arcs: byTarget.flatMap((own, i) =>
      [...own].map(([entrance, cost]) => ({ from: 1 + entrance, to: terminals[i], cost: cost / ideal })),
    ),
  };
}

export function treatmentNetwork(
  { arcs, terminals }: ReturnType<typeof targetArcs>,
  entrances: number,
  lightingCost: number,
): Network {
  const trunks = Array.from({ length: entrances }, (_, entrance) => ({
    from: 0,
    to: 1 + entrance,
    cost: lightingCost,
  }));
  return new Network(1 + entrances + terminals.length, [...trunks, ...arcs], 0, terminals, false);
}
