// The unknowns of the interior point method, for the beams and hinges in its working set. On the central path:
//   beam:   (w - lower) z = mu,   with the reduced cost z = (D'y)[beam]
//   hinge:  u s = mu,   (cap - u) t = mu,   inverseCurvature u + t - s = side (dose - point)
// u is a hinge's multiplier, s its slack and t its excess. A row's y is its base slope plus the sum of side x u.
import type { ColumnMatrix } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import { type Hinge, type Hinges, hingesOf } from "./hinges.ts";

/** Two positive unknowns whose product is steered to mu, with the Newton step and the product that it aims at. */
export class ComplementaryPair {
  primalStep = 0;
  dualStep = 0;
  target = 0;

  constructor(
    public primal: number,
    public dual: number,
  ) {}
}

export interface ActiveHinge {
  row: number;
  hinge: Hinge;
  multiplier: number;
  multiplierStep: number;
  /** (slack, multiplier), unless the hinge is two-sided. */
  below: ComplementaryPair | undefined;
  /** (excess, cap - multiplier), if there is a cap. */
  above: ComplementaryPair | undefined;
}

/** Where a first-order method has got to. */
export interface WarmStart {
  weights: Float64Array;
  multipliers: Float64Array;
  /** Per beam: about the second derivative that the first-order method saw. */
  curvature: Float64Array;
  /** Penalty per Gy^2: the augmented Lagrangian's rho. */
  penaltyParameter: number;
  /** About how far the penalty is from the optimum. */
  gap: number;
}

/** A hinge joins once the dose is within this share of its point. Less keeps the system small, and lets steps overshoot. */
const NEAR = 0.1;
// A beam is weighed by its reduced cost over sqrt(mu curvature): at 1, its barrier term is as curved as its rows.
// The band between entering and leaving keeps the working set, and so the factor's layout, from changing at every step.
const START_BELOW = 0.3;
const ENTER_BELOW = 0.05;
const LEAVE_ABOVE = 0.5;

/** The positive root v of inverse x v - mu / v = linear. */
function positiveRoot(linear: number, inverse: number, mu: number): number {
  const root = Math.sqrt(linear * linear + 4 * inverse * mu);
  return linear > 0 ? (linear + root) / (2 * inverse) : (2 * mu) / (root - linear);
}

export class PrimalDualPoint {
  /** (w - lower, reduced cost) of each beam that takes part. */
  readonly beams: (ComplementaryPair | undefined)[];
  readonly hinges: ActiveHinge[] = [];
  private readonly hingesOfTable: Hinges[];
  private inactive: { row: number; hinge: Hinge }[] = [];
  private readonly timesLeft: Uint8Array;

  /** With `everything`, no beam or hinge is ever left out. */
  constructor(
    private readonly matrix: ColumnMatrix,
    private readonly objective: Objective,
    private readonly start: WarmStart,
    private readonly everything: boolean,
  ) {
    const { lower, held, tables, tableOf } = objective;
    this.hingesOfTable = tables.map(hingesOf);
    this.timesLeft = new Uint8Array(matrix.columnCount);
    tableOf.forEach((table, row) => {
      for (const hinge of this.hingesOfTable[table].hinges) this.inactive.push({ row, hinge });
    });
    const dose = matrix.multiply(start.weights);
    const on = start.weights.filter((weight, beam) => weight > lower[beam]).length;
    const mu =
      start.gap /
      Math.max(
        1,
        on + this.inactive.filter(({ row, hinge }) => !hinge.isTwoSided && this.isNear(hinge, dose[row])).length,
      );
    this.admitHinges(dose, mu, start.multipliers);
    const gradient = matrix.project(start.multipliers);
    this.beams = Array.from(start.weights, (weight, beam) => {
      const curvature = start.curvature[beam];
      const takesPart = everything || weight > lower[beam] || gradient[beam] < START_BELOW * Math.sqrt(mu * curvature);
      return takesPart && !held[beam] && curvature > 0
        ? initialBeam(weight - lower[beam], gradient[beam], curvature, mu)
        : undefined;
    });
  }

