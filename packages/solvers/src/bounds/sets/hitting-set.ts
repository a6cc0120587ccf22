// Finds infeasible sets round after round, from ever larger programs, and packs them. The seeds are the thresholds that the best
// plan passes, since every set has one of those.
import { slack } from "@minpen/model/internal/numerics";
import type { VolumeConstraint } from "../../problem/formulation.ts";
import { type Random, seededRandom, shuffled } from "../../run/random.ts";
import type { Steps } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { Packing } from "./packing.ts";
import { type Finding, type Job, SetFinder } from "./set-finder.ts";
import type { Inequalities, Threshold } from "./thresholds.ts";

/** In a large case, a row with less than this share of its threshold's dose is in no set. */
const LEAST_SHARE = 0.5;
const LARGE_FROM_NON_ZEROS = 5e5;
/** A seed with this z has little to add. */
const COVERED = 0.9;
/** A seed that alone comes this near to its threshold is tried again at the next level. */
const NEARLY = -0.15;
/** A level is left once about so many sets have added less than this share to the packing in each round. */
const LEAST_GAIN = 0.03;
const IDLE_SETS = 40;
/** The packing gets this share of the work, and so many updates at the end of a round. */
const PACKING = { share: 0.05, updates: 10, atEnd: 150 };
/** Rounding, in the sums of the packing and in the coefficients of its sets. */
const SAFETY = 1e-9;

export class HittingSet {
  readonly packing: Packing;
  /** The best packing so far, and each element's load in it. */
  best: { value: number; loads: Float64Array };
  /** The thresholds that every plan passes. */
  readonly unavoidable = new Set<number>();
  private readonly random: Random;
  /** By threshold: the lowest level at which it may still give a set, and at which it may conflict alone. */
  private readonly levels: Uint8Array;
  private readonly levelsAlone: Uint8Array;
  private packedAt = 0;
  /** How many sets were found that z missed. */
  private missed = 0;

  constructor(
    private readonly task: Task,
    readonly inequalities: Inequalities,
  ) {
    const { thresholds, unit, tableOf, floors, ceilings } = inequalities;
    const hasSoft = [...floors.soft, ...ceilings.soft].some(Boolean);
    const capacities = new Float64Array(thresholds.length + (hasSoft ? tableOf.length : 0)).fill(unit);
    for (const [i, { cost, constraint }] of thresholds.entries())
      capacities[i] = constraint ? cost / allowanceOf(constraint) : cost;
    this.packing = new Packing(capacities);
    this.best = { value: 0, loads: new Float64Array(capacities.length) };
    this.random = seededRandom(task.seed);
    this.levels = new Uint8Array(thresholds.length);
    this.levelsAlone = new Uint8Array(thresholds.length);
  }

  /** `onPacking` is called after each gain, and with true at the end of a round. */
  *run(onPacking: (endsRound: boolean) => Steps): Steps {
    const { workspace, incumbent } = this.task;
    const { thresholds } = this.inequalities;
    if (thresholds.length === 0) return;
    const { dose: first } = workspace.pointAt(incumbent.weights);
    const isWanted = (i: number): boolean =>
      workspace.matrix.nonZeros < LARGE_FROM_NON_ZEROS ||
      thresholds[i].side < 0 ||
      first[thresholds[i].row] >= LEAST_SHARE * thresholds[i].dose;
    const finder = new SetFinder(workspace.matrix, this.inequalities, isWanted, this.packing.z);
    try {
      for (let level = 0, idle = 0; level <= finder.lastLevel; ) {
        const before = { value: this.best.value, missed: this.missed };
        yield* this.round(finder, level, onPacking);
        idle = this.best.value > (1 + LEAST_GAIN) * before.value ? 0 : idle + 1;
        // With few seeds, it takes many rounds to cover the cheap ways around their sets.
        if (this.missed === before.missed || idle * Math.max(1, this.missed - before.missed) > IDLE_SETS)
          [level, idle] = [level + 1, 0];
      }
    } finally {
      finder.dispose();
    }
  }

  private *round(finder: SetFinder, level: number, onPacking: (endsRound: boolean) => Steps): Steps {
    const { workspace, incumbent } = this.task;
    const { core } = workspace.matrix;
    const { thresholds } = this.inequalities;
    const { dose } = workspace.pointAt(incumbent.weights);
    const isPassed = ({ row, side, dose: at }: Threshold): boolean => side * (dose[row] - at) > slack(at);
    const seeds = shuffled(
      finder.candidates.filter((i) => isPassed(thresholds[i]) && !this.unavoidable.has(i)),
      this.random,
    );
    const nextJob = (): Job | undefined => {
      for (let seed = seeds.pop(); seed !== undefined; seed = seeds.pop()) {
        const isAlone = this.packing.z[seed] >= COVERED || this.levels[seed] > level;
        if (!isAlone || this.levelsAlone[seed] <= level) return { seed, level, isAlone };
      }
      return undefined;
    };
    let interval = 0;
    for (const _ of finder.run(nextJob, (finding) => this.take(finding))) {
      if (core.work - this.packedAt > interval) {
        interval = (yield* this.pack(PACKING.updates)) / PACKING.share;
        yield* onPacking(false);
      }
      yield;
    }
    yield* this.pack(PACKING.atEnd);
    this.packing.dropIdle();
    yield* onPacking(true);
  }

  private take({ seed, level, isAlone, cut, passing }: Finding): void {
    const { z } = this.packing;
    const covered = cut?.elements.reduce((sum, element, k) => sum + cut.coefficients[k] * z[element], 0) ?? 1;
    if (covered <= COVERED) this.missed++;
    else if (!isAlone) this.levels[seed] = level + 1;
    this.levelsAlone[seed] = passing > NEARLY && !this.inequalities.floors.soft.some(Boolean) ? level + 1 : 255;
    if (!cut || cut.elements.length === 0) return;
    this.packing.add(cut);
    if (cut.elements.length > 1 || cut.elements[0] >= this.levels.length) return;
    const { row, side, dose, givesUp } = this.inequalities.thresholds[cut.elements[0]];
    const { workspace, incumbent, problem } = this.task;
    const voxel = workspace.matrix.sourceRows[row];
    this.unavoidable.add(cut.elements[0]);
    if (givesUp && voxel < problem.matrix.voxels) incumbent.declareLost({ voxel, side, dose });
  }

  /** Returns its work. */
  private *pack(updates: number): Steps<number> {
    const { packing } = this;
    const { core } = this.task.workspace.matrix;
    const work = 10 * packing.size * updates + 4 * packing.z.length;
    for (let left = updates; left > 0; left--) {
      packing.update();
      if (left % PACKING.updates === 0) yield;
    }
    const { value, loads } = packing.feasible();
    if (value * (1 - SAFETY) > this.best.value) this.best = { value: value * (1 - SAFETY), loads };
    core.work += work;
    this.packedAt = core.work;
    return work;
  }
}

/** The volume that may be exempt. */
export const allowanceOf = ({ volumes, misses }: VolumeConstraint): number => volumes?.allowed ?? misses;
