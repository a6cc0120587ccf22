import { groupLimitsOf } from "../../case/beam-groups.ts";
import { assertSupported, type Case } from "../../case/case.ts";
import { measureName } from "../../case/class-objectives.ts";
import type { DoseMatrix } from "../../case/matrix.ts";
import { Volumes } from "../../case/volumes.ts";
import { InputError, quote, refuseIn } from "../../input/errors.ts";
import { FORMAT_VERSION } from "../../input/schema.ts";
import { describeDose } from "../../plan/statistics.ts";
import { writeNpz } from "../matrices/npz.ts";
import { asksForEveryVoxel, type PlainClass, plainClasses } from "./plain-classes.ts";

export interface ConvertedCase {
  json: Uint8Array;
  /** To be saved beside the JSON, under the name that was given for it. */
  npz: Uint8Array;
  /** What is said differently, and what is left out without changing any penalty. */
  notes: string[];
}

/** An entry takes 12 bytes, and a plain zip archive holds 4 GiB. */
const MAX_NPZ_ENTRIES = 350_000_000;

/** The columns stay, so that every beam keeps its number. */
function withEmptyColumns(matrix: DoseMatrix, beams: Int32Array): DoseMatrix {
  const isDropped = new Uint8Array(matrix.values.length);
  for (const beam of beams) isDropped.fill(1, matrix.starts[beam], matrix.starts[beam + 1]);
  const off = new Set(beams);
  const starts = new Int32Array(matrix.beams + 1);
  for (let beam = 0; beam < matrix.beams; beam++)
    starts[beam + 1] = starts[beam] + (off.has(beam) ? 0 : matrix.starts[beam + 1] - matrix.starts[beam]);
  const isKept = (_: number, entry: number): boolean => !isDropped[entry];
  return { ...matrix, starts, rows: matrix.rows.filter(isKept), values: matrix.values.filter(isKept) };
}

/** A line for each key of a class. All is ASCII, which every reader takes alike whatever its locale. */
function caseText(head: Record<string, unknown>, classes: PlainClass[]): string {
  const lines = (keys: object, indent: string): string =>
    Object.entries(keys)
      .filter(([key, value]) => value !== undefined && (key === "voxels" || value.length !== 0))
      .map(([key, value]) => `${indent}"${key}": ${JSON.stringify(value)}`)
      .join(",\n");
  const list = classes.map((tissue) => `    {\n${lines(tissue, "      ")}\n    }`).join(",\n");
  return `{\n${lines(head, "  ")},\n  "classes": [\n${list}\n  ]\n}\n`.replace(
    /[^\n -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Without its grid, a goal counts voxels. That is the same goal only if they are alike, or if it is about each of them. */
function checkVolumes(problem: Case): void {
  const { name: file, classes, rowVolumes } = problem;
  for (const tissue of classes) {
    const [weighed] = [
      ...tissue.goals.filter((own) => !asksForEveryVoxel(own)).map(({ text }) => `the goal ${quote(text)}`),
      ...tissue.objectives.flatMap((own) =>
        own.type === "measure" && own.weight > 0 ? `the measure ${measureName(own.of)}` : [],
      ),
    ];
    const volumes = weighed ? Volumes.in(problem, tissue)?.of(tissue.voxels) : undefined;
    if (volumes?.some((volume) => Math.abs(volume - volumes[0]) > 1e-12 * volume))
      throw new InputError({
        file,
        place: `class ${quote(tissue.name)}`,
        reason: `a plain case cannot say ${weighed}, which weighs ${rowVolumes ? "unequal voxels by their volumes. Remove it" : "the voxels of an uneven grid by their volumes. Remove it, or compute the dose on an even grid"}`,
      });
  }
}

function describeLosses(problem: Case): string[] {
  const { grid, structures, spots, scenarios, entrances, reduction, body, fractions, rbe, beamsOff } = problem;
  const lost = Object.entries({
    "the constant by which TROTS's objective differs from the penalty": problem.objective,
    "the grid": grid,
    "the voxels' volumes": problem.rowVolumes,
    LET: problem.letDose,
    "the whole structures": structures.length,
    "the spots' fields, energies and positions": spots,
    "the other scenarios": scenarios?.length,
    "the entrances": entrances,
    "the graph": reduction,
    "the body": body,
  }).flatMap(([what, isThere]) => (isThere ? what : []));
  return [
    ...(lost.length ? [`left out, since no penalty depends on them: ${lost.join("; ")}`] : []),
    ...(fractions || rbe ? [`the weights keep their unit, and the matrix gives ${describeDose(problem)}`] : []),
    ...(beamsOff ? [`the ${beamsOff.length} beams that are switched off keep their columns, which are empty`] : []),
  ];
}

/**
 * The same case with only voxel lists, plain terms and limits, and its matrix as SciPy's .npz. Any weights get the same
 * penalty in both. What cannot be said so is refused.
 */
export function convertCase(problem: Case, npzName: string): ConvertedCase {
  assertSupported(problem);
  const { matrix, robust, delivered, beamsOff, minWeight, maxWeight, weightCost, roughness } = problem;
  const refuse = refuseIn(problem.name);
  const { classes, notes } = plainClasses(problem);
  if (robust && robust !== "nominal")
    refuse(
      ["robust"],
      `a plain case has one matrix, so it cannot say the ${robust} penalty over scenarios. Set the mode to nominal (--robust nominal)`,
    );
  if (delivered) refuse(["delivered"], "a plain case cannot say that dose was given before. Remove the delivered dose");
  if (weightCost) refuse(["weightCost"], "a plain case cannot say a cost on the sum of the weights. Remove it");
  if (roughness?.weight) refuse(["roughness"], "a plain case cannot say a cost on neighbouring weights. Remove it");
  for (const { key } of groupLimitsOf(problem))
    refuse(
      [key],
      "a plain case does not say which field or layer a beam is in. Remove it, or switch fields off with fieldsOff",
    );
  if (matrix.values.length > MAX_NPZ_ENTRIES)
    refuse([], `the matrix has ${matrix.values.length} non-zeros; up to ${MAX_NPZ_ENTRIES} can be written as .npz`);
  checkVolumes(problem);
  const head = { version: FORMAT_VERSION, matrix: npzName, minWeight: minWeight || undefined, maxWeight };
  return {
    json: new TextEncoder().encode(caseText(head, classes)),
    npz: writeNpz(beamsOff ? withEmptyColumns(matrix, beamsOff) : matrix),
    notes: [...notes, ...describeLosses(problem)],
  };
}
