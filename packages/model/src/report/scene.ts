// What the pictures need of a case and of a plan, as plain values that a worker can send.

import type { Case, TissueClass } from "../case/case.ts";
import { limitsOf } from "../case/class-limits.ts";
import { condense } from "../case/condense.ts";
import { doseOf } from "../case/dose.ts";
import type { Goal } from "../case/goals.ts";
import { type Axis, type Grid, stepOf, stridesOf } from "../case/grid.ts";
import { doseRowsOf, isOnLet } from "../case/quantity.ts";
import { demandsOf, sizeOf } from "../case/remainder.ts";
import type { Image } from "../imaging/image.ts";
import { type ClassDose, classDose, extreme } from "../plan/class-dose.ts";
import { depositOf, type Evaluation, evaluate, givesUp } from "../plan/evaluate.ts";
import { LEAST_DOSE_FOR_LET, letOf, valuesFor } from "../plan/let.ts";
import { type Dvh, describeDose } from "../plan/statistics.ts";
import { classStyle } from "./colours.ts";
import { greyAt, greyImage } from "./ct-picture.ts";
import { describeGrid, describeGroups, describeWeightRules } from "./wording.ts";

export interface SceneClass extends Omit<TissueClass, "voxels"> {
  size: number;
  limits: Goal[];
  colour: string;
  dash: string;
}

/** One axis as it is drawn: evenly spaced pixels, each showing one plane of the grid. */
export interface Lane {
  planes: number[];
  /** mm per pixel. */
  step: number;
}

/** Indices along the grid's axes. */
export type Cursor = Record<Axis, number>;

export interface Stage {
  grid: Grid;
  lanes: Record<Axis, Lane>;
  /** By voxel, from 0 for air to 255 for bone. */
  grey: Uint8Array;
  /** The same on the CT's own grid, if the case has kept it. */
  ct?: Image<Uint8Array>;
  /** By voxel, a bit for each of the first 32 classes. */
  members: Uint32Array;
  /** The classes that get an outline, largest first. */
  outlined: number[];
  firstCursor: Cursor;
}

export interface Scene {
  name: string;
  /** What a dose means, in words. */
  unit: string;
  /** Which grid the figures are from, in words. */
  grid: string;
  voxels: number;
  beams: number;
  classes: SceneClass[];
  /** The limits and costs on the weights, in words. Empty if there are none. */
  weightRules: string;
  hasLet: boolean;
  /** Absent without a grid. */
  stage?: Stage;
}

export interface PlanView {
  /** By voxel, for the planes. Both are empty without a grid. */
  dose: Float32Array;
  /** 1 for a voxel that is given up, and 2 if every plan has to. */
  givenUp: Uint8Array;
  /** keV/um by voxel, if the case has LET and a grid. It is 0 where the dose is under 1% of the highest. */
  let?: Float32Array;
  /** The limits on fields and layers, in words. */
  groups: string[];
  evaluation: Evaluation;
  dvhs: Dvh[];
  highestDose: number;
}

const AXES = ["x", "y", "z"] as const;
const MOST_PIXELS = 1024;
const DVH_BINS = 250;

function greyOf({ density, structures, classes, matrix }: Case): Uint8Array {
  if (density) return Uint8Array.from(density, greyAt);
  const grey = new Uint8Array(matrix.voxels);
  for (const { voxels } of structures.length > 0 ? structures : classes)
    for (const voxel of voxels) grey[voxel] = Math.min(160, (grey[voxel] || 70) + 25);
  return grey;
}

/** The planes from `low` to `high`, seen from the feet or the front: x and y rise along the lane, and z falls. */
function laneOf(centres: Float64Array, axis: Axis, low: number, high: number): Lane {
  const gaps = Array.from(centres.subarray(low + 1, high + 1), (centre, i) => Math.abs(centre - centres[low + i]));
  const span = Math.abs(centres[high] - centres[low]);
  const least = Math.abs(stepOf(centres) ?? 0) || gaps.reduce((a, b) => Math.min(a, b), span) || 1;
  const count = Math.min(MOST_PIXELS, Math.round(span / least) + 1);
  const step = count > 1 ? span / (count - 1) : least;
  const away = (plane: number, pixel: number): number =>
    Math.abs(Math.abs(centres[plane] - centres[low]) - pixel * step);
  let plane = low;
  const planes = Array.from({ length: count }, (_, pixel) => {
    while (plane < high && away(plane + 1, pixel) < away(plane, pixel)) plane++;
    return plane;
  });
  return { planes: centres[high] > centres[low] === (axis === "z") ? planes.reverse() : planes, step };
}

function asksForDose({ min, goals, penalty, objectives }: Omit<TissueClass, "voxels">): boolean {
  return (
    Boolean(min) ||
    goals.some(({ side }) => side === "floor") ||
    [...penalty, ...objectives].some(({ type }) => ["under", "deviation", "min dvh"].includes(type)) ||
    penalty.some((term) => term.type === "exponential" && term.alpha > 0) ||
    objectives.some((objective) => objective.type === "measure" && objective.side === "floor")
  );
}

/** Whether a class on LET x dose has just the voxels of one on dose, whose outline it would hide. */
function isTwin(tissue: TissueClass, classes: readonly TissueClass[]): boolean {
  const isAlike = ({ voxels }: TissueClass): boolean =>
    voxels.length === tissue.voxels.length && voxels.every((voxel, i) => voxel === tissue.voxels[i]);
  return isOnLet(tissue) && classes.some((other) => !isOnLet(other) && isAlike(other));
}

