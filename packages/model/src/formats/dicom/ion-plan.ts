// An RT Ion Plan with scanned proton beams. What would change the dose and is not modelled is refused.
import type { Point3 } from "../../case/case.ts";
import { quote } from "../../input/errors.ts";
import type { IonPlan, PlannedField, PlannedSpot } from "../../protons/ion-plan.ts";
import type { Keyword } from "./attributes.ts";
import { patientPositionOf } from "./ct.ts";
import type { DataSet } from "./data-set.ts";

const ACCESSORIES: [Keyword, string][] = [
  ["NumberOfWedges", "wedges"],
  ["NumberOfCompensators", "compensators"],
  ["NumberOfBoli", "boli"],
  ["NumberOfBlocks", "apertures and blocks"],
  ["NumberOfRangeModulators", "range modulators and ripple filters"],
];
const TILTS: Keyword[] = ["TableTopPitchAngle", "TableTopRollAngle", "GantryPitchAngle", "TableTopEccentricAngle"];
/** Of the whole beam's weight, by which the sum of its spots' may differ. They are written in single precision or less. */
const WEIGHT_TOLERANCE = 2e-3;

function checkIsModelled(beam: DataSet): void {
  const expect = (keyword: Keyword, allowed: string[], what: string): void => {
    const value = beam.text(keyword).toUpperCase();
    if (!allowed.includes(value)) beam.refuse(keyword, `${quote(value)} is not modelled: only ${what}`);
  };
  expect("RadiationType", ["PROTON"], "protons are");
  expect("ScanMode", ["MODULATED", "MODULATED_SPEC"], "spot scanning is");
  expect("ModulatedScanModeType", ["", "STATIONARY", "LEAPING"], "spots that stand still are");
  expect("PatientSupportType", ["", "TABLE"], "a table is");
  expect("PrimaryDosimeterUnit", ["MU", "NP"], "MU and NP are");
  for (const [keyword, what] of ACCESSORIES)
    if (beam.optionalNumber(keyword)) beam.refuse(keyword, `${what} are not modelled`);
  if (beam.items("IonBeamLimitingDeviceSequence").length > 0)
    beam.refuse("IonBeamLimitingDeviceSequence", "collimators are not modelled");
  for (const device of beam.items("LateralSpreadingDeviceSequence"))
    if (device.text("LateralSpreadingDeviceType") === "SCATTERER")
      device.refuse("LateralSpreadingDeviceType", "scatterers are not modelled");
}

type Geometry = Pick<PlannedField, "gantry" | "couch" | "isocentre" | "snout" | "rangeShifter">;

/** A control point leaves out what has not changed. */
class MachineState {
  private readonly latest = new Map<Keyword, DataSet>();
  /** By the range shifter's number. */
  private readonly shifters = new Map<number, NonNullable<Geometry["rangeShifter"]> & { isIn: boolean }>();

  constructor(private readonly beam: DataSet) {
    for (const item of beam.items("RangeShifterSequence"))
      this.shifters.set(item.number("RangeShifterNumber"), { id: item.text("RangeShifterID"), isIn: true });
  }

  advanceTo(point: DataSet): void {
    for (const keyword of [
      "NominalBeamEnergy",
      "GantryAngle",
      "PatientSupportAngle",
      "IsocenterPosition",
      "SnoutPosition",
    ] as const)
      if (point.numbers(keyword).length > 0 || !this.latest.has(keyword)) this.latest.set(keyword, point);
    for (const keyword of TILTS) {
      const angle = Math.abs(point.optionalNumber(keyword) ?? 0) % 360;
      if (Math.min(angle, 360 - angle) > 1e-3)
        point.refuse(keyword, "only the gantry and the couch's turn about the vertical are modelled");
    }
    for (const item of point.items("RangeShifterSettingsSequence")) {
      const shifter =
        this.shifters.get(item.number("ReferencedRangeShifterNumber")) ??
        item.refuse("ReferencedRangeShifterNumber", "the beam lists no range shifter with this number");
      const thickness = item.optionalNumber("RangeShifterWaterEquivalentThickness");
      if (thickness !== undefined && !(thickness >= 0 && thickness < 400))
        item.refuse("RangeShifterWaterEquivalentThickness", `no range shifter is ${thickness} mm thick`);
      Object.assign(shifter, {
        isIn: !/^(OUT|0+(\.0*)?)$/i.test(item.text("RangeShifterSetting")),
        thickness: thickness || shifter.thickness,
        distance: item.optionalNumber("IsocenterToRangeShifterDistance") ?? shifter.distance,
      });
    }
  }

  get energy(): number {
    return this.of("NominalBeamEnergy").positive("NominalBeamEnergy");
  }

  get geometry(): Geometry {
    const [used, second] = [...this.shifters.values()].filter(({ isIn }) => isIn);
    if (second) this.beam.refuse("RangeShifterSequence", "two range shifters at once are not modelled");
    return {
      gantry: this.of("GantryAngle").number("GantryAngle"),
      couch: this.of("PatientSupportAngle").number("PatientSupportAngle"),
      isocentre: this.of("IsocenterPosition").vector("IsocenterPosition", 3) as Point3,
      snout: this.of("SnoutPosition").optionalNumber("SnoutPosition"),
      rangeShifter: used && { id: used.id, thickness: used.thickness, distance: used.distance },
    };
  }

