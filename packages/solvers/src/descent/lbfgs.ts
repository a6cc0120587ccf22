// L-BFGS on the tiles of the beams and rows that can matter. It takes any penalty with a continuous slope.
import { QuasiNewton, type QuasiNewtonSetup, type Survey, TiledMatrix } from "@minpen/core-as/internal";
import { countPositive, pick, pickIndices, total } from "../problem/vectors.ts";
import type { Workspace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import { type Effort, NEAR, type Round, raise, type Stepper } from "./round.ts";

/** Dozens of beams overlap, so the curvature along the gradient is far above that of one scaled variable. */
const FIRST_STEP = 0.02;
const MOST_TRIALS = 12;
/** The old tiles serve until a fresh packing would be this much smaller. */
const REPACK_BELOW = 0.85;
/** How many steps L-BFGS remembers. */
const MEMORY = 12;

/** Rows whose slope may change in a round. A falling row always counts: left out, it would ask for dose without end. */
function liveRows({ slopes, quadratics, rooms }: Survey, dose: Float64Array, travel: Float64Array): Uint8Array {
  const live = new Uint8Array(dose.length);
  for (let row = 0; row < live.length; row++) {
    if (quadratics[row] !== 0 || slopes[row] < 0 || rooms[row] <= NEAR * dose[row] + travel[row]) live[row] = 1;
  }
  return live;
}

function covers(have: Int32Array, need: Int32Array, count: number): boolean {
  const has = new Uint8Array(count);
  for (let i = 0; i < have.length; i++) has[have[i]] = 1;
  return need.every((item) => has[item]);
}

/** Unit curvature, and then longer strides for heavy beams, which have room to move. */
function stridesOf(heights: Float64Array, curvature: Float64Array): Float64Array {
  const scaled = heights.map((height, j) => height * Math.sqrt(curvature[j]));
  const typical = total(scaled) / countPositive(scaled) || 1;
  return scaled.map((height, j) => Math.sqrt(((2 * height) / typical + 1) / 3 / curvature[j]));
}

/**
 * Projected L-BFGS with a backtracking line search. It ends after about `evaluations`, when the value has dropped
 * by `enough`, or when rounding hides any further drop.
 */
function* minimise(state: QuasiNewton, evaluations: number, enough: number): Steps {
  const goal = state.value - enough;
  let used = 1;
  while (used < evaluations && state.value > goal) {
    state.aim(FIRST_STEP);
    let accepted = false;
    for (let step = 1, trials = 0; !accepted && trials < MOST_TRIALS; trials++) {
      const predicted = state.propose(step);
      if (predicted === 0) break;
      // The bounds can bend a long step uphill.
      const change = predicted < 0 ? state.evaluate() - state.value : Number.NaN;
      used++;
      accepted = change <= 1e-4 * predicted;
      // To the minimum of the parabola through both values and the first slope.
      step *= Math.min(0.5, Math.max(0.1, predicted / (2 * (predicted - change)) || 0.3));
    }
    if (accepted) state.accept();
    else if (state.remembersNothing) break;
    else state.forget();
    yield;
  }
}

/** The extra term as a function of the dose of these rows. */
function extraOn({ extra, dose: start }: Round, rows: Int32Array): QuasiNewtonSetup["extra"] {
  if (!extra) return undefined;
  const dose = start.slice();
  return (own) => {
    for (let i = 0; i < rows.length; i++) dose[rows[i]] = own[i];
    const { cost, slopes } = extra.at(dose);
    return { cost, slopes: pick(slopes, rows) };
  };
}

export class Lbfgs implements Stepper {
  private tiles: TiledMatrix | undefined;

  constructor(private readonly workspace: Workspace) {}

  *lower(round: Round, { steps, goal = -Infinity }: Effort): Steps {
    const { objective, from, heights } = round;
    const tiles = this.pack(round);
    const { rows, columns } = tiles;
    tiles.setPenalties(
      { tables: objective.tables, tableOf: pickIndices(objective.tableOf, rows) },
      pick(round.dose, rows),
    );
    const room = pick(heights, columns);
    const state = new QuasiNewton(tiles, {
      gradient: pick(from.gradient, columns),
      lower: room.map((height) => -height),
      strides: stridesOf(room, pick(from.curvature, columns)),
      memory: MEMORY,
      extra: extraOn(round, rows),
    });
    try {
      yield* minimise(state, steps, from.cost - goal);
    } finally {
      raise(heights, columns, state.weights());
      state.dispose();
    }
  }

  dispose(): void {
    this.tiles?.dispose();
    this.tiles = undefined;
  }

  /** Tiles of the live rows, and of the beams that are on or that the gradient would turn on. */
  private pack({ objective, from, heights, dose, travel, extra }: Round): TiledMatrix {
    const { workspace, tiles: old } = this;
    const { held } = objective;
    const { gradient, curvature } = from;
    const columns = workspace.matrix.allColumns.filter(
      (beam) => !held[beam] && curvature[beam] > 0 && (heights[beam] > 0 || gradient[beam] < 0),
    );
    const live = liveRows(from, dose, travel);
    for (const read of extra?.rows ?? []) for (const row of read) live[row] = 1;
    const rows = workspace.packingOrder(live);
    const fits =
      old &&
      columns.length * rows.length >= REPACK_BELOW * old.columns.length * old.rows.length &&
      old.columns.every((beam) => !held[beam]) &&
      covers(old.columns, columns, heights.length) &&
      covers(old.rows, rows, travel.length);
    if (fits) return old;
    this.dispose();
    this.tiles = new TiledMatrix(workspace.matrix, rows, columns);
    return this.tiles;
  }
}
