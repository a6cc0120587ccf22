// A first case for a CT and its structures, with comments that say what to change.
import type { NamedBytes } from "../../bytes/file.ts";
import type { Structure } from "../../case/case.ts";
import { volumeOfSlabs } from "../../imaging/contours.ts";
import { structureNamed } from "../../imaging/derive.ts";
import type { Roi, Scan } from "../../imaging/scan.ts";
import { quote, type Refuse } from "../../input/errors.ts";
import { genericMachine } from "../../protons/beam-model.ts";
import { anatomyOfScan, TYPES } from "../../protons/ct-anatomy.ts";
import { chooseFields } from "../../protons/field-choice.ts";
import { DEFAULT_POINTS, tableFrom } from "../../protons/hounsfield.ts";
import { rangeOf } from "../../protons/water.ts";
import { readBeamModel } from "../calibration/beam-model-file.ts";
import { readHounsfieldTable } from "../calibration/hounsfield-file.ts";
import type { Choices } from "../dicom/choose.ts";
import type { Input } from "../folder.ts";
import { aimOf, classLines, type StarterStructure, scalar, TARGET_NAME } from "./starter-case.ts";

/** A file, and how the case is to name it. */
interface Named<Kind> {
  reference: string;
  input: Kind;
}

export interface ScanCaseOptions extends Choices {
  dicom: string[];
  /** By default, those that the structure set calls so. */
  targets?: string[];
  /** Gy. */
  prescription?: number;
  /** mm. */
  voxel?: number;
  bridgeGaps?: boolean;
  hounsfield?: Named<Input>;
  machine?: Named<NamedBytes>;
  /** How the case is to name an ion plan. */
  plan?: string;
  /** The JSON Schema's file, for editors. */
  schema?: string;
}

/** Aids to planning, which are no organs. */
const AIDS = ["CONTROL", "DOSE_REGION", "TREATED_VOLUME", "IRRAD_VOLUME", "CAVITY"];
/** mm. A ring holds the dose close to the target. */
const RING = [5, 20];
const GRAY_PER_FRACTION = 2;
/** A cochlea has three times this. */
const MARKER_CC = 0.02;

const isTarget = ({ name, type }: Roi): boolean =>
  TYPES[type] === "target" || (TYPES[type] !== "ignored" && TARGET_NAME.test(name));

/** Those of the widest kind that there is: planning, internal, clinical or gross. */
export function likelyTargets({ rois }: Scan): Roi[] {
  const targets = rois.filter(isTarget);
  const ofKind = (kind: string): Roi[] =>
    targets.filter(({ name, type }) => (/^[PICG]TV/i.exec(name)?.[0].toUpperCase() ?? type) === kind);
  return ["PTV", "ITV", "CTV", "GTV"].map(ofKind).find((own) => own.length > 0) ?? targets;
}

/** Larger targets get larger voxels, so that the matrix stays within a few GB. */
export function voxelFor(targets: readonly Roi[]): number {
  const cc = targets.reduce((sum, { slabs }) => sum + volumeOfSlabs(slabs), 0);
  return cc < 300 ? 3 : cc < 800 ? 4 : 5;
}

function anatomyLines(options: ScanCaseOptions, voxel: number): string[] {
  const { dicom, series, structureSet, bridgeGaps, ignoreFrames, hounsfield } = options;
  return [
    "anatomy:",
    `  dicom: ${scalar(dicom.length > 1 ? dicom : dicom[0])}`,
    ...Object.entries({ series, structureSet, bridgeGaps, ignoreFrames }).flatMap(([key, value]) =>
      value ? [`  ${key}: ${scalar(value)}`] : [],
    ),
    `  voxel: ${voxel} # mm. Smaller ones take far more time and memory`,
    hounsfield
      ? `  hounsfield: ${scalar(hounsfield.reference)}`
      : "  # hounsfield: scanner.csv # YOUR SCANNER'S stopping powers: a CSV or .hlut file, or MCsquare's folder",
  ];
}

function protonLines({ machine, plan }: ScanCaseOptions, targets: readonly Roi[], gray: number): string[] {
  const fractions = Math.max(1, Math.round(gray / GRAY_PER_FRACTION));
  return [
    "protons:",
    machine
      ? `  machine: ${scalar(machine.reference)}`
      : "  machine: generic # NO REAL MACHINE. Name MCsquare's BDL, a DCPT CSV or matRad's base data",
    ...(plan
      ? [`  plan: ${scalar(plan)} # it gives the fields, the spots and the number of fractions`]
      : [
          `  targets: ${scalar(targets.map(({ name }) => name))} # spots are laid over these. Shallow ones get a range shifter`,
          `  fractions: ${fractions} # a guess, at ${GRAY_PER_FRACTION} Gy each`,
        ]),
    "  rbe: 1.1",
    "  lateralCutOff: 0.98 # of each spot's dose; the rest is spread within that. More follows the halo further, and is slower",
  ];
}

function whyLeftOut({ voxels, type }: Structure, roi: Roi | undefined, scan: Scan, name: string): string | undefined {
  if (!roi) return scan.unusable.find((own) => own.name === name)?.reason;
  if (voxels.length === 0) return "it lies outside the CT";
  if (type === "ignored" || AIDS.includes(roi.type)) return `its type is ${roi.type}`;
  if (volumeOfSlabs(roi.slabs) < MARKER_CC) return "it is too small for an organ";
  return type !== "body" && isTarget(roi) ? "it is another target" : undefined;
}

