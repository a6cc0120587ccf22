// A first case for a matrix and its structures, with comments that say what to change.
import type { DoseSource, Structure, TissueClass } from "../../case/case.ts";

export interface StarterStructure {
  name: string;
  /** How many voxels it has. */
  size: number;
  /** What its file says it is. Without this, its name tells. */
  type?: Structure["type"];
  /** Where they are, if not in the matrix's own file. */
  list?: { file: string; base: 0 | 1 };
}

export interface StarterOptions {
  /** What the case's `matrix` is to say. */
  reference: string | string[] | { file: string | string[]; variable?: string; fractions?: number; beamIds?: string[] };
  structures: StarterStructure[];
  /** Gy, for every target. */
  prescription?: number;
  /** The classes of a matRad workspace, which tell the targets' doses. */
  known?: readonly TissueClass[];
  /** The JSON Schema's file, for editors. */
  schema?: string;
}

/** Not Lung-GTV, nor a ring around the target. */
export const TARGET_NAME = /^(?!.*(?:ring|minus|without))(?:[pcgi]tv|[a-z_ ]*(?:target|tumou?r|lesion))/i;
const USUAL_GRAY = 60;

/** JSON is YAML too. What a terminal or an editor might act on is escaped. */
export function scalar(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\p{Cc}\p{Bidi_Control}\u00a0\u2028\u2029\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Gy, and where the figure is from. Undefined for what is not taken for a target. */
export function aimOf(
  { name, type }: StarterStructure,
  { prescription, known = [] }: Pick<StarterOptions, "prescription" | "known">,
): [number, string] | undefined {
  const asked = ({ penalty, objectives }: TissueClass): number[] => [
    ...penalty.flatMap((term) => (term.type === "deviation" || term.type === "under" ? [term.dose] : [])),
    ...objectives.flatMap((objective) => (objective.type === "max dvh" ? [] : [objective.dose])),
  ];
  const fromFile = Math.max(0, ...known.filter((tissue) => tissue.name === name).flatMap(asked));
  if (type ? type !== "target" : !TARGET_NAME.test(name)) return undefined;
  if (prescription !== undefined) return [prescription, "the prescription"];
  if (fromFile) return [fromFile, "from matRad's objective"];
  const named = Number(/tv[ _-]?([2-8]\d(?:\.\d)?)(?!\d)/i.exec(name)?.[1]);
  return named ? [named, "GUESSED from the name"] : [USUAL_GRAY, "A PLACEHOLDER: put the prescription here"];
}

export function classLines(
  { name, size, list }: StarterStructure,
  aim: [number, string] | undefined,
  sparing?: string,
): string[] {
  // A penalty is a sum over voxels, so this makes a structure count by its mean, whatever its size.
  const weight = (total: number): number => Number((total / Math.max(1, size)).toPrecision(2));
  const share = (part: number): number => Number((part * (aim?.[0] ?? 0)).toPrecision(3));
  return [
    `  - name: ${scalar(name)} # ${size} voxel${size === 1 ? "" : "s"}`,
    list ? `    voxels: { file: ${scalar(list.file)}, base: ${list.base} }` : `    structure: ${scalar(name)}`,
    ...(aim
      ? [
          `    penalty: [{ type: deviation, dose: ${aim[0]}, weight: ${weight(100)} }] # the dose is ${aim[1]}`,
          `    # goals: ["D95% >= ${share(0.95)} Gy", "Dmax <= ${share(1.07)} Gy"]`,
        ]
      : [`    penalty: [${sparing ?? `{ type: over, dose: 0, weight: ${weight(1)} }`}]`, "    # max: 45"]),
  ];
}

export function starterCase(
  { matrix, fractions, rbe }: DoseSource,
  options: StarterOptions,
): { text: string; hasTarget: boolean } {
  const { reference, structures, schema } = options;
  const count = (name: string): number => structures.filter((other) => other.name.trim() === name.trim()).length;
  const whyLeftOut = ({ name, size, type }: StarterStructure): string | undefined => {
    if (size === 0) return "it has no voxels";
    if (type === "ignored") return "its type says to ignore it";
    return name === "" || count(name) > 1 ? "its name does not tell it apart" : undefined;
  };
  const usable = structures.filter((structure) => !whyLeftOut(structure));
  const aims = new Map(usable.map((structure) => [structure.name, aimOf(structure, options)]));
  const dose = ({ name }: StarterStructure): number => aims.get(name)?.[0] ?? -1;
  const ordered = usable.toSorted((a, b) => dose(b) - dose(a) || a.size - b.size);
  const hasTarget = ordered.some((structure) => dose(structure) >= 0);
  let rest = "Rest";
  while (aims.has(rest)) rest += "_";
  const lines = [
    ...(schema ? [`# yaml-language-server: $schema=${schema}`] : []),
    "# A first case. Its doses and weights are guesses: check each one.",
    "version: 1",
    "",
    `# ${matrix.voxels} voxels by ${matrix.beams} beams. Every dose below is in Gy over the whole course.`,
    ...(fractions === undefined
      ? [
          "# If the file's doses are per fraction, write matrix: { file: ..., fractions: 30 }; for other units, add scale.",
        ]
      : [`# The matrix is multiplied by ${fractions} fractions${rbe ? ` and an RBE of ${rbe}` : ""}.`]),
    `matrix: ${scalar(reference)}`,
    "",
    "# A voxel belongs to the first class that lists it, so targets come first, and then small structures.",
    "# Each voxel pays the sum of its class's terms: linear, over, under, deviation, step or curve.",
    "# min, max and goals are hard limits.",
    "classes:",
    ...(hasTarget
      ? []
      : [
          "  # NO TARGET was recognised. Until a class asks for dose, the best plan is to give none.",
          "  # - name: Target",
          "  #   voxels: { file: target.csv, base: 0 } # or structure: NAME, or a list of rows from 0",
          `  #   penalty: [{ type: deviation, dose: ${options.prescription ?? USUAL_GRAY} }]`,
        ]),
    ...ordered.flatMap((structure) => classLines(structure, aims.get(structure.name))),
    ...structures
      .filter((structure) => !usable.includes(structure))
      .map((structure) => `  # ${scalar(structure.name)} is left out: ${whyLeftOut(structure)}.`),
    `  - name: ${rest} # every voxel that is left`,
    `    penalty: [{ type: over, dose: 0, weight: ${Number((1 / matrix.voxels).toPrecision(2))} }]`,
  ];
  return { text: `${lines.join("\n")}\n`, hasTarget };
}
