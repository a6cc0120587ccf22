// The stages of one run: a plan within the limits, the wishes in their order, and the least penalty. With no plan, the
// conflict if one is proven, and the nearest protocol.
import type { Case, Plan, Status } from "@minpen/model";
import { Explanation } from "./conflict/explain.ts";
import { NearestProtocol } from "./conflict/nearest-protocol.ts";
import { choosesBeams, plan, taskFor } from "./methods/auto.ts";
import { isHard } from "./problem/formulation.ts";
import type { PlainCase } from "./problem/plain-case.ts";
import type { Workspace } from "./problem/workspace.ts";
import type { Budget } from "./run/budget.ts";
import type { Course } from "./run/driver.ts";
import { Incumbent } from "./run/incumbent.ts";
import { DEFAULTS, type MethodName } from "./run/settings.ts";
import { type Steps, until } from "./run/steps.ts";
import type { RunContext, Task } from "./run/task.ts";
import { WishList } from "./wishes/wish-list.ts";

/** The share of a limited run after which a search with no plan makes way for the nearest protocol. */
const SEARCH_SHARE = 0.5;

export class Stages implements Course {
  method: string;
  isLastStage: boolean;
  private readonly asked: MethodName;
  private readonly wishes: WishList;
  /** For the case without its wishes. */
  private readonly task: Task;
  private readonly opening: Steps;
  /** With a method that keeps to plans of its own form: the problem that it has a plan for, and how many wishes that holds. */
  private formed: { incumbent: Incumbent; held: number } | undefined;
  private explanation: Explanation | undefined;
  private nearest: NearestProtocol | undefined;

  /** `problem` is `given` as a plain case. */
  constructor(
    private readonly given: Case,
    problem: PlainCase,
    private readonly workspace: Workspace,
    private readonly context: RunContext,
    private readonly budget: Budget,
    private readonly start: Float64Array | undefined,
  ) {
    const { method: asked = DEFAULTS.method, gap = DEFAULTS.gap, target = -Infinity } = context.settings;
    this.asked = asked;
    this.wishes = new WishList(problem, given);
    this.isLastStage = this.wishes.length === 0;
    const limited = this.wishes.caseHolding(0);
    this.task = taskFor(limited, workspace, new Incumbent(limited, gap, target), context, start);
    const { method, steps } = plan(this.task, asked);
    this.method = method;
    this.opening = steps;
    if (choosesBeams(asked)) this.formed = { incumbent: this.task.incumbent, held: 0 };
  }

  get incumbent(): Incumbent {
    return this.formed?.incumbent ?? this.wishes.incumbent ?? this.task.incumbent;
  }

  /** A fault in any stage reaches the first. */
  get fault(): string | undefined {
    return this.task.incumbent.fault;
  }

  /** The voxels that every plan gives up, as the given case numbers them, in its nominal scenario. */
  get unavoidable(): number[] {
    const { lost, hasFeasiblePlan } = this.incumbent;
    if (this.fault || !hasFeasiblePlan || lost.length === 0) return [];
    const members = this.task.problem.kept?.members();
    const own = [...new Set(lost.map(({ voxel }) => voxel))].filter(
      (voxel) => voxel < (members?.length ?? this.given.matrix.voxels),
    );
    return own.map((voxel) => members?.[voxel] ?? voxel).sort((a, b) => a - b);
  }

  /** The plan to show, and what is known if it breaks limits. */
  get outcome(): { weights: Float64Array; fields: Partial<Plan> } {
    const { incumbent, explanation } = this;
    const found =
      incumbent.hasFeasiblePlan || (incumbent.isInfeasible && !this.advises) ? undefined : this.nearest?.result;
    const advice = found ? { nearestProtocol: found.protocol } : {};
    if (incumbent.isInfeasible) {
      const { closest, fields } = explanation ?? new Explanation(this.task, this.budget);
      return { weights: found?.weights ?? closest ?? incumbent.weights, fields: { ...fields, ...advice } };
    }
    return { weights: found?.weights ?? incumbent.weights, fields: advice };
  }

  /** For a plan that is usable. */
  get wishResults(): Pick<Plan, "wishes"> {
    const wishes = this.wishes.results(this.formed?.held ?? this.wishes.length, !this.fault);
    return wishes.length > 0 ? { wishes } : {};
  }

