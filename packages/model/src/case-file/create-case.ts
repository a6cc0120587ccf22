import * as z from "zod";
import { asksForDose, NO_DOSE } from "../case/asks-for-dose.ts";
import type { Case, DoseSource, Point3, Scenario, Structure } from "../case/case.ts";
import { type DoseMatrix, matrixFromColumns } from "../case/matrix.ts";
import type { TermSpec } from "../case/penalties/index.ts";
import { sizeOf } from "../case/remainder.ts";
import { Volumes } from "../case/volumes.ts";
import { type DerivedSpec, derivedSchema, withDerived } from "../imaging/derive.ts";
import { quote, type Refuse, refuseIn } from "../input/errors.ts";
import {
  amount,
  checkVersion,
  FORMAT_VERSION,
  lowerLimit,
  nameText,
  parseWith,
  positive,
  record,
  upperLimit,
} from "../input/schema.ts";
import { geometryKeys } from "../protons/spec.ts";
import { type Aims, aimKeys } from "./aims.ts";
import { beamsOffIn, offKeys, type SwitchedOff } from "./beams-off.ts";
import { checkedExtras, type Extras, extraKeys } from "./case-extras.ts";
import { classesFrom } from "./create-classes.ts";
import { inlineKeys, inlineSource } from "./inline-beams.ts";
import { checkLetClasses, withLetDose } from "./let-dose.ts";
import { type GridSpec, gridFrom, gridSchema } from "./references.ts";
import { checkScenarios, type RobustSpec, robustSchema, scenarioFrom } from "./robust.ts";
import {
  checkGroupLimits,
  checkWeightLimits,
  groupCount,
  parseRoughness,
  type RoughnessSpec,
} from "./weight-demands.ts";

export interface ClassSpec extends Aims {
  name: string;
  /** A structure of the matrix's file. With neither this nor `voxels`, the class is every voxel that is left. */
  structure?: string;
  voxels?: ArrayLike<number>;
  /** The class has all its voxels, and takes none from the others. With no list, it has every voxel that is left. */
  shared?: boolean;
  /** With `letDose`, its terms and limits are in Gy keV/um, and only such classes can take its voxels. */
  quantity?: "dose" | "letDose";
  penalty?: TermSpec[];
  min?: number;
  max?: number;
  /** A goal with a weight is soft, and one with a priority is a wish. */
  goals?: (string | { goal: string; weight?: number; priority?: number })[];
  /** Gy, for goals in percent. It overrides the case's. */
  prescription?: number;
}

/** What a case file holds, as values. */
export interface CaseSpec extends Extras, SwitchedOff {
  version?: 1;
  /** A matrix from `readMatrix`, another case, or your own arrays. In place of it, give `voxels` and `beams`. */
  matrix?: DoseSource | DoseMatrix;
  /** LET x dose in Gy keV/um, in place of any that the matrix's source has. */
  letDose?: DoseMatrix;
  /** A count, or a grid of [x, y, z] voxels, numbered y + ny (x + nx z). */
  voxels?: number | Point3;
  beams?: ({ voxels: ArrayLike<number>; doses: ArrayLike<number> } | { from: Point3; to: Point3; dose?: number })[];
  /** Where the voxels lie, if the matrix does not say. */
  grid?: GridSpec;
  /** Further structures, made from the matrix's own. */
  structures?: DerivedSpec[];
  /** Without `scenarios`, those of the matrix are used. */
  robust?: Pick<RobustSpec, "mode" | "scenarios">;
  minWeight?: number;
  maxWeight?: number;
  /** At most so many fields have any weight, and so many energy layers. */
  maxFields?: number;
  maxLayers?: number;
  /** The cost of each unit of weight. */
  weightCost?: number;
  /** The cost of the squared difference between the weights of each two neighbours. */
  roughness?: RoughnessSpec;
  /** Gy, for goals in percent. */
  prescription?: number;
  /** cc, for goals in cc. The default comes from the matrix's grid. */
  voxelVolume?: number;
  classes: ClassSpec[];
}

