// A patient as a planning CT and the structures that were drawn on it.
import type { PatientPosition } from "../case/case.ts";
import type { Slab } from "./contours.ts";
import type { Image } from "./image.ts";

/** A region of interest that has a volume. */
export interface Roi {
  readonly name: string;
  /** DICOM's RTROIInterpretedType, or "". */
  readonly type: string;
  readonly slabs: readonly Slab[];
  /** What a case that uses it is to be warned of. */
  readonly doubts: readonly string[];
  /** Relative to water, where its file overrides the CT, and from which property that came. */
  readonly override?: { readonly stoppingPower: number; readonly basis: string };
}

export interface Scan {
  /** In Hounsfield units, with x fastest and z slowest. */
  readonly ct: Image<Int16Array | Float32Array>;
  readonly position: PatientPosition;
  readonly rois: readonly Roi[];
  /** The regions that have no volume, and why. */
  readonly unusable: readonly { name: string; reason: string }[];
}

const BODY_NAME = /^(body|external|skin|patient|outer ?contour|k(ö|oe)rper|au(ß|ss)enkontur)$/i;

/** The patient's outline: by its type, or else by its name. Of several, the first. */
export function bodyAmong(rois: readonly Roi[]): Roi | undefined {
  return rois.find(({ type }) => type === "EXTERNAL") ?? rois.find(({ name }) => BODY_NAME.test(name));
}
