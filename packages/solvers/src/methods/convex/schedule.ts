// What differs between the first-order descents: the objective of each round, its length, and when to try a bound.
import type { Descent } from "../../descent/descent.ts";
import type { Derivatives, RoundSettings } from "../../descent/round.ts";
import type { DualPoint } from "../../problem/couplings.ts";
import type { Steps } from "../../run/steps.ts";

/** Where the descent stands before a round. */
export interface Iterate {
  round: number;
  derivatives: Derivatives;
  /** The complementarity residual. */
  residual: number;
  /** The last round's gain, which stands for how far the optimum still is. */
  gain: number;
  /** Whether that is no more than rounding. */
  isStalled: boolean;
  /** Passes over the matrix that the work since the last bound is worth. */
  passesSinceBound: number;
}

export interface Decision {
  wantsBound: boolean;
  /** How many times the work of Newton steps the descent may have taken, and still go on. */
  patience: number;
  settings: RoundSettings;
}

export interface Schedule {
  /** Sets the descent's objective for this round. */
  prepare(descent: Descent, round: number): Steps;
  decide(descent: Descent, iterate: Iterate): Decision;
  /** Ends a round, and returns what the round left to gain beyond the descent's own objective. */
  finish(descent: Descent, iterate: Iterate): number;
  dualAt(descent: Descent, iterate: Iterate): DualPoint;
  /** For the interior point method to start from. */
  estimates(descent: Descent, iterate: Iterate): { gap: number; penaltyParameter: number };
}

/** The passes of L-BFGS in each round, the last repeated. Longer rounds lose less to restarts, and miss more rows that come to matter. */
const PASSES = [20, 40, 80, 160, 320, 600];

export const passesIn = (round: number): number => PASSES[Math.min(round, PASSES.length - 1)];
