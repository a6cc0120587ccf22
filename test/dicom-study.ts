// A small study in DICOM, written byte by byte, so that no test rests on the product's writer.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ATTRIBUTES, SOP_CLASSES } from "../packages/model/src/formats/dicom/attributes.ts";
import { range } from "./random.ts";

const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
const words = (...values) => bytesOf(Uint16Array.from(values));
const long = (value) => bytesOf(Uint32Array.of(value));
const item = (bytes) => Buffer.concat([words(0xfffe, 0xe000), long(bytes.length), bytes]);

function encoded(kind, value, isExplicit) {
  if (kind === "SQ") return Buffer.concat(value.map((own) => item(elementsOf(own, isExplicit))));
  if (kind === "OW") return bytesOf(value);
  if (kind === "US") return words(value);
  if (kind === "FL") return bytesOf(Float32Array.from([value].flat()));
  const text = Buffer.from([value].flat().join("\\"));
  return text.length % 2 ? Buffer.concat([text, Buffer.from(kind === "UI" ? "\0" : " ")]) : text;
}

function elementOf(keyword, value, isExplicit) {
  const [tag, kind] = ATTRIBUTES[keyword];
  const head = words(Number.parseInt(tag.slice(1, 5), 16), Number.parseInt(tag.slice(5), 16));
  if (value.fragment) {
    const items = [item(Buffer.alloc(0)), item(value.fragment), words(0xfffe, 0xe0dd), long(0)];
    return Buffer.concat([head, Buffer.from("OB\0\0"), long(2 ** 32 - 1), ...items]);
  }
  const bytes = encoded(kind, value, isExplicit);
  if (!isExplicit) return Buffer.concat([head, long(bytes.length), bytes]);
  const length = ["SQ", "OW"].includes(kind) ? [words(0), long(bytes.length)] : [words(bytes.length)];
  return Buffer.concat([head, Buffer.from(kind), ...length, bytes]);
}

function elementsOf(attributes, isExplicit) {
  const keywords = Object.keys(attributes).filter((keyword) => attributes[keyword] !== undefined);
  keywords.sort((a, b) => (ATTRIBUTES[a][0] < ATTRIBUTES[b][0] ? -1 : 1));
  return Buffer.concat(keywords.map((keyword) => elementOf(keyword, attributes[keyword], isExplicit)));
}

/** With no transfer syntax it has no preamble or header, and is implicit. */
export function dicomFile(name, { TransferSyntaxUID, ...attributes }) {
  const head = TransferSyntaxUID
    ? [Buffer.alloc(128), Buffer.from("DICM"), elementsOf({ TransferSyntaxUID }, true)]
    : [];
  return { name, bytes: Buffer.concat([...head, elementsOf(attributes, head.length > 0)]) };
}

export const PATIENT = { PatientName: "Phantom^Quartz", PatientID: "QZ-480213" };
const STUDY = {
  ...PATIENT,
  TransferSyntaxUID: "1.2.840.10008.1.2.1",
  StudyInstanceUID: "2.25.1",
  FrameOfReferenceUID: "2.25.2",
};
const PIXELS = { BitsAllocated: 16, BitsStored: 16, HighBit: 15, PixelRepresentation: 0 };

/** mm: the centres of the CT's voxels along x, y and z. */
export const CENTRES = [40, 32, 16].map((count, axis) =>
  range(count).map((i) => (axis === 2 ? 4 : 3) * (i + 0.5 - count / 2)),
);

/** A box of water in air, with a bone on the left in front. */
export function unitsAt(x, y, z) {
  if (Math.abs(x) > 54 || Math.abs(y) > 42 || Math.abs(z) > 28) return -1000;
  return x > 12 && x < 30 && y > -36 && y < -24 && z > 0 ? 900 : 0;
}

const ORIENTATIONS = {
  HFS: [1, 0, 0, 0, 1, 0],
  HFP: [-1, 0, 0, 0, -1, 0],
  FFS: [-1, 0, 0, 0, 1, 0],
  FFP: [1, 0, 0, 0, -1, 0],
  HFDL: [0, -1, 0, 1, 0, 0],
  HFDR: [0, 1, 0, -1, 0, 0],
  FFDL: [0, 1, 0, 1, 0, 0],
  FFDR: [0, -1, 0, -1, 0, 0],
};
export const POSITIONS = Object.keys(ORIENTATIONS);

