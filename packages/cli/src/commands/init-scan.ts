// The case that init writes for a DICOM CT and its structures.
import { InputError } from "@minpen/model";
import { openInput, readBytes } from "../files.ts";

export interface ScanFlags {
  prescription?: number;
  target?: string[];
  voxel?: number;
  machine?: string;
  hounsfield?: string;
  plan?: string;
  series?: string;
  structureSet?: string;
  bridgeGaps?: boolean;
  ignoreFrames?: boolean;
}

export const SCAN_FLAGS = [
  "target",
  "voxel",
  "machine",
  "hounsfield",
  "plan",
  "series",
  "structureSet",
  "bridgeGaps",
  "ignoreFrames",
] as const;

export interface Drafting {
  /** How the case is to name a path. */
  fromCase(path: string): string;
  schema: string;
  /** Each file that is read is added. */
  paths: string[];
}

export interface Draft {
  text: string;
  structures: string[];
  targets?: string[];
  warnings: string[];
}

export const flagOf = (key: PropertyKey): string =>
  `--${String(key).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export function refuseFlag(flag: string, reason: string): never {
  throw new InputError({ file: "", place: flag, reason });
}

export async function draftForScan(
  given: string[],
  flags: ScanFlags,
  { fromCase, schema, paths }: Drafting,
): Promise<Draft> {
  const { readPlanFile, readScan, scanCase } = await import("@minpen/model/internal/dicom");
  const { machine, hounsfield, plan, target, voxel } = flags;
  if (voxel !== undefined && voxel > 100) refuseFlag("--voxel", "must be at most 100 mm");
  const planFile = plan === undefined ? undefined : await readPlanFile(openInput(plan, paths));
  const { scan, warnings } = await readScan(
    given.map((path) => openInput(path, paths)),
    { ...flags, plan: planFile },
  );
  if (machine !== undefined) paths.push(machine);
  // These two words would be taken for what they mean, and not for files.
  const named = (path: string): string => fromCase(path).replace(/^(generic|default)$/, "./$1");
  const draft = await scanCase(
    scan,
    {
      ...flags,
      dicom: given.map(fromCase),
      targets: target,
      machine: machine === undefined ? undefined : { reference: named(machine), input: readBytes(machine) },
      hounsfield:
        hounsfield === undefined ? undefined : { reference: named(hounsfield), input: openInput(hounsfield, paths) },
      plan: plan && fromCase(plan),
      schema,
    },
    ([key], reason) => refuseFlag(key === "dicom" ? given[0] : flagOf(key), reason),
  );
  return { ...draft, warnings: [...warnings, ...draft.warnings] };
}
