// An RT Structure Set: its regions of interest, joined by their numbers.
import type { Point3 } from "../../case/case.ts";
import { areaOf, type Polygon } from "../../imaging/contours.ts";
import type { Roi, Scan } from "../../imaging/scan.ts";
import { areSparse, type ContourPlane, SAME_PLANE, type Slices, slabsOf } from "../../imaging/slabs.ts";
import { quote } from "../../input/errors.ts";
import { relativeStoppingPower } from "../../protons/materials.ts";
import type { DataSet } from "./data-set.ts";
import { FARTHEST } from "./image-plane.ts";

export interface DrawnRoi extends Pick<Roi, "name" | "type" | "override"> {
  number: number;
  frame: string;
  /** Of any type. */
  contours: number;
  /** Of the closed contours, by rising z. */
  planes: ContourPlane[];
  points: Point3[];
  /** Whether some closed contour lies in no axial plane. */
  isOblique: boolean;
}

/** The frame of reference of its regions, or else the first that it names. */
export function frameOfStructures(set: DataSet): string {
  const named = [
    ...set.items("StructureSetROISequence").map((roi) => roi.text("ReferencedFrameOfReferenceUID")),
    ...set.items("ReferencedFrameOfReferenceSequence").map((frame) => frame.text("FrameOfReferenceUID")),
    set.text("FrameOfReferenceUID"),
  ];
  return named.find(Boolean) ?? "";
}

/** The UIDs of the series that it was drawn on. */
export function seriesOfStructures(set: DataSet): string[] {
  return set
    .items("ReferencedFrameOfReferenceSequence")
    .flatMap((frame) => frame.items("RTReferencedStudySequence"))
    .flatMap((study) => study.items("RTReferencedSeriesSequence"))
    .map((series) => series.text("SeriesInstanceUID"));
}

function overrideOf(observations: DataSet[]): Roi["override"] {
  const properties = observations.flatMap((own) => own.items("ROIPhysicalPropertiesSequence"));
  const [ratio, electrons, excitation, mass] = [
    "REL_STOP_RATIO",
    "REL_ELEC_DENSITY",
    "MEAN_EXCI_ENERGY",
    "REL_MASS_DENSITY",
  ].map((name) => {
    const item = properties.find((own) => own.text("ROIPhysicalProperty") === name);
    const value = item?.optionalNumber("ROIPhysicalPropertyValue");
    if (value !== undefined && !(value >= 0 && value <= (name === "MEAN_EXCI_ENERGY" ? 1000 : 25)))
      item?.refuse("ROIPhysicalPropertyValue", `no material has a ${name} of ${value}`);
    return value;
  });
  if (ratio !== undefined) return { stoppingPower: ratio, basis: "stopping power" };
  if (electrons !== undefined && excitation)
    return {
      stoppingPower: relativeStoppingPower(electrons, excitation),
      basis: "electron density and excitation energy",
    };
  if (electrons !== undefined) return { stoppingPower: electrons, basis: "electron density alone" };
  return mass === undefined ? undefined : { stoppingPower: mass, basis: "mass density alone" };
}

function pointsOf(contour: DataSet): Float64Array {
  const data = contour.numbers("ContourData");
  const stated = contour.optionalNumber("NumberOfContourPoints") ?? Math.floor(data.length / 3);
  if (data.length !== 3 * stated) contour.refuse("ContourData", `it has ${data.length} numbers for ${stated} points`);
  if (data.some((mm) => Math.abs(mm) > FARTHEST))
    contour.refuse("ContourData", "a point is over 100 m from the origin");
  return data;
}

const areEqual = (a: Polygon, b: Polygon): boolean => a.length === b.length && a.every((mm, i) => mm === b[i]);

