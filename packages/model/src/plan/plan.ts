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

/** What became of a goal with a priority. In a robust case, its doses are those of its worst scenario. */
export interface WishResult extends LimitName {
  priority: number;
  /** Gy: what it asks for. */
  dose: number;
  /**
   * - `met`: a plan met it, within the limits and the wishes held before it.
   * - `nearest`: it is proven that no such plan meets it, and that `reached` is within the gap of the nearest dose.
   * - `found`: `reached` is the nearest dose that was found.
   * - `not taken`: the run ended before its turn.
   * - `not applied`: its class has no voxels.
   */
  outcome: "met" | "nearest" | "found" | "not taken" | "not applied";
  /** Gy, at its turn. What the final plan has is in `limits`. */
  reached: number | null;
  /** Gy: it is proven that no such plan gets nearer. Null unless it is proven that the wish cannot be met. */
  bound: number | null;
  /** Gy: the limit that it became for later wishes and for the penalty. Null if it is not held. */
  heldAt: number | null;
}

/** Limits that were met when the case's own were not. It is found, not proven: a nearer one may exist. */
interface NearestProtocol {
  /** The limits that had to move, and those that were left with no room when they moved as little as was found. */
  opposed: LimitName[];
  /** To be made together. In Gy: the case's `dose`, and `movedTo`, which has some room beyond what was `reached`. */
  moves: (LimitName & { dose: number; reached: number; movedTo: number })[];
  /** What the plan's weights cost in the case with these moves. */
  penalty: number;
  /** Whether a solve of that case from scratch, with the same method and seed, found a usable plan. */
  solvedAfresh: boolean;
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
  /** From the moment at which it is proven that the limits conflict. The time after that goes into the explanation. */
  isInfeasible?: true;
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
  /** For a TROTS file: no plan within the limits has a lower `objective`. Null if that cannot be proven. */
  objectiveBound?: number | null;
  /** (penalty - lowerBound) / penalty. Null when a limit is broken. */
  gap: number | null;
  /** When infeasible: limits that cannot hold together. The case's limits on weights, fields and layers are named with an empty class. */
  conflict?: LimitName[];
  /** Whether it is proven that the rest of the conflict can hold without any one of its limits. */
  conflictIsMinimal?: boolean;
  /** For limits of the conflict: moving any one of them this far ends it. The shortest move is first. */
  remedies?: Remedy[];
  /** When a search has no plan. `weights` then hold this protocol. */
  nearestProtocol?: NearestProtocol;
  /** The goals with a priority, in the order in which they are taken. `lowerBound` is for plans that hold each `heldAt`. */
  wishes?: WishResult[];
  /** Voxels that are proven to be given up in every plan within the limits, rising. There may be more. */
  unavoidable?: number[];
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
