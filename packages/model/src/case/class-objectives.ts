export type ClassObjective = { readonly dose: number; readonly weight: number } & (
  | { readonly type: "mean"; readonly power: 1 | 2 }
  | { readonly type: "eud"; readonly exponent: number }
  | { readonly type: "min dvh" | "max dvh"; readonly percent: number }
);

/** A DVH objective's own dose is the one with this rank, counted from the hottest voxel. */
export function dvhRank(percent: number, voxels: number): number {
  return Math.max(1, Math.ceil((percent / 100) * voxels));
}