function shapeOf(contours: DataSet[]): Pick<DrawnRoi, "planes" | "points" | "isOblique"> {
  const points: Point3[] = [];
  const closed: { z: number; polygon: Polygon; isExclusive: boolean }[] = [];
  let isOblique = false;
  for (const contour of contours) {
    const type = contour.text("ContourGeometricType").toUpperCase();
    const data = pointsOf(contour);
    if (type === "POINT" && data.length > 0) points.push([data[0], data[1], data[2]]);
    if (type === "POINT" || type.startsWith("OPEN")) continue;
    if (!["CLOSED_PLANAR", "CLOSEDPLANAR_XOR"].includes(type))
      contour.refuse("ContourGeometricType", `${quote(type)} is no type of contour`);
    if (data.length < 9) continue;
    isOblique ||= data.some((mm, i) => i % 3 === 2 && Math.abs(mm - data[2]) > SAME_PLANE);
    closed.push({ z: data[2], polygon: data.filter((_, i) => i % 3 !== 2), isExclusive: type.endsWith("XOR") });
  }
  const planes: { z: number; polygons: Polygon[] }[] = [];
  for (const { z, polygon, isExclusive } of isOblique ? [] : closed.sort((a, b) => a.z - b.z)) {
    if (!(z - planes[planes.length - 1]?.z < SAME_PLANE)) planes.push({ z, polygons: [] });
    const { polygons } = planes[planes.length - 1];
    // A contour that was written twice is not its own hole.
    if (isExclusive || !polygons.some((other) => areEqual(other, polygon))) polygons.push(polygon);
  }
  return { planes, points, isOblique };
}

export function readStructureSet(set: DataSet): DrawnRoi[] {
  const [contoured, observed] = (["ROIContourSequence", "RTROIObservationsSequence"] as const).map((keyword) => {
    const byNumber = new Map<number, DataSet[]>();
    for (const item of set.items(keyword)) {
      const number = item.number("ReferencedROINumber");
      byNumber.set(number, [...(byNumber.get(number) ?? []), item]);
    }
    return byNumber;
  });
  const numbers = new Set<number>();
  const rois = set.items("StructureSetROISequence");
  if (rois.length > 0 && !set.parsed.elements.x30060039)
    set.refuse("ROIContourSequence", "it is missing; the file may be cut short");
  return rois.map((roi) => {
    const number = roi.number("ROINumber");
    if (numbers.has(number)) roi.refuse("ROINumber", `an earlier region has the number ${number} too`);
    numbers.add(number);
    const observations = observed.get(number) ?? [];
    const contours = (contoured.get(number) ?? []).flatMap((item) => item.items("ContourSequence"));
    return {
      number,
      name: roi.text("ROIName") || `ROI ${number}`,
      type: observations.map((own) => own.text("RTROIInterpretedType").toUpperCase()).find(Boolean) ?? "",
      frame: roi.text("ReferencedFrameOfReferenceUID"),
      override: overrideOf(observations),
      contours: contours.length,
      ...shapeOf(contours),
    };
  });
}

/** Undefined if it has a volume. */
export function whyNoVolume({ planes, points, contours, isOblique }: DrawnRoi): string | undefined {
  if (isOblique) return "its contours are not axial; export it on axial slices";
  if (planes.some(({ polygons }) => areaOf(polygons) > 0)) return undefined;
  if (points.length > 0) return "it is a point";
  return contours > 0 ? "its contours enclose nothing" : "it has no contours";
}

/** The regions of one frame of reference, as slabs. Those that share a name get their numbers after it. */
export function volumesOf(
  drawn: readonly DrawnRoi[],
  slices: Slices | undefined,
  loneThickness: number,
): Pick<Scan, "rois" | "unusable"> {
  const frame = drawn.find((roi) => roi.frame)?.frame;
  const slabs = slabsOf(
    drawn.map(({ planes }) => planes),
    slices,
    loneThickness,
  );
  const rois: Roi[] = [];
  const unusable: Scan["unusable"][number][] = [];
  for (const [i, roi] of drawn.entries()) {
    const name = drawn.some((other) => other !== roi && other.name === roi.name)
      ? `${roi.name} (${roi.number})`
      : roi.name;
    const reason =
      roi.frame && roi.frame !== frame ? "it is in another frame of reference than the first region" : whyNoVolume(roi);
    const doubts = areSparse(slabs[i])
      ? [
          `${quote(name)} has slices with no contour between its others, and they are not filled in; interpolate it where it was drawn`,
        ]
      : [];
    if (reason) unusable.push({ name, reason });
    else rois.push({ name, type: roi.type, slabs: slabs[i], doubts, override: roi.override });
  }
  return { rois, unusable };
}
