// The case that has the cost and the limits of PortPy's default problem for a patient and a protocol.
import type { NamedBytes } from "../../bytes/file.ts";
import type { Structure } from "../../case/case.ts";
import { InputError, quote } from "../../input/errors.ts";
import type { Folder } from "../folder.ts";
import { readPortPy } from "../portpy/patient.ts";
import { type Criterion, type Protocol, readProtocol } from "../portpy/protocol.ts";
import { scalar } from "./starter-case.ts";

export interface PortPyCaseOptions {
  objectives: NamedBytes;
  criteria: NamedBytes;
  beamIds?: string[];
  /** How the case is to name the folder, and the JSON Schema's file. */
  reference: string;
  schema: string;
}

/** Short of the last digits, where 1.1 x 60 is not 66. */
const figure = (value: number): number => Number(value.toPrecision(14));

/** PortPy counts what lies outside the dose box as getting no dose. `share` of the structure lies inside. */
function goalOf({ measure, dose, isLower }: Criterion, share: number): string {
  const sign = isLower ? ">=" : "<=";
  if (typeof measure === "string") return `D${measure} ${sign} ${figure(measure === "mean" ? dose / share : dose)} Gy`;
  const amount = measure.unit === "%" ? Math.min(100, Number((measure.amount / share).toPrecision(4))) : measure.amount;
  return `V${figure(dose)}Gy ${sign} ${amount}${measure.unit}`;
}

function classLines({ name, voxels }: Structure, share: number, { terms, criteria, fractions }: Protocol): string[] {
  const penalty = terms
    .filter(({ structure }) => structure === name)
    .map(({ type, dose, weight }) => {
      const each = figure(weight / (voxels.length * fractions * fractions));
      return `      - { type: ${type}, dose: ${figure(dose)}, weight: ${each} } # PortPy's weight is ${weight}`;
    });
  const own = criteria.filter(({ structure }) => structure === name);
  const max = Math.min(...own.flatMap(({ measure, isHeld, dose }) => (isHeld && measure === "max" ? dose : [])));
  const goals = (list: Criterion[]): string => list.map((criterion) => scalar(goalOf(criterion, share))).join(", ");
  const means = own.filter(({ measure, isHeld }) => isHeld && measure === "mean");
  const others = own.filter(({ isHeld }) => !isHeld);
  const part = share < 1 ? `, and ${Number((100 * share).toPrecision(4))}% of its volume, in the dose box` : "";
  return [
    `  - name: ${scalar(name)} # ${voxels.length} voxels${part}`,
    `    structure: ${scalar(name)}`,
    "    shared: true",
    ...(penalty.length > 0 ? ["    penalty:", ...penalty] : []),
    ...(max < Infinity ? [`    max: ${figure(max)}`] : []),
    ...(means.length > 0 ? [`    goals: [${goals(means)}]`] : []),
    ...(others.length > 0 ? [`    # Not held. Put any of these in goals: ${goals(others)}`] : []),
  ];
}

export async function portPyCase(
  folder: Folder,
  { objectives, criteria, beamIds, reference, schema }: PortPyCaseOptions,
): Promise<{ text: string; structures: string[]; warnings: string[] }> {
  const protocol = readProtocol(objectives, criteria);
  const { fractions, prescription, definitions, smoothness, warnings } = protocol;
  const reasons = new Map<string, string>();
  const patient = await readPortPy(folder, {
    beamIds,
    fractions,
    structures: Object.fromEntries(definitions),
    skip: (name, reason) => void reasons.set(name, reason),
  });
  const asked = [...new Set([...protocol.terms, ...protocol.criteria].map(({ structure }) => structure))];
  const used = asked.flatMap(
    (name) => patient.structures.find((own) => own.name === name && own.voxels.length > 0) ?? [],
  );
  for (const name of asked.filter((own) => !used.some((structure) => structure.name === own))) {
    const lack = patient.shares.has(name) ? "it has no voxel in the dose box" : "the patient has no such structure";
    warnings.push(`what is asked of ${quote(name)} is left out, as in PortPy: ${reasons.get(name) ?? lack}`);
  }
  if (used.length === 0)
    throw new InputError({ file: objectives.name, place: "", reason: `it names no structure that ${folder.name} has` });
  const loose = protocol.criteria.filter(
    ({ structure, isHeld }) => !isHeld && used.some(({ name }) => name === structure),
  );
  if (loose.length > 0)
    warnings.push(
      `PortPy's default problem leaves out goals, dose-volume criteria and the maxima of GTV and CTV. So the case has ${loose.length} criteria only as comments`,
    );
  const defined = patient.defined.map((name) => `    ${scalar(name)}: ${scalar(definitions.get(name))}`);
  const lines = [
    `# yaml-language-server: $schema=${schema}`,
    "# PortPy's default problem for this patient. The penalty is its objective.",
    "version: 1",
    "matrix:",
    `  file: ${scalar(reference)}`,
    `  fractions: ${fractions}`,
    ...(beamIds ? [`  beamIds: ${scalar(beamIds)}`] : []),
    ...(defined.length > 0 ? ["  structures:", ...defined] : []),
    `prescription: ${figure(prescription)}`,
    ...(smoothness > 0 ? [`roughness: ${smoothness} # smoothness-quadratic`] : []),
    "",
    "# Doses are in Gy over the whole course. A weight is PortPy's, divided by the voxels and by the square of the fractions.",
    "# A limit on a mean is PortPy's, divided by the share of the structure that lies in the dose box.",
    "classes:",
    ...used.flatMap((own) => classLines(own, patient.shares.get(own.name) || 1, protocol)),
  ];
  return {
    text: `${lines.join("\n")}\n`,
    structures: used.map(({ name }) => name),
    warnings: [...warnings, ...patient.warnings],
  };
}
