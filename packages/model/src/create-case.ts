import * as z from "zod";
import { type Case, type DoseSource, type TissueClass, voxelVolumeOf } from "./case.ts";
import { checkedExtras, type Extras, extraKeys } from "./case-extras.ts";
import { type Path, quote, type Refuse, refuseIn, suggest } from "./errors.ts";
import type { Goal } from "./goals.ts";
import { type DoseMatrix, matrixFromColumns } from "./matrix.ts";
import { type GoalUnits, parseGoal } from "./parse-goal.ts";
import { parseTerm, type TermSpec } from "./penalties/index.ts";
import { amount, checkVersion, FORMAT_VERSION, parseWith, record } from "./schema.ts";

export interface ClassSpec {
  name: string;
  /** A structure of the matrix's file. With neither this nor `voxels`, the class is every voxel that is left. */
  structure?: string;
  voxels?: ArrayLike<number>;
  penalty?: TermSpec[];
  min?: number;
  max?: number;
  /** A goal with a weight is soft. */
  goals?: (string | { goal: string; weight?: number })[];
  /** Gy, for goals in percent. It overrides the case's. */
  prescription?: number;
}

/** What a case file holds, as values. */
export interface CaseSpec extends Extras {
  version?: 1;
  /** A matrix from `readMatrix`, another case, or your own arrays. In place of it, give `voxels` and `beams`. */
  matrix?: DoseSource | DoseMatrix;
  voxels?: number;
  beams?: { voxels: ArrayLike<number>; doses: ArrayLike<number> }[];
  minWeight?: number;
  /** Gy, for goals in percent. */
  prescription?: number;
  /** cc, for goals in cc. The default comes from the matrix's grid. */
  voxelVolume?: number;
  classes: ClassSpec[];
}

const numbers = z.preprocess(
  (value) => (ArrayBuffer.isView(value) ? Array.from(value as Int32Array) : value),
  z.array(z.number()),
);
/** YAML reads a name such as 70 as a number. */
const name = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().min(1, "must not be empty"),
);

const positive = z.number().positive("must be above 0");

const classSchema = record({
  name,
  structure: name.optional(),
  voxels: numbers.optional(),
  penalty: z.array(z.unknown()).default([]),
  min: amount.optional(),
  max: amount.optional(),
  goals: z
    .array(
      z.preprocess(
        (goal) => (typeof goal === "string" ? { goal } : goal),
        record({ goal: z.string(), weight: amount.optional() }),
      ),
    )
    .default([]),
  prescription: positive.optional(),
});

const caseSchema = record({
  $schema: z.string().optional(),
  version: z.literal(FORMAT_VERSION).optional(),
  matrix: z.unknown().optional(),
  voxels: z.int().optional(),
  beams: z.array(record({ voxels: numbers, doses: numbers })).optional(),
  minWeight: amount.default(0),
  prescription: positive.optional(),
  voxelVolume: positive.optional(),
  ...extraKeys,
  classes: z.array(classSchema).min(1, "a case needs at least one class"),
});

type CheckedSpec = z.output<typeof caseSchema>;

/** Checks a case that a program has put together, exactly as a file is checked. */
export function createCase(spec: CaseSpec, name = "case"): Case {
  const refuse = refuseIn(name);
  const checked = checkSpec(spec, refuse);
  return buildCase(checked, spec.matrix && sourceOf(spec.matrix, refuse), name, refuse);
}

function sourceOf(given: DoseSource | DoseMatrix, refuse: Refuse): DoseSource {
  if (typeof given !== "object")
    return refuse(["matrix"], "expected a matrix; readCase is the way to load one by its name");
  if ("matrix" in given) return given;
  if (!(given.scale > 0 && given.scale < Infinity)) refuse(["matrix", "scale"], "must be a finite number above 0");
  return bareSource({ ...matrixFromColumns(given, (reason) => refuse(["matrix"], reason)), scale: given.scale });
}

export function bareSource(matrix: DoseMatrix): DoseSource {
  return { matrix, structures: [], warnings: [] };
}

/** All that can be checked without the matrix. */
export function checkSpec(document: unknown, refuse: Refuse): CheckedSpec {
  checkVersion(document, refuse);
  const spec = parseWith(caseSchema, document, refuse);
  const inline = spec.beams !== undefined || spec.voxels !== undefined;
  if (inline && spec.matrix !== undefined) refuse(["matrix"], "give either matrix, or voxels and beams, not both");
  if (!inline && spec.matrix === undefined)
    refuse(["matrix"], "is missing; name a matrix file, or give voxels and beams");
  return spec;
}

