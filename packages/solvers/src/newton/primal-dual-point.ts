// The unknowns of the barrier method, for the beams and hinges that take part.
//   beam:  height x reducedCost = mu,   reducedCost = (D' prices)[beam],   height = weight - lower
//   hinge: force x room = mu,   (cap - force) x excess = mu,   compliance force + excess - room = overshoot
import type { ColumnMatrix } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import { type Hinge, type Hinges, hingesOf } from "./hinges.ts";

/** Two positive unknowns whose product is steered to mu, with the Newton step and the product that it aims at. */
export class Pair {
  primalStep = 0;
  dualStep = 0;
  aim = 0;

  constructor(
    public primal: number,
    public dual: number,
  ) {}
}

export interface LiveHinge {
  row: number;
  hinge: Hinge;
  force: number;
  forceStep: number;
  /** (room, force), unless the hinge is two-sided. */
  below: Pair | undefined;
  /** (excess, cap - force), if there is a cap. */
  above: Pair | undefined;
}

/** Where a first-order method has got to. */
export interface WarmStart {
  weights: Float64Array;
  prices: Float64Array;
  /** Per beam: about the second derivative that the first-order method saw. */
  curvature: Float64Array;
  /** Penalty per Gy^2: how dose was traded against price at walls and kinks. */
  stiffness: number;
  /** About how far the penalty is from the optimum. */
  gap: number;
}

/** A hinge takes part once the dose is within this share of its point. */
const NEAR = 0.1;
// A beam is weighed by its reduced cost over sqrt(mu curvature): at 1, its barrier is as stiff as its rows.
const START_BELOW = 0.3;
const ENTER_BELOW = 0.05;
const LEAVE_ABOVE = 0.5;

/** The positive root of softness v - mu / v = pull. */
function balance(pull: number, softness: number, mu: number): number {
  const root = Math.sqrt(pull * pull + 4 * softness * mu);
  return pull > 0 ? (pull + root) / (2 * softness) : (2 * mu) / (root - pull);
}

export class BarrierPoint {
  /** (height, reduced cost) of each beam that takes part. */
  readonly beams: (Pair | undefined)[];
  readonly hinges: LiveHinge[] = [];
  private readonly forms: Hinges[];
  private waiting: { row: number; hinge: Hinge }[] = [];
  private readonly timesLeft: Uint8Array;

  /** With `everything`, no beam or hinge is ever left out. */
  constructor(
    private readonly matrix: ColumnMatrix,
    private readonly objective: Objective,
    private readonly start: WarmStart,
    private readonly everything: boolean,
  ) {
    const { lower, held, tables, tableOf } = objective;
    this.forms = tables.map(hingesOf);
    this.timesLeft = new Uint8Array(matrix.columnCount);
    tableOf.forEach((table, row) => {
      for (const hinge of this.forms[table].hinges) this.waiting.push({ row, hinge });
    });
    const dose = matrix.multiply(start.weights);
    const on = start.weights.filter((weight, beam) => weight > lower[beam]).length;
    const mu =
      start.gap /
      Math.max(
        1,
        on + this.waiting.filter(({ row, hinge }) => !hinge.isTwoSided && this.isNear(hinge, dose[row])).length,
      );
    this.admitHinges(dose, mu, start.prices);
    const gradient = matrix.project(start.prices);
    this.beams = Array.from(start.weights, (weight, beam) => {
      const curvature = start.curvature[beam];
      const takesPart = everything || weight > lower[beam] || gradient[beam] < START_BELOW * Math.sqrt(mu * curvature);
      return takesPart && !held[beam] && curvature > 0
        ? seatBeam(weight - lower[beam], gradient[beam], curvature, mu)
        : undefined;
    });
  }

  pairs(): Pair[] {
    const pairs = this.beams.filter((pair) => pair !== undefined);
    for (const { below, above } of this.hinges) {
      if (below) pairs.push(below);
      if (above) pairs.push(above);
    }
    return pairs;
  }

  weights(): Float64Array {
    return this.objective.lower.map((least, beam) => least + (this.beams[beam]?.primal ?? 0));
  }

