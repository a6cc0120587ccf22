import { createHash } from "node:crypto";

/** Seeded random choices. Each is a hash of the seed, the stream and its place, so streams do not affect each other. */
export class Draws {
  private count = 0;

  constructor(
    private readonly seed: number,
    private readonly stream: string,
  ) {}

  between(least: number, most: number): number {
    const digest = createHash("sha256")
      .update(`${this.seed} ${this.stream} ${this.count++}`)
      .digest();
    return least + ((most - least) * digest.readUInt32BE()) / 2 ** 32;
  }

  /** Evenly over the orders of magnitude. */
  factor(least: number, most: number): number {
    return least * (most / least) ** this.between(0, 1);
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  oneOf<Choice>(choices: readonly Choice[]): Choice {
    return choices[Math.floor(this.between(0, choices.length))];
  }
}
