// An RT Structure Set whose contours run along the edges of the structures' voxels.
import type { Structure } from "../../case/case.ts";
import type { Grid } from "../../case/grid.ts";
import { imageEdges } from "../../imaging/image.ts";
import { outlinesByPlane } from "../../imaging/outline.ts";
import { classStyle } from "../../report/colours.ts";
import { SOP_CLASSES } from "./attributes.ts";
import { type Attributes, empty, label, millimetres, type NewObjects, RESEARCH, type Reference } from "./new-object.ts";
import type { WrittenCt } from "./write-images.ts";

const TYPES = { target: "PTV", organ: "ORGAN", body: "EXTERNAL", ignored: null };
/** Detached Study Management, which planning systems expect here although it is retired. */
const STUDY_CLASS = "1.2.840.10008.3.1.2.3.1";

/** Each slice shows the plane of voxels that it lies in. */
function contoursOf({ grid, voxels }: NonNullable<Structure["drawn"]>, { slices }: WrittenCt): Attributes[] {
  const edges = imageEdges({ grid });
  const outlines = outlinesByPlane(voxels, grid, edges);
  return slices.flatMap(({ z, reference }) => {
    const plane = grid.z.findIndex((_, k) => z >= edges[2][k] !== z >= edges[2][k + 1]);
    return (outlines.get(plane) ?? []).map((polygon) => ({
      ContourImageSequence: [reference],
      ContourGeometricType: "CLOSED_PLANAR",
      NumberOfContourPoints: polygon.length / 2,
      ContourData: Array.from(polygon)
        .flatMap((mm, i) => (i % 2 ? [mm, z] : [mm]))
        .map(millimetres),
    }));
  });
}

export function addStructureSet(
  objects: NewObjects,
  structures: readonly Structure[],
  grid: Grid,
  ct: WrittenCt,
): Reference {
  const series = { SeriesInstanceUID: ct.series, ContourImageSequence: ct.slices.map(({ reference }) => reference) };
  const study = {
    ReferencedSOPClassUID: STUDY_CLASS,
    ReferencedSOPInstanceUID: objects.study,
    RTReferencedSeriesSequence: [series],
  };
  return objects.add("structures", SOP_CLASSES.structureSet, {
    Modality: "RTSTRUCT",
    ...empty("OperatorsName"),
    StructureSetLabel: "RESEARCH",
    StructureSetName: RESEARCH,
    StructureSetDate: objects.date,
    StructureSetTime: objects.time,
    ApprovalStatus: "UNAPPROVED",
    ReferencedFrameOfReferenceSequence: [{ FrameOfReferenceUID: objects.frame, RTReferencedStudySequence: [study] }],
    StructureSetROISequence: structures.map(({ name }, i) => ({
      ROINumber: i + 1,
      ReferencedFrameOfReferenceUID: objects.frame,
      ROIName: label(name, 64),
      ROIGenerationAlgorithm: "AUTOMATIC",
    })),
    ROIContourSequence: structures.map(({ voxels, drawn }, i) => {
      const contours = contoursOf(drawn ?? { grid, voxels }, ct);
      return {
        ReferencedROINumber: i + 1,
        ROIDisplayColor: [1, 3, 5].map((at) => Number.parseInt(classStyle(i).colour.slice(at, at + 2), 16)),
        ...(contours.length > 0 && { ContourSequence: contours }),
      };
    }),
    RTROIObservationsSequence: structures.map(({ type = "ignored" }, i) => ({
      ObservationNumber: i + 1,
      ReferencedROINumber: i + 1,
      RTROIInterpretedType: TYPES[type],
      ...empty("ROIInterpreter"),
    })),
  });
}
