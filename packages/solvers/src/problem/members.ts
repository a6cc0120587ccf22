import { type CondensedClass, sizeOf } from "@minpen/model/internal/case";
import { pickIndices } from "./vectors.ts";
import type { Weighing, Workspace } from "./workspace.ts";

export interface Members {
  readonly tissue: CondensedClass;
  /** For each of the class's voxels: its row, or -1 if no beam reaches it. */
  readonly places: Int32Array;
  readonly rows: Int32Array;
  /** How many voxels the class has, and how many of them have no row. */
  readonly size: number;
  readonly unreached: number;
}

export function membersOf(tissue: CondensedClass, { rowOf }: Workspace): Members {
  const places = pickIndices(rowOf, tissue.voxels);
  const rows = new Int32Array(places.length);
  let count = 0;
  let unreached = 0;
  for (let i = 0; i < places.length; i++) {
    if (places[i] >= 0) rows[count++] = places[i];
    else unreached += tissue.counts ? tissue.counts[i] : 1;
  }
  return { tissue, places, rows: rows.subarray(0, count), size: sizeOf(tissue), unreached };
}

/** How much each row counts, and then, if there are any, the voxels without a row together. */
export function weightsOf({ tissue, places, rows, unreached }: Members, weighing: Weighing): Float64Array {
  const given = (weighing === "volume" && tissue.volumes) || tissue.counts;
  const weights = new Float64Array(rows.length + Number(unreached > 0));
  for (let i = 0, next = 0; i < places.length; i++) weights[places[i] < 0 ? rows.length : next++] += given?.[i] ?? 1;
  return weights;
}

/** The rows that go with `weightsOf`: -1 stands for the voxels without a row. */
export function measuredRows({ rows, unreached }: Members): Int32Array {
  return unreached > 0 ? Int32Array.from([...rows, -1]) : rows;
}
