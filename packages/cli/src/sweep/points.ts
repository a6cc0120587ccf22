// Solves the points of a grid on one live solver, each from its nearest solved neighbour.
import { type Case, editCase, evaluate, InputError, type Plan } from "@minpen/model";
import type { RunSettings, Solver } from "@minpen/solvers";
import { type Axis, type SweepEdit, snakeThrough } from "./axes.ts";
import type { Criterion } from "./criteria.ts";

export interface Point {
  /** From 1, in the order of solving. */
  number: number;
  /** By the axis's key. */
  values: Record<string, number>;
  /** `invalid` if the values make no case, as with a min above the max. */
  status: Plan["status"] | "invalid";
  /** Under the point's own values. */
  penalty: number | null;
  lowerBound: number | null;
  seconds: number;
  /** The point whose plan it started from. */
  startedFrom: number | null;
  /** By the criterion's name. */
  scores: Record<string, number | null>;
  /** False too for a plan that breaks its own limits. */
  nonDominated: boolean;
  plan: string | null;
  error: string | null;
}

function editAt(axes: readonly Axis[], places: number[]): SweepEdit {
  const edit: SweepEdit = { classes: {} };
  for (const [i, axis] of axes.entries()) axis.apply(edit, axis.values[places[i]]);
  return edit;
}

function faultOf(problem: Case, edit: SweepEdit): InputError | undefined {
  try {
    return void editCase(problem, edit);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Ends early when the settings' signal aborts. Throws if no point is valid. */
export async function* solvePoints(
  solver: Solver,
  axes: readonly Axis[],
  criteria: readonly Criterion[],
  settings: RunSettings,
): AsyncGenerator<[Point, Plan?]> {
  const problem = solver.case;
  const grid = snakeThrough(axes);
  if (grid.every((places) => faultOf(problem, editAt(axes, places)))) throw faultOf(problem, editAt(axes, grid[0]));
  const solved: { places: number[]; number: number; weights: Float64Array }[] = [];
  for (const [i, places] of grid.entries()) {
    const values = Object.fromEntries(axes.map(({ key, values }, axis) => [key, values[places[axis]]]));
    const blank: Point = {
      number: i + 1,
      values,
      status: "invalid",
      penalty: null,
      lowerBound: null,
      seconds: 0,
      startedFrom: null,
      scores: {},
      nonDominated: false,
      plan: null,
      error: null,
    };
    const edit = editAt(axes, places);
    const fault = faultOf(problem, edit);
    if (fault) {
      yield [{ ...blank, error: fault.reason }];
      continue;
    }
    const steps = (own: (typeof solved)[number]): number =>
      own.places.reduce((sum, place, axis) => sum + Math.abs(place - places[axis]), 0);
    const nearest = solved.reduce((best, own) => (steps(own) <= steps(best) ? own : best), solved[0]);
    const plan = await solver.replan(edit, { ...settings, start: nearest?.weights ?? settings.start });
    if (plan.stoppedBy === "aborted") return;
    if (plan.usable) solved.push({ places, number: i + 1, weights: Float64Array.from(plan.weights) });
    const evaluation = evaluate(problem, plan.weights);
    const scores = Object.fromEntries(criteria.map(({ name, of }) => [name, of(evaluation, plan.weights)]));
    const { status, penalty, lowerBound } = plan;
    yield [
      {
        ...blank,
        status,
        penalty,
        lowerBound,
        seconds: plan.seconds.solve,
        startedFrom: nearest?.number ?? null,
        scores,
      },
      plan,
    ];
  }
}
