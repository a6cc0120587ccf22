// The doses of a case that has a patient and fields in place of a matrix, from the files that it names.
import { type NamedBytes, refuseFile, type Warn } from "../bytes/file.ts";
import { npyGrid } from "../bytes/npy.ts";
import type { DoseSource } from "../case/case.ts";
import type { CheckedSpec } from "../case-file/create-case.ts";
import type { Path, Refuse } from "../input/errors.ts";
import type { OnProgress } from "../input/progress.ts";
import { type Anatomy, gridCounts } from "../protons/anatomy.ts";
import { anatomyOfScan } from "../protons/ct-anatomy.ts";
import { doseFromGeometry } from "../protons/engine.ts";
import { DEFAULT_POINTS, type HounsfieldTable, tableFrom } from "../protons/hounsfield.ts";
import { checkGeometry, type Geometry, tableFilesOf } from "../protons/spec.ts";
import { uncertaintySchema } from "../protons/uncertainty.ts";
import { readBeamModel } from "./calibration/beam-model-file.ts";
import { readHounsfieldTable } from "./calibration/hounsfield-file.ts";
import type { PlanFile } from "./dicom/read-scan.ts";
import type { Input } from "./folder.ts";

export interface Computing {
  threads?: number;
  /** Whether to keep the CT, for pictures. */
  density?: boolean;
  onProgress?: OnProgress;
}

/** `path` is the place in the case that names the file. */
export interface Opener {
  input(reference: string, path: Path): Promise<Input>;
  file(reference: string, path: Path): Promise<NamedBytes>;
}

async function inputsOf(open: Opener, references: readonly string[], path: Path): Promise<Input[]> {
  const inputs: Input[] = [];
  for (const reference of references) inputs.push(await open.input(reference, path));
  return inputs;
}

async function tableOf(
  anatomy: Geometry["anatomy"],
  open: Opener,
  refuse: Refuse,
  warn: Warn,
): Promise<HounsfieldTable> {
  const path = ["anatomy", "hounsfield"];
  const files = tableFilesOf(anatomy);
  if (files.length > 0) return readHounsfieldTable(await inputsOf(open, files, path), warn);
  const { hounsfield } = anatomy;
  if (hounsfield === undefined)
    warn([
      "the Hounsfield table is the default one, which is no scanner's calibration; name yours in anatomy.hounsfield",
    ]);
  const points = Array.isArray(hounsfield) ? (hounsfield as [number, number][]) : DEFAULT_POINTS;
  return tableFrom(points, (reason, point) => refuse(point === undefined ? path : [...path, point], reason));
}

async function patientOf(
  spec: Geometry["anatomy"],
  plan: PlanFile | undefined,
  open: Opener,
  refuse: Refuse,
  { density: keepsCt, onProgress, warn }: Computing & { warn: Warn },
): Promise<Pick<DoseSource, "dicom" | "ct"> & { anatomy?: Anatomy }> {
  if (!spec.dicom) return { dicom: plan?.origin };
  const table = await tableOf(spec, open, refuse, warn);
  const { readScan } = await import("./dicom/read-scan.ts");
  const { scan, origin, warnings } = await readScan(await inputsOf(open, spec.dicom, ["anatomy", "dicom"]), {
    ...spec,
    plan,
    onProgress,
  });
  warn(warnings);
  onProgress?.("Drawing the structures");
  return { anatomy: anatomyOfScan(scan, table, spec, refuse), dicom: origin, ct: keepsCt ? scan.ct : undefined };
}

export async function computedSource(
  spec: CheckedSpec,
  open: Opener,
  refuse: Refuse,
  computing: Computing,
): Promise<DoseSource> {
  const { fields, robust, structures: derived } = spec;
  const geometry = checkGeometry({ anatomy: spec.anatomy, fields, protons: spec.protons }, refuse);
  geometry.protons.let ??= spec.classes.some(({ quantity }) => quantity === "letDose");
  const { size, voxel, density } = geometry.anatomy;
  const { machine: machineFile, plan: planFile } = geometry.protons;
  const warnings: string[] = [];
  const warn: Warn = (own) => warnings.push(...own);
  if (size && typeof density === "string") {
    const file = await open.file(density, ["anatomy", "density"]);
    geometry.anatomy.density = npyGrid(file.bytes, gridCounts(size, voxel), (reason) => refuseFile(file, "", reason));
  }
  const machine =
    machineFile === undefined || machineFile === "generic"
      ? undefined
      : await readBeamModel(await open.file(machineFile, ["protons", "machine"]), warn);
  const plan = planFile
    ? await (await import("./dicom/read-scan.ts")).readPlanFile(await open.input(planFile, ["protons", "plan"]))
    : undefined;
  if (plan && !machine && plan.plan.machine !== "generic")
    warn([
      "the ion plan is computed with the generic machine, which is not the one that it was made for; name that one's beam model in protons.machine",
    ]);
  const { anatomy, ...scanned } = await patientOf(geometry.anatomy, plan, open, refuse, { ...computing, warn });
  const uncertainty =
    robust && !robust.scenarios ? uncertaintySchema.parse({ range: robust.range, setup: robust.setup }) : undefined;
  const source = await doseFromGeometry(geometry, uncertainty, refuse, {
    ...computing,
    anatomy,
    machine,
    plan: plan?.plan,
    derived,
  });
  return { ...source, ...scanned, warnings: [...warnings, ...source.warnings] };
}