/** `refuse` is given the option at fault. */
export async function scanCase(
  scan: Scan,
  options: ScanCaseOptions,
  refuse: Refuse,
): Promise<{ text: string; targets: string[]; structures: string[]; warnings: string[] }> {
  const { prescription, schema, plan } = options;
  const names = scan.rois.map(({ name }) => name);
  if (names.length === 0) refuse(["dicom"], "there is no structure with a volume beside the CT; add its RTSTRUCT");
  const asked = options.targets?.map((name) => structureNamed(scan.rois, name, (reason) => refuse(["target"], reason)));
  const targets = asked ? [...new Set(asked)] : likelyTargets(scan);
  if (targets.length === 0)
    refuse(["target"], `no structure is marked as a target; name one of ${names.map(quote).join(", ")}`);
  const voxel = options.voxel ?? voxelFor(targets);
  const warnings: string[] = [];
  const warn = (own: readonly string[]): number => warnings.push(...own);
  const table = options.hounsfield
    ? await readHounsfieldTable([options.hounsfield.input], warn)
    : tableFrom(DEFAULT_POINTS, (reason) => refuse([], reason));
  const { beams } = options.machine ? await readBeamModel(options.machine.input, warn) : genericMachine(undefined, 0);
  const anatomy = anatomyOfScan(scan, table, { voxel: [voxel, voxel, voxel], structures: [] }, (path, reason) =>
    refuse(path.slice(1), reason),
  );

  const aimed = anatomy.structures
    .filter(({ name }) => targets.some((own) => own.name === name))
    .map((own) => ({
      ...own,
      size: own.voxels.length,
      aim: aimOf({ name: own.name, size: 0, type: "target" }, { prescription }) as [number, string],
    }))
    .sort((a, b) => b.aim[0] - a.aim[0] || a.size - b.size);
  for (const { name, size } of aimed) if (size === 0) refuse(["target"], `${quote(name)} lies outside the CT`);
  const others = anatomy.structures
    .filter(({ name }) => !aimed.some((own) => own.name === name))
    .map((own) => ({
      ...own,
      size: own.voxels.length,
      why: whyLeftOut(
        own,
        scan.rois.find(({ name }) => name === own.name),
        scan,
        own.name,
      ),
    }))
    .sort((a, b) => a.size - b.size);
  const body = others.find(({ type, why }) => type === "body" && !why);
  const organs = others.filter((own) => !own.why && own !== body);
  const target = Int32Array.from(new Set(aimed.flatMap(({ voxels }) => [...voxels])));
  const [gray, lowest] = [aimed[0].aim[0], aimed[aimed.length - 1].aim[0]];
  const unused = (name: string): string =>
    anatomy.structures.some((own) => own.name === name) ? unused(`${name}_`) : name;
  const [ring, rest] = ["Ring", "Rest"].map(unused);
  // Outside the target, a voxel above the prescription costs as much as one within it.
  const above = (dose: number, total: number): string =>
    `{ type: over, dose: ${Number(dose.toPrecision(3))}, weight: ${Number((total / target.length).toPrecision(2))} }`;
  const hot = above(gray, 100);
  // Each organ counts by its mean, but no voxel of one for more than a twentieth of a target's.
  const sparing = (own: StarterStructure): string[] =>
    classLines(own, undefined, `${above(0, Math.min(5, target.length / own.size))}, ${hot}`);
  const fields = plan ? [] : chooseFields(anatomy, target, organs, rangeOf(beams[beams.length - 1].energy) - 10);
  const lines = [
    ...(schema ? [`# yaml-language-server: $schema=${schema}`] : []),
    "# A first case. Its angles, doses and weights are guesses: check each one.",
    "# Lengths are in mm. Doses are in Gy over the whole course, and include the RBE.",
    "version: 1",
    "",
    ...anatomyLines(options, voxel),
    "",
    ...protonLines(options, targets, gray),
    ...(plan
      ? []
      : [
          "",
          "# The shortest ways to the target that keep out of organs. A field may have couch, rangeShifter and airGap too.",
          "fields:",
        ]),
    ...fields.map(
      ({ gantry, deepest }) =>
        `  - { gantry: ${gantry} } # the target ends about ${Math.round(deepest)} mm deep in water`,
    ),
    "",
    "# robust: { mode: worst, range: 3.5, setup: 3 } # nine matrices in place of one",
    "",
    "# Made from others: the union of from, then margin, ring, within and minus.",
    "structures:",
    `  - { name: ${ring}, from: ${scalar(aimed.map(({ name }) => name))}, ring: [${RING.join(", ")}]${body ? `, within: ${scalar(body.name)}` : ""} }`,
    "",
    "# A voxel belongs to the first class that lists it, so targets come first, and then small structures.",
    "# Each voxel pays the sum of its class's terms. min, max and goals are hard limits.",
    "classes:",
    ...aimed.flatMap((own) => classLines(own, own.aim)),
    ...organs.flatMap(sparing),
    `  - name: ${ring} # it holds the high dose close to the target`,
    `    structure: ${ring}`,
    "    shared: true",
    `    penalty: [${above(0.8 * lowest, 10)}]`,
    ...(body
      ? sparing(body)
      : [`  - name: ${rest} # every voxel that is left`, `    penalty: [${above(0, 0.02)}, ${hot}]`]),
    ...others.flatMap(({ name, why }) => (why ? [`  # ${scalar(name)} is left out: ${why}.`] : [])),
  ];
  return {
    text: `${lines.join("\n")}\n`,
    targets: aimed.map(({ name }) => name),
    structures: names,
    warnings: [...warnings, ...(anatomy.warnings ?? [])],
  };
}
