// A series of CT slices as one image in Hounsfield units.
import { MAX_IMAGE_VOXELS } from "../../bytes/size-limits.ts";
import type { PatientPosition } from "../../case/case.ts";
import { stepOf } from "../../case/grid.ts";
import type { Scan } from "../../imaging/scan.ts";
import { quote } from "../../input/errors.ts";
import type { DataSet } from "./data-set.ts";
import {
  type ImagePlane,
  imagePlaneOf,
  PLACE_TOLERANCE,
  placeFrame,
  type StoredGeometry,
  storedGeometry,
} from "./image-plane.ts";
import { Pixels } from "./pixels.ts";

const AIR = -1000;
/** mm. Slices that are nearer lie in one place. */
const SAME_SLICE = 0.01;

interface Slice {
  set: DataSet;
  pixels: Pixels;
  plane: ImagePlane;
}

/** All of a series but its pixels. */
export interface CtLayout {
  /** By rising z. */
  slices: Slice[];
  z: Float64Array;
  geometry: StoredGeometry;
  warnings: string[];
}

const millimetres = (mm: number): number => Number(mm.toFixed(2));

export function patientPositionOf(set: DataSet): PatientPosition | undefined {
  const text = set.text("PatientPosition").toUpperCase();
  if (text === "" || /^(HF|FF)(S|P|DR|DL)$/.test(text)) return (text || undefined) as PatientPosition | undefined;
  return set.refuse("PatientPosition", `${quote(text)} is not modelled: the patient must lie head or feet first`);
}

function checkIsStacked({ set, plane }: Slice, { plane: first }: Slice): void {
  const axes = ["x", "y"] as const;
  if (
    axes.some(
      (axis, i) => plane[axis].length !== first[axis].length || Math.abs(plane.spacing[i] - first.spacing[i]) > 1e-4,
    )
  )
    set.refuse(
      "PixelSpacing",
      "this slice has other pixels than the first of its series; export the CT with one field of view",
    );
  if (axes.some((axis) => Math.abs(plane[axis][0] - first[axis][0]) > PLACE_TOLERANCE))
    set.refuse(
      "ImagePositionPatient",
      "this slice lies to the side of the first of its series, as with a tilted gantry; export the CT resampled to straight axial slices",
    );
}

/** A gap is a missing slice if it is wider than others of the series, and than its two slices are thick. */
function checkGaps(slices: Slice[], bridgesGaps: boolean): string[] {
  const gaps = slices.slice(1).map(({ plane }, i) => plane.z - slices[i].plane.z);
  const twin = gaps.findIndex((gap) => gap < SAME_SLICE);
  if (twin >= 0)
    slices[twin + 1].set.refuse(
      "ImagePositionPatient",
      `another slice of its series lies at z = ${millimetres(slices[twin].plane.z)} mm too, as when a series holds several phases or energies; keep the files of one`,
    );
  const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
  const missing = [...gaps.keys()].filter((i) => {
    const [below, above] = [i, i + 1].map((own) => slices[own].set.optionalNumber("SliceThickness"));
    const usual = below && above ? Math.max(below, above) : Math.max(gaps[i - 1] ?? 0, gaps[i + 1] ?? 0);
    return gaps[i] > 1.4 * Math.max(least, usual);
  });
  if (missing.length === 0) return [];
  const [from, to] = [0, 1].map((next) => millimetres(slices[missing[0] + next].plane.z));
  const others = missing.length > 1 ? `, and in ${missing.length - 1} more places` : "";
  const finding = `a slice is missing between z = ${from} and ${to} mm${others}`;
  if (bridgesGaps) return [`in the CT, ${finding}; the slices on both sides stand in for it`];
  return slices[missing[0] + 1].set.refuse(
    "ImagePositionPatient",
    `${finding}; export the CT again, or let its neighbours stand in with anatomy.bridgeGaps: true (--bridge-gaps)`,
  );
}

