// The couplings of an objective, as one smooth term for the descent: the sum of e(m(d) + y / rho), where m is a class's
// measure, and e the Moreau envelope of its cost. Each has a multiplier y of its own, as in augmented-lagrangian.ts.
// Tail measures and smooth extremes are smoothed first: see proximal-shares.ts.

import {
  addOnRows,
  byRowOf,
  type Coupling,
  type CouplingDual,
  dosesOf,
  extremeDual,
  memberCountOf,
  tailDual,
} from "../problem/couplings.ts";
import { thresholdOf } from "../problem/measures.ts";
import { costAt, isSmooth, type Piecewise, pieceIndex, slopeAt, startOf } from "../problem/piecewise.ts";
import { largest, magnitudes, total } from "../problem/vectors.ts";
import { envelope } from "./moreau-envelope.ts";
import { type SmoothedShares, smoothedExtreme, smoothedTail } from "./proximal-shares.ts";
import type { CouplingModel, RowHinges } from "./round.ts";
import { KINDS } from "./squared-hinges.ts";

/** A multiplier below rho x breadth x this share of the dose counts as that much. Less would sharpen the kinks of a limit that is about to act. */
const LEAST_MULTIPLIER = 0.003;
/** Of the last round's residual. */
const STILL_CLOSING = 0.7;
/** A cost counts as curved from this share of the measure before it is. */
const NEAR = 0.02;
/** And a sum of rows from this share below the largest. */
const MEMBER_NEAR = 0.5;

class CoupledTerm {
  multiplier = 0;
  /** As in `PrimalResidual`. */
  sensitivity = 0;
  /** Of a measure that is smoothed. */
  private shares: Float64Array;
  private eta = 1;
  private lastResidual = Infinity;
  private smooth: Piecewise;
  /** 1 / rho, or 0 if the coupling's table is smooth as it is. */
  private inversePenalty = 0;

  constructor(public coupling: Coupling) {
    this.smooth = coupling.table;
    this.shares = new Float64Array(memberCountOf(coupling));
  }

  apply(coupling: Coupling, penaltyParameter: number, dose: Float64Array): void {
    const { table, measure, breadth } = coupling;
    this.coupling = coupling;
    this.inversePenalty = isSmooth(table) ? 0 : 1 / (penaltyParameter * breadth);
    this.smooth = isSmooth(table) ? table : envelope(table, penaltyParameter * breadth);
    if (measure.kind === "smooth" && !measure.extreme) return;
    const doses = dosesOf(coupling, dose);
    const threshold = measure.kind === "tail" ? thresholdOf(measure, doses) : measure.at(doses).value;
    const least = LEAST_MULTIPLIER * penaltyParameter * breadth * (Math.abs(threshold) || largest(doses) || 1);
    // With multiplier / eta = rho, a row's kink is as sharp as a hard limit.
    this.eta = Math.max(least, Math.abs(this.multiplier)) / penaltyParameter;
    // The multiplier may have outgrown its last update.
    this.eta = Math.max(this.eta, Math.abs(this.at(dose).multiplier) / penaltyParameter);
  }

  at(
    dose: Float64Array,
  ): CouplingDual & { cost: number; shifted: number; diagonal: Float64Array; smoothed?: SmoothedShares } {
    const { measure } = this.coupling;
    const doses = dosesOf(this.coupling, dose);
    const own =
      measure.kind === "tail"
        ? smoothedTail(measure, doses, this.shares, this.eta)
        : measure.extreme
          ? smoothedExtreme(measure.extreme, doses, this.shares, this.eta)
          : measure.at(doses);
    const shifted = own.value + this.multiplier * this.inversePenalty;
    const common = {
      cost: costAt(this.smooth, shifted),
      multiplier: slopeAt(this.smooth, shifted),
      slopes: own.slopes,
      shifted,
    };
    if ("violations" in own) return { ...common, intercept: 0, diagonal: new Float64Array(), smoothed: own };
    return { ...common, intercept: own.intercept, diagonal: own.curvatures };
  }

  dualAt(dose: Float64Array): CouplingDual {
    const { measure } = this.coupling;
    const { multiplier, slopes, intercept } = this.at(dose);
    if (measure.kind === "tail") return tailDual(measure, multiplier, slopes);
    return measure.extreme ? extremeDual(measure.extreme, multiplier, slopes) : { multiplier, slopes, intercept };
  }

  /** Returns the primal residual in Gy. */
  update(dose: Float64Array): number {
    const { multiplier, slopes, shifted, smoothed } = this.at(dose);
    this.sensitivity =
      this.inversePenalty > 0 ? Math.abs(multiplier * (shifted - multiplier * this.inversePenalty)) : 0;
    const residual = Math.abs(multiplier - this.multiplier) * this.inversePenalty;
    // While the descent is still closing the miss by itself, a step of the multiplier would overshoot.
    const isMoving = residual < STILL_CLOSING * this.lastResidual;
    this.lastResidual = residual;
    if (!isMoving) this.multiplier = multiplier;
    if (smoothed) this.shares = slopes;
    return residual;
  }

  /** For a Hessian that ties rows together: a diagonal matrix that is nowhere below it, by Gershgorin's theorem. */
  private diagonalBound(
    diagonal: Float64Array,
    smoothed: SmoothedShares | undefined,
    value: number,
  ): Float64Array | undefined {
    const { measure, members } = this.coupling;
    if (members && smoothed) {
      const { starts, values } = members;
      const near = smoothed.violations.map((violation, i) =>
        violation < -MEMBER_NEAR * Math.abs(value)
          ? 0
          : smoothed.curvature * total(magnitudes(values.subarray(starts[i], starts[i + 1]))),
      );
      return byRowOf(this.coupling, near, Math.abs);
    }
    if (measure.kind !== "smooth" || !measure.offDiagonal) return undefined;
    const { pairs, entries } = measure.offDiagonal;
    const bound = diagonal.slice();
    for (let i = 0; i < pairs.length; i++) bound[pairs[i]] += Math.abs(entries[i >> 1]);
    return bound;
  }

