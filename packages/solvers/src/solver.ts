import { Core, freeBytes, isShared, OutOfMemoryError } from "@minpen/core-as/internal";
import { type Case, type CaseEdit, editCase, evaluate, InputError, type Plan } from "@minpen/model";
import { assertSupported, type CondensedCase, condense, groupLimitsOf } from "@minpen/model/internal/case";
import { refuseIn } from "@minpen/model/internal/input";
import { checkWeights, coverageWarnings, doseUnitsOf, objectiveBoundOf } from "@minpen/model/internal/plan";
import { withLimits } from "./conflict/limits.ts";
import { type Assessment, assessmentOf, unreachedTargets } from "./methods/assess.ts";
import { choosesBeams } from "./methods/auto.ts";
import { formulate } from "./problem/formulate.ts";
import {
  hasSamePlainMatrix,
  matricesOf,
  type PlainCase,
  plainCase,
  plainMatrix,
  plainNonZeros,
  plainWeights,
} from "./problem/plain-case.ts";
import { Workspace } from "./problem/workspace.ts";
import { Budget } from "./run/budget.ts";
import { drive } from "./run/driver.ts";
import { checkSettings, DEFAULTS, type RunSettings, type Settings, type SetupSettings } from "./run/settings.ts";
import type { RunContext } from "./run/task.ts";
import { Stages } from "./stages.ts";
import { wishesOf } from "./wishes/wish-list.ts";

/** A smaller case is solved before a thread has started. */
const THREADS_FROM_NON_ZEROS = 100_000;

/** What a solve takes beside the matrix, at the least: tiles of the rows that matter, and vectors over all rows. */
const LEAST_BYTES_PER_NON_ZERO = 2;

/** Threads can read only shared arrays, so any others are copied. */
function bytesNeeded(problem: Case, threads: number | undefined): number {
  const arrays = matricesOf(problem).flatMap(({ rows, values }) => [rows, values]);
  const copied = threads === 1 ? [] : arrays.filter((array) => !isShared(array));
  return copied.reduce((sum, { byteLength }) => sum + byteLength, LEAST_BYTES_PER_NON_ZERO * plainNonZeros(problem));
}

function tooLarge(problem: Case, need: string): InputError {
  const size = `${problem.matrix.voxels} voxels, ${problem.matrix.beams} beams and ${plainNonZeros(problem)} non-zeros`;
  const reason = `the case is too large: for ${size}, ${need}. Use a coarser dose grid, or drop the smallest doses`;
  return new InputError({ file: problem.name, place: "", reason });
}

const asInputError = (error: unknown, problem: Case): unknown =>
  error instanceof OutOfMemoryError ? tooLarge(problem, error.message) : error;

const gibibytes = (bytes: number): string => `${(bytes / 2 ** 30).toFixed(1)} GiB`;

/** A case's matrix in the core, with its threads running: set up once, run and edit many times, then dispose. */
export class Solver {
  private state: "idle" | "running" | "disposed" = "idle";
  private condensed: CondensedCase;
  private plain: PlainCase;
  private workspace: Workspace;
  private lastWeights: number[] | undefined;

  private constructor(
    private current: Case,
    private readonly core: Core,
  ) {
    this.condensed = condense(current);
    this.plain = plainCase(this.condensed, plainMatrix(this.condensed));
    this.workspace = new Workspace(core, this.plain);
  }

  static async create(problem: Case, settings: SetupSettings = {}): Promise<Solver> {
    checkSettings(settings);
    assertSupported(problem);
    const isSmall = plainNonZeros(problem) < THREADS_FROM_NON_ZEROS;
    const threads = settings.threads ?? (isSmall ? 1 : undefined);
    const needed = bytesNeeded(problem, threads);
    const free = isSmall ? Infinity : await freeBytes();
    if (needed > free)
      throw tooLarge(problem, `${gibibytes(needed)} more memory are needed, and ${gibibytes(free)} are free`);
    const core = await Core.start(threads);
    try {
      return new Solver(problem, core);
    } catch (error) {
      core.dispose();
      throw asInputError(error, problem);
    }
  }

  /** The case with every edit so far. */
  get case(): Case {
    return this.current;
  }

  /** @internal The core's work so far, and how much of it lies on the longest path if each thread has a core. */
  get workCounts(): { work: number; longestPath: number } {
    const { work, overlapped } = this.core;
    return { work, longestPath: work - overlapped };
  }

  /** Edits the case, and solves it from the last plan. A refused edit changes nothing. */
  async replan(edit: CaseEdit, settings: RunSettings = {}): Promise<Plan> {
    return this.whileRunning(settings, (startedMs) => {
      const edited = editCase(this.current, edit);
      const condensed = condense(edited);
      const keepsMatrix = hasSamePlainMatrix(this.condensed, condensed);
      const plain = plainCase(condensed, keepsMatrix ? this.plain.matrix : plainMatrix(condensed));
      if (!keepsMatrix || !this.workspace.serves(plain)) {
        const workspace = new Workspace(this.core, plain);
        this.workspace.dispose();
        this.workspace = workspace;
      }
      this.current = edited;
      this.condensed = condensed;
      this.plain = plain;
      return this.solve({ ...settings, start: settings.start ?? this.lastWeights }, startedMs, !settings.start);
    });
  }

