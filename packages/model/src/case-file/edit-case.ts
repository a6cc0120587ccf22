import * as z from "zod";
import { demandsKeepingVolume } from "../case/absolute-goals.ts";
import { asksForDose, NO_DOSE } from "../case/asks-for-dose.ts";
import { GROUP_KEYS } from "../case/beam-groups.ts";
import type { Case, DoseSource, TissueClass } from "../case/case.ts";
import { writtenAims } from "../case/class-objectives.ts";
import type { DoseMatrix } from "../case/matrix.ts";
import { isOnLet } from "../case/quantity.ts";
import { demandsOf, excludedFrom, withDemands } from "../case/remainder.ts";
import { type Path, quote, type Refuse, refuseIn, suggest } from "../input/errors.ts";
import { amount, numbers, parseWith, positive, record, upperLimit } from "../input/schema.ts";
import { valueAt } from "../input/tidy.ts";
import { AIM_SPELLINGS, type Aims } from "./aims.ts";
import { beamsOffIn, offKeys, type SwitchedOff } from "./beams-off.ts";
import { type ClassSpec, createCase, sourceOf } from "./create-case.ts";
import { checkLetClasses } from "./let-dose.ts";
import { checkScenarios } from "./robust.ts";
import {
  checkGroupLimits,
  checkWeightLimits,
  groupCount,
  parseRoughness,
  type RoughnessSpec,
} from "./weight-demands.ts";

/** What is left out stays as it is. */
export interface ClassEdit extends Pick<ClassSpec, "penalty" | "goals" | "prescription">, Aims {
  /** Null removes the limit. */
  min?: number | null;
  max?: number | null;
  /**
   * They are taken from any other class that has them, unless either is shared. Voxels that leave the class cost nothing,
   * unless another is given them.
   */
  voxels?: ArrayLike<number>;
  /** All that the class costs is multiplied by this. It starts at 1. */
  importance?: number;
}

/** `beamsOff` and `fieldsOff` together take the place of all that was off. */
export interface CaseEdit extends SwitchedOff {
  /** Edits by the name of the class, or a whole new list as for `createCase`. */
  classes?: Record<string, ClassEdit> | ClassSpec[];
  /** New doses for the same voxels and beams. A source also brings its structures and scenarios. */
  matrix?: DoseSource | DoseMatrix;
  minWeight?: number;
  /** Null removes each of these five. */
  maxFields?: number | null;
  maxLayers?: number | null;
  maxWeight?: number | null;
  weightCost?: number | null;
  /** Without `pairs`, the case keeps those that it has. */
  roughness?: RoughnessSpec | null;
  /** Gy per voxel that has been given already, in place of the earlier dose. The plan's dose adds to it. Null removes it. */
  delivered?: ArrayLike<number> | null;
}

const editSchema = record({
  classes: z.unknown().optional(),
  matrix: z.unknown().optional(),
  minWeight: amount.optional(),
  maxWeight: upperLimit.nullable(),
  maxFields: groupCount.nullable().optional(),
  maxLayers: groupCount.nullable().optional(),
  weightCost: amount.nullable().optional(),
  roughness: z.unknown().optional(),
  ...offKeys,
  delivered: numbers.nullable().optional(),
});

/** The class's present aims on each side that the edit leaves out, to be read again since they may follow its `max`. */
function keptAims({ objectives }: TissueClass, edit: Aims): Aims {
  const written = writtenAims(objectives);
  const kept = Object.values(AIM_SPELLINGS).filter((keys) => keys.every((key) => edit[key] === undefined));
  return Object.fromEntries(kept.map(([key]) => [key, written[key]]));
}

