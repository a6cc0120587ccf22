import { Core, OutOfMemoryError } from "@minpen/core-as";
import { type Case, evaluate, InputError, type Plan } from "@minpen/model";
import { assertSupported, checkWeights, refuseIn } from "@minpen/model/internal";
import { solveConvex } from "./convex/convex.ts";
import { drive } from "./driver.ts";
import { Incumbent } from "./incumbent.ts";
import { refuseNonConvex } from "./problem/convexity.ts";
import { firstGuess } from "./problem/first-guess.ts";
import { objectiveOf } from "./problem/objective.ts";
import { Workspace } from "./problem/workspace.ts";
import { checkSettings, DEFAULTS, type RunSettings, type Settings, type SetupSettings } from "./settings.ts";

/** A smaller case is solved before a thread has started. */
const THREADS_FROM_NON_ZEROS = 100_000;

function asInputError(error: unknown, { name }: Case): unknown {
  return error instanceof OutOfMemoryError
    ? new InputError({ file: name, place: "", reason: `the case is too large: ${error.message}` })
    : error;
}

/** A case's matrix in the core, with its threads running: set up once, run many times, then dispose. */
export class Solver {
  private state: "idle" | "running" | "disposed" = "idle";

  private constructor(
    private readonly problem: Case,
    private readonly core: Core,
    private readonly workspace: Workspace,
  ) {}

  static async create(problem: Case, settings: SetupSettings = {}): Promise<Solver> {
    checkSettings(settings);
    assertSupported(problem);
    const core = await Core.start(
      settings.threads ?? (problem.matrix.values.length < THREADS_FROM_NON_ZEROS ? 1 : undefined),
    );
    try {
      return new Solver(problem, core, new Workspace(core, problem.matrix, problem.grid));
    } catch (error) {
      core.dispose();
      throw asInputError(error, problem);
    }
  }

  /** Always resolves with the best plan seen. Runs do not affect each other: pass `start` to go on from a plan. */
  async run(settings: RunSettings = {}): Promise<Plan> {
    const startedMs = performance.now();
    checkSettings(settings);
    if (this.state !== "idle")
      throw new Error(`this solver is ${this.state === "running" ? "already running" : "disposed"}`);
    this.state = "running";
    try {
      return await this.plan(settings, startedMs);
    } catch (error) {
      throw asInputError(error, this.problem);
    } finally {
      if (this.state === "running") this.state = "idle";
    }
  }

  /** Stops the threads. */
  dispose(): void {
    this.state = "disposed";
    this.core.dispose();
  }

  private async plan(settings: RunSettings, startedMs: number): Promise<Plan> {
    const { problem, workspace } = this;
    const { gap = DEFAULTS.gap, seed = DEFAULTS.seed, target = -Infinity } = settings;
    if (settings.start)
      checkWeights(settings.start, problem, (path, reason) => refuseIn("settings")(["start", ...path], reason));
    const objective = objectiveOf(problem, workspace);
    refuseNonConvex(problem);
    const incumbent = new Incumbent(problem, workspace, gap, target);
    const start = settings.start
      ? workspace.pointAt(Float64Array.from(settings.start))
      : firstGuess(workspace.matrix, objective);
    incumbent.offer(start);
    const stoppedBy = await drive(solveConvex(workspace, objective, start, incumbent), incumbent, settings, startedMs);

    const { penalty, ...details } = evaluate(problem, incumbent.weights);
    const lowerBound = Math.min(incumbent.bound, penalty ?? Infinity);
    return {
      version: 1,
      status: incumbent.statusOf(penalty),
      penalty,
      lowerBound,
      gap: penalty === null ? null : (penalty - lowerBound) / penalty || 0,
      method: "convex",
      stoppedBy,
      seed,
      threads: this.core.threads,
      seconds: { read: 0, solve: (performance.now() - startedMs) / 1000 },
      ...details,
      warnings: [...problem.warnings],
      weights: Array.from(incumbent.weights),
    };
  }
}

/** Sets up, runs once and cleans up. The time limit and `seconds.solve` include setting up. */
export async function solve(problem: Case, { threads, ...settings }: Settings = {}): Promise<Plan> {
  const startedMs = performance.now();
  checkSettings(settings);
  const solver = await Solver.create(problem, { threads });
  try {
    const setUp = (performance.now() - startedMs) / 1000;
    const plan = await solver.run({ ...settings, timeLimit: Math.max(0, (settings.timeLimit ?? Infinity) - setUp) });
    return { ...plan, seconds: { read: 0, solve: setUp + plan.seconds.solve } };
  } finally {
    solver.dispose();
  }
}