export function ctLayoutOf(sets: readonly DataSet[], bridgesGaps = false): CtLayout {
  const slices = sets.map((set): Slice => {
    const pixels = new Pixels(set);
    if (pixels.frames > 1) set.refuse("NumberOfFrames", "a CT slice must have one frame");
    return { set, pixels, plane: imagePlaneOf(set, pixels.columns, pixels.rows) };
  });
  slices.sort((a, b) => a.plane.z - b.plane.z);
  const [{ set, plane }] = slices;
  for (const slice of slices) checkIsStacked(slice, slices[0]);
  const count = plane.x.length * plane.y.length * slices.length;
  if (count > MAX_IMAGE_VOXELS) set.refuse("", `its series has ${count} voxels, and the most is ${MAX_IMAGE_VOXELS}`);
  const warnings = checkGaps(slices, bridgesGaps);
  const unit = set.text("RescaleType");
  if (!["", "HU"].includes(unit.toUpperCase()))
    warnings.push(`the CT's RescaleType is ${quote(unit)}, but its values are taken for Hounsfield units`);
  if (sets.some((own) => own.text("LossyImageCompression") === "01")) warnings.push("the CT was compressed with loss");
  const z = Float64Array.from(slices, (slice) => slice.plane.z);
  const step = z.length > 1 ? stepOf(z) : set.optionalNumber("SliceThickness");
  return { slices, z, geometry: storedGeometry(set, plane, z, step), warnings };
}

/** Slices with the same key have the same Hounsfield units for each word. */
function rescalingKey({ set }: Slice): string {
  return (
    ["RescaleSlope", "RescaleIntercept", "PixelPaddingValue", "BitsStored", "HighBit", "PixelRepresentation"] as const
  )
    .map((keyword) => set.optionalNumber(keyword))
    .join();
}

function rescalingOf({ set, pixels }: Slice): (word: number) => number {
  const slope = set.optionalNumber("RescaleSlope") ?? 1;
  const intercept = set.number("RescaleIntercept");
  const stated = set.optionalNumber("PixelPaddingValue");
  const padding = stated === undefined ? NaN : pixels.valueIn(stated);
  if (!(slope > 0)) set.refuse("RescaleSlope", `must be above 0, not ${slope}`);
  return (word) => {
    const stored = pixels.valueIn(word);
    const value = stored * slope + intercept;
    // Some scanners name as padding a value that tissue has too.
    return stored === padding && !(value > AIR && value < 3000) ? Math.min(value, AIR) : value;
  };
}

/** As `placeFrame`, but four times as fast. False if some value does not fit. */
function placeWholeUnits(
  words: Uint16Array,
  { pixels: { columns }, plane }: Slice,
  table: Float32Array,
  units: Int16Array,
): boolean {
  const { first, rowStride, columnStride } = plane;
  for (let at = 0, start = first; at < words.length; start += rowStride) {
    for (let i = 0, to = start; i < columns; i++, to += columnStride) {
      const value = table[words[at++]];
      if (value !== (value << 16) >> 16) return false;
      units[to] = value;
    }
  }
  return true;
}

export async function readCt({ slices, z }: CtLayout, onSlice?: (share: number) => void): Promise<Scan["ct"]> {
  const [{ set, plane }] = slices;
  const area = plane.x.length * plane.y.length;
  let values: Int16Array | Float32Array | undefined;
  let table = { key: "", units: new Float32Array() };
  for (const [k, slice] of slices.entries()) {
    onSlice?.(k / slices.length);
    const words = await slice.pixels.words(0);
    const rescaled = rescalingOf(slice);
    const key = rescalingKey(slice);
    if (key !== table.key) table = { key, units: new Float32Array(2 ** 16).map((_, word) => rescaled(word)) };
    values ??= new Int16Array(area * slices.length);
    if (values instanceof Int16Array) {
      if (words instanceof Uint16Array && placeWholeUnits(words, slice, table.units, values.subarray(k * area)))
        continue;
      values = new Float32Array(values);
    }
    placeFrame(words, slice.pixels.columns, slice.plane, rescaled, values.subarray(k * area));
  }
  const thickness = Math.abs(set.optionalNumber("SliceThickness") ?? 0) || 1;
  return {
    grid: { x: plane.x, y: plane.y, z, order: "xyz" },
    values: values as Int16Array,
    widths: [...plane.spacing, thickness],
  };
}