export const classSchema = record({
  name: nameText,
  structure: nameText.optional(),
  voxels: z.unknown().optional(),
  shared: z.boolean().optional(),
  quantity: z.enum(["dose", "letDose"]).optional(),
  penalty: z.array(z.unknown()).default([]),
  ...aimKeys,
  min: lowerLimit,
  max: upperLimit,
  goals: z
    .array(
      z.preprocess(
        (goal) => (typeof goal === "string" ? { goal } : goal),
        record({ goal: z.string(), weight: amount.optional(), priority: amount.optional() }),
      ),
    )
    .default([]),
  prescription: positive.optional(),
});

export const caseSchema = record({
  $schema: z.string().optional(),
  version: z.literal(FORMAT_VERSION).optional(),
  matrix: z.unknown().optional(),
  letDose: z.unknown().optional(),
  ...inlineKeys,
  ...geometryKeys,
  grid: gridSchema.optional(),
  structures: derivedSchema.optional(),
  ...offKeys,
  robust: robustSchema.optional(),
  minWeight: amount.default(0),
  maxWeight: upperLimit,
  maxFields: groupCount.optional(),
  maxLayers: groupCount.optional(),
  weightCost: amount.optional(),
  roughness: z.unknown().optional(),
  prescription: positive.optional(),
  voxelVolume: positive.optional(),
  ...extraKeys,
  classes: z.array(classSchema).min(1, "a case needs at least one class"),
});

export type CheckedSpec = z.output<typeof caseSchema>;

/** Checks a case that a program has put together, exactly as a file is checked. */
export function createCase(spec: CaseSpec, name = "case"): Case {
  const refuse = refuseIn(name);
  const checked = checkSpec(spec, refuse);
  if (checked.anatomy) refuse(["anatomy"], "in a program, give the result of computeDose as the matrix");
  const whole = spec.matrix ? sourceOf(spec.matrix, refuse) : inlineSource(checked.voxels, checked.beams, refuse);
  const source = withOwnLetDose(whole, spec.letDose, refuse);
  const scenarios = checked.robust?.scenarios?.map(({ name: own, weight, matrix, letDose }, i) => {
    const refuseOwn: Refuse = (path, reason) => refuse(["robust", "scenarios", i, ...path], reason);
    const given = withOwnLetDose(sourceOf(matrix as DoseMatrix, refuseOwn), letDose as DoseMatrix, refuseOwn);
    return scenarioFrom(own ?? `scenario ${i + 1}`, weight, given, source);
  });
  return buildCase(checked, { source, scenarios }, name, refuse);
}

function withOwnLetDose(source: DoseSource, given: DoseMatrix | undefined, refuse: Refuse): DoseSource {
  const refuseOwn: Refuse = ([, ...path], reason) => refuse(["letDose", ...path], reason);
  return given ? withLetDose(source, sourceOf(given, refuseOwn).matrix, refuse) : source;
}

export function sourceOf(given: DoseSource | DoseMatrix, refuse: Refuse): DoseSource {
  if (!(given instanceof Object))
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
  const computed = [spec.anatomy, spec.fields, spec.protons].some((value) => value !== undefined);
  const ways = [spec.matrix !== undefined, inline, computed].filter(Boolean).length;
  if (ways > 1)
    refuse(
      [spec.matrix === undefined ? "anatomy" : "matrix"],
      "give one of matrix, voxels with beams, or anatomy with fields, not both",
    );
  if (ways === 0) refuse(["matrix"], "is missing; name a matrix file, or give voxels and beams, or anatomy and fields");
  if (computed && !spec.anatomy) refuse(["anatomy"], "is missing; fields need an anatomy");
  if (computed && spec.letDose !== undefined)
    refuse(["letDose"], "the engine computes this; write protons: { let: true }");
  checkWeightLimits(spec, refuse);
  return spec;
}

