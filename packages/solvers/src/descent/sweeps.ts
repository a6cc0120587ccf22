// Accelerated coordinate descent, for sums of squared hinges. A sweep takes Nesterov's step, w <- w + beta (w - w_before)
// with beta = k / (k + 3), and then visits the beams in random order: w_j <- max(lower_j, w_j - g_j / L_j), where L_j is
// the beam's curvature with all working hinges active. k restarts at 0 when the cost rises.
//
// Dozens of beams overlap, so a step along the whole gradient must be short, while one beam alone can take its full
// step. A sweep so gains as much as four or five passes of L-BFGS.

import { CoordinateDescent } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import { isConvex, isSmooth } from "../problem/piecewise.ts";
import { pick, plus, spread } from "../problem/vectors.ts";
import type { RowSpace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import { envelope } from "./moreau-envelope.ts";
import { addSteps, type InnerSolver, type Round, type RoundSettings } from "./round.ts";
import { squaredHingesOf } from "./squared-hinges.ts";
import { WorkingSet } from "./working-set.ts";

/**
 * Two bands of beams are swept at once, each blind to the other. If they overlap more than this, they overshoot
 * together, and one band takes all.
 */
const MOST_OVERLAP = 0.15;
/** Below this many tiles, a sweep is over before another thread has heard of it. */
const BANDS_FROM_TILES = 10_000;
/** Packing takes about as long as this many sweeps. */
const SWEEPS_PER_PACKING = 30;
/** Squared hinges that were left out may cost this share of what the last round gained. */
const MOST_LEFT_OUT = 0.01;
/** About what a round costs beside its sweeps, in passes over the matrix, and a visit to a beam beside its tiles. */
const PASSES_PER_ROUND = 4;
const TILES_PER_VISIT = 20;
/**
 * The last run's strips serve for a first round if their curvatures are off by at most this share, and they leave out at
 * most that share of the cost. The gradient at its start is exact all the same, but the round aims `further` past a goal.
 */
const INHERITED = { curvature: 0.5, leftOut: 1e-4, further: 0.2 };
/** A change in the cost below this share of it is float32's rounding. */
const NOISE = 1e-7;

export function canSweep({ tables }: Objective): boolean {
  return tables.every(squaredHingesOf);
}

/** Whether sweeps can take the objective, once the augmented Lagrangian has smoothed it. */
export function canSweepSmoothed({ tables }: Objective): boolean {
  return tables.every((table) => isConvex(table) && squaredHingesOf(isSmooth(table) ? table : envelope(table, 1)));
}

/** The objective's tables must all have squared hinges. */
export class Sweeps implements InnerSolver {
  /** Sweeps so far. */
  count = 0;
  private workingSet: WorkingSet | undefined;
  private velocity: Float64Array;
  /** Sweeps since the momentum was last dropped. */
  private sinceRestart = 0;
  private overlap = 0;
  private lastGain = 0;

  constructor(private readonly workspace: RowSpace) {
    this.velocity = new Float64Array(workspace.matrix.columnCount);
  }

  *minimise(
    round: Round,
    { steps, stepsIfWhole, goal = -Infinity, isForBound, mostStretch = 1 }: RoundSettings,
  ): Steps {
    const { from, aboveLower } = round;
    const { held } = round.objective;
    const isInherited = this.inherit(round);
    const workingSet =
      (isInherited && this.workingSet) ||
      this.workingSetFor(round, steps, stepsIfWhole !== undefined && !this.workspace.isFolded);
    const { columns, tileCount } = workingSet.strips;
    const state = new CoordinateDescent(workingSet.strips, {
      residuals: workingSet.residualsAt(round),
      denseHinges: round.coupling?.linearised.map(({ residual, slopes }) => ({
        residual,
        entries: this.workspace.matrix.project(slopes, columns),
      })),
      gradient: pick(from.gradient, columns),
      lower: plus(new Float64Array(columns.length), pick(aboveLower, columns), -1),
      velocity: Float64Array.from(columns, (beam) => (held[beam] ? 0 : this.velocity[beam])),
      // A beam that has come to be held since the packing gets infinite curvature, and so stays.
      leastCurvature: Float64Array.from(columns, (beam) => (held[beam] ? Infinity : from.curvature[beam] / 2)),
      costScale: Math.abs(from.cost) || 1,
    });
    const first = state.value;
    // It aims a little past the goal, since the strips' word for the cost is not exact.
    const wanted = from.cost - goal;
    const enough = wanted + (isInherited ? INHERITED.further * wanted : Math.min(3e-3 * wanted, 1e-4 * Math.abs(goal)));
    let value = first;
    try {
      const affordable =
        (PASSES_PER_ROUND * this.workspace.matrix.nonZeros) / (tileCount + TILES_PER_VISIT * columns.length);
      const stretched = Math.round(Math.max(steps, Math.min(mostStretch * steps, affordable)));
      for (let left = (workingSet.isWhole && stepsIfWhole) || stretched; left > 0 && first - value < enough; left--) {
        const inBands = tileCount >= BANDS_FROM_TILES && this.overlap < MOST_OVERLAP;
        // Momentum that tapers off leaves a gradient several times smaller, as in Kim and Fessler's OGM-G.
        const momentum = Math.min(
          this.sinceRestart / (this.sinceRestart + 3),
          isForBound ? (left - 1) / (left + 1) : 1,
        );
        state.sweep(momentum, this.count++, inBands);
        if (inBands) this.overlap += (state.overlap - this.overlap) / 4;
        const before = value;
        value = state.value;
        if (momentum === 0 && !inBands && !(value < before)) break;
        this.sinceRestart = value < before + NOISE * Math.abs(from.cost) ? this.sinceRestart + 1 : 0;
        yield;
      }
    } finally {
      addSteps(aboveLower, columns, state.weights());
      this.velocity = spread(state.velocity(), columns, aboveLower.length);
      this.lastGain = first - value;
      state.dispose();
    }
  }

  restart(): void {
    this.sinceRestart = 0;
    this.lastGain = 0;
  }

  dispose(): void {
    const { packings } = this.workspace;
    if (packings) packings.keep(this.workingSet);
    else this.workingSet?.dispose();
    this.workingSet = undefined;
  }

  private workingSetFor(round: Round, steps: number, mayBeWhole: boolean): WorkingSet {
    const { packings } = this.workspace;
    const { workingSet: old } = this;
    const serves =
      old?.adopt(round.objective) &&
      old.coversCouplings(round) &&
      old.costLeftOut(round.dose) <= MOST_LEFT_OUT * this.lastGain &&
      (steps <= SWEEPS_PER_PACKING || old.spareShare(round) * steps <= SWEEPS_PER_PACKING);
    if (old && serves) return old;
    // The new strips can then lie on the pages of the old ones.
    old?.dispose();
    packings?.keep(undefined);
    this.workingSet = undefined;
    this.workingSet = new WorkingSet(this.workspace, round, mayBeWhole);
    return this.workingSet;
  }

  /** Takes over the last run's working set, if there is one that serves. */
  private inherit(round: Round): boolean {
    const inherited = this.workspace.packings?.takeInherited();
    const serves =
      inherited instanceof WorkingSet &&
      !this.workingSet &&
      inherited.adopt(round.objective, INHERITED.curvature) &&
      inherited.coversCouplings(round) &&
      inherited.costLeftOut(round.dose) <= INHERITED.leftOut * round.from.cost;
    if (serves) this.workingSet = inherited;
    else inherited?.dispose();
    return serves;
  }
}