  /** A plan is optimal only if every wish is held, and is met or proven to be as near as it can be. */
  statusOf(penalty: number | null): Status {
    const { wishes } = this.wishResults;
    const status = this.incumbent.statusOf(penalty);
    const isOpen = wishes?.some(
      ({ outcome, heldAt }) => outcome === "found" || (outcome !== "not applied" && heldAt === null),
    );
    return status === "optimal" && (isOpen || (wishes && this.fault)) ? "feasible" : status;
  }

  *run(): Steps {
    const { incumbent } = this.task;
    yield* this.solveWithinLimits();
    if (incumbent.isInfeasible) yield* this.explain();
    if (this.isLastStage || !incumbent.hasFeasiblePlan) return;
    yield* this.wishes.settle(this.task, this.budget);
    if (this.formed) return yield* this.solveInOwnForm();
    this.isLastStage = true;
    yield* this.solve(this.wishes.caseHolding(this.wishes.length), this.incumbent, this.context, this.start);
  }

  /** A remedy lies on the very edge, where a search finds no plan under volume goals. So those get the nearest protocol too. */
  private get advises(): boolean {
    return this.method === "search" && this.task.form.volumeConstraints.some(isHard);
  }

  private *explain(): Steps {
    const isSpent = this.budget.share(this.advises ? SEARCH_SHARE : 1);
    this.explanation = new Explanation(this.task, this.budget);
    yield* until(this.explanation.run(), () => this.advises && isSpent());
    if (this.advises) yield* this.findNearestProtocol();
  }

  private findNearestProtocol(): Steps {
    const { task, context } = this;
    // HiGHS has had its turn, and only plans are wanted now.
    const searching: Task = {
      ...task,
      solveSubproblem: (other, own, effort) => task.solveSubproblem(other, own, effort, "search"),
    };
    this.nearest = new NearestProtocol(searching, this.given, (variant, own) =>
      this.solve(variant, own, { ...context, effort: "brief", warn: () => {}, note: () => {} }),
    );
    return this.nearest.run(this.budget);
  }

  private *solve(problem: PlainCase, incumbent: Incumbent, context: RunContext, start?: Float64Array): Steps {
    const { method, steps } = plan(taskFor(problem, this.workspace, incumbent, context, start), this.asked);
    if (incumbent === this.incumbent) this.method = method;
    yield* steps;
  }

  /** The whole solve of a case with no wishes. With wishes, it ends at the first plan. */
  private *solveWithinLimits(): Steps {
    const { task, budget, context } = this;
    const { incumbent, problem } = task;
    const isEnough = (): boolean => !this.isLastStage && incumbent.hasFeasiblePlan;
    // The convex method ends with a plan or a proof, and the methods with a form of their own do not look at all plans.
    if (this.method === "convex" || this.formed) return yield* until(this.opening, isEnough);

    const isSpent = budget.share(SEARCH_SHARE);
    yield* until(
      this.opening,
      () => isEnough() || (!incumbent.hasFeasiblePlan && !incumbent.isInfeasible && isSpent()),
    );
    if (incumbent.hasFeasiblePlan || incumbent.isInfeasible) return;
    const wasCut = budget.cutBy !== undefined;
    yield* this.findNearestProtocol();
    if (incumbent.isInfeasible || isEnough() || !(wasCut || incumbent.hasFeasiblePlan)) return;
    // With the same seed, the search would take the same passes again.
    const again = { ...context, seed: (context.seed + 1) >>> 0 };
    const start = incumbent.hasFeasiblePlan ? incumbent.weights : undefined;
    yield* until(this.solve(problem, incumbent, again, start), isEnough);
  }

  /** The wishes were settled over all plans. Those of the method's form may not hold them all, so the last are let go until one does. */
  private *solveInOwnForm(): Steps {
    const { gap, target } = this.task.incumbent;
    for (let held = this.wishes.length; held >= 0 && !this.isLastStage; held--) {
      const problem = this.wishes.caseHolding(held);
      const incumbent = this.task.incumbent.forSubproblem(problem, gap, target);
      const warnings: string[] = [];
      const notes: Partial<Plan> = {};
      const context: RunContext = {
        ...this.context,
        warn: (message) => void warnings.push(message),
        note: (fields) => void Object.assign(notes, fields),
      };
      const isSpent = this.budget.share(held > 0 ? 1 / 2 : 1);
      try {
        yield* until(
          this.solve(problem, incumbent, context, this.start),
          () => !incumbent.hasFeasiblePlan && isSpent(),
        );
      } finally {
        if (incumbent.hasFeasiblePlan) {
          this.formed = { incumbent, held };
          this.isLastStage = true;
          for (const warning of warnings) this.context.warn(warning);
          this.context.note(notes);
        }
      }
    }
  }
}
