import type * as z from "zod";

/**
 * From the previous piece's `end` (excluded) to this one's (included), a voxel with dose d costs
 * `constant + t (linear + quadratic t)`, with `t = d - origin`.
 */
export interface Piece {
  readonly end: number;
  readonly origin: number;
  readonly constant: number;
  readonly linear: number;
  readonly quadratic: number;
}

export function piece(end: number, origin: number, constant: number, linear = 0, quadratic = 0): Piece {
  return { end, origin, constant, linear, quadratic };
}

/** An end for a piece that must not include `dose` itself. */
export function justBelow(dose: number): number {
  return dose - Math.max(Math.abs(dose) * Number.EPSILON, 1e-300);
}

/** One type of term. It is given twice, so that the judge of plans shares no arithmetic with the solvers. */
export interface TermKind<Schema extends z.ZodType> {
  readonly schema: Schema;
  /** The definition: the cost of one voxel as a function of its dose. */
  cost(term: z.output<Schema>): (dose: number) => number;
  /** The same function for the solvers, with no tolerance at jumps. The last piece ends at infinity. */
  pieces(term: z.output<Schema>): Piece[];
  /** The term that costs `factor` times as much. */
  scaled(term: z.output<Schema>, factor: number): z.output<Schema>;
  /** Whether a voxel with this dose is given up: it has paid for a jump, or lies where no dose near it would cost less. */
  givesUp?(term: z.output<Schema>): (dose: number) => boolean;
}