function stageOf(problem: Case, grid: Grid): Stage {
  const { classes, matrix } = problem;
  const strides = stridesOf(grid);
  const grey = greyOf(problem);
  const planeOf = (voxel: number, axis: Axis): number => Math.floor(voxel / strides[axis]) % grid[axis].length;
  const members = new Uint32Array(matrix.voxels);
  for (const [i, { voxels }] of classes.slice(0, 32).entries()) for (const voxel of voxels) members[voxel] |= 1 << i;

  // Shown is all that is not air or that a beam reaches, with a rim.
  const isShown = grey.map((own) => Number(own > 30));
  for (let k = 0; k < matrix.rows.length; k++) isShown[matrix.rows[k]] = 1;
  const lanes = AXES.map((axis): [Axis, Lane] => {
    let low = grid[axis].length - 1;
    let high = 0;
    for (let voxel = isShown.indexOf(1); voxel >= 0; voxel = isShown.indexOf(1, voxel + 1)) {
      low = Math.min(low, planeOf(voxel, axis));
      high = Math.max(high, planeOf(voxel, axis));
    }
    if (low > high) [low, high] = [high, low];
    return [axis, laneOf(grid[axis], axis, Math.max(0, low - 2), Math.min(grid[axis].length - 1, high + 2))];
  });

  const filled = classes.filter(({ voxels }) => voxels.length > 0);
  const { voxels: aim = Int32Array.of(0) } = filled.find(asksForDose) ?? filled[0] ?? {};
  const middle = AXES.map((axis) => aim.reduce((sum, voxel) => sum + planeOf(voxel, axis), 0) / aim.length);
  const distance = (voxel: number): number => Math.hypot(...AXES.map((axis, i) => planeOf(voxel, axis) - middle[i]));
  const nearest = aim.reduce((best, voxel) => (distance(voxel) < distance(best) ? voxel : best));

  // The outline of "all the rest" would only repeat the others'.
  const room = isShown.reduce((sum, own) => sum + own, 0);
  const outlined = [...classes.slice(0, 32).keys()]
    .filter((i) => classes[i].voxels.length < 0.4 * room || asksForDose(classes[i]))
    .filter((i) => !isTwin(classes[i], classes.slice(0, 32)))
    .sort((a, b) => classes[b].voxels.length - classes[a].voxels.length);
  const firstCursor = { x: planeOf(nearest, "x"), y: planeOf(nearest, "y"), z: planeOf(nearest, "z") };
  const ct = problem.ct && greyImage(problem.ct);
  return { grid, lanes: Object.fromEntries(lanes) as Stage["lanes"], grey, ct, members, outlined, firstCursor };
}

export function sceneClasses({ classes }: Case): SceneClass[] {
  return classes.map((tissue, i) => ({
    ...demandsOf(tissue),
    size: sizeOf(tissue),
    limits: limitsOf(tissue),
    ...classStyle(i),
  }));
}

export function sceneOf(problem: Case): Scene {
  const { name, matrix, grid } = problem;
  const stage = grid && stageOf(problem, grid);
  return {
    name,
    unit: describeDose(problem),
    grid: describeGrid(problem),
    voxels: doseRowsOf(problem),
    beams: matrix.beams,
    classes: sceneClasses(problem),
    weightRules: describeWeightRules(problem),
    hasLet: problem.letDose !== undefined,
    stage,
  };
}

/** As `dvh`, by counting in place of sorting. */
function countedDvh(own: ClassDose, step: number): Dvh {
  const { doses, counts, volumes = counts } = own;
  const bins = new Float64Array(DVH_BINS + 2);
  for (let i = 0; i < doses.length; i++) bins[Math.floor(doses[i] / step)] += volumes ? volumes[i] : 1;
  for (let bin = DVH_BINS; bin >= 0; bin--) bins[bin] += bins[bin + 1];
  const shown = Array.from(bins.subarray(0, bins[0] ? bins.indexOf(0) + 1 : 0));
  return { dose: shown.map((_, bin) => bin * step), percent: shown.map((volume) => (100 * volume) / bins[0]) };
}

export function viewOf(problem: Case, weights: ArrayLike<number>, unavoidable: readonly number[] = []): PlanView {
  const evaluation = evaluate(problem, weights);
  const condensed = condense(problem);
  const deposit = depositOf(condensed, weights);
  const highestDose =
    doseRowsOf(problem) < problem.matrix.voxels
      ? evaluation.classes.reduce((most, { dose }) => Math.max(most, dose?.max ?? 0), 0)
      : extreme(deposit.dose, 1);
  const dvhs = condensed.classes.map((tissue) => {
    const values = valuesFor(tissue, deposit);
    return countedDvh(classDose(values, tissue), (tissue.quantity ? extreme(values, 1) : highestDose) / DVH_BINS || 1);
  });
  const groups = describeGroups(problem, evaluation);
  if (!problem.grid)
    return { groups, dose: new Float32Array(), givenUp: new Uint8Array(), evaluation, dvhs, highestDose };

  const everywhere = condensed.kept ? depositOf(problem, weights) : deposit;
  const { dose, letDose } = everywhere;
  const givenUp = new Uint8Array(dose.length);
  for (const tissue of problem.classes) {
    const isGivenUp = givesUp(tissue);
    const values = valuesFor(tissue, everywhere);
    if (isGivenUp) for (const voxel of tissue.voxels) if (isGivenUp(values[voxel])) givenUp[voxel] = 1;
  }
  for (const voxel of unavoidable) if (givenUp[voxel]) givenUp[voxel] = 2;
  const shown =
    letDose &&
    Float32Array.from(
      letOf(letDose, problem.delivered ? doseOf(problem.matrix, weights) : dose, problem.rbe),
      (own, voxel) => (dose[voxel] >= LEAST_DOSE_FOR_LET * highestDose ? own : 0),
    );
  return { groups, dose: new Float32Array(dose), let: shown, givenUp, evaluation, dvhs, highestDose };
}
