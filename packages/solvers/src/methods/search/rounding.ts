// Under a least weight, beams are decided a few at a time, so that the undecided ones can make up for them.
import type { Objective } from "../../problem/objective.ts";
import type { Random } from "../../run/random.ts";

const OPEN = 0;
const OFF = 1;
const ON = 2;

export class Rounding {
  private readonly states: Uint8Array;

  /** Beams outside `open` stay on or off as `weights` has them. `noise` blurs the halfway mark, as a share of the least weight. */
  constructor(
    private readonly minWeight: number,
    weights: Float64Array,
    open: Int32Array,
    private readonly noise: number,
    private readonly random: Random,
  ) {
    this.states = Uint8Array.from(weights, (weight) => (weight >= minWeight / 2 ? ON : OFF));
    for (const beam of open) this.states[beam] = OPEN;
  }

  /** Decides this share of the beams that lie between 0 and the least weight, the clearest first. A share of 1 decides all beams. */
  decide(weights: Float64Array, share: number): void {
    const { states, minWeight } = this;
    const isBetween = (weight: number): boolean => weight > 0 && weight < minWeight;
    const preferences = weights.map(
      (weight) => weight / minWeight - 0.5 + (isBetween(weight) ? this.noise * (this.random() - 0.5) : 0),
    );
    const waiting = [...states.keys()].filter(
      (beam) => states[beam] === OPEN && (share === 1 || isBetween(weights[beam])),
    );
    waiting.sort((a, b) => Math.abs(preferences[b]) - Math.abs(preferences[a]));
    for (const beam of waiting.slice(0, Math.ceil(share * waiting.length)))
      states[beam] = preferences[beam] > 0 ? ON : OFF;
  }

  applyTo(objective: Objective): Objective {
    const held = objective.held.map((forbidden, beam) => forbidden | Number(this.states[beam] === OFF));
    return {
      ...objective,
      held,
      lower: objective.lower.map((_, beam) => (this.states[beam] === ON && !held[beam] ? this.minWeight : 0)),
    };
  }
}
