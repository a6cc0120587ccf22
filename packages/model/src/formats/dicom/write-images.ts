// An RT Dose, and a CT series for a case that came with none.
import type { Case, PatientPosition } from "../../case/case.ts";
import { stepOf } from "../../case/grid.ts";
import { highestOf } from "../../imaging/gamma.ts";
import { type Image, imageEdges } from "../../imaging/image.ts";
import { refuseIn } from "../../input/errors.ts";
import { describeDose } from "../../plan/statistics.ts";
import { SOP_CLASSES } from "./attributes.ts";
import {
  type Attributes,
  decimal,
  empty,
  label,
  millimetres,
  type NewObjects,
  newUid,
  type Reference,
} from "./new-object.ts";

const MOST_STORED = 2 ** 16 - 1;
const GRID_FRAME_OFFSET_VECTOR = 0x3004000c;

/** The image's axes rise, and x is fastest. */
function planeAttributes(image: Image, plane: number, pixels: Uint16Array | Int16Array, name: string): Attributes {
  const { x, y, z } = image.grid;
  const [xEdges, yEdges, zEdges] = imageEdges(image);
  if ([xEdges, yEdges].some((edges) => !stepOf(edges) || edges.length > MOST_STORED))
    refuseIn(name)(
      [],
      `DICOM needs up to ${MOST_STORED} evenly spaced voxels in x and y; export the dose as .mat instead`,
    );
  return {
    ImagePositionPatient: [x[0], y[0], z[plane]].map(millimetres),
    ImageOrientationPatient: ["1", "0", "0", "0", "1", "0"],
    PixelSpacing: [yEdges, xEdges].map((edges) => decimal(Number(stepOf(edges)?.toPrecision(10)))),
    SliceThickness: millimetres(zEdges[plane + 1] - zEdges[plane]),
    SamplesPerPixel: 1,
    PhotometricInterpretation: "MONOCHROME2",
    Rows: y.length,
    Columns: x.length,
    BitsAllocated: 16,
    BitsStored: 16,
    HighBit: 15,
    PixelRepresentation: Number(pixels instanceof Int16Array),
    PixelData: pixels.buffer,
  };
}

/** Over the whole course. Each value is within 1 / 131,070 of the highest. */
export function addDose(objects: NewObjects, problem: Case, dose: Image<Float64Array>, plan: Reference): void {
  const { z } = dose.grid;
  const scaling = Number((highestOf(dose) / MOST_STORED || 1).toPrecision(9));
  const pixels = new Uint16Array(dose.values.length);
  for (let i = 0; i < pixels.length; i++) pixels[i] = Math.round(dose.values[i] / scaling);
  const frames = {
    NumberOfFrames: z.length,
    FrameIncrementPointer: GRID_FRAME_OFFSET_VECTOR,
    GridFrameOffsetVector: Array.from(z, (mm) => millimetres(mm - z[0])),
  };
  objects.add("dose", SOP_CLASSES.dose, {
    Modality: "RTDOSE",
    ...empty("OperatorsName"),
    ...planeAttributes(dose, 0, pixels, problem.name),
    ...(z.length > 1 && frames),
    DoseUnits: "GY",
    DoseType: (problem.rbe ?? 1) === 1 ? "PHYSICAL" : "EFFECTIVE",
    DoseSummationType: "PLAN",
    DoseComment: label(describeDose(problem), 64),
    DoseGridScaling: decimal(scaling),
    ReferencedRTPlanSequence: [plan],
  });
}

export interface WrittenCt {
  series: string;
  slices: { z: number; reference: Reference }[];
}

export function addCt(
  objects: NewObjects,
  ct: Image<Float64Array>,
  position: PatientPosition,
  name: string,
): WrittenCt {
  const series = newUid();
  const area = ct.grid.x.length * ct.grid.y.length;
  const slices = Array.from(ct.grid.z, (z, plane) => {
    const units = ct.values.subarray(plane * area, (plane + 1) * area);
    const pixels = new Int16Array(units.map((own) => Math.min(2 ** 15 - 1, Math.max(-(2 ** 15), Math.round(own)))));
    const reference = objects.add(`ct-${String(plane + 1).padStart(4, "0")}`, SOP_CLASSES.ct, {
      Modality: "CT",
      SeriesInstanceUID: series,
      InstanceNumber: plane + 1,
      ImageType: ["DERIVED", "SECONDARY", "AXIAL"],
      PatientPosition: position,
      ...empty("KVP", "AcquisitionNumber", "Laterality"),
      ...planeAttributes(ct, plane, pixels, name),
      RescaleIntercept: "0",
      RescaleSlope: "1",
      RescaleType: "HU",
      WindowCenter: "40",
      WindowWidth: "400",
    });
    return { z, reference };
  });
  return { series, slices };
}
