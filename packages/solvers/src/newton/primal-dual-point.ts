// The unknowns of the interior point method, for the beams and hinges in its working set. On the central path:
//   beam:   (w - lower) z = mu,   with the reduced cost z = (D'y)[beam]
//   hinge:  u s = mu,   (omega cap - u) e = mu,   inverseCurvature u / omega + e - s = side (x - point)
// u is a hinge's multiplier, s its slack and e its excess. x is the value of its node: a row's dose, or an aggregate.
// A node's y is omega x its base slope, plus the sum of side x u. omega is 1 for a cost that goes straight into the
// objective, and |y| of the aggregate that it goes into otherwise.

import type { ColumnMatrix } from "@minpen/core-as/internal";
import { addOnRows, byRowOf, type DualPoint, extremeDual, memberCountOf, tailDual } from "../problem/couplings.ts";
import type { Objective } from "../problem/objective.ts";
import { total } from "../problem/vectors.ts";
import { type Aggregate, expand, Graph, type PlacedHinge } from "./aggregates.ts";
import { costAtSlope, violationAt } from "./hinges.ts";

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

export interface ActiveHinge extends PlacedHinge {
  multiplier: number;
  multiplierStep: number;
  /** (slack, multiplier), unless the hinge is two-sided. */
  below: ComplementaryPair | undefined;
  /** (excess, omega cap - multiplier), if there is a cap. */
  above: ComplementaryPair | undefined;
}

/** Where a first-order method has got to. */
export interface WarmStart {
  weights: Float64Array;
  dual: DualPoint;
  /** Per beam: about the second derivative that the first-order method saw. */
  curvature: Float64Array;
  /** Penalty per Gy^2: the augmented Lagrangian's rho. */
  penaltyParameter: number;
  /** About how far the penalty is from the optimum. */
  gap: number;
}

/** A hinge joins once the dose is within this share of its point. Less keeps the system small, and lets steps overshoot. */
const NEAR = 0.1;
/** A step may pass a hinge that has not joined by this share of its point. Less cuts steps short, and more has to be undone. */
const OVERSHOOT = 0.05;
// A beam is weighed by its reduced cost over sqrt(mu curvature): at 1, its barrier term is as curved as its rows.
// The band between entering and leaving keeps the working set, and so the factor's layout, from changing at every step.
const START_BELOW = 0.3;
const ENTER_BELOW = 0.05;
const LEAVE_ABOVE = 0.5;
/** About the share of a smooth extreme that the barrier gives a row which has none. */
const LEAST_SHARE = 1e-4;

/** The positive root v of inverse x v - mu / v = linear. */
function positiveRoot(linear: number, inverse: number, mu: number): number {
  const root = Math.sqrt(linear * linear + 4 * inverse * mu);
  return linear > 0 ? (linear + root) / (2 * inverse) : (2 * mu) / (root - linear);
}

export const weightOf = (owner: Aggregate | undefined): number => (owner ? owner.sign * owner.multiplier : 1);

/** Gy by which the node's value is on the hinge's active side. */
export function violationOf({ node, hinge, threshold }: PlacedHinge, values: Float64Array): number {
  return hinge.side * (values[node] - hinge.point - (threshold?.threshold ?? 0));
}

export class PrimalDualPoint {
  /** (w - lower, reduced cost) of each beam that takes part. */
  readonly beams: (ComplementaryPair | undefined)[];
  /** Those on rows. */
  readonly hinges: ActiveHinge[] = [];
  /** Those on each aggregate. */
  readonly hingesOn = new Map<Aggregate, ActiveHinge[]>();
  readonly graph: Graph;
  private inactive: PlacedHinge[];
  /** Both kinds, until more are admitted. */
  private joined?: ActiveHinge[];
  private readonly timesLeft: Uint8Array;

