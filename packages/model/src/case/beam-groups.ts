// The limits on how many fields, and how many energy layers, have any weight.
import type { Case, Spots } from "./case.ts";

export const GROUP_KEYS = ["maxFields", "maxLayers"] as const;
export type GroupKey = (typeof GROUP_KEYS)[number];

export interface GroupLimit {
  readonly key: GroupKey;
  readonly most: number;
  /** A number for each beam, the same within a group. Beams that a solver has added are in none. */
  readonly groupOf: ArrayLike<number>;
}

const knownLayers = new WeakMap<Spots, Int32Array>();

/** A layer is the spots of one field with one energy, behind one range shifter. */
export function layersOf(spots: Spots): Int32Array {
  const numbers = new Map<string, number>();
  const layers =
    knownLayers.get(spots) ??
    spots.field.map((field, beam) => {
      const key = `${field} ${spots.energy[beam]} ${spots.rangeShift?.[beam] ?? 0}`;
      if (!numbers.has(key)) numbers.set(key, numbers.size);
      return numbers.get(key) as number;
    });
  knownLayers.set(spots, layers);
  return layers;
}

/** Fields count from 1. Where the matrix has none, the case's `entrances` stand for them. Undefined if nothing tells. */
export function groupsOf(
  { spots, fieldOf = spots?.field, entrances }: Pick<Case, "spots" | "fieldOf" | "entrances">,
  key: GroupKey,
): ArrayLike<number> | undefined {
  return key === "maxLayers" ? spots && layersOf(spots) : (fieldOf?.map((field) => field + 1) ?? entrances);
}

export function groupLimitsOf(problem: Case): GroupLimit[] {
  return GROUP_KEYS.flatMap((key) => {
    const most = problem[key];
    return most === undefined ? [] : [{ key, most, groupOf: groupsOf(problem, key) ?? [] }];
  });
}

/** Rising. */
export function groupsUsed(groupOf: ArrayLike<number>, weights: ArrayLike<number>): number[] {
  const used = new Set<number>();
  for (let beam = 0; beam < groupOf.length; beam++) if (weights[beam] > 0) used.add(groupOf[beam]);
  return [...used].sort((a, b) => a - b);
}
