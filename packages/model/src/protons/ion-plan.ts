// The fields and spots of a scanned proton plan, as a planning system states them.
import type { PatientPosition, Point3, RangeShifter } from "../case/case.ts";

export interface PlannedSpot {
  /** Nominal MeV. */
  readonly energy: number;
  readonly x: number;
  readonly y: number;
  /** In one fraction, in its field's unit. */
  meterset: number;
}

export interface PlannedField {
  readonly name: string;
  readonly gantry: number;
  readonly couch: number;
  readonly isocentre: Point3;
  readonly position?: PatientPosition;
  readonly sourceDistances?: readonly [number, number];
  /** Monitor units, or the number of particles. */
  readonly unit: "MU" | "NP";
  /** mm from the isocentre. */
  readonly snout?: number;
  readonly rangeShifter?: Pick<RangeShifter, "id"> & Partial<RangeShifter>;
  /** Those with any meterset. A spot that is painted several times is here once. */
  readonly spots: readonly PlannedSpot[];
}

export interface IonPlan {
  readonly fractions?: number;
  readonly machine: string;
  readonly fields: readonly PlannedField[];
}

/** A spot's weight is in millions of protons in each fraction. */
export const PROTONS_PER_WEIGHT = 1e6;
