// The multipliers of a worst case, by exponentiated gradient ascent: p_s <- p_s (cost_s / expected cost)^step_s.
// A scenario's step grows while it stays on one side of the expected cost, and shrinks when it crosses over.
import { worstCost } from "@minpen/model/internal/case";
import { log, pow } from "@minpen/model/internal/numerics";
import { dot, total } from "../../problem/vectors.ts";

/** Faster growth finds the scenarios that count sooner, and makes them swing. */
const STEP = { first: 2, rise: 1.4, fall: 0.6, most: 200 };
/** In one update. The descent could not follow more. */
const MOST_FACTOR = 3;
/** A scenario that has dropped out can come back from here in a few updates. */
const LEAST = 1e-4;

export class Probabilities {
  values: Float64Array;
  /** By how much the worst scenario's cost was above the expected one. */
  spread = 0;
  private readonly steps: Float64Array;
  private sides: Float64Array;

  constructor(
    count: number,
    private readonly softness: number,
  ) {
    this.values = new Float64Array(count).fill(1 / count);
    this.steps = new Float64Array(count).fill(STEP.first);
    this.sides = new Float64Array(count);
  }

  update(given: Float64Array): void {
    const { values, steps, softness } = this;
    // With the entropy's slope added, these are equal where the probabilities are right.
    const costs = given.map((cost, i) => cost - softness * log(values[i]));
    const expected = dot(values, costs);
    const sides = costs.map((cost) => Math.sign(cost - expected));
    for (const [i, side] of sides.entries()) {
      if (side * this.sides[i] < 0) steps[i] *= STEP.fall;
      else if (side === this.sides[i] && values[i] > 2 * LEAST) steps[i] = Math.min(STEP.most, steps[i] * STEP.rise);
    }
    const raised = values.map((value, i) => {
      const factor = expected > 0 && costs[i] !== expected ? pow(Math.max(1e-3, costs[i] / expected), steps[i]) : 1;
      return Math.max(LEAST, value * Math.min(MOST_FACTOR, Math.max(1 / MOST_FACTOR, factor)));
    });
    const sum = total(raised);
    this.spread = worstCost(given, softness) - expected;
    this.sides = sides;
    this.values = raised.map((value) => value / sum);
  }
}
