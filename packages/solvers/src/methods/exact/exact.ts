// The exact method: the search's plan, presolve, and then HiGHS. Every solution that HiGHS finds is solved again in
// float64 for its own choice of voxels, and judged like any other plan. Only the bound rests on HiGHS.

import { log2 } from "@minpen/model/internal/numerics";
import type { Threshold } from "../../bounds/sets/thresholds.ts";
import { HighsError, type HighsJob, type HighsMessage, loadHighs, runHighs } from "../../highs/highs.ts";
import { choiceAt } from "../../problem/choice.ts";
import { costsAreWhole, type Formulation, isHard } from "../../problem/formulation.ts";
import { isConvex } from "../../problem/piecewise.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import { solveChoice } from "../convex/subproblems.ts";
import { search } from "../search/search.ts";
import { highestDosesOf, setsOf, withoutFarBreaks } from "./facts.ts";
import { Milp } from "./milp.ts";
import { presolve } from "./presolve.ts";

/** With a big-M of more than this many thresholds, float64 branching cannot be trusted. */
const MOST_BIG_M_RATIO = 1e7;
/** HiGHS's tolerance on integers and rows, tightened when a binary that is nearly 0 lets dose through. */
const TOLERANCES = [1e-6, 1e-8, 1e-9];
const MOST_ROUNDS = 100;
/** A smaller case may well be proven without HiGHS. */
const LOADS_EARLY_FROM_NON_ZEROS = 5000;
/** The search has done the work of HiGHS's heuristics, and on rows this dense its strong branching and later cuts cost more than they save. */
const OPTIONS = {
  mip_heuristic_effort: 0,
  mip_heuristic_run_rins: false,
  mip_heuristic_run_rens: false,
  mip_heuristic_run_root_reduced_cost: false,
  mip_heuristic_run_feasibility_jump: false,
  mip_pscost_minreliable: 0,
  mip_allow_cut_separation_at_nodes: false,
  mip_allow_restart: false,
};
/** The model is built anew once a plan costs this many times less than the one that it was built on. */
const OUTDATED_BY = 4;

/** Why no MILP can prove anything about this case, if so. */
export function obstacleToProof({
  objective,
  sampled,
  volumeConstraints,
  nonconvexCouplings,
}: Formulation): string | undefined {
  if (sampled !== objective) return "a penalty is a function, which is known only where it was sampled";
  if (volumeConstraints.some((constraint) => constraint.volumes && !isHard(constraint)))
    return "a soft goal on voxels of unequal volume has no linear model";
  return objective.couplings.length + nonconvexCouplings.length > 0
    ? "the MILP has no model of an EUD, a tail mean, an exponential, a function of several weights or an extreme of a class"
    : undefined;
}

function onlySearch(task: Task, reason: string): Steps {
  task.warn(`exact proves nothing here beyond what the search does: ${reason}`);
  return search(task);
}

class Proof {
  private readonly milp: Milp;
  /** The penalty of the plan that the model's caps and its unit of cost come from. */
  private readonly knownPenalty: number | null;
  work = 0;
  /** The last solution that was heard of, and the dose of the plan made from it. */
  private last: { solution: Float64Array; dose: Float64Array | undefined } | undefined;
  private outcome: HighsMessage["outcome"];

  constructor(
    private readonly task: Task,
    private readonly mostWork: number,
    facts: { sets: Threshold[][]; highest: Float64Array | undefined },
    private readonly form: Formulation,
  ) {
    const { incumbent, workspace } = task;
    this.knownPenalty = incumbent.penalty;
    const reduced = presolve(workspace.matrix, form, incumbent.penalty ?? undefined, facts.highest);
    // In this unit the known plan costs about a thousand, far above HiGHS's absolute tolerances.
    const costUnit = costsAreWhole(form) || !incumbent.penalty ? 1 : 2 ** Math.round(log2(incumbent.penalty / 1024));
    this.milp = new Milp(task, reduced, costUnit);
    for (const set of facts.sets)
      this.milp.addSet(set.filter(({ row, side, dose }) => side < 0 || reduced.caps.reach[row] > dose));
  }

  /** Whether a model built now would be far tighter, and in a unit that HiGHS's tolerances fit better. */
  get isOutdated(): boolean {
    const { penalty } = this.task.incumbent;
    return this.outcome === "solved" && penalty !== null && OUTDATED_BY * penalty < (this.knownPenalty ?? Infinity);
  }

