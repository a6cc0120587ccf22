// How far a dose is inside each hard limit of an objective.
import { couplingValue } from "./couplings.ts";
import type { Objective } from "./objective.ts";
import { domainOf } from "./piecewise.ts";

interface Limit {
  /** A row, or the count of rows plus a coupling's place. */
  place: number;
  side: 1 | -1;
  dose: number;
}

export class HardLimits {
  private readonly limits: Limit[] = [];

  constructor(private readonly objective: Objective) {
    const add = (place: number, { floor, ceiling }: ReturnType<typeof domainOf>): void => {
      if (floor > 0) this.limits.push({ place, side: -1, dose: floor });
      // The beams that reach a ceiling of 0 are held.
      if (ceiling > 0 && ceiling < Infinity) this.limits.push({ place, side: 1, dose: ceiling });
    };
    const { tables, tableOf, couplings } = objective;
    const domains = tables.map(domainOf);
    for (let row = 0; row < tableOf.length; row++) add(row, domains[tableOf[row]]);
    for (const [i, { table }] of couplings.entries()) add(tableOf.length + i, domainOf(table));
  }

  get count(): number {
    return this.limits.length;
  }

  /** For each limit, as a share of its dose. Below 0 where it is broken. */
  slacksAt(dose: Float64Array): Float64Array {
    const { couplings } = this.objective;
    const slacks = new Float64Array(this.limits.length);
    this.limits.forEach(({ place, side, dose: limit }, i) => {
      const value = place < dose.length ? dose[place] : couplingValue(couplings[place - dose.length], dose);
      slacks[i] = (side * (limit - value)) / limit;
    });
    return slacks;
  }
}

export function leastOf(slacks: Float64Array): number {
  let least = Infinity;
  for (let i = 0; i < slacks.length; i++) least = Math.min(least, slacks[i]);
  return least;
}