  prices(): Float64Array {
    const { tableOf } = this.objective;
    const prices = new Float64Array(tableOf.length);
    for (let row = 0; row < prices.length; row++) prices[row] = this.forms[tableOf[row]].base;
    for (const { row, hinge, force } of this.hinges) prices[row] += hinge.side * force;
    return prices;
  }

  /** Brings in the hinges that the dose has come near. Returns whether there were any. */
  admitHinges(dose: Float64Array, mu: number, prices?: Float64Array): boolean {
    const before = this.hinges.length;
    this.waiting = this.waiting.filter(({ row, hinge }) => {
      const pushed = prices
        ? hinge.side * (prices[row] - this.forms[this.objective.tableOf[row]].base) - hinge.after
        : 0;
      if (pushed <= 0 && !this.isNear(hinge, dose[row])) return true;
      this.hinges.push(this.seatHinge(row, hinge, dose[row], Math.min(hinge.cap, Math.max(0, pushed)), mu));
      return false;
    });
    return this.hinges.length > before;
  }

  /** Swaps beams that are clearly off for those that the prices now favour. Returns whether any came or went. */
  reviewBeams(gradient: Float64Array, curvature: Float64Array, mu: number): boolean {
    if (this.everything) return false;
    const standing = gradient.map((cost, beam) => cost / Math.sqrt(mu * curvature[beam]));
    const { beams, timesLeft, matrix } = this;
    const entering = matrix.allColumns.filter(
      (beam) => !beams[beam] && !this.objective.held[beam] && standing[beam] < ENTER_BELOW && curvature[beam] > 0,
    );
    let changed = entering.length > 0;
    let staying = 0;
    beams.forEach((pair, beam) => {
      if (!pair) return;
      // A beam that keeps coming back stays for good, so the set cannot cycle.
      if (
        standing[beam] > LEAVE_ABOVE &&
        pair.dual > LEAVE_ABOVE ** 2 * pair.primal * curvature[beam] &&
        timesLeft[beam] < 2
      ) {
        beams[beam] = undefined;
        timesLeft[beam]++;
        changed = true;
      } else staying++;
    });
    // Overlapping beams are all favoured at once, though a few of them would do.
    for (const beam of entering.sort((a, b) => standing[a] - standing[b]).subarray(0, 50 + (staying >> 3))) {
      beams[beam] = seatBeam(0, gradient[beam], curvature[beam], mu);
    }
    return changed;
  }

  private isNear({ side, point, isTwoSided }: Hinge, dose: number): boolean {
    return this.everything || isTwoSided || side * (dose - point) >= -NEAR * Math.abs(point);
  }

  /** The force on the central path that best fits both the overshoot and the force that the warm start had. */
  private seatHinge(row: number, hinge: Hinge, dose: number, known: number, mu: number): LiveHinge {
    const { side, point, compliance, cap } = hinge;
    const overshoot = side * (dose - point);
    if (hinge.isTwoSided)
      return { row, hinge, force: this.start.prices[row], forceStep: 0, below: undefined, above: undefined };
    const give = compliance > 0 ? 0 : 1 / this.start.stiffness;
    const pull = overshoot + known * give;
    const softness = compliance + give;
    const nearCap = pull > (softness * cap) / 2;
    const nearer = Math.min(cap / 2, balance(nearCap ? softness * cap - pull : pull, softness, mu));
    const [force, spare] = nearCap ? [cap - nearer, nearer] : [nearer, cap - nearer];
    return {
      row,
      hinge,
      force,
      forceStep: 0,
      below: new Pair(mu / force, force),
      above: cap < Infinity ? new Pair(mu / spare, spare) : undefined,
    };
  }
}

/** Beams act in groups that partly cancel, so a beam is seated as if it had a tenth of its own curvature. */
function seatBeam(height: number, reducedCost: number, curvature: number, mu: number): Pair {
  const softness = 0.1 * curvature;
  const seated = balance(softness * height - Math.max(0, reducedCost), softness, mu);
  return new Pair(seated, mu / seated);
}
