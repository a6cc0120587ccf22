// Projected L-BFGS (Nocedal and Wright, 7.2) on the tiles of the working beams and rows. It takes any penalty with a
// continuous slope. A step is w <- max(lower, w - t H g) on the free beams, with H from the two-loop recursion.
import { QuasiNewton, type QuasiNewtonSetup, type RowValues, TiledMatrix } from "@minpen/core-as/internal";
import { countPositive, pick, pickIndices, total } from "../problem/vectors.ts";
import type { RowSpace } from "../problem/workspace.ts";
import type { Steps } from "../run/steps.ts";
import { addSteps, type InnerSolver, NEAR, type Round, type RoundSettings } from "./round.ts";

/** Dozens of beams overlap, so the curvature along the gradient is far above that of one scaled variable. */
const FIRST_STEP = 0.02;
/** Of a line search. After this many, float32 hides any drop. */
const MOST_TRIALS = 12;
/** The old tiles serve until a fresh packing would be this much smaller. */
const REPACK_BELOW = 0.85;
/** How many steps L-BFGS remembers. Each costs four vector operations a pass. */
const MEMORY = 12;

/** Rows whose slope may change in a round. A falling row always counts: left out, it would ask for dose without end. */
function workingRows(
  { slopes, quadratics, distancesToBreak }: RowValues,
  dose: Float64Array,
  recentChange: Float64Array,
): Uint8Array {
  const isWorking = new Uint8Array(dose.length);
  for (let row = 0; row < isWorking.length; row++) {
    if (quadratics[row] !== 0 || slopes[row] < 0 || distancesToBreak[row] <= NEAR * dose[row] + recentChange[row])
      isWorking[row] = 1;
  }
  return isWorking;
}

function covers(have: Int32Array, need: Int32Array, count: number): boolean {
  const has = new Uint8Array(count);
  for (let i = 0; i < have.length; i++) has[have[i]] = 1;
  return need.every((item) => has[item]);
}

/** A diagonal preconditioner: unit curvature, and then longer steps for heavy beams, which are far from their bound. */
function scalesOf(aboveLower: Float64Array, curvature: Float64Array): Float64Array {
  const scaled = aboveLower.map((above, j) => above * Math.sqrt(curvature[j]));
  const typical = total(scaled) / countPositive(scaled) || 1;
  return scaled.map((above, j) => Math.sqrt(((2 * above) / typical + 1) / 3 / curvature[j]));
}

/**
 * Projected L-BFGS with a backtracking line search. It ends after about `evaluations`, when the value has dropped
 * by `enough`, or when rounding hides any further drop.
 */
function* iterate(state: QuasiNewton, evaluations: number, enough: number): Steps {
  const goal = state.value - enough;
  let used = 1;
  while (used < evaluations && state.value > goal) {
    state.computeDirection(FIRST_STEP);
    let accepted = false;
    for (let step = 1, trials = 0; !accepted && trials < MOST_TRIALS; trials++) {
      const predicted = state.propose(step);
      if (predicted === 0) break;
      // The bounds can bend a long step uphill.
      const change = predicted < 0 ? state.evaluate() - state.value : Number.NaN;
      used++;
      // Armijo's condition.
      accepted = change <= 1e-4 * predicted;
      // To the minimum of the parabola through both values and the first slope.
      step *= Math.min(0.5, Math.max(0.1, predicted / (2 * (predicted - change)) || 0.3));
    }
    if (accepted) state.accept();
    else if (state.hasNoHistory) break;
    else state.clearHistory();
    yield;
  }
}

/** The coupling term as a function of the dose of these rows. */
function couplingOn({ coupling, dose: start }: Round, rows: Int32Array): QuasiNewtonSetup["extra"] {
  if (!coupling) return undefined;
  const dose = start.slice();
  return (own) => {
    for (let i = 0; i < rows.length; i++) dose[rows[i]] = own[i];
    const { cost, slopes } = coupling.at(dose);
    return { cost, slopes: pick(slopes, rows) };
  };
}

export class Lbfgs implements InnerSolver {
  private tiles: TiledMatrix | undefined;

  constructor(private readonly workspace: RowSpace) {}

  *minimise(round: Round, { steps, goal = -Infinity }: RoundSettings): Steps {
    const { objective, from, aboveLower } = round;
    const tiles = this.pack(round);
    const { rows, columns } = tiles;
    tiles.setPenalties(
      { tables: objective.tables, tableOf: pickIndices(objective.tableOf, rows) },
      pick(round.dose, rows),
    );
    const ownAboveLower = pick(aboveLower, columns);
    const state = new QuasiNewton(tiles, {
      gradient: pick(from.gradient, columns),
      lower: ownAboveLower.map((above) => -above),
      variableScales: scalesOf(ownAboveLower, pick(from.curvature, columns)),
      memory: MEMORY,
      extra: couplingOn(round, rows),
    });
    try {
      yield* iterate(state, steps, from.cost - goal);
    } finally {
      addSteps(aboveLower, columns, state.weights());
      state.dispose();
    }
  }

  dispose(): void {
    this.tiles?.dispose();
    this.tiles = undefined;
  }

  /** Tiles of the live rows, and of the beams that are on or that the gradient would turn on. */
  private pack({ objective, from, aboveLower, dose, recentChange, coupling }: Round): TiledMatrix {
    const { workspace, tiles: old } = this;
    const { held } = objective;
    const { gradient, curvature } = from;
    const columns = workspace.matrix.allColumns.filter(
      (beam) => !held[beam] && curvature[beam] > 0 && (aboveLower[beam] > 0 || gradient[beam] < 0),
    );
    const isWorking = workingRows(from, dose, recentChange);
    for (const read of coupling?.rows ?? []) for (const row of read) isWorking[row] = 1;
    const rows = workspace.packingOrder(isWorking);
    const fits =
      old &&
      columns.length * rows.length >= REPACK_BELOW * old.columns.length * old.rows.length &&
      old.columns.every((beam) => !held[beam]) &&
      covers(old.columns, columns, aboveLower.length) &&
      covers(old.rows, rows, recentChange.length);
    if (fits) return old;
    this.dispose();
    this.tiles = new TiledMatrix(workspace.matrix, rows, columns);
    return this.tiles;
  }
}
