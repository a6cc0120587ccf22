// An RT Ion Plan with the spots that have any weight.
import type { Case, FieldSetup, Spots } from "../../case/case.ts";
import { PROTONS_PER_WEIGHT } from "../../protons/ion-plan.ts";
import { SOP_CLASSES } from "./attributes.ts";
import {
  type Attributes,
  decimal,
  empty,
  label,
  millimetres,
  type NewObjects,
  RESEARCH,
  type Reference,
} from "./new-object.ts";

/** mm. It stands for parallel rays. */
const FAR_SOURCE = 1e9;

/** DICOM gives a beam one range shifter, so a field with several becomes several beams. */
interface Part {
  field: number;
  shift: number;
  /** The spots of each energy. */
  layers: Map<number, number[]>;
}

function partsOf({ field, energy, rangeShift }: Spots, weights: Float64Array): Part[] {
  const parts = new Map<string, Part>();
  for (const [spot, weight] of weights.entries()) {
    if (Math.fround(weight) === 0) continue;
    const shift = rangeShift?.[spot] ?? 0;
    const key = `${field[spot]} ${shift}`;
    const part = parts.get(key) ?? { field: field[spot], shift, layers: new Map() };
    parts.set(key, part);
    if (!part.layers.get(energy[spot])?.push(spot)) part.layers.set(energy[spot], [spot]);
  }
  return [...parts.values()].sort((a, b) => a.field - b.field || a.shift - b.shift);
}

const degrees = (angle: number): string => decimal(((angle % 360) + 360) % 360);

function settingsOf({ field, shift }: Part, spots: Spots, { isocentre, rangeShifter }: FieldSetup): Attributes {
  const shifter = {
    ReferencedRangeShifterNumber: 1,
    RangeShifterSetting: "IN",
    RangeShifterWaterEquivalentThickness: shift,
    ...(rangeShifter && { IsocenterToRangeShifterDistance: rangeShifter.distance }),
  };
  const turns = ["Gantry", "GantryPitch", "BeamLimitingDevice", "PatientSupport", "TableTopPitch", "TableTopRoll"];
  return {
    GantryAngle: degrees(spots.angles[field].gantry),
    PatientSupportAngle: degrees(spots.angles[field].couch),
    BeamLimitingDeviceAngle: "0",
    GantryPitchAngle: 0,
    TableTopPitchAngle: 0,
    TableTopRollAngle: 0,
    ...Object.fromEntries(turns.map((part) => [`${part}RotationDirection`, "NONE"])),
    ...empty("TableTopVerticalPosition", "TableTopLongitudinalPosition", "TableTopLateralPosition", "SnoutPosition"),
    IsocenterPosition: isocentre.map(millimetres),
    ...(shift > 0 && { RangeShifterSettingsSequence: [shifter] }),
  };
}

/** From the highest energy. A layer is two control points, of which the second has no weights. */
function controlPointsOf(
  { layers }: Part,
  spots: Spots,
  weights: Float64Array,
): { points: Attributes[]; meterset: number } {
  const points: Attributes[] = [];
  let meterset = 0;
  for (const [energy, own] of [...layers].sort((a, b) => b[0] - a[0])) {
    const metersets = own.map((spot) =>
      Math.fround((PROTONS_PER_WEIGHT * weights[spot]) / (spots.protonsPerMu?.[spot] ?? 1)),
    );
    for (const given of [metersets, own.map(() => 0)]) {
      points.push({
        ControlPointIndex: points.length,
        NominalBeamEnergy: decimal(energy),
        CumulativeMetersetWeight: decimal(meterset),
        ScanSpotTuneID: "1",
        NumberOfScanSpotPositions: own.length,
        ScanSpotPositionMap: own.flatMap((spot) => [spots.x[spot], spots.y[spot]]),
        ScanSpotMetersetWeights: given,
        NumberOfPaintings: 1,
      });
      meterset = given.reduce((sum, part) => sum + part, meterset);
    }
  }
  return { points, meterset };
}

function beamsOf(
  spots: Spots,
  setups: readonly FieldSetup[],
  weights: Float64Array,
): { beam: Attributes; meterset: number }[] {
  return partsOf(spots, weights).map((part, i) => {
    const setup = setups[part.field];
    const {
      points: [first, ...others],
      meterset,
    } = controlPointsOf(part, spots, weights);
    const id = label(setup.rangeShifter?.id ?? `RS ${part.shift} mm`, 16);
    const beam = {
      BeamNumber: i + 1,
      BeamName: label(setup.name, 64),
      BeamType: "STATIC",
      RadiationType: "PROTON",
      ScanMode: "MODULATED",
      ModulatedScanModeType: "STATIONARY",
      TreatmentMachineName: label(spots.machine ?? "ideal", 16),
      PrimaryDosimeterUnit: spots.protonsPerMu ? "MU" : "NP",
      TreatmentDeliveryType: "TREATMENT",
      VirtualSourceAxisDistances: setup.sourceDistances.map((mm) => Math.min(mm, FAR_SOURCE)),
      ReferencedPatientSetupNumber: part.field + 1,
      PatientSupportType: "TABLE",
      ...Object.fromEntries(
        ["Wedges", "Compensators", "Boli", "Blocks", "LateralSpreadingDevices", "RangeModulators"].map((part) => [
          `NumberOf${part}`,
          0,
        ]),
      ),
      NumberOfRangeShifters: Number(part.shift > 0),
      ...(part.shift > 0 && {
        RangeShifterSequence: [{ RangeShifterNumber: 1, RangeShifterID: id, RangeShifterType: "BINARY" }],
      }),
      FinalCumulativeMetersetWeight: decimal(meterset),
      NumberOfControlPoints: 1 + others.length,
      IonControlPointSequence: [{ ...first, ...settingsOf(part, spots, setup) }, ...others],
    };
    return { beam, meterset };
  });
}

/** An RT Dose must refer to a plan, so a case whose spots are not known gets an RT Plan with no beams. */
export function addPlan(
  objects: NewObjects,
  { spots, fractions = 1 }: Case,
  weights: Float64Array,
  structureSet: Reference | undefined,
): Reference {
  const general = {
    Modality: "RTPLAN",
    ...empty("OperatorsName"),
    RTPlanLabel: "RESEARCH",
    RTPlanName: RESEARCH,
    RTPlanDate: objects.date,
    RTPlanTime: objects.time,
    PlanIntent: "RESEARCH",
    ApprovalStatus: "UNAPPROVED",
    RTPlanGeometry: structureSet ? "PATIENT" : "TREATMENT_DEVICE",
    ...(structureSet && { ReferencedStructureSetSequence: [structureSet] }),
  };
  const beams = spots?.setups ? beamsOf(spots, spots.setups, weights) : [];
  if (!spots?.setups || beams.length === 0) return objects.add("plan", SOP_CLASSES.photonPlan, general);
  return objects.add("plan", SOP_CLASSES.ionPlan, {
    ...general,
    PatientSetupSequence: spots.setups.map(({ position }, i) => ({
      PatientSetupNumber: i + 1,
      PatientPosition: position,
    })),
    FractionGroupSequence: [
      {
        FractionGroupNumber: 1,
        NumberOfFractionsPlanned: fractions,
        NumberOfBeams: beams.length,
        NumberOfBrachyApplicationSetups: 0,
        ReferencedBeamSequence: beams.map(({ meterset }, i) => ({
          ReferencedBeamNumber: i + 1,
          BeamMeterset: decimal(meterset),
        })),
      },
    ],
    IonBeamSequence: beams.map(({ beam }) => beam),
  });
}
