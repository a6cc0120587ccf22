import type { DoseSource } from "../case/case.ts";
import { allowedMisses, allowedVolume, type VolumeGoal } from "../case/goals.ts";
import type { Grid } from "../case/grid.ts";
import { Volumes } from "../case/volumes.ts";
import { type ClassDose, classDose, doseBeyond, mean, rising, volumeOf, voxelsIn } from "./class-dose.ts";

/** What every dose in a result means. */
export interface DoseUnits {
  unit: "Gy";
  per: "course";
  /** Null when the case does not say. */
  fractions: number | null;
  /** The constant RBE that the doses include. Null when the case applies none. */
  rbe: number | null;
}

export function doseUnitsOf({ fractions, rbe }: DoseSource): DoseUnits {
  return { unit: "Gy", per: "course", fractions: fractions ?? null, rbe: rbe ?? null };
}

export function describeDose({ fractions, rbe }: DoseSource, per: "course" | "fraction" = "course"): string {
  const count = fractions === undefined ? "" : ` of ${fractions} fraction${fractions === 1 ? "" : "s"}`;
  const span = per === "course" ? `over the whole course${count}` : `per fraction, in a course${count}`;
  return `Gy ${span}${rbe === undefined ? "" : `, weighted by an RBE of ${rbe}`}`;
}

/** Gy over the whole course. Dx is the dose that x% of the voxels get at least. */
export interface DoseStatistics {
  min: number;
  mean: number;
  max: number;
  D2: number;
  D5: number;
  D50: number;
  D95: number;
  D98: number;
}

/** A cumulative dose-volume histogram: `percent[i]` of the voxels get `dose[i]` Gy or more. */
export interface Dvh {
  dose: number[];
  percent: number[];
}

/** D95 and D5 as the goals `D95% >=` and `D5% <=` count them: each is the dose of a voxel, and is not interpolated. */
export interface GoalDoses {
  D95: number;
  D5: number;
}

/** How much of the class may miss the goal, in the unit of `volumeOf`. */
export function allowedIn(goal: Pick<VolumeGoal, "side" | "percent">, own: ClassDose): number {
  return own.volumes ? allowedVolume(goal, own.volumes) : allowedMisses(goal, voxelsIn(own));
}

function decidingDose(inOrder: ClassDose, percent: number): number {
  const side = percent >= 50 ? "floor" : "ceiling";
  return doseBeyond(inOrder, side, allowedIn({ side, percent }, inOrder)) as number;
}

/**
 * As matRad has it: linear between the rising doses, at position (n - 1)(1 - percent / 100). That presumes equal
 * voxels, so with unequal ones it is the dose that decides a goal.
 */
function doseAtVolume(inOrder: ClassDose, percent: number): number {
  if (inOrder.volumes) return decidingDose(inOrder, percent);
  const position = (voxelsIn(inOrder) - 1) * (1 - percent / 100);
  const below = doseBeyond(inOrder, "floor", Math.floor(position)) as number;
  const above = doseBeyond(inOrder, "floor", Math.ceil(position)) as number;
  return Math.min(above, below + (above - below) * (position % 1));
}

export function statisticsOf(own: ClassDose): { dose: DoseStatistics | null; goalDoses: GoalDoses | null } {
  if (own.doses.length === 0) return { dose: null, goalDoses: null };
  const inOrder = rising(own);
  const at = (percent: number): number => doseAtVolume(inOrder, percent);
  return {
    dose: {
      min: at(100),
      mean: mean(inOrder),
      max: at(0),
      D2: at(2),
      D5: at(5),
      D50: at(50),
      D95: at(95),
      D98: at(98),
    },
    goalDoses: { D95: decidingDose(inOrder, 95), D5: decidingDose(inOrder, 5) },
  };
}

/** Null when there are no voxels. With an uneven `grid`, voxels are weighed by their volume. */
export function doseStatistics(dose: Float64Array, voxels: Int32Array, grid?: Grid): DoseStatistics | null {
  return statisticsOf(classDose(dose, { voxels, volumes: Volumes.on(grid)?.of(voxels) })).dose;
}

/** A power of ten that gives from 100 to 1,000 points. */
export function dvhStep(highestDose: number): number {
  return highestDose > 1e-300 ? 10 ** (Math.floor(Math.log10(highestDose)) - 2) : 1;
}

export function dvhOf(own: ClassDose, stepGy: number): Dvh {
  if (!(stepGy > 0)) throw new RangeError(`a DVH's step must be above 0, not ${stepGy}`);
  const inOrder = rising(own);
  const { doses, counts, volumes = counts } = inOrder;
  const whole = volumeOf(inOrder);
  const result: Dvh = { dose: [], percent: [] };
  for (let step = 0, next = 0, below = 0; next < doses.length; step++) {
    for (; next < doses.length && doses[next] < step * stepGy; next++) below += volumes ? volumes[next] : 1;
    result.dose.push(step * stepGy);
    result.percent.push((100 * (whole - below)) / whole);
  }
  return result;
}

/** Sampled at multiples of `stepGy`, from 0 to the first that no voxel reaches. `grid` is as for `doseStatistics`. */
export function dvh(dose: Float64Array, voxels: Int32Array, stepGy: number, grid?: Grid): Dvh {
  return dvhOf(classDose(dose, { voxels, volumes: Volumes.on(grid)?.of(voxels) }), stepGy);
}