  private of(keyword: Keyword): DataSet {
    return this.latest.get(keyword) as DataSet;
  }
}

/** The spots with any weight. A beam whose angles or range shifter change between layers has a part for each setting. */
function partsOf(beam: DataSet, meterset: number): (Geometry & { spots: PlannedSpot[] })[] {
  const points = beam.items("IonControlPointSequence");
  if (points.length !== beam.number("NumberOfControlPoints"))
    beam.refuse("NumberOfControlPoints", `the beam has ${points.length}`);
  const whole = beam.positive("FinalCumulativeMetersetWeight");
  const state = new MachineState(beam);
  const parts = new Map<string, Geometry & { spots: Map<string, PlannedSpot> }>();
  let sum = 0;
  let radiatingAt: string | undefined;
  for (const point of points) {
    state.advanceTo(point);
    const { geometry, energy } = state;
    const angles = `${geometry.gantry} ${geometry.couch}`;
    if (radiatingAt && radiatingAt !== angles)
      point.refuse("GantryAngle", "a beam that turns while it is on is not modelled");
    const weights = point.numbers("ScanSpotMetersetWeights");
    if (weights.some((weight) => weight < 0)) point.refuse("ScanSpotMetersetWeights", "a weight is negative");
    radiatingAt = weights.some(Boolean) ? angles : undefined;
    if (!radiatingAt) continue;
    const places = point.vector("ScanSpotPositionMap", 2 * weights.length);
    if (places.some((mm) => Math.abs(mm) > 1000))
      point.refuse("ScanSpotPositionMap", "a spot is over 1 m from the axis");
    const key = JSON.stringify(geometry);
    const part = parts.get(key) ?? { ...geometry, spots: new Map<string, PlannedSpot>() };
    parts.set(key, part);
    for (const [i, weight] of weights.entries()) {
      if (weight === 0) continue;
      const x = places[2 * i];
      const y = places[2 * i + 1];
      const spot = part.spots.get(`${energy} ${x} ${y}`) ?? { energy, x, y, meterset: 0 };
      part.spots.set(`${energy} ${x} ${y}`, spot);
      spot.meterset += (weight * meterset) / whole;
      sum += weight;
    }
  }
  if (Math.abs(sum - whole) > WEIGHT_TOLERANCE * whole)
    beam.refuse(
      "FinalCumulativeMetersetWeight",
      `it is ${whole}, but the spots' weights add up to ${Number(sum.toPrecision(7))}`,
    );
  return [...parts.values()].map((part) => ({ ...part, spots: [...part.spots.values()] }));
}

function sourceDistancesOf(beam: DataSet): [number, number] | undefined {
  if (!beam.element("VirtualSourceAxisDistances")) return undefined;
  const [x, y] = beam.vector("VirtualSourceAxisDistances", 2);
  return x >= 500 && y >= 500
    ? [x, y]
    : beam.refuse("VirtualSourceAxisDistances", `expected 500 mm or more, not ${x} and ${y}`);
}

export function readIonPlan(set: DataSet): IonPlan {
  const [group, second] = set.items("FractionGroupSequence");
  if (!group) set.refuse("FractionGroupSequence", "it is missing, so the plan has no metersets");
  if (second)
    set.refuse("FractionGroupSequence", "the plan has several fraction groups; export each as a plan of its own");
  const referenced = new Map(
    group.items("ReferencedBeamSequence").map((item) => [item.number("ReferencedBeamNumber"), item]),
  );
  const setups = set.items("PatientSetupSequence");
  const beams = set
    .items("IonBeamSequence")
    .filter(
      (beam) =>
        ["", "TREATMENT"].includes(beam.text("TreatmentDeliveryType")) && referenced.has(beam.number("BeamNumber")),
    );
  const numbers = set.items("IonBeamSequence").map((beam) => beam.number("BeamNumber"));
  for (const [number, item] of referenced)
    if (!numbers.includes(number)) item.refuse("ReferencedBeamNumber", `the plan has no beam ${number}`);

  const fields = beams.flatMap((beam): PlannedField[] => {
    const number = beam.number("BeamNumber");
    const reference = referenced.get(number) as DataSet;
    if (reference.number("BeamMeterset") === 0) return [];
    checkIsModelled(beam);
    const setupNumber = beam.optionalNumber("ReferencedPatientSetupNumber");
    const setup = setups.find((own) => own.optionalNumber("PatientSetupNumber") === setupNumber) ?? setups[0];
    const name = beam.text("BeamName") || `Beam ${number}`;
    return partsOf(beam, reference.positive("BeamMeterset")).map((part, i, all) => ({
      ...part,
      name: all.length > 1 ? `${name}, part ${i + 1}` : name,
      position: setup && patientPositionOf(setup),
      sourceDistances: sourceDistancesOf(beam),
      unit: beam.text("PrimaryDosimeterUnit").toUpperCase() as "MU" | "NP",
    }));
  });
  if (fields.length === 0) set.refuse("IonBeamSequence", "the plan has no treatment beam with any meterset");
  const fractions = group.optionalNumber("NumberOfFractionsPlanned");
  if (fractions !== undefined && !(Number.isInteger(fractions) && fractions >= 1))
    group.refuse("NumberOfFractionsPlanned", `expected a whole number from 1, not ${fractions}`);
  return { fractions, machine: beams[0].text("TreatmentMachineName"), fields };
}
