// An RT Dose object as an image.
import { stepOf } from "../../case/grid.ts";
import type { Image } from "../../imaging/image.ts";
import { quote } from "../../input/errors.ts";
import type { DataSet } from "./data-set.ts";
import {
  FARTHEST,
  type ImagePlane,
  imagePlaneOf,
  placeFrame,
  type StoredGeometry,
  storedGeometry,
} from "./image-plane.ts";
import { Pixels } from "./pixels.ts";

export interface DoseKind {
  units: "Gy" | "relative";
  /** PHYSICAL, or EFFECTIVE, which includes an RBE. */
  type: string;
  /** PLAN, BEAM, FRACTION and so on. */
  summation: string;
}

export interface RtDose extends DoseKind {
  image: Image<Float64Array>;
  geometry: StoredGeometry;
}

/** Offsets that start at 0 run along u x v. Others are z itself (PS3.3, C.8.8.3.2). */
function frameHeights(set: DataSet, plane: ImagePlane, frames: number): number[] {
  if (frames === 1) return [plane.z];
  const offsets = set.vector("GridFrameOffsetVector", frames);
  if (offsets[0] !== 0 && Math.abs(offsets[0] - plane.z) > 0.01)
    set.refuse(
      "GridFrameOffsetVector",
      `it starts at ${offsets[0]}, which is neither 0 nor the first frame's z, ${plane.z}`,
    );
  const heights = offsets[0] === 0 ? offsets.map((offset) => plane.z + plane.normal * offset) : offsets;
  const way = Math.sign(heights[1] - heights[0]);
  if (heights.some((z, i) => Math.abs(z) > FARTHEST || (i > 0 && !(way * (z - heights[i - 1]) > 1e-3))))
    set.refuse("GridFrameOffsetVector", "its values must all rise, or all fall");
  return heights;
}

export async function readDose(set: DataSet): Promise<RtDose> {
  if (!set.element("PixelData")) set.refuse("PixelData", "this RTDOSE has no dose grid; export it with one");
  const units = set.text("DoseUnits").toUpperCase();
  const type = set.text("DoseType").toUpperCase();
  if (units !== "GY" && units !== "RELATIVE") set.refuse("DoseUnits", `expected GY or RELATIVE, not ${quote(units)}`);
  if (type === "ERROR") set.refuse("DoseType", "this is a difference between doses, not a dose");
  const pixels = new Pixels(set);
  const plane = imagePlaneOf(set, pixels.columns, pixels.rows);
  const heights = frameHeights(set, plane, pixels.frames);
  const scaling = set.number("DoseGridScaling");
  if (scaling < 0 || scaling > 1e12) set.refuse("DoseGridScaling", `${scaling} is not a dose`);

  const z = Float64Array.from(heights).sort();
  const area = pixels.columns * pixels.rows;
  let values = new Float64Array();
  for (const [frame, height] of heights.entries()) {
    const words = await pixels.words(frame);
    if (frame === 0) values = new Float64Array(area * z.length);
    const first = area * z.indexOf(height);
    placeFrame(
      words,
      pixels.columns,
      plane,
      (word) => scaling * pixels.valueIn(word),
      values.subarray(first, first + area),
    );
  }
  if (values.some((dose) => dose < 0)) set.refuse("PixelData", "some doses are negative");
  const thickness = Math.abs(set.optionalNumber("SliceThickness") ?? 0) || Math.min(...plane.spacing);
  return {
    image: { grid: { x: plane.x, y: plane.y, z, order: "xyz" }, values, widths: [...plane.spacing, thickness] },
    geometry: storedGeometry(set, plane, z, z.length > 1 ? stepOf(z) : thickness),
    units: units === "GY" ? "Gy" : "relative",
    type,
    summation: set.text("DoseSummationType").toUpperCase(),
  };
}

/** What its numbers mean, in words. */
export function describeDoseKind({ units, type, summation }: DoseKind): string {
  const quantity = units === "relative" ? "relative units" : type === "EFFECTIVE" ? "Gy, weighted by RBE" : "Gy";
  const part = /^BEAM|^CONTROL_POINT/.test(summation) ? ", of one beam" : "";
  return `${quantity}${part}, ${summation.endsWith("_SESSION") ? "in one fraction" : "over all fractions"}`;
}
