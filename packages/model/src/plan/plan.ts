import type { Evaluation } from "./evaluate.ts";
import type { LimitName } from "./limits.ts";
import type { DoseUnits } from "./statistics.ts";

/**
 * - `optimal`: every limit holds, and the penalty is proven to be within the gap that was asked for.
 * - `feasible`: every limit holds.
 * - `infeasible`: it is proven that no plan holds every limit.
 * - `unknown`: no plan within the limits was found, and nothing was proven.
 */
export type Status = "optimal" | "feasible" | "infeasible" | "unknown";

/** Why a run ended. `finished` means that the method had nothing more to try. */
export type StopReason = "gap" | "target" | "time-limit" | "work-limit" | "aborted" | "finished";

export interface Remedy extends LimitName {
  /** Gy, as the case has it. */
  dose: number;
  /** Gy: with the limit here, a plan was found. */
  holdsAt: number;
  /** Gy: it is proven that no shorter move than to here will do. */
  neededAtLeast: number;
  /** Whether that plan holds all the case's other limits too, and not only the conflict's. */
  holdsAllLimits: boolean;
}

/** What the Steiner model chose. */
export interface Lighting {
  /** What an entrance is here. */
  by: "layer" | "field" | "case" | "beam";
  entrances: number;
  lit: number;
  /** The lit entrances that the plan gives any weight. */
  used: number;
  /** The lighting cost of the tree. It is below the one asked for if that tree could not hold the limits. */
  lightingCost: number;
  /** In the model's own unit, which is not the penalty's. */
  treeCost: number;
  /** The tree costs at most this many times the least. */
  ratio: number;
  /** The least share of the entrances that reach any one target voxel, and whether that makes the model dense. */
  density: number;
  isDense: boolean;
}

/** The best plan and the best bound at one moment of a run. */
export interface Milestone {
  seconds: number;
  /** Null while no plan holds the limits. */
  penalty: number | null;
  lowerBound: number;
}

/** Plain JSON values: `JSON.stringify` gives the plan file. */
export interface Plan extends Evaluation {
  version: 1;
  status: Status;
  /** Whether every limit holds, however the run ended. */
  usable: boolean;
  doseUnits: DoseUnits;
  /** No plan costs less. Proven, never estimated; 0 if nothing better is known. */
  lowerBound: number;
  /** (penalty - lowerBound) / penalty. Null when a limit is broken. */
  gap: number | null;
  /** When infeasible: limits that cannot hold together. The case's `minWeight` and `maxWeight` are named with an empty class. */
  conflict?: LimitName[];
  /** Whether it is proven that the rest of the conflict can hold without any one of its limits. */
  conflictIsMinimal?: boolean;
  /** For limits of the conflict: moving any one of them this far ends it. The shortest move is first. */
  remedies?: Remedy[];
  /** With the method `sfud`: for each field, the status and penalty of its own plan for the whole dose. */
  fields?: { status: Status; penalty: number | null }[];
  /** With the method `steiner`. */
  lighting?: Lighting;
  method: string;
  stoppedBy: StopReason;
  /** The work done, in the unit of the work limit. */
  work: number;
  seed: number;
  threads: number;
  /** `read`: until the matrix was in memory, 0 unless the command line read it. `solve`: all the rest. */
  seconds: { read: number; solve: number };
  /** Up to 100 moments at which the penalty or the bound improved, and the end. */
  history: Milestone[];
  warnings: string[];
  /** From `minpen batch`: the case's path from the plan's folder, and a hash of all its files and settings. */
  source?: { case: string; fingerprint: string };
  /** One per beam, in the matrix's column order. */
  weights: number[];
}