  /** Adds the term's model near this dose: hinges on single rows for the measure's curvature, and one on the measure for its cost's. */
  addModel(
    dose: Float64Array,
    hinges: (RowHinges | undefined)[],
    linearised: CouplingModel["linearised"][number][],
  ): void {
    const { rows, measure } = this.coupling;
    const { sign } = measure;
    const { multiplier, slopes, shifted, diagonal, smoothed } = this.at(dose);
    const index = pieceIndex(this.smooth, shifted);
    const nearby = [1 - NEAR, 1, 1 + NEAR].map((share) => this.smooth[pieceIndex(this.smooth, share * shifted)]);
    const outer = 2 * Math.max(...(multiplier === 0 ? this.smooth : nearby).map(({ quadratic }) => quadratic));
    const slack = sign > 0 ? this.smooth[index].end - shifted : shifted - startOf(this.smooth, index);
    const violation = multiplier === 0 ? -slack : Math.abs(multiplier) / outer;
    if (outer > 0 && Number.isFinite(violation)) {
      const own = new Float64Array(dose.length);
      addOnRows(own, rows, byRowOf(this.coupling, slopes), (Math.sign(multiplier) || sign) * Math.sqrt(outer));
      linearised.push({ residual: Math.sqrt(outer) * violation, slopes: own });
    }
    if (multiplier === 0) return;
    const add = (kind: number, curvatureOf: (i: number) => number, violationOf: (i: number) => number): void => {
      hinges[kind] ??= {
        curvatures: new Float64Array(dose.length),
        violations: new Float64Array(dose.length).fill(-Infinity),
      };
      const own = hinges[kind];
      rows.forEach((row, i) => {
        if (row < 0) return;
        own.curvatures[row] += Math.abs(multiplier * curvatureOf(i));
        own.violations[row] = Math.max(own.violations[row], violationOf(i));
      });
    };
    const bound = this.diagonalBound(diagonal, smoothed, shifted);
    if (bound)
      add(
        KINDS.both,
        (i) => bound[i],
        () => 0,
      );
    else if (smoothed)
      add(
        sign > 0 ? KINDS.above : KINDS.below,
        () => smoothed.curvature,
        (i) => smoothed.violations[i],
      );
    else {
      add(
        KINDS.both,
        (i) => diagonal[i],
        () => 0,
      );
      // A row that passes the most curved one will be at least as curved, however flat it is now.
      const steepest = diagonal.reduce(
        (best, own, i) => (rows[i] >= 0 && Math.abs(own) > Math.abs(diagonal[best]) ? i : best),
        0,
      );
      const side = Math.sign(multiplier * slopes[steepest]);
      if (Math.abs(diagonal[steepest]) > (4 * Math.abs(total(diagonal))) / diagonal.length)
        add(
          side > 0 ? KINDS.above : KINDS.below,
          () => diagonal[steepest],
          (i) => side * (dose[rows[i]] - dose[rows[steepest]]),
        );
    }
  }
}

export class CoupledTerms {
  private terms: CoupledTerm[] = [];

  /** The couplings must be the same each time, but for their tables. `penaltyParameter` is that of a single row. */
  apply(couplings: readonly Coupling[], penaltyParameter: number, dose: Float64Array): CouplingModel | undefined {
    this.terms = couplings.map((coupling, i) => this.terms[i] ?? new CoupledTerm(coupling));
    for (const [i, term] of this.terms.entries()) term.apply(couplings[i], penaltyParameter, dose);
    if (couplings.length === 0) return undefined;
    const hinges: (RowHinges | undefined)[] = [];
    const linearised: CouplingModel["linearised"][number][] = [];
    for (const term of this.terms) term.addModel(dose, hinges, linearised);
    return {
      rows: couplings.map(({ rows }) => rows.filter((row) => row >= 0)),
      hinges,
      linearised,
      at: (own) => this.at(own),
    };
  }

  /** The multiplier update. Returns the largest primal residual in Gy, and the sum of residual x multiplier. */
  update(dose: Float64Array): { largest: number; cost: number; sensitivity: number } {
    const residuals = this.terms.map((term) => term.update(dose));
    const cost = residuals.reduce((sum, residual, i) => sum + residual * Math.abs(this.terms[i].multiplier), 0);
    return {
      largest: Math.max(0, ...residuals),
      cost,
      sensitivity: this.terms.reduce((sum, term) => sum + term.sensitivity, 0),
    };
  }

  updateShares(dose: Float64Array): void {
    for (const term of this.terms) {
      term.update(dose);
      term.multiplier = 0;
    }
  }

  dualsAt(dose: Float64Array): CouplingDual[] {
    return this.terms.map((term) => term.dualAt(dose));
  }

  private at(dose: Float64Array): { cost: number; slopes: Float64Array } {
    const slopes = new Float64Array(dose.length);
    let cost = 0;
    for (const term of this.terms) {
      const own = term.at(dose);
      cost += own.cost;
      addOnRows(slopes, term.coupling.rows, byRowOf(term.coupling, own.slopes), own.multiplier);
    }
    return { cost, slopes };
  }
}