  pairs(): ComplementaryPair[] {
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

  multipliers(): Float64Array {
    const { tableOf } = this.objective;
    const multipliers = new Float64Array(tableOf.length);
    for (let row = 0; row < multipliers.length; row++) multipliers[row] = this.hingesOfTable[tableOf[row]].base;
    for (const { row, hinge, multiplier } of this.hinges) multipliers[row] += hinge.side * multiplier;
    return multipliers;
  }

  /** Brings in the hinges that the dose has come near. Returns whether there were any. */
  admitHinges(dose: Float64Array, mu: number, multipliers?: Float64Array): boolean {
    const before = this.hinges.length;
    this.inactive = this.inactive.filter(({ row, hinge }) => {
      const known = multipliers
        ? hinge.side * (multipliers[row] - this.hingesOfTable[this.objective.tableOf[row]].base) - hinge.after
        : 0;
      if (known <= 0 && !this.isNear(hinge, dose[row])) return true;
      this.hinges.push(this.initialHinge(row, hinge, dose[row], Math.min(hinge.cap, Math.max(0, known)), mu));
      return false;
    });
    return this.hinges.length > before;
  }

  /** Swaps beams that are clearly off for those that the multipliers now favour. Returns whether any came or went. */
  reviewBeams(gradient: Float64Array, curvature: Float64Array, mu: number): boolean {
    if (this.everything) return false;
    const scaledCosts = gradient.map((cost, beam) => cost / Math.sqrt(mu * curvature[beam]));
    const { beams, timesLeft, matrix } = this;
    const entering = matrix.allColumns.filter(
      (beam) => !beams[beam] && !this.objective.held[beam] && scaledCosts[beam] < ENTER_BELOW && curvature[beam] > 0,
    );
    let changed = entering.length > 0;
    let staying = 0;
    beams.forEach((pair, beam) => {
      if (!pair) return;
      // A beam that keeps coming back stays for good, so the set cannot cycle.
      if (
        scaledCosts[beam] > LEAVE_ABOVE &&
        pair.dual > LEAVE_ABOVE ** 2 * pair.primal * curvature[beam] &&
        timesLeft[beam] < 2
      ) {
        beams[beam] = undefined;
        timesLeft[beam]++;
        changed = true;
      } else staying++;
    });
    // Overlapping beams are all favoured at once, though a few of them would do.
    for (const beam of entering.sort((a, b) => scaledCosts[a] - scaledCosts[b]).subarray(0, 50 + (staying >> 3))) {
      beams[beam] = initialBeam(0, gradient[beam], curvature[beam], mu);
    }
    return changed;
  }

  private isNear({ side, point, isTwoSided }: Hinge, dose: number): boolean {
    return this.everything || isTwoSided || side * (dose - point) >= -NEAR * Math.abs(point);
  }

  /** The multiplier on the central path that best fits both the violation and the one that the warm start had. */
  private initialHinge(row: number, hinge: Hinge, dose: number, known: number, mu: number): ActiveHinge {
    const { side, point, inverseCurvature, cap } = hinge;
    const violation = side * (dose - point);
    if (hinge.isTwoSided)
      return {
        row,
        hinge,
        multiplier: this.start.multipliers[row],
        multiplierStep: 0,
        below: undefined,
        above: undefined,
      };
    const inversePenalty = inverseCurvature > 0 ? 0 : 1 / this.start.penaltyParameter;
    const linear = violation + known * inversePenalty;
    const inverse = inverseCurvature + inversePenalty;
    const nearCap = linear > (inverse * cap) / 2;
    const nearer = Math.min(cap / 2, positiveRoot(nearCap ? inverse * cap - linear : linear, inverse, mu));
    const [multiplier, spare] = nearCap ? [cap - nearer, nearer] : [nearer, cap - nearer];
    return {
      row,
      hinge,
      multiplier,
      multiplierStep: 0,
      below: new ComplementaryPair(mu / multiplier, multiplier),
      above: cap < Infinity ? new ComplementaryPair(mu / spare, spare) : undefined,
    };
  }
}

/** Beams act in groups that partly cancel, so a beam starts as if it had a tenth of its own curvature. */
function initialBeam(aboveLower: number, reducedCost: number, curvature: number, mu: number): ComplementaryPair {
  const inverse = 0.1 * curvature;
  const onPath = positiveRoot(inverse * aboveLower - Math.max(0, reducedCost), inverse, mu);
  return new ComplementaryPair(onPath, mu / onPath);
}