function editedClass(
  problem: Case,
  tissue: TissueClass,
  { importance, ...edit }: ClassEdit,
  refuse: Refuse,
  path: Path,
): TissueClass {
  if ("shared" in edit)
    refuse([...path, "shared"], "it decides which voxels the other classes have; give the whole list of classes anew");
  if ("quantity" in edit)
    refuse([...path, "quantity"], "it decides what every term means; give the whole list of classes anew");
  const { quantity } = tissue;
  if (quantity === "weight" && Object.keys(edit).length > 0)
    refuse(path, "this class stands for a function of the weights, so only its importance can be edited");
  const changesAims = Object.keys(edit).some((key) => /^(m(in|ax)imi[sz]e|max|prescription)$/i.test(key));
  const limit = (key: "min" | "max"): number | undefined =>
    edit[key] === undefined ? tissue[key] : (edit[key] ?? undefined);
  const others = edit.voxels ? undefined : excludedFrom(tissue);
  const spec = {
    ...edit,
    ...(changesAims && keptAims(tissue, edit)),
    name: tissue.name,
    quantity: isOnLet(tissue) ? ("letDose" as const) : undefined,
    voxels: edit.voxels ?? (others ? undefined : tissue.voxels),
    min: limit("min"),
    max: limit("max"),
  };
  const { prescription } = tissue;
  const rowVolumes = (edit.voxels ? undefined : tissue.rowVolumes) ?? problem.rowVolumes;
  const classes = others
    ? [{ name: `not ${tissue.name}`, quantity: spec.quantity, voxels: others.members() }, spec]
    : [spec];
  // Only an importance needs no second look at the class.
  const [checked] = Object.keys(edit).length
    ? createCase(
        {
          matrix: { ...problem, scenarios: undefined, rowVolumes },
          voxelVolume: problem.voxelVolume,
          prescription,
          classes,
        },
        `${problem.name}, class ${quote(tissue.name)}`,
      ).classes.slice(-1)
    : [tissue];
  return withDemands(edit.voxels ? { ...demandsOf(tissue), voxels: checked.voxels } : tissue, {
    penalty: edit.penalty ? checked.penalty : tissue.penalty,
    goals: edit.goals ? checked.goals : tissue.goals,
    objectives: changesAims
      ? [...tissue.objectives.filter(({ type }) => type !== "measure"), ...checked.objectives]
      : tissue.objectives,
    prescription: checked.prescription,
    min: checked.min,
    max: checked.max,
    importance:
      importance === undefined ? tissue.importance : parseWith(positive, importance, refuse, [...path, "importance"]),
  });
}

function editedClasses(problem: Case, edits: Record<string, ClassEdit>, refuse: Refuse): TissueClass[] {
  const names = problem.classes.map(({ name }) => name);
  for (const name of Object.keys(edits))
    if (!names.includes(name)) refuse(["classes", name], `unknown class. ${suggest(name, names)}`);
  const editOf = ({ name }: TissueClass): ClassEdit | undefined =>
    Object.hasOwn(edits, name) ? edits[name] : undefined;
  const classes = problem.classes.map((tissue) => {
    const edit = editOf(tissue);
    return edit ? editedClass(problem, tissue, edit, refuse, ["classes", tissue.name]) : tissue;
  });
  const keyOf = (tissue: TissueClass, voxel: number): number => (isOnLet(tissue) ? ~voxel : voxel);
  const owners = new Map(
    classes
      .toReversed()
      .flatMap((tissue) =>
        editOf(tissue)?.voxels && !tissue.shared
          ? Array.from(tissue.voxels, (voxel) => [keyOf(tissue, voxel), tissue] as const)
          : [],
      ),
  );
  return classes.map((tissue) => {
    if (tissue.shared || owners.size === 0)
      return editOf(tissue)?.voxels ? { ...tissue, ...demandsKeepingVolume(tissue, problem) } : tissue;
    const voxels = tissue.voxels.filter((voxel) => (owners.get(keyOf(tissue, voxel)) ?? tissue) === tissue);
    const hasLost = voxels.length < tissue.voxels.length;
    if (!hasLost && !editOf(tissue)?.voxels) return tissue;
    const listed = tissue.listed ?? (hasLost && !excludedFrom(tissue) ? tissue.voxels : undefined);
    const resized = { ...tissue, voxels, listed };
    return { ...resized, ...demandsKeepingVolume(resized, problem) };
  });
}