export function buildCase(spec: CheckedSpec, given: DoseSource | undefined, name: string, refuse: Refuse): Case {
  const {
    matrix,
    grid,
    spots,
    structures,
    fractions,
    rbe,
    warnings: inherited,
  } = given ?? bareSource(inlineMatrix(spec, refuse));
  const source: DoseSource = { matrix, grid, spots, structures, fractions, rbe, warnings: inherited };
  const owned = new Uint8Array(matrix.voxels);
  const warnings = [...inherited];
  const voxelVolume = spec.voxelVolume ?? (grid && voxelVolumeOf(grid));
  const names = new Set<string>();
  const classes = spec.classes.map((entry, i): TissueClass => {
    const path = ["classes", i];
    const { name, min, max } = entry;
    if (names.has(name)) refuse([...path, "name"], `an earlier class is also called ${quote(name)}`);
    names.add(name);
    if (min !== undefined && max !== undefined && min > max) refuse([...path, "min"], `min ${min} is above max ${max}`);
    const listed = listedVoxels(entry, source, refuse, path);
    const voxels = claim(listed, owned);
    if (voxels.length === 0) {
      warnings.push(
        `class ${quote(name)} is empty${listed?.length === 0 ? "" : ": the classes before it own all its voxels"}`,
      );
    }
    const penalty = entry.penalty.map((term, j) => parseTerm(term, refuse, [...path, "penalty", j]));
    const units = { voxels: voxels.length, voxelVolume, prescription: entry.prescription ?? spec.prescription };
    const goals = entry.goals.map((goal, j) =>
      goalFrom(goal, units, (reason) => refuse([...path, "goals", j], reason)),
    );
    return { name, voxels, penalty, min, max, goals, objectives: [] };
  });
  return {
    ...source,
    ...checkedExtras(spec, matrix, refuse),
    name,
    classes,
    minWeight: spec.minWeight,
    warnings,
    unsupported: [],
  };
}

function goalFrom(
  { goal: text, weight }: { goal: string; weight?: number },
  units: GoalUnits,
  refuse: (reason: string) => never,
): Goal {
  const goal = parseGoal(text, units, refuse);
  if (goal.measure !== "volume" && units.voxels === 0) refuse("the class has no voxels, so it has no mean");
  return weight === undefined ? goal : { ...goal, weight };
}

function inlineMatrix({ voxels, beams }: CheckedSpec, refuse: Refuse): DoseMatrix {
  if (voxels === undefined) return refuse(["voxels"], "is missing; inline beams need the number of voxels");
  if (beams === undefined) return refuse(["beams"], "is missing; with a number of voxels, list the beams");
  const starts = [0];
  beams.forEach((beam, b) => {
    if (beam.voxels.length !== beam.doses.length)
      refuse(["beams", b], `lists ${beam.voxels.length} voxels but ${beam.doses.length} doses`);
    starts.push(starts[b] + beam.voxels.length);
  });
  const raw = {
    voxels,
    beams: beams.length,
    starts,
    rows: beams.flatMap((b) => b.voxels),
    values: beams.flatMap((b) => b.doses),
  };
  return matrixFromColumns(raw, (reason, entry) =>
    refuse(
      entry === undefined
        ? [beams.length ? "voxels" : "beams"]
        : ["beams", starts.findLastIndex((start) => start <= entry)],
      reason,
    ),
  );
}

function listedVoxels(
  { structure, voxels }: z.output<typeof classSchema>,
  { matrix, structures }: DoseSource,
  refuse: Refuse,
  path: Path,
): ArrayLike<number> | undefined {
  if (structure === undefined) {
    voxels?.forEach((voxel, i) => {
      if (!Number.isInteger(voxel) || voxel < 0 || voxel >= matrix.voxels) {
        refuse([...path, "voxels", i], `there is no voxel ${voxel}; the voxels run from 0 to ${matrix.voxels - 1}`);
      }
    });
    return voxels;
  }
  const refuseName = (reason: string): never => refuse([...path, "structure"], reason);
  if (voxels) refuseName("give either structure or voxels, not both");
  if (structures.length === 0) refuseName("the matrix comes with no structures; list the class's voxels instead");
  const matches = structures.filter(({ name }) => name.normalize() === structure.normalize());
  if (matches.length > 1) refuseName(`the matrix's file has ${matches.length} structures called ${quote(structure)}`);
  const known = structures.map(({ name }) => name);
  return matches[0]?.voxels ?? refuseName(`unknown structure ${quote(structure)}. ${suggest(structure, known)}`);
}

/** Takes the listed voxels that have no owner yet, or all such voxels. */
function claim(listed: ArrayLike<number> | undefined, owned: Uint8Array): Int32Array {
  const voxels = new Int32Array((listed ?? owned).length);
  let count = 0;
  for (let i = 0; i < voxels.length; i++) {
    const voxel = listed ? listed[i] : i;
    if (!owned[voxel]) voxels[count++] = voxel;
    owned[voxel] = 1;
  }
  const claimed = voxels.slice(0, count);
  return listed ? claimed.sort() : claimed;
}
