// What a round of descent is given, and what solves it. A round is one inexact minimisation from an exact point.
import type { RowValues } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import type { Steps } from "../run/steps.ts";

/** The rows' values at a point, and the objective's derivatives by the weights. */
export interface Derivatives extends RowValues {
  /** D' slopes */
  gradient: Float64Array;
  /** Per beam: about the objective's second derivative. Above zero for every beam that gives any dose and is not held. */
  curvature: Float64Array;
}

/** At most one squared hinge on each row. */
export interface RowHinges {
  /** 0 where there is none. */
  curvatures: Float64Array;
  /** Gy by which the dose is on the hinge's active side. */
  violations: Float64Array;
}

/** A smooth term that is no sum over rows. */
export interface CouplingModel {
  /** The rows that it reads. */
  rows: Int32Array[];
  /** By kind: hinges on single rows, for the curvature of its measures near the round's start. */
  hinges: readonly (RowHinges | undefined)[];
  /** Hinges on its measures, linearised: each costs max(0, residual + slopes' change in dose)^2 / 2. */
  linearised: readonly { residual: number; slopes: Float64Array }[];
  at(dose: Float64Array): Pick<RowValues, "cost" | "slopes">;
}

/** What a round of descent starts from. */
export interface Round {
  objective: Objective;
  from: Derivatives;
  /** Weights above their least. The round leaves its result here. */
  aboveLower: Float64Array;
  /** As the penalties see it. */
  dose: Float64Array;
  /** How far each row's dose has moved lately. */
  recentChange: Float64Array;

  /** On the dose as the penalties see it. */
  coupling?: CouplingModel;
}

/**
 * A row on a straight piece is left out while its dose is further than this share from the piece's ends. A smaller
 * share makes rounds cheaper, and more of them overshoot.
 */
export const NEAR = 0.03;

/** How far a round goes. */
export interface RoundSettings {
  /** About how many passes of L-BFGS, or sweeps. */
  steps: number;
  /** It may take up to this many times the sweeps, while they cost less than the rest of the round. */
  mostStretch?: number;

  /** For a start that is far from the optimum: how many it may take if it leaves no row out, and so cannot be misled. */
  stepsIfWhole?: number;
  /** Whether the objective is the last round's, so that doses should move less than they did. */
  isSettling?: boolean;
  /** The cost at which it may stop. */
  goal?: number;
  /** Whether a small gradient at its end matters more than a low cost, as it does for a bound. */
  isForBound?: boolean;
}

/** A way to lower the cost in a round. */
export interface InnerSolver {
  /** Leaves its result in the round's `aboveLower`, however it ends. */
  minimise(round: Round, settings: RoundSettings): Steps;
  /** Drops any momentum, since the last round went too far. */
  restart?(): void;
  dispose(): void;
}

/** Adds each column's change to its beam's weight. */
export function addSteps(aboveLower: Float64Array, columns: Int32Array, changes: Float64Array): void {
  for (let j = 0; j < columns.length; j++) aboveLower[columns[j]] += changes[j];
}