  *run(): Steps {
    const { task, milp } = this;
    const { incumbent, workspace } = task;
    if (milp.bigMRatio > MOST_BIG_M_RATIO) {
      const size = milp.bigMRatio.toExponential(0);
      return yield* onlySearch(
        task,
        `the least big-M that can be derived is ${size} times its threshold; a max on the targets would lower it`,
      );
    }
    yield;
    if (incumbent.hasFeasiblePlan) milp.addTangentsAt(workspace.pointAt(incumbent.weights).dose);
    for (let round = 0, strictness = 0; round < MOST_ROUNDS && strictness < TOLERANCES.length; round++) {
      const options = { mip_feasibility_tolerance: TOLERANCES[strictness] };
      yield* this.solve(options);
      // Its presolve can lose the only solutions to rounding, so HiGHS has to say this twice.
      if (this.outcome === "infeasible") yield* this.solve({ ...options, presolve: "off" });

      if (this.outcome === "infeasible") return incumbent.declareInfeasible();
      if (this.outcome !== "solved" || !this.last || this.isOutdated) return;
      const allowed = (Math.max(1e-9, incumbent.gap) / 4) * (incumbent.penalty ?? 0);
      if (!milp.tighten(this.last.solution, this.last.dose, allowed)) strictness++;
    }
  }

  private *solve(options: HighsJob["options"]): Steps {
    const { incumbent, workspace } = this.task;
    const model = this.milp.model.forHighs();
    // One simplex iteration, with its share of cuts and heuristics, in the core's unit of work.
    const perIteration = 30_000 + 4 * model.values.length;
    const targetIsOpen = incumbent.bound <= incumbent.target;
    const job = {
      model,
      absoluteGap: targetIsOpen
        ? 0
        : (incumbent.gap * (incumbent.bound || incumbent.penalty || 0)) / 2 / this.milp.model.costUnit,
      options: { ...(incumbent.hasFeasiblePlan && OPTIONS), ...options, random_seed: this.task.seed % 2 ** 31 },
      start: incumbent.hasFeasiblePlan ? this.milp.binariesOf(workspace.pointAt(incumbent.weights)) : undefined,
      mostIterations: (this.mostWork - this.work) / perIteration,
    };
    yield* runHighs(job, (message) => {
      this.work += message.iterations * perIteration;
      workspace.matrix.core.work += message.iterations * perIteration;
      return this.receive(message);
    });
  }

  private *receive({ solution, bound, outcome }: HighsMessage): Steps {
    const { task, milp } = this;
    this.outcome = outcome;
    if (solution && !solution.every((value, i) => value === this.last?.solution[i])) {
      const { point, intended } = milp.read(solution);
      offer(task, point);
      const choice = choiceAt(task.form, intended);
      const { tables, tableOf } = this.form.objective;
      // The model knows nothing of the breaks that it has left out, and they are taken to hold.
      const isLeftOut = tables.map(isConvex);
      const passed = choice.passed.map((count, row) => (isLeftOut[tableOf[row]] ? 0 : count));
      const refined = yield* solveChoice(task, { ...choice, passed }, point, task.incumbent.gap / 10, false);
      this.last = { solution, dose: refined?.dose };
    }
    if (bound !== undefined && Number.isFinite(bound)) this.offerBound(bound);
    yield;
  }

  private offerBound(scaled: number): void {
    const { incumbent, form } = this.task;
    const { model, constant } = this.milp;
    const bound = model.provenBy(scaled) + constant - 1e-12 * Math.abs(constant);

    incumbent.offerBound(costsAreWhole(form) ? Math.ceil(bound) : bound);
  }
}

/** HiGHS gets about `mostWork`. */
export function* exact(task: Task, mostWork = Infinity): Steps {
  const obstacle = obstacleToProof(task.form);
  if (obstacle) return yield* onlySearch(task, obstacle);
  if (task.workspace.matrix.nonZeros > LOADS_EARLY_FROM_NON_ZEROS) loadHighs();
  yield* search({ ...task, effort: "brief" });
  const sets = task.effort === "brief" ? [] : yield* setsOf(task);
  try {
    for (let workLeft = mostWork, form = withoutFarBreaks(task, sets); workLeft > 0; ) {
      const highest = task.effort === "brief" ? undefined : yield* highestDosesOf(task, form);
      const proof = new Proof(task, workLeft, { sets, highest }, form);
      yield* proof.run();
      if (!proof.isOutdated && form === task.form) return;
      if (!proof.isOutdated) form = task.form;
      workLeft -= proof.work;
    }
  } catch (error) {
    if (!(error instanceof HighsError)) throw error;
    yield* onlySearch(task, `HiGHS could not be run (${error.message})`);
  }
}
