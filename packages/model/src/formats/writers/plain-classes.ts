// A case's classes in the plainest form of a case file: lists of voxels, terms, min, max and hard goals in Gy and percent.

import type { Case, TissueClass } from "../../case/case.ts";
import { aimOf, type ClassObjective, measureName } from "../../case/class-objectives.ts";
import type { Goal } from "../../case/goals.ts";
import type { Term } from "../../case/penalties/index.ts";
import { scaledTerm } from "../../case/penalties/index.ts";
import { isOnLet } from "../../case/quantity.ts";
import { InputError, quote, refuseIn } from "../../input/errors.ts";

export interface PlainClass {
  name: string;
  shared?: true;
  min?: number;
  max?: number;
  goals: (string | { goal: string; priority: number })[];
  penalty: Term[];
  voxels: number[];
}

/** Says what has no exact plain form, and what to do about it. */
type Cannot = (what: string, wayOut: string) => never;

/** The digits that give the same float64, without an exponent. */
function decimal(value: number): string {
  if (value < 0) return `-${decimal(-value)}`;
  const [, first, rest = "", exponent] = /^(\d)(?:\.(\d+))?e(.+)$/.exec(String(value)) ?? [];
  if (exponent === undefined) return String(value);
  const power = Number(exponent);
  return power < 0 ? `0.${"0".repeat(-power - 1)}${first}${rest}` : (first + rest).padEnd(power + 1, "0");
}

function hasPlainForm(goal: Goal): boolean {
  return goal.weight === undefined && goal.measure !== "smooth extreme" && !("unit" in goal);
}

function goalText(goal: Goal, cannot: Cannot): string {
  const bound = `${goal.side === "floor" ? ">=" : "<="} ${decimal(goal.dose)} Gy`;
  if (goal.weight !== undefined)
    cannot(`the soft goal ${quote(goal.text)}`, "Make it hard by removing its weight, or use an over or under term");
  if (goal.measure === "volume") return `D${decimal(goal.percent)}% ${bound}`;
  if (goal.measure === "tail") return `${goal.tail === "hot" ? "MOH" : "MOC"}${decimal(goal.percent)}% ${bound}`;
  if ("unit" in goal || goal.measure === "smooth extreme")
    return cannot(
      `the goal ${quote(goal.text)}`,
      goal.measure === "smooth extreme" && !goal.isMean ? "Use matRad's voxelwise method, or min and max" : "Remove it",
    );
  return goal.measure === "mean" || goal.exponent === 1 ? `Dmean ${bound}` : `EUD(${decimal(goal.exponent)}) ${bound}`;
}

function writtenGoal(goal: Goal, cannot: Cannot): PlainClass["goals"][number] {
  const text = goalText(goal, cannot);
  return goal.priority === undefined ? text : { goal: text, priority: goal.priority };
}

/** The distance of the mean from 0 Gy is the one such objective that is a sum over voxels. */
function objectiveTerm(objective: ClassObjective, voxels: number, cannot: Cannot): Term {
  if (objective.type === "mean" && objective.power === 1 && objective.dose === 0)
    return { type: "linear", weight: objective.weight / voxels };
  if (objective.type === "measure") {
    const { of, side, dose, weight } = objective;
    if (of.measure === "mean" && side === "ceiling" && dose === 0) return { type: "linear", weight: weight / voxels };
    return cannot(quote(`${aimOf(objective)}: ${measureName(of)}`), "Remove it, or make it a goal");
  }
  const name = { mean: "MeanDose", eud: "EUD", "min dvh": "MinDVH", "max dvh": "MaxDVH" }[objective.type];
  return cannot(
    `the objective ${name} at ${objective.dose} Gy`,
    "Remove it, or name this file as the matrix of a case file and give terms or goals there",
  );
}

function scaled(term: Term, factor: number, cannot: Cannot): Term {
  if (term.type === "function") return cannot("a penalty that is a function", "Give it as a curve");
  return scaledTerm(term, factor);
}

interface Part {
  /** Positions in the list of classes. */
  owners: number[];
  voxels: number[];
}

/**
 * The sets of voxels that belong to the same classes, in the order of the classes. An empty class is a part
 * too, and so is the whole of each class that stands `apart`.
 */
function partsOf({ classes, matrix }: Case, apart: ReadonlySet<number>): Part[] {
  const parts: Part[] = [{ owners: [], voxels: [] }];
  const partOf = new Int32Array(matrix.voxels);
  classes.forEach(({ voxels }, owner) => {
    if (apart.has(owner)) {
      parts.push({ owners: [owner], voxels: Array.from(voxels) });
      return;
    }
    const successors = new Map<number, number>();
    for (const voxel of voxels) {
      const before = partOf[voxel];
      partOf[voxel] =
        successors.get(before) ?? parts.push({ owners: [...parts[before].owners, owner], voxels: [] }) - 1;
      successors.set(before, partOf[voxel]);
    }
    if (voxels.length === 0) parts.push({ owners: [owner], voxels: [] });
  });
  partOf.forEach((part, voxel) => {
    if (part > 0) parts[part].voxels.push(voxel);
  });
  return parts
    .filter(({ owners, voxels }) => owners.length > 0 && (voxels.length > 0 || classes[owners[0]].voxels.length === 0))
    .sort((a, b) => a.owners[0] - b.owners[0]);
}

