// How far a dose is inside each hard limit of an objective.
import { couplingValue } from "./couplings.ts";
import { byRow, type Objective } from "./objective.ts";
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
    const floors = [
      ...byRow(objective, (table) => domainOf(table).floor),
      ...objective.couplings.map(({ table }) => domainOf(table).floor),
    ];
    const ceilings = [
      ...byRow(objective, (table) => domainOf(table).ceiling),
      ...objective.couplings.map(({ table }) => domainOf(table).ceiling),
    ];
    floors.forEach((floor, place) => {
      if (floor > 0) this.limits.push({ place, side: -1, dose: floor });
      // The beams that reach a ceiling of 0 are held.
      if (ceilings[place] > 0 && ceilings[place] < Infinity)
        this.limits.push({ place, side: 1, dose: ceilings[place] });
    });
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