/** The attributes of each slice. The anatomy is at the same coordinates however the patient lies. */
export function ctSlices(position = "HFS", heights = CENTRES[2]) {
  const cosines = ORIENTATIONS[position];
  const [Columns, Rows] = cosines[0] ? [40, 32] : [32, 40];
  const placeOf = (pixel) =>
    [0, 1].map(
      (axis) =>
        3 *
        (cosines[axis] * ((pixel % Columns) + 0.5 - Columns / 2) +
          cosines[3 + axis] * (Math.floor(pixel / Columns) + 0.5 - Rows / 2)),
    );
  return heights.map((z, k) => ({
    ...STUDY,
    ...PIXELS,
    SOPClassUID: SOP_CLASSES.ct,
    SOPInstanceUID: `2.25.3.${k}`,
    SeriesInstanceUID: "2.25.3",
    SeriesNumber: 3,
    SeriesDescription: `Scan of ${PATIENT.PatientID}`,
    PatientPosition: position,
    ImageOrientationPatient: cosines,
    ImagePositionPatient: [...placeOf(0), z],
    PixelSpacing: [3, 3],
    SliceThickness: 4,
    Columns,
    Rows,
    RescaleIntercept: -1024,
    RescaleSlope: 1,
    PixelData: Uint16Array.from(range(Columns * Rows), (pixel) => unitsAt(...placeOf(pixel), z) + 1024),
  }));
}

/** As PackBits, with a run for each pair of equal bytes. */
export function withRunLengths(slice) {
  const segments = [8, 0].map((shift) => {
    const bytes = Array.from(slice.PixelData, (word) => (word >> shift) & 0xff);
    const codes = range(bytes.length / 2).flatMap((i) =>
      bytes[2 * i] === bytes[2 * i + 1] ? [255, bytes[2 * i]] : [1, bytes[2 * i], bytes[2 * i + 1]],
    );
    return Buffer.from(codes.length % 2 ? [...codes, 128] : codes);
  });
  const header = bytesOf(Uint32Array.from({ length: 16 }, (_, i) => [2, 64, 64 + segments[0].length][i] ?? 0));
  return {
    ...slice,
    TransferSyntaxUID: "1.2.840.10008.1.2.5",
    PixelData: { fragment: Buffer.concat([header, ...segments]) },
  };
}

/** A contour on each slice within `zs`. */
export function boxContours([left, right], [front, back], [low, high]) {
  return CENTRES[2]
    .filter((z) => z > low && z < high)
    .map((z) => ({
      ContourGeometricType: "CLOSED_PLANAR",
      NumberOfContourPoints: 4,
      ContourData: [left, front, z, right, front, z, right, back, z, left, back, z],
    }));
}

export const ROIS = [
  { name: "Outline", type: "EXTERNAL", contours: boxContours([-54, 54], [-42, 42], [-28, 28]) },
  { name: "PTV", type: "PTV", contours: boxContours([-12, 12], [-12, 12], [-8, 8]) },
  { name: "Cord", type: "ORGAN", contours: boxContours([-6, 6], [18, 30], [-28, 28]) },
];

export function structureSet(rois = ROIS) {
  const { FrameOfReferenceUID, ...study } = STUDY;
  const drawnOn = [{ RTReferencedSeriesSequence: [{ SeriesInstanceUID: "2.25.3" }] }];
  return {
    ...study,
    SOPClassUID: SOP_CLASSES.structureSet,
    SOPInstanceUID: "2.25.4",
    StructureSetLabel: "Drawn",
    ReferencedFrameOfReferenceSequence: [{ FrameOfReferenceUID, RTReferencedStudySequence: drawnOn }],
    StructureSetROISequence: rois.map(({ name }, i) => ({
      ROINumber: 7 + i,
      ROIName: name,
      ReferencedFrameOfReferenceUID: FrameOfReferenceUID,
    })),
    // In another order, since only the numbers join them.
    ROIContourSequence: rois
      .map(({ contours }, i) => ({ ReferencedROINumber: 7 + i, ContourSequence: contours }))
      .reverse(),
    RTROIObservationsSequence: rois.map(({ type, properties = {} }, i) => ({
      ReferencedROINumber: 7 + i,
      RTROIInterpretedType: type,
      ROIPhysicalPropertiesSequence: Object.entries(properties).map(
        ([ROIPhysicalProperty, ROIPhysicalPropertyValue]) => ({ ROIPhysicalProperty, ROIPhysicalPropertyValue }),
      ),
    })),
  };
}