export function asksForEveryVoxel(goal: Goal): boolean {
  return goal.measure === "volume" && goal.percent === (goal.side === "floor" ? 100 : 0);
}

/** The places of the shared classes, and of those that overlap another and have a goal that cannot be split. */
function sharedClasses(problem: Case): Set<number> {
  const { classes } = problem;
  const shared = new Set([...classes.keys()].filter((i) => classes[i].shared));
  const overlapping = partsOf(problem, shared).flatMap(({ owners }) => (owners.length > 1 ? owners : []));
  const canBeSplit = (goal: Goal): boolean => asksForEveryVoxel(goal) && goal.priority === undefined;
  return new Set([...shared, ...overlapping.filter((i) => !classes[i].goals.every(canBeSplit))]);
}

function plainDemands(tissue: TissueClass, file: string): Pick<PlainClass, "goals" | "penalty"> {
  const { name, voxels, penalty, objectives, goals, importance = 1 } = tissue;
  const cannot: Cannot = (what, wayOut) => {
    throw new InputError({ file, place: `class ${quote(name)}`, reason: `a plain case cannot say ${what}. ${wayOut}` });
  };
  // An empty class costs nothing, and its limits are not applied.
  if (voxels.length === 0 && !(goals.every(hasPlainForm) && objectives.length === 0))
    return { goals: goals.filter(hasPlainForm).map((goal) => writtenGoal(goal, cannot)), penalty: [] };
  const terms = objectives.filter(({ weight }) => weight > 0).map((own) => objectiveTerm(own, voxels.length, cannot));
  return {
    goals: goals.map((goal) => writtenGoal(goal, cannot)),
    penalty: [...penalty, ...terms].map((term) => scaled(term, importance, cannot)),
  };
}

/** Voxels that several classes own become a class of their own, with the terms and the limits of them all. */
export function plainClasses(problem: Case): { classes: PlainClass[]; notes: string[] } {
  if (problem.robust && problem.robust !== "nominal" && problem.scenarios?.some((scenario) => scenario.classes))
    refuseIn(problem.name)(
      [],
      "a plain case has one set of classes, so it cannot say a penalty over CT phases, such as the sum that matRad's pln.propOpt.scen4D asks for, or its robust objectives. The mode nominal (--robust nominal) takes the first scenario alone",
    );
  const other = problem.classes.find(({ quantity }) => quantity);
  if (other)
    throw new InputError({
      file: problem.name,
      place: `class ${quote(other.name)}`,
      reason: `a plain case has only dose, so it cannot say a class on ${isOnLet(other) ? "LET x dose. Remove it" : "the weights"}`,
    });
  const names = new Set<string>();
  const notes: string[] = [];
  const shared = sharedClasses(problem);
  const classes = partsOf(problem, shared).map(({ owners, voxels }): PlainClass => {
    const tissues = owners.map((owner) => problem.classes[owner]);
    const wanted = tissues.map(({ name }) => name.trim() || "unnamed").join(" & ");
    let name = wanted;
    for (let copy = 2; names.has(name); copy++) name = `${wanted} (${copy})`;
    names.add(name);
    if (owners.length > 1) notes.push(`the class ${quote(name)} has the voxels that these share, and pays for each`);
    if (shared.has(owners[0]) && !tissues[0].shared)
      notes.push(`the class ${quote(name)} is shared, since it has a goal on voxels that another class has too`);

    const demands = tissues.map((tissue) => plainDemands(tissue, problem.name));
    for (const { text } of voxels.length > 0 ? [] : tissues[0].goals.filter((goal) => !hasPlainForm(goal)))
      notes.push(`the goal ${quote(text)} is left out, since ${quote(name)} has no voxels`);
    const floors = tissues.flatMap(({ min }) => min ?? []);
    const ceilings = tissues.flatMap(({ max }) => max ?? []);
    const min = floors.length ? Math.max(...floors) : undefined;
    const max = ceilings.length ? Math.min(...ceilings) : undefined;
    // A file with min above max is refused as a slip. As a goal, the ceiling keeps the case what it is: infeasible.
    const crosses = min !== undefined && max !== undefined && min > max;
    return {
      name,
      shared: shared.has(owners[0]) || undefined,
      min,
      max: crosses ? undefined : max,
      goals: [
        ...new Set([...(crosses ? [`D0% <= ${decimal(max)} Gy`] : []), ...demands.flatMap(({ goals }) => goals)]),
      ],
      penalty: demands.flatMap(({ penalty }) => penalty),
      voxels,
    };
  });
  return { classes: classes.length ? classes : [{ name: "none", goals: [], penalty: [], voxels: [] }], notes };
}