/** A changed copy of the case, which shares whatever is not changed. */
export function editCase(problem: Case, edit: CaseEdit): Case {
  const refuse = refuseIn(`edit of ${problem.name}`);
  const checked = parseWith(editSchema, edit, refuse);
  const {
    minWeight = problem.minWeight,
    weightCost = problem.weightCost,
    roughness,
    beamsOff,
    fieldsOff,
    delivered,
  } = checked;
  // An infinite limit is read as undefined, and removes the limit too.
  const maxWeight = valueAt(edit, "maxWeight") === undefined ? problem.maxWeight : checked.maxWeight;
  const { voxels, beams } = problem.matrix;
  let edited: Case = { ...problem, minWeight, maxWeight: maxWeight ?? undefined, weightCost: weightCost ?? undefined };
  const changesCost = [edit.matrix, checked.weightCost, roughness, delivered].some((own) => own !== undefined);
  if (problem.objective && (changesCost || Object.keys(edit.classes ?? {}).length > 0))
    edited = { ...edited, objective: undefined };
  checkWeightLimits(edited, refuse);
  for (const key of GROUP_KEYS)
    if (checked[key] !== undefined) edited = checkGroupLimits({ ...edited, [key]: checked[key] ?? undefined }, refuse);

  if (edit.matrix) {
    const { matrix, letDose, scenarios, structures, spots } = sourceOf(edit.matrix, refuse);
    if (matrix.voxels !== voxels || matrix.beams !== beams)
      refuse(["matrix"], `it is ${matrix.voxels} x ${matrix.beams}, but the case is ${voxels} x ${beams}`);
    if (problem.robust) checkScenarios(scenarios, matrix, refuse);
    const hasContours = [problem.scenarios, scenarios].some((all) => all?.some((own) => own.classes ?? own.structures));
    const isAlike = scenarios?.length === problem.scenarios?.length;
    if (problem.robust && hasContours && !isAlike && !Array.isArray(edit.classes))
      refuse(
        ["matrix"],
        "its scenarios are not the case's, which have contours of their own; give the classes anew too",
      );
    edited = {
      ...edited,
      matrix,
      letDose,
      scenarios: scenarios?.map((own, i) => ({
        ...own,
        classes: isAlike ? problem.scenarios?.[i].classes : undefined,
      })),
      spots: spots ?? problem.spots,
      structures: structures.length ? structures : problem.structures,
    };
  }
  if (roughness === null) edited = { ...edited, roughness: undefined };
  else if (roughness !== undefined)
    edited = { ...edited, roughness: parseRoughness(roughness, edited, refuse, problem.roughness) };
  if (beamsOff || fieldsOff) edited = { ...edited, beamsOff: beamsOffIn(edited, { beamsOff, fieldsOff }, refuse) };
  if (delivered !== undefined) {
    if (delivered && delivered.length !== voxels)
      refuse(["delivered"], `it has ${delivered.length} doses, but the case has ${voxels} voxels`);
    const wrong = delivered?.findIndex((dose) => dose < 0) ?? -1;
    if (wrong >= 0) refuse(["delivered", wrong], "must not be negative");
    edited = { ...edited, delivered: delivered?.some((dose) => dose > 0) ? Float64Array.from(delivered) : undefined };
  }
  if (Array.isArray(edit.classes)) {
    const { classes, scenarios, warnings } = createCase(
      { matrix: { ...edited, warnings: [] }, voxelVolume: problem.voxelVolume, classes: edit.classes },
      problem.name,
    );
    edited = { ...edited, worstSoftness: undefined, classes, scenarios, warnings, unsupported: [] };
  }
  checkLetClasses(edited, refuse);
  const edits = edit.classes;
  if (!edits || Array.isArray(edits)) return edited;
  const classes = editedClasses(edited, edits, refuse);
  const warnings = edited.warnings.filter((warning) => warning !== NO_DOSE);
  return {
    ...edited,
    classes,
    warnings: classes.some(asksForDose) ? warnings : [...warnings, NO_DOSE],
    scenarios: edited.scenarios?.map((own) =>
      own.classes ? { ...own, classes: editedClasses({ ...edited, classes: own.classes }, edits, refuse) } : own,
    ),
  };
}
