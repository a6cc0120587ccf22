import type { TailMean } from "./goals.ts";
import type { WeightMeasure } from "./weight-functions.ts";

/** One dose that stands for a class. Voxels are weighed by their volume. */
export type Measure =
  | { readonly measure: "max" | "min" | "mean" }
  | { readonly measure: "eud"; readonly exponent: number }
  | TailMean
  | WeightMeasure;

/** weight x max(0, measure - dose) for a ceiling, and weight x max(0, dose - measure) for a floor. */
export interface MeasureObjective {
  readonly type: "measure";
  readonly of: Measure;
  readonly side: "ceiling" | "floor";
  readonly dose: number;
  readonly weight: number;
  /** Whether `dose` is the class's `max` or prescription, for want of an `upTo`. It then follows their edits. */
  readonly hasDefaultDose?: boolean;
}

export type MatradObjective = { readonly dose: number; readonly weight: number } & (
  | { readonly type: "mean"; readonly power: 1 | 2 }
  | { readonly type: "eud"; readonly exponent: number }
  | { readonly type: "min dvh" | "max dvh"; readonly percent: number }
);

export type ClassObjective = MatradObjective | MeasureObjective;

/** A DVH objective's own dose is the one with this rank, counted from the hottest voxel. */
export function dvhRank(percent: number, voxels: number): number {
  return Math.max(1, Math.ceil((percent / 100) * voxels));
}

/** As a case file spells it. */
export function measureName(of: Measure): string {
  if (of.measure === "eud") return `EUD(${of.exponent})`;
  if ("unit" in of) return of.measure;
  if (of.measure !== "tail") return `D${of.measure}`;
  return `${of.tail === "hot" ? "MOH" : "MOC"}${of.absolute ? `${of.absolute.cc}cc` : `${of.percent}%`}`;
}

export function aimOf({ side }: MeasureObjective): "minimise" | "maximise" {
  return side === "ceiling" ? "minimise" : "maximise";
}

interface WrittenAim {
  measure: string;
  weight: number;
  upTo?: number;
}

/** The keys of a case file that give these objectives on measures again. */
export function writtenAims(objectives: readonly ClassObjective[]): Record<"minimise" | "maximise", WrittenAim[]> {
  const on = (side: MeasureObjective["side"]): WrittenAim[] =>
    objectives.flatMap((own) => {
      if (own.type !== "measure" || own.side !== side) return [];
      const hasUpTo = side === "floor" && !own.hasDefaultDose;
      return { measure: measureName(own.of), weight: own.weight, ...(hasUpTo && { upTo: own.dose }) };
    });
  return { minimise: on("ceiling"), maximise: on("floor") };
}
