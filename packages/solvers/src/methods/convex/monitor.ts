import { lowerBound, provesInfeasible } from "../../bounds/dual-bound.ts";
import type { DualPoint } from "../../problem/couplings.ts";
import type { Objective } from "../../problem/objective.ts";
import type { Point, RowSpace } from "../../problem/workspace.ts";

/** Whoever asked for the solve: it is told what is found, and says when that is enough. */
export interface Monitor {
  readonly isSatisfied: boolean;
  readonly hasFeasiblePlan: boolean;
  /** The share of the penalty within which it wants a bound. */
  readonly gap: number;
  /** The objective's value at which the descent should stop and show its plan. */
  readonly target: number;
  /** Whether the start is near the optimum, so that the beams and rows that matter are known from the first. */
  readonly isWarm?: boolean;
  offer(point: Point): void;
  offerBound(bound: number): void;
  declareInfeasible(): void;
}

/** Any multipliers give a bound, and may prove that the limits conflict. */
export function offerDualBound(
  { matrix }: RowSpace,
  objective: Objective,
  multipliers: DualPoint,
  monitor: Monitor,
): void {
  monitor.offerBound(lowerBound(matrix, objective, multipliers));
  if (!monitor.hasFeasiblePlan && provesInfeasible(matrix, objective, multipliers)) monitor.declareInfeasible();
}

/** The monitor with another way to take plans. */
export function withOffer(monitor: Monitor, offer: Monitor["offer"], isWarm = monitor.isWarm): Monitor {
  const { target } = monitor;
  return {
    get gap(): number {
      return monitor.gap;
    },
    target,
    isWarm,
    get isSatisfied(): boolean {
      return monitor.isSatisfied;
    },
    get hasFeasiblePlan(): boolean {
      return monitor.hasFeasiblePlan;
    },
    offer,
    offerBound: (bound) => monitor.offerBound(bound),
    declareInfeasible: () => monitor.declareInfeasible(),
  };
}