  /** Always resolves with the best plan seen. Runs do not affect each other: pass `start` to go on from a plan. */
  async run(settings: RunSettings = {}): Promise<Plan> {
    return this.whileRunning(settings, (startedMs) => this.solve(settings, startedMs, false));
  }

  /** Says what kind of case this is, what `auto` would do with it, and what a plan would warn of. */
  assess(): Assessment & { warnings: string[] } {
    const { plain: problem, workspace } = this;
    // Which method runs depends on the kinds of goal, and every wish ends as a limit of its kind.
    const held = withLimits(problem, wishesOf(problem, this.current));
    return {
      ...assessmentOf(held, workspace, formulate(held, workspace)),
      warnings: [...problem.warnings, ...unreachedTargets(this.current, problem, workspace)],
    };
  }

  /** Stops the threads. A run that is under way ends as if it had been aborted. */
  dispose(): void {
    this.state = "disposed";
    this.core.dispose();
  }

  private async whileRunning(settings: RunSettings, run: (startedMs: number) => Promise<Plan>): Promise<Plan> {
    const startedMs = performance.now();
    checkSettings(settings);
    if (this.state !== "idle")
      throw new Error(`this solver is ${this.state === "running" ? "already running" : "disposed"}`);
    this.state = "running";
    try {
      return await run(startedMs);
    } catch (error) {
      throw asInputError(error, this.current);
    } finally {
      if (this.state === "running") this.state = "idle";
    }
  }

  /** `goesOn` says that the start is the last plan. */
  private async solve(settings: RunSettings, startedMs: number, goesOn: boolean): Promise<Plan> {
    const { current, plain: problem, workspace } = this;
    if (current.delivered && choosesBeams(settings.method))
      refuseIn("settings")(["method"], `${settings.method} cannot plan on top of a delivered dose`);
    for (const { key } of choosesBeams(settings.method) ? groupLimitsOf(current) : [])
      refuseIn("settings")(
        ["method"],
        `${settings.method} chooses its beams in its own way, and cannot keep to ${key}`,
      );
    const { seed = DEFAULTS.seed, timeLimit = DEFAULTS.timeLimit, workLimit = DEFAULTS.workLimit } = settings;
    if (settings.start)
      checkWeights(settings.start, current, (path, reason) => refuseIn("settings")(["start", ...path], reason));
    workspace.packings.beginRun(goesOn);
    const budget = new Budget(this.core, startedMs, timeLimit, workLimit);
    const warnings = new Set([...problem.warnings, ...unreachedTargets(this.current, problem, workspace)]);
    const effort = budget.isLimited ? "patient" : "usual";
    const noted: Partial<Plan> = {};
    const terms: RunContext = {
      seed,
      effort,
      warn: (message) => void warnings.add(message),
      note: (fields) => void Object.assign(noted, fields),
      settings,
    };
    const start = settings.start && plainWeights(this.condensed, settings.start);
    const stages = new Stages(current, problem, workspace, terms, budget, start);
    const isAborted = (): boolean => this.state === "disposed" || settings.signal?.aborted === true;
    const { stoppedBy, history } = await drive(stages, budget, settings, isAborted);

    const { incumbent, fault, outcome, unavoidable } = stages;
    const weights = Array.from(outcome.weights.subarray(0, current.matrix.beams));
    this.lastWeights = weights.slice();
    const { penalty, objective, ...details } = evaluate(current, weights);
    const status = stages.statusOf(penalty);
    // The incumbent has held the bound against this plan. Its dose was summed in another order there.
    const lowerBound = fault ? 0 : Math.min(incumbent.bound, penalty ?? Infinity);
    // A stage that ran out of its share leaves something open, even if the last one ends by itself.
    const wasCut =
      (stoppedBy === "gap" || stoppedBy === "finished") &&
      status !== "optimal" &&
      (status !== "infeasible" || "nearestProtocol" in outcome.fields);
    return {
      version: 1,
      status,
      usable: penalty !== null,
      doseUnits: doseUnitsOf(current),
      penalty,
      lowerBound,
      ...(objective !== undefined && { objective }),
      ...objectiveBoundOf(current, lowerBound),
      gap: penalty === null ? null : fault ? Math.sign(penalty) : incumbent.gapOf(penalty),
      ...(penalty === null ? outcome.fields : stages.wishResults),
      ...(unavoidable.length > 0 && { unavoidable }),
      ...noted,
      method: stages.method,
      stoppedBy: (wasCut && budget.cutBy) || stoppedBy,
      work: budget.work,
      seed,
      threads: this.core.threads,
      seconds: { read: 0, solve: (performance.now() - startedMs) / 1000 },
      ...details,
      history,
      warnings: [...(fault ? [fault] : []), ...warnings, ...coverageWarnings(details.limits)],
      weights,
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
    const history = plan.history.map((moment) => ({ ...moment, seconds: setUp + moment.seconds }));
    return { ...plan, history, seconds: { read: 0, solve: setUp + plan.seconds.solve } };
  } finally {
    solver.dispose();
  }
}

export const workCountsOf = (solver: Solver): { work: number; longestPath: number } => solver.workCounts;
