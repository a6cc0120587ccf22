// What a case takes from DICOM files: a CT with its structures, and an ion plan.
import type { DicomOrigin } from "../../case/case.ts";
import { imageEdges } from "../../imaging/image.ts";
import type { Scan } from "../../imaging/scan.ts";
import type { OnProgress } from "../../input/progress.ts";
import type { IonPlan } from "../../protons/ion-plan.ts";
import type { Input } from "../folder.ts";
import { type Choices, chooseScan, only, uidOf } from "./choose.ts";
import { ctLayoutOf, patientPositionOf, readCt } from "./ct.ts";
import type { DataSet } from "./data-set.ts";
import { readIonPlan } from "./ion-plan.ts";
import { readStructureSet, volumesOf } from "./structure-set.ts";
import { originAttributes, Study } from "./study.ts";

export interface PlanFile {
  plan: IonPlan;
  set: DataSet;
  origin: DicomOrigin;
}

export async function readPlanFile(input: Input): Promise<PlanFile> {
  const study = await Study.read([input]);
  const { set } = only(study, study.ionPlans, "RT Ion Plan");
  const plan = readIonPlan(set);
  const fields = plan.fields.map((field) => ({ ...field, name: study.conceal(field.name) }));
  return { plan: { ...plan, fields }, set, origin: { attributes: originAttributes(set), hasCt: false } };
}

export interface ScanOptions extends Choices {
  bridgeGaps?: boolean;
  plan?: PlanFile;
  onProgress?: OnProgress;
}

/** Warnings go into plans and reports, so they name no file: its name may be the patient's. */
export async function readScan(
  inputs: readonly Input[],
  options: ScanOptions,
): Promise<{ scan: Scan; origin: DicomOrigin; warnings: string[] }> {
  const { onProgress } = options;
  const study = await Study.read(inputs, (files) => onProgress?.(`Reading file ${files}`));
  const { series, structureSet, warnings } = chooseScan(study, options, options.plan?.set);
  const layout = ctLayoutOf(series.slices, options.bridgeGaps);
  const [first] = series.slices;
  const position = patientPositionOf(first);
  if (!position) warnings.push("the CT does not say how the patient lies, so it is taken to be head first and supine");
  const ct = await readCt(layout, (share) => onProgress?.("Reading the CT", share));
  const edges = imageEdges(ct)[2];
  const drawn = structureSet ? readStructureSet(structureSet.set) : [];
  return {
    scan: { ct, position: position ?? "HFS", ...volumesOf(drawn, { centres: ct.grid.z, edges }, edges[1] - edges[0]) },
    origin: { attributes: originAttributes(first), hasCt: true, structureSet: structureSet && uidOf(structureSet) },
    warnings: [...new Set(warnings), ...layout.warnings],
  };
}
