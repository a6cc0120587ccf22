// What the engine needs of a field, whichever model computes it.
import type { ColumnSource } from "@minpen/core-as/internal";
import type { FieldSetup, Point3 } from "../case/case.ts";
import type { Spot } from "./spec.ts";

/** One way for the treatment to go wrong. */
export interface Mishap {
  /** The protons' range in the patient, as a multiple of the planned one. */
  range: number;
  /** mm that the patient lies away from the planned place. */
  shift: Point3;
}

export interface AimedField {
  readonly gantry: number;
  readonly couch: number;
  readonly setup: FieldSetup;
  readonly spots: readonly (Spot & { protonsPerMu?: number })[];
  /** A column for each spot. */
  columnsUnder(mishap: Mishap, quantity: "dose" | "letDose"): ColumnSource;
}
