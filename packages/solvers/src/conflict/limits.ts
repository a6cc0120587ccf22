// A case's limits and wishes as things that can be named, checked and moved.

import type { Case, Goal, LimitCheck, LimitName } from "@minpen/model";
import { type CondensedClass, type GroupKey, groupLimitsOf, limitsOf, scenariosOf } from "@minpen/model/internal/case";
import { checkLimit, classDose, isBroken } from "@minpen/model/internal/plan";
import { DELIVERED_CLASS, type PlainCase } from "../problem/plain-case.ts";

export interface DoseLimit {
  readonly name: LimitName;
  readonly side: Goal["side"];
  /** Gy. It differs from that of the parts' goals once the limit is moved. */
  readonly dose: number;
  /** Where the case has it: once, or once in each scenario. */
  readonly parts: readonly { readonly tissue: CondensedClass; readonly goal: Goal }[];
}

export type Limit = DoseLimit | "minWeight" | "maxWeight" | GroupKey;

export const isOnDose = (limit: Limit): limit is DoseLimit => typeof limit !== "string";

/** The limits that pin the delivered dose are no planner's to move. */
export const isMovable = (limit: Limit): limit is DoseLimit => isOnDose(limit) && limit.name.class !== DELIVERED_CLASS;

export const nameOf = (limit: Limit): LimitName => (isOnDose(limit) ? limit.name : { class: "", limit });

/**
 * The goals that pass the test, in the case's order. With `given`, the case before it was made plain, a goal is one limit
 * over all scenarios and has its own class's name.
 */
export function doseLimitsOf(
  { classes }: PlainCase,
  test: (goal: Goal, tissue: CondensedClass) => boolean,
  given?: Case,
): DoseLimit[] {
  const names = given ? scenariosOf(given).flatMap((scenario) => scenario.classes.map(({ name }) => name)) : [];
  const limits = new Map<unknown, DoseLimit>();
  classes.forEach((tissue, i) => {
    for (const goal of limitsOf(tissue).filter((own) => test(own, tissue))) {
      const { text, side, dose, priority } = goal;
      const name = { class: (tissue.firstVoxel === undefined ? undefined : names[i]) ?? tissue.name, limit: text };
      const key = given ? JSON.stringify([name, side, dose, priority]) : limits.size;
      limits.set(key, { name, side, dose, parts: [...(limits.get(key)?.parts ?? []), { tissue, goal }] });
    }
  });
  return [...limits.values()];
}

export function hardLimitsOf(problem: PlainCase, given?: Case): Limit[] {
  const isHard = ({ weight, priority }: Goal, { voxels }: CondensedClass): boolean =>
    voxels.length > 0 && weight === undefined && priority === undefined;
  const limits: Limit[] = doseLimitsOf(problem, isHard, given);
  if (problem.minWeight > 0) limits.push("minWeight");
  if (problem.maxWeight !== undefined) limits.push("maxWeight");
  limits.push(...groupLimitsOf(problem).map(({ key }) => key));
  return limits;
}

/** A part's goal as a hard limit at this dose. */
export function limitAt({ priority: _, ...goal }: Goal, dose: number): Goal {
  return { ...goal, dose };
}

/** Gy: the dose that lies `distance` beyond the limit, on the side on which it is missed. */
export function beyond({ side, dose }: Pick<DoseLimit, "side" | "dose">, distance: number): number {
  return side === "floor" ? Math.max(0, dose - distance) : dose + distance;
}

interface Standing {
  holds: boolean;
  /** Gy in the worst part: below 0 with room to spare, and -Infinity if no dose could break it. */
  miss: number;
  /** Gy: the dose that decides the worst part. */
  value: number | null;
}

/** `dose` is by voxel. */
export function standingOf(limit: DoseLimit, dose: Float64Array): Standing {
  const checks = limit.parts.map(({ tissue, goal }) =>
    checkLimit("", limitAt(goal, limit.dose), classDose(dose, tissue)),
  );
  const missOf = ({ margin }: LimitCheck): number => -(margin ?? Infinity);
  const worst = checks.reduce((most, check) => (missOf(check) > missOf(most) ? check : most));
  return { holds: !checks.some(isBroken), miss: missOf(worst), value: worst.value };
}

/** The case with these limits and wishes as hard limits at their doses, and with no other wish. */
export function withLimits(problem: PlainCase, limits: readonly DoseLimit[]): PlainCase {
  const parts = limits.flatMap(({ dose, parts: own }) => own.map((part) => ({ ...part, dose })));
  const classes = problem.classes.map((tissue) => {
    const own = parts.filter((part) => part.tissue === tissue);
    if (own.length === 0 && tissue.goals.every(({ priority }) => priority === undefined)) return tissue;
    const keys = own.filter(({ goal }) => !tissue.goals.includes(goal)).map(({ goal, dose }) => [goal.text, dose]);
    const goals = tissue.goals.flatMap((goal) => {
      const part = own.find((other) => other.goal === goal);
      return part ? [limitAt(goal, part.dose)] : goal.priority === undefined ? [goal] : [];
    });
    return { ...tissue, ...Object.fromEntries(keys), goals };
  });
  return { ...problem, classes };
}