  /** With `everything`, no beam or hinge is ever left out. */
  constructor(
    private readonly matrix: ColumnMatrix,
    private readonly objective: Objective,
    private readonly start: WarmStart,
    private readonly everything: boolean,
  ) {
    const { lower, held } = objective;
    const graph = new Graph(objective, matrix.multiply(start.weights), start.dual);
    this.graph = graph;
    this.timesLeft = new Uint8Array(matrix.columnCount);
    this.inactive = graph.hinges.filter(({ node }) => node < graph.leafCount);
    const values = graph.startValues;
    const near = this.inactive.filter((own) => !own.hinge.isTwoSided && this.isNear(own, values));
    const mu =
      start.gap / Math.max(1, start.weights.filter((weight, beam) => weight > lower[beam]).length + near.length);

    for (const aggregate of graph.aggregates) {
      // Each capped hinge that goes into it adds about mu / omega to its value, so its own slack has to cover them all.
      const members = 1 + near.filter(({ owner, hinge }) => owner === aggregate && hinge.cap < Infinity).length;
      const penaltyParameter = aggregate.coupling
        ? aggregate.coupling.breadth * start.penaltyParameter
        : 0.1 / start.gap;
      const own = graph.hinges.filter(({ node }) => node === aggregate.node);
      this.hingesOn.set(
        aggregate,
        own.map((placed) => initialHinge(placed, values, placed.known, mu, penaltyParameter, members)),
      );
      this.settleMultiplier(aggregate);
    }
    this.admitHinges(values, values, mu, true);
    const multipliers = start.dual.rows.slice();
    for (const [i, { multiplier, slopes }] of start.dual.couplings.entries())
      addOnRows(multipliers, objective.couplings[i].rows, byRowOf(objective.couplings[i], slopes), multiplier);
    const gradient = matrix.project(multipliers);
    this.beams = Array.from(start.weights, (weight, beam) => {
      const curvature = start.curvature[beam];
      const takesPart = everything || weight > lower[beam] || gradient[beam] < START_BELOW * Math.sqrt(mu * curvature);
      return takesPart && !held[beam] && curvature > 0
        ? initialBeam(weight - lower[beam], gradient[beam], curvature, mu)
        : undefined;
    });
  }

  allHinges(): ActiveHinge[] {
    if (this.hingesOn.size === 0) return this.hinges;
    this.joined ??= [...this.hingesOn.values()].flat().concat(this.hinges);
    return this.joined;
  }

  pairs(): ComplementaryPair[] {
    const pairs = this.beams.filter((pair) => pair !== undefined);
    for (const { below, above } of this.allHinges()) {
      if (below) pairs.push(below);
      if (above) pairs.push(above);
    }
    return pairs;
  }

  /** After this much of the step. */
  weights(step = 0): Float64Array {
    return this.objective.lower.map((least, beam) => {
      const pair = this.beams[beam];
      return least + (pair ? pair.primal + step * pair.primalStep : 0);
    });
  }

  /** The value of every node at this dose. Smooth measures are expanded anew. */
  valuesAt(dose: Float64Array): Float64Array {
    const { aggregates, ownerOf, bases, offsets } = this.graph;
    const values = new Float64Array(bases.length);
    values.set(this.graph.leavesAt(dose));
    const sums = new Map(aggregates.map((aggregate) => [aggregate, 0]));
    const add = (owner: Aggregate | undefined, cost: number): void =>
      void (owner && sums.set(owner, (sums.get(owner) ?? 0) + cost));
    if (aggregates.length === 0) return values;
    for (const { owner, hinge, multiplier, above } of this.allHinges())
      add(owner, costAtSlope(hinge, multiplier / weightOf(owner)) + (above ? hinge.cap * above.primal : 0));
    for (let row = 0; row < dose.length; row++) add(ownerOf[row], offsets[row] + bases[row] * dose[row]);
    for (const aggregate of aggregates.toReversed()) {
      const { node, sign, constant, threshold } = aggregate;
      values[node] = expand(aggregate, dose)?.value ?? constant + threshold + sign * (sums.get(aggregate) ?? 0);
      add(ownerOf[node], offsets[node] + bases[node] * values[node]);
    }
    return values;
  }

  /** An aggregate's y, from its hinges. Its owner's must be settled. */
  settleMultiplier(aggregate: Aggregate): void {
    const { ownerOf, bases } = this.graph;
    aggregate.multiplier = (this.hingesOn.get(aggregate) ?? []).reduce(
      (sum, { hinge, multiplier }) => sum + hinge.side * multiplier,
      weightOf(ownerOf[aggregate.node]) * bases[aggregate.node],
    );
  }

  /** The rows' y: of their own tables, and with the couplings' too. */
  rowMultipliers(): { own: Float64Array; all: Float64Array } {
    const { aggregates, ownerOf, bases } = this.graph;
    const own = new Float64Array(this.matrix.rowCount);
    for (let row = 0; row < own.length; row++) own[row] = weightOf(ownerOf[row]) * bases[row];
    for (const { node, hinge, multiplier, threshold } of this.hinges)
      if (!threshold) own[node] += hinge.side * multiplier;
    if (aggregates.length === 0) return { own, all: own };
    const leaves = new Float64Array(this.graph.leafCount);
    leaves.set(own);
    for (const { node, hinge, multiplier, threshold } of this.hinges)
      if (threshold) leaves[node] += hinge.side * multiplier;
    this.graph.passToRows(leaves);
    const all = leaves.subarray(0, own.length);
    for (const { coupling, expansion, multiplier } of aggregates)
      if (coupling && expansion) addOnRows(all, coupling.rows, expansion.slopes, multiplier);
    return { own, all };
  }

