// Local search by moves of one beam and of two, whose change in penalty is worked out exactly. They find what a descent
// cannot see: a far jump that pays, a beam that can be switched off, or one that can take over from another.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import { piece } from "@minpen/model/internal/case";
import { slack } from "@minpen/model/internal/numerics";
import { withConstraintsAt } from "../../problem/choice.ts";
import { type Objective, withTables } from "../../problem/objective.ts";
import { breakAfter, costOn, isInfinite, type Piecewise, pieceIndex, startOf } from "../../problem/piecewise.ts";
import { plus } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import { ROUNDING_SHARE } from "../../run/incumbent.ts";
import type { Random } from "../../run/random.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import type { Overlaps } from "./overlap.ts";

/** How many of the nearest breaks, in each direction, a beam is tried at. */
const BREAKPOINTS = 4;
const PLATEAU_PATIENCE = 50;

interface Move {
  beam: number;
  weight: number;
  delta: number;
}

/** Jumps allow for rounding. Hard limits become a jump and a ramp of this height, so that a pair may pass through one. */
function withFinitePenalties(table: Piecewise, height: number): Piecewise {
  return table.map((part, i) => {
    const before = table[i - 1];
    const next = table[i + 1];
    const rise = !next ? 0 : isInfinite(part) ? -1 : isInfinite(next) ? 1 : Math.sign(breakAfter(table, i).jump);
    const end = rise ? part.end + rise * ROUNDING_SHARE * slack(part.end) : part.end;
    if (!isInfinite(part)) return { ...part, end };
    const at = next ? part.end : before.end;
    return piece(end, at, costOn(next ?? before, at) + height, (next ? -height : height) / (at || 1));
  });
}

/** Keeps the `BREAKPOINTS` smallest distinct values, in order. */
function keepNearest(nearest: number[], value: number): void {
  if (!(value > 0 && value < (nearest[BREAKPOINTS - 1] ?? Infinity)) || nearest.includes(value)) return;
  let place = Math.min(nearest.length, BREAKPOINTS - 1);
  for (; place > 0 && nearest[place - 1] > value; place--) nearest[place] = nearest[place - 1];
  nearest[place] = value;
}

class Mover {
  private readonly matrix: ColumnMatrix;
  private readonly exact: Objective;
  private readonly penalised: Objective;

  constructor(
    private readonly task: Task,
    start: Point,
    penalty: number,
  ) {
    const { form, workspace } = task;
    this.matrix = workspace.matrix;
    this.exact = withConstraintsAt(form.sampled, form.volumeConstraints, start.dose);
    this.penalised = withTables(this.exact, (table) => withFinitePenalties(table, 10 * penalty));
  }

  /** The weights at which the beam is off, at its least, or lands some row on a break. */
  private breakpointWeights(beam: number, { weights, dose }: Point, ways: "up" | "both"): number[] {
    const mayFall = ways === "both" && weights[beam] > 0;
    const { rows, values } = this.matrix.column(beam);
    const { tables, tableOf } = this.exact;
    const down: number[] = [];
    const up: number[] = [];
    for (let k = 0; k < rows.length; k++) {
      const table = tables[tableOf[rows[k]]];
      const given = dose[rows[k]];
      const perGy = 1 / (values[k] * this.matrix.scale);
      if (mayFall) keepNearest(down, perGy * (given - startOf(table, pieceIndex(table, given - slack(given)))));
      keepNearest(up, perGy * (table[pieceIndex(table, given + slack(given))].end - given));
    }
    const { minWeight } = this.task.form;
    const all = [0, minWeight, ...down.map((step) => weights[beam] - step), ...up.map((step) => weights[beam] + step)];
    return [...new Set(all)].filter(
      (weight) =>
        (mayFall ? weight !== weights[beam] : weight > weights[beam]) && (weight === 0 || weight >= minWeight),
    );
  }

  withCostChanges(tries: Omit<Move, "delta">[], { weights, dose }: Point): Move[] {
    const beams = Int32Array.from(tries, ({ beam }) => beam);
    const steps = Float64Array.from(tries, ({ beam, weight }) => weight - weights[beam]);
    const deltas = this.matrix.penaltyDeltas(this.penalised, dose, beams, steps);
    return tries.map((move, i) => ({ ...move, delta: deltas[i] }));
  }

  /** Every move of these beams, or only those that add weight, the best first. */
  movesOf(beams: Int32Array, point: Point, ways: "up" | "both"): Move[] {
    const tries = Array.from(beams.filter((beam) => !this.exact.held[beam])).flatMap((beam) =>
      this.breakpointWeights(beam, point, ways).map((weight) => ({ beam, weight })),
    );
    return this.withCostChanges(tries, point).sort((a, b) => a.delta - b.delta);
  }

  after({ beam, weight }: Move, { weights, dose }: Point): Point {
    return {
      weights: weights.with(beam, weight),
      dose: plus(dose, this.matrix.multiply(Float64Array.of(weight - weights[beam]), Int32Array.of(beam))),
    };
  }
}

/**
 * Tries beams in random order, from a plan that holds the limits, and returns the penalty reached. It gives up after
 * about `work` with no move at all. While swaps go on that cost nothing, it is crossing a plateau, and gets longer.
 */
export function* improveByMoves(
  task: Task,
  start: Point,
  penalty: number,
  overlaps: Overlaps,
  random: Random,
  work: number,
): Steps<number> {
  const { workspace } = task;
  const { matrix } = workspace;
  const mover = new Mover(task, start, penalty);
  const { core, columnCount } = matrix;
  const worthwhile = -1e-9 * penalty;
  let point = start;
  let reached = penalty;
  try {
    const startedAt = core.work;
    const isBrief = task.effort === "brief" || task.effort === "opening";
    for (let tries = 0, swaps = 0, idle = 0; ; tries++, idle++) {
      const patience = !isBrief && swaps > tries / 10 ? PLATEAU_PATIENCE : 1;
      if (idle > 3 * patience * columnCount || core.work - startedAt > patience * work) break;
      const beam = Math.floor(random() * columnCount);
      const moves = mover.movesOf(Int32Array.of(beam), point, "both");
      const off = moves.find(({ weight }) => weight === 0);
      let chosen = moves.slice(0, moves[0]?.delta < worthwhile ? 1 : 0);
      if (chosen.length === 0 && off) {
        const without = mover.after(off, point);
        const [second] = mover.movesOf(overlaps.partners(beam), without, "up");
        // A swap that costs nothing is taken too, since a plateau has to be crossed before a voxel is spared.
        if (second && off.delta + second.delta <= -worthwhile) chosen = [off, second];
      }
      if (chosen.reduce((sum, { delta }) => sum + delta, 0) < worthwhile) idle = 0;
      swaps += Number(chosen.length === 2);
      for (const move of chosen) point = mover.after(move, point);
      yield;
    }
  } finally {
    if (point !== start) reached = Math.min(penalty, offer(task, workspace.pointAt(point.weights)) ?? Infinity);
  }
  return reached;
}
