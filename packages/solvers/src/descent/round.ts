import type { Survey } from "@minpen/core-as/internal";
import type { Objective } from "../problem/objective.ts";
import type { Steps } from "../run/steps.ts";

/** Where a descent stands. */
export interface Bearings extends Survey {
  gradient: Float64Array;
  /** Per beam: about the objective's second derivative. Above zero for every beam that gives any dose and is not held. */
  curvature: Float64Array;
}

/** What a round of descent starts from. */
export interface Round {
  objective: Objective;
  from: Bearings;
  /** Weights above their least. The round leaves its result here. */
  heights: Float64Array;
  /** As the penalties see it. */
  dose: Float64Array;
  /** How far each row's dose has moved lately. */
  travel: Float64Array;
  /** A further term that is no sum over rows: the rows that it reads, and its cost and slopes at a dose as the penalties see it. */
  extra?: { rows: Int32Array[]; at(dose: Float64Array): Pick<Survey, "cost" | "slopes"> };
}

/** A row on a straight piece is left out while its dose is further than this share from the piece's ends. */
export const NEAR = 0.03;

/** How far a round goes. */
export interface Effort {
  /** About how many passes of L-BFGS, or sweeps. */
  steps: number;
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
export interface Stepper {
  /** Leaves the new heights in the round, however it ends. */
  lower(round: Round, effort: Effort): Steps;
  /** Hears that the last round went too far. */
  halt?(): void;
  dispose(): void;
}

/** Adds each column's change to its beam's height. */
export function raise(heights: Float64Array, columns: Int32Array, changes: Float64Array): void {
  for (let j = 0; j < columns.length; j++) heights[columns[j]] += changes[j];
}