  dual(): DualPoint {
    const { aggregates } = this.graph;
    const couplings = aggregates.flatMap((aggregate) => {
      const { coupling, expansion, multiplier } = aggregate;
      if (!coupling) return [];
      const { measure } = coupling;
      if (expansion) return { ...expansion, multiplier };
      const shares = new Float64Array(memberCountOf(coupling));
      for (const own of this.hinges)
        if (own.owner === aggregate) shares[own.place] = own.multiplier / weightOf(aggregate);
      if (measure.kind === "tail") return tailDual(measure, multiplier, shares);
      return measure.extreme ? extremeDual(measure.extreme, multiplier, shares) : [];
    });
    const scenarios = Float64Array.from(this.graph.scenarios, ({ multiplier }) => multiplier);
    // Rounding must not take their sum above 1.
    const sum = total(scenarios) * (1 + 1e-12);
    return {
      rows: this.rowMultipliers().own,
      couplings,
      probabilities: scenarios.length ? scenarios.map((own) => own / sum) : undefined,
    };
  }

  /** The share of the way from one dose to another at which a hinge outside the working set is overshot by `OVERSHOOT`. */
  shareBeforeOvershoot(from: Float64Array, to: Float64Array): number {
    let share = 1;
    for (const placed of this.inactive) {
      const allowed = OVERSHOOT * Math.abs(placed.hinge.point + (placed.threshold?.threshold ?? 0));
      const after = violationOf(placed, to);
      if (!(after > allowed)) continue;
      const before = Math.min(0, violationOf(placed, from));
      share = Math.min(share, (allowed - before) / (after - before));
    }
    return share;
  }

  /** Brings in the hinges that the dose has come near, or that a full step would have. Returns whether there were any. */
  admitHinges(values: Float64Array, ahead: Float64Array, mu: number, isStart = false): boolean {
    const before = this.hinges.length;
    this.joined = undefined;
    this.inactive = this.inactive.filter((placed) => {
      const known = isStart ? placed.known : 0;
      if (known <= 0 && !this.isNear(placed, values) && !this.isNear(placed, ahead)) return true;
      this.hinges.push(initialHinge(placed, values, known, mu, this.start.penaltyParameter));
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

  private isNear(placed: PlacedHinge, values: Float64Array): boolean {
    const { hinge, threshold } = placed;
    return (
      this.everything ||
      hinge.isTwoSided ||
      violationOf(placed, values) >= -NEAR * Math.abs(hinge.point + (threshold?.threshold ?? 0))
    );
  }
}

/** The multiplier on the central path that best fits both the violation and the one that the warm start had. */
function initialHinge(
  placed: PlacedHinge,
  values: Float64Array,
  known: number,
  mu: number,
  penaltyParameter: number,
  members = 1,
): ActiveHinge {
  const { node, hinge, owner, threshold, place } = placed;
  const inverseCurvature = hinge.inverseCurvature / weightOf(owner);
  const cap = hinge.cap * weightOf(owner);
  // An exponential starts as a hard limit at the dose where it would have its known slope.
  const shift = hinge.softness ? violationAt(hinge, Math.max(LEAST_SHARE, known / weightOf(owner))) : 0;
  const violation = violationOf(placed, values) - shift;
  const active = (multiplier: number, below?: ComplementaryPair, above?: ComplementaryPair): ActiveHinge => ({
    node,
    hinge,
    owner,
    threshold,
    place,
    known,
    multiplier,
    multiplierStep: 0,
    below,
    above,
  });
  if (hinge.isTwoSided) return active(violation / inverseCurvature);
  const inversePenalty = inverseCurvature > 0 ? 0 : 1 / penaltyParameter;
  const linear = violation + Math.min(cap, Math.max(0, known)) * inversePenalty;
  const inverse = inverseCurvature + inversePenalty;
  const nearCap = linear > (inverse * cap) / 2;
  const nearer = Math.min(
    cap / 2,
    nearCap ? positiveRoot(inverse * cap - linear, inverse, mu) : positiveRoot(linear, inverse, members * mu),
  );
  const multiplier = nearCap ? cap - nearer : nearer;
  const spare = nearCap ? nearer : cap - nearer;
  return active(
    multiplier,
    new ComplementaryPair(mu / multiplier, multiplier),
    cap < Infinity ? new ComplementaryPair(mu / spare, spare) : undefined,
  );
}

/** On the central path, as if the beam's own curvature tied its weight to its reduced cost. */
function initialBeam(aboveLower: number, reducedCost: number, curvature: number, mu: number): ComplementaryPair {
  const onPath = positiveRoot(curvature * aboveLower - Math.max(0, reducedCost), curvature, mu);
  return new ComplementaryPair(onPath, mu / onPath);
}