/** What a spec names or describes, but does not hold itself. */
export interface Given {
  source?: DoseSource;
  scenarios?: Scenario[];
  /** The voxels that were read from files, by the place of their class. */
  lists?: Map<number, Int32Array>;
  /** Whether the source has the spec's `structures` already, as the engine's has. */
  hasDerived?: boolean;
}

export function buildCase(spec: CheckedSpec, given: Given, name: string, refuse: Refuse): Case {
  const whole = given.source ?? inlineSource(spec.voxels, spec.beams, refuse);
  const {
    matrix,
    letDose,
    density,
    ct,
    dicom,
    spots,
    fieldOf,
    neighbours,
    rowVolumes,
    fractions,
    rbe,
    warnings: inherited,
  } = whole;
  const grid = spec.grid ? gridFrom(spec.grid, matrix.voxels, refuse) : whole.grid;
  const extended = (own: readonly Structure[]): readonly Structure[] =>
    spec.structures && !given.hasDerived
      ? withDerived(own, spec.structures, { voxels: matrix.voxels, grid }, refuse)
      : own;
  const structures = extended(whole.structures);
  const scenarios = (given.scenarios ?? whole.scenarios)?.map((own) =>
    own.structures ? { ...own, structures: extended(own.structures) } : own,
  );
  if (spec.robust) checkScenarios(scenarios, matrix, refuse);
  const source: DoseSource = {
    matrix,
    ...(letDose && { letDose }),
    density,
    ...(ct && { ct }),
    ...(dicom && { dicom }),
    ...(neighbours && { neighbours }),
    ...(rowVolumes && { rowVolumes }),
    grid,
    spots,
    fieldOf,
    scenarios,
    structures,
    fractions,
    rbe,
    warnings: inherited,
  };
  // The source may be another case, whose classes are not this one's.
  const warnings = inherited.filter((warning) => warning !== NO_DOSE);
  const classes = classesFrom(spec, given.lists, source, refuse);
  for (const tissue of classes.filter((own) => sizeOf(own) === 0)) {
    const isListed = spec.classes.some(
      ({ name, structure, voxels }) => name === tissue.name && (structure ?? voxels) !== undefined,
    );
    warnings.push(
      `class ${quote(tissue.name)} is empty${isListed && !tissue.listed ? "" : ": the classes before it own all its voxels"}`,
    );
  }
  const used = [...spec.classes.map(({ structure }) => structure), ...(spec.protons?.targets ?? [])].map((own) =>
    own?.normalize().trim(),
  );
  const doubts = structures.flatMap((own) => (used.includes(own.name.normalize().trim()) && own.doubts) || []);
  warnings.push(...[...new Set(doubts)].filter((doubt) => !warnings.includes(doubt)));
  if (!classes.some(asksForDose)) warnings.push(NO_DOSE);
  if (spec.voxelVolume !== undefined && Volumes.in(source)?.areAbsolute)
    warnings.push(
      `voxelVolume is not used: ${rowVolumes ? "the matrix's file" : "the grid is uneven, and"} gives each voxel its own volume`,
    );
  const problem: Case = {
    ...source,
    // In a scenario with contours of its own, the same classes have other voxels.
    scenarios: scenarios?.map(({ classes: _, ...scenario }) =>
      scenario.structures
        ? {
            ...scenario,
            classes: classesFrom(spec, given.lists, { ...source, structures: scenario.structures }, refuse),
          }
        : scenario,
    ),
    ...checkedExtras(spec, matrix, refuse),
    name,
    classes,
    minWeight: spec.minWeight,
    maxWeight: spec.maxWeight,
    maxFields: spec.maxFields,
    maxLayers: spec.maxLayers,
    weightCost: spec.weightCost,
    roughness: spec.roughness === undefined ? undefined : parseRoughness(spec.roughness, source, refuse),
    voxelVolume: spec.voxelVolume,
    robust: spec.robust?.mode,
    beamsOff: beamsOffIn(source, spec, refuse),
    warnings,
    unsupported: [],
  };
  checkLetClasses(problem, refuse);
  return checkGroupLimits(problem, refuse);
}