/** On the CT's voxels, in mGy. */
export function rtDose(grayAt) {
  const [xs, ys, zs] = CENTRES;
  return {
    ...ctSlices()[0],
    SOPClassUID: SOP_CLASSES.dose,
    SOPInstanceUID: "2.25.5",
    NumberOfFrames: zs.length,
    GridFrameOffsetVector: zs.map((z) => z - zs[0]),
    DoseUnits: "GY",
    DoseType: "PHYSICAL",
    DoseSummationType: "PLAN",
    DoseGridScaling: 0.001,
    PixelData: Uint16Array.from(
      zs.flatMap((z) => ys.flatMap((y) => xs.map((x) => Math.round(1000 * grayAt(x, y, z))))),
    ),
  };
}

/** One beam of two layers, with 40 MU in all. `beam` and `point` add to the beam and to its first control point. */
export function ionPlan(beam = {}, point = {}) {
  const layer = (NominalBeamEnergy, ScanSpotMetersetWeights) => ({
    NominalBeamEnergy,
    ScanSpotPositionMap: [-5, 0, 5, 2],
    ScanSpotMetersetWeights,
  });
  const first = {
    ...layer(100, [1, 2]),
    GantryAngle: 0,
    PatientSupportAngle: 0,
    IsocenterPosition: [0, 0, 0],
    ...point,
  };
  return {
    ...STUDY,
    SOPClassUID: SOP_CLASSES.ionPlan,
    SOPInstanceUID: "2.25.6",
    RTPlanLabel: PATIENT.PatientID,
    FractionGroupSequence: [
      { NumberOfFractionsPlanned: 5, ReferencedBeamSequence: [{ ReferencedBeamNumber: 1, BeamMeterset: 40 }] },
    ],
    IonBeamSequence: [
      {
        BeamNumber: 1,
        BeamName: "Quartz front",
        RadiationType: "PROTON",
        ScanMode: "MODULATED",
        PrimaryDosimeterUnit: "MU",
        VirtualSourceAxisDistances: [2000, 2500],
        FinalCumulativeMetersetWeight: 10,
        NumberOfControlPoints: 4,
        IonControlPointSequence: [first, layer(100, [0, 0]), layer(90, [3, 4]), layer(90, [0, 0])],
        ...beam,
      },
    ],
  };
}

/** Named after the patient, as planning systems do. */
export function studyFiles(slices = ctSlices(), structures = structureSet()) {
  return [
    ...slices.map((slice, k) => dicomFile(`CT.${PATIENT.PatientID}.${k}.dcm`, slice)),
    dicomFile(`RS.${PATIENT.PatientID}.dcm`, structures),
  ];
}

export function saveIn(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const { name, bytes } of files) writeFileSync(join(folder, name), bytes);
  return folder;
}

/** One machine in two formats, with a million protons in a MU at 70 MeV and three million at 170. */
export const DCPT_MODEL = `# BMODPOS 400 mm
70,70,0.7,1e6,4,3,0.005,0.005,0.1,0.2
170,170,1.7,3e6,3,3,0.003,0.003,0.1,0.2
`;
const gaussian = (n) => [
  `Weight${n}`,
  ...[..."xy"].flatMap((axis) => ["SpotSize", "Divergence", "Correlation"].map((name) => name + n + axis)),
];
export const BDL_MODEL = `Nozzle exit to Isocenter distance
400.0
SMX to Isocenter distance
2000
SMY to Isocenter distance
2500
Range Shifter parameters
RS_ID = Slab
RS_WET = 40 # mm
Beam parameters
2 energies
${["NominalEnergy MeanEnergy EnergySpread ProtonsMU", ...gaussian(1), ...gaussian(2)].join(" ")}
70 70 1 1e6 1 4 0.005 0.1 3 0.005 0.2 0 0 0 0 0 0 0
170 170 1 3e6 1 3 0.003 0.1 3 0.003 0.2 0 0 0 0 0 0 0
`;
