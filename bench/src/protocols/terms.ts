// The penalty that a planner might write for a region.
import type { Draws } from "./draws.ts";
import { MEAN } from "./measures.ts";
import type { Region } from "./site.ts";

export const PENALTIES = ["squared", "linear", "one-sided", "exponential", "no penalty"] as const;
export type Penalty = (typeof PENALTIES)[number];

export interface WrittenTerm {
  type: string;
  weight: number;
  dose?: number;
  power?: number;
  alpha?: number;
}

const IMPORTANCE = { target: 1, organ: 0.1, body: 0.1 };

/** `prescription` is in Gy. */
export function termsFor(region: Region, penalty: Penalty, prescription: number, draws: Draws): WrittenTerm[] {
  const { role, ideal, doses } = region;
  const weight = IMPORTANCE[role] * draws.factor(0.1, 10);
  const isTarget = role === "target";
  const dose = prescription * (isTarget ? ideal : Math.max(MEAN.of(doses), draws.between(0.1, 0.5)));
  switch (penalty) {
    case "squared":
      return [{ type: isTarget ? "deviation" : "over", dose, weight }];
    case "linear":
      return isTarget ? [] : [{ type: "linear", weight }];
    case "one-sided":
      return [{ type: isTarget ? draws.oneOf(["under", "deviation"]) : "over", dose, weight, power: 1 }];
    case "exponential":
      // An LTCP's alpha is 0.25 to 0.8 per Gy, at 60 Gy.
      if (isTarget)
        return [{ type: "exponential", dose, alpha: (60 * draws.between(0.25, 0.8)) / prescription, weight }];
      return [{ type: "linear", weight: weight / prescription }];
    case "no penalty":
      return [];
  }
}
