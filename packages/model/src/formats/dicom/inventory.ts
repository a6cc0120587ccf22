// What a DICOM folder holds, as plain values. The patient's name and ID are not among them.
import type { Point3 } from "../../case/case.ts";
import { volumeOfSlabs } from "../../imaging/contours.ts";
import { highestOf } from "../../imaging/gamma.ts";
import { edgesOf } from "../../imaging/image.ts";
import { type Slices, slabsOf, usualGap } from "../../imaging/slabs.ts";
import { InputError } from "../../input/errors.ts";
import type { PlannedField } from "../../protons/ion-plan.ts";
import type { Input } from "../folder.ts";
import { frameOf, uidOf } from "./choose.ts";
import { ctLayoutOf } from "./ct.ts";
import { type DoseKind, readDose } from "./dose.ts";
import type { StoredGeometry } from "./image-plane.ts";
import { readIonPlan } from "./ion-plan.ts";
import { frameOfStructures, readStructureSet, seriesOfStructures, whyNoVolume } from "./structure-set.ts";
import { type DicomObject, type Series, Study } from "./study.ts";

interface Listed {
  uid: string;
  /** Its frame of reference, counted from 1 within this list. Null if it states none. */
  frame: number | null;
  /** Why it cannot be used. The rest of its entry is then missing. */
  fault?: string;
}

interface ListedFile extends Listed {
  file: string;
}

export interface ListedRoi {
  name: string;
  type: string;
  contours: number;
  /** Null if it has no volume, or if nothing tells its slices' thickness. */
  cc: number | null;
  whyNoVolume?: string;
  points?: Point3[];
  /** Relative to water, where it overrides the CT. */
  stoppingPower?: number;
}

export interface ListedField extends Omit<PlannedField, "spots"> {
  layers: number;
  spots: number;
  /** MeV: the lowest and the highest. */
  energies: [number, number];
  meterset: number;
}

export interface Inventory {
  series: (Listed & Partial<StoredGeometry> & { number: string; description: string; position: string })[];
  structureSets: (ListedFile & { label: string; structures?: ListedRoi[] })[];
  doses: (ListedFile & Partial<StoredGeometry & DoseKind & { max: number }>)[];
  ionPlans: (ListedFile & { label: string; fractions?: number; machine?: string; fields?: ListedField[] })[];
  others: { kind: string; files: number }[];
  damaged: string[];
}

function listField({ spots, ...field }: PlannedField): ListedField {
  const energies = [...new Set(spots.map(({ energy }) => energy))].sort((a, b) => a - b);
  return {
    ...field,
    layers: energies.length,
    spots: spots.length,
    energies: [energies[0], energies[energies.length - 1]],
    meterset: spots.reduce((sum, { meterset }) => sum + meterset, 0),
  };
}

class Lister {
  private readonly frames: string[] = [];
  /** By the series' UID. */
  private readonly slices = new Map<string, Slices>();

  constructor(private readonly study: Study) {}

  async series({ uid, slices }: Series): Promise<Inventory["series"][number]> {
    const [first] = slices;
    return {
      uid,
      frame: this.frameNumber(frameOf(first)),
      number: first.text("SeriesNumber"),
      description: this.study.conceal(first.text("SeriesDescription")),
      position: first.text("PatientPosition"),
      ...(await this.orFault(() => {
        const { z, geometry } = ctLayoutOf(slices);
        this.slices.set(uid, { centres: z, edges: edgesOf(z, geometry.spacing[2] ?? undefined) });
        return geometry;
      })),
    };
  }

  async structureSet(object: DicomObject): Promise<Inventory["structureSets"][number]> {
    const { set } = object;
    const list = (): { frame: number | null; structures: ListedRoi[] } => {
      const drawn = readStructureSet(set);
      const planes = drawn.map((roi) => roi.planes);
      const slices = seriesOfStructures(set)
        .map((uid) => this.slices.get(uid))
        .find(Boolean);
      const slabs = slabsOf(planes, slices, 1);
      const isThicknessKnown = slices !== undefined || usualGap(planes) !== undefined;
      const structures = drawn.map((roi, i) => ({
        name: roi.name,
        type: roi.type,
        contours: roi.contours,
        cc: (isThicknessKnown && volumeOfSlabs(slabs[i])) || null,
        whyNoVolume: whyNoVolume(roi),
        points: roi.points.length > 0 ? roi.points : undefined,
        stoppingPower: roi.override?.stoppingPower,
      }));
      return { frame: this.frameNumber(frameOfStructures(set)), structures };
    };
    return {
      ...this.file(object),
      label: this.study.conceal(set.text("StructureSetLabel")),
      ...(await this.orFault(list)),
    };
  }

  async dose(object: DicomObject): Promise<Inventory["doses"][number]> {
    const list = async (): Promise<object> => {
      const { image, geometry, ...kind } = await readDose(object.set);
      return { ...geometry, ...kind, max: highestOf(image) };
    };
    return { ...this.file(object), ...(await this.orFault(list)) };
  }

  async ionPlan(object: DicomObject): Promise<Inventory["ionPlans"][number]> {
    const list = (): object => {
      const { fields, ...plan } = readIonPlan(object.set);
      return { ...plan, fields: fields.map((field) => listField({ ...field, name: this.study.conceal(field.name) })) };
    };
    return {
      ...this.file(object),
      label: this.study.conceal(object.set.text("RTPlanLabel")),
      ...(await this.orFault(list)),
    };
  }

  private file(object: DicomObject): ListedFile {
    return { file: this.study.conceal(object.path), uid: uidOf(object), frame: this.frameNumber(frameOf(object.set)) };
  }

  private frameNumber(uid: string): number | null {
    return uid === "" ? null : this.frames.indexOf(uid) + 1 || this.frames.push(uid);
  }

  private async orFault<Found>(read: () => Found | Promise<Found>): Promise<Found | { fault: string }> {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { fault: [error.place, error.reason].filter(Boolean).join(": ") };
    }
  }
}

async function inTurn<Item, Result>(items: readonly Item[], list: (item: Item) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await list(item));
  return results;
}

export async function inventoryOf(inputs: readonly Input[]): Promise<Inventory> {
  const study = await Study.survey(inputs);
  const lister = new Lister(study);
  return {
    series: await inTurn(study.series, (own) => lister.series(own)),
    structureSets: await inTurn(study.structureSets, (own) => lister.structureSet(own)),
    doses: await inTurn(study.doses, (own) => lister.dose(own)),
    ionPlans: await inTurn(study.ionPlans, (own) => lister.ionPlan(own)),
    others: [...study.others].map(([kind, files]) => ({ kind, files })),
    damaged: study.damaged.map(({ message }) => study.conceal(message)),
  };
}
