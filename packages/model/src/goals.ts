import { quote } from "./errors.ts";

interface Bound {
  /** As the user wrote it. */
  readonly text: string;
  /** A floor asks for `dose` or more, a ceiling for `dose` or less. */
  readonly side: "floor" | "ceiling";
  /** Gy over the whole course. */
  readonly dose: number;
}

/** A floor: at least `percent` of the voxels get `dose` or more. A ceiling: at most `percent` get more than `dose`. */
export interface VolumeGoal extends Bound {
  readonly measure: "volume";
  readonly percent: number;
}

export interface MeanGoal extends Bound {
  readonly measure: "mean";
}

export type Goal = VolumeGoal | MeanGoal;

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const GOAL = new RegExp(`^D(?:(?<percent>${NUMBER})%|mean)(?<sign>[<>])=(?<dose>${NUMBER})Gy$`, "i");

export function parseGoal(text: string, refuse: (reason: string) => never): Goal {
  const parts = GOAL.exec(text.replace(/\s/g, ""))?.groups;
  if (!parts) return refuse(`cannot read the goal ${quote(text)}; write it like "D95% >= 50 Gy" or "Dmean <= 26 Gy"`);
  const bound: Bound = { text, side: parts.sign === ">" ? "floor" : "ceiling", dose: Number(parts.dose) };
  if (parts.percent === undefined) return { ...bound, measure: "mean" };
  if (Number(parts.percent) > 100) refuse(`the goal ${quote(text)} is about more than 100% of the class`);
  return { ...bound, measure: "volume", percent: Number(parts.percent) };
}

/** How many of `voxels` voxels may lie on the wrong side of the goal's dose. */
export function allowedMisses({ side, percent }: VolumeGoal, voxels: number): number {
  const share = (percent * voxels) / 100;
  return side === "floor" ? voxels - Math.max(0, Math.ceil(share - 1e-9)) : Math.floor(share + 1e-9);
}
