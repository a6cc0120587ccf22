import type { Evaluation } from "./evaluate.ts";
import type { LimitName } from "./limits.ts";

/**
 * - `optimal`: every limit holds, and the penalty is proven to be within the gap that was asked for.
 * - `feasible`: every limit holds.
 * - `infeasible`: it is proven that no plan holds every limit.
 * - `unknown`: no plan within the limits was found, and nothing was proven.
 */
export type Status = "optimal" | "feasible" | "infeasible" | "unknown";

/** Why a run ended. `finished` means that the method had nothing more to try. */
export type StopReason = "gap" | "target" | "time-limit" | "aborted" | "finished";

/** Plain JSON values: `JSON.stringify` gives the plan file. */
export interface Plan extends Evaluation {
  version: 1;
  status: Status;
  /** No plan costs less. Proven, never estimated; 0 if nothing better is known. */
  lowerBound: number;
  /** (penalty - lowerBound) / penalty. Null when a limit is broken. */
  gap: number | null;
  /** When infeasible: the limits that cannot hold together. */
  conflict?: LimitName[];
  method: string;
  stoppedBy: StopReason;
  seed: number;
  threads: number;
  /** `read`: until the matrix was in memory, 0 unless the command line read it. `solve`: all the rest. */
  seconds: { read: number; solve: number };
  warnings: string[];
  /** One per beam, in the matrix's column order. */
  weights: number[];
}
