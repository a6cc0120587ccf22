// Runs HiGHS. It cannot be paused, so in Node anything but a short run goes to a thread of its own, which can be stopped.
import type { Highs } from "highs";
import { awaited, type Steps } from "../steps.ts";
import type { HighsModel } from "./linear-model.ts";

export interface HighsJob {
  model: HighsModel;
  options: Record<string, number | boolean | string>;
  /** Values of some columns, which HiGHS completes into its first solution. */
  start: { indices: number[]; values: number[] } | undefined;
  /** It stops after about this many simplex iterations. */
  mostIterations: number;
}

export interface HighsNews {
  /** Since the last news. */
  iterations: number;
  solution?: Float64Array;
  bound?: number;
  /** Comes last. `stopped` covers every end that proves nothing beyond the bound. */
  outcome?: "solved" | "infeasible" | "stopped" | "timed out";
}

/** Its source text also runs in the worker, so it may use nothing from outside itself. */
function work(
  highs: Highs,
  { model, options, start, mostIterations }: HighsJob,
  tell: (news: HighsNews) => void,
): void {
  const [numCols, numRows] = [model.colCost.length, model.rowLower.length];
  const { starts, indices, values, ...rest } = model;
  const instance = highs.createModel();
  try {
    instance.options.set({ ...options, output_flag: false });
    instance.passModel({
      ...rest,
      numCols,
      numRows,
      matrix: { format: "csr", numCols, numRows, starts, indices, values },
    });
    if (start?.indices.length) instance.setSolution(start);
    const { callbackType, modelStatus } = highs.constants;
    let [told, calls] = [0, 0];
    const { modelStatus: status } = instance.run({
      [callbackType.mipImprovingSolution]: ({ data }) => void tell({ iterations: 0, solution: data.mip_solution }),
      [callbackType.mipInterrupt]: (event) => {
        const iterations = Number(event.data.mip_total_lp_iterations ?? 0);
        if (iterations > mostIterations) event.interrupt();
        if (++calls % 64 !== 0 && iterations < told + 1000) return undefined;
        tell({ iterations: Math.max(0, iterations - told), bound: event.data.mip_dual_bound });
        told = Math.max(told, iterations);
        return undefined;
      },
    });
    const isMip = model.integrality.includes(1);
    if (status === modelStatus.optimal) {
      const bound = isMip ? Number(instance.info.get("mip_dual_bound")) : instance.getObjectiveValue();
      tell({ iterations: 0, outcome: "solved", bound, solution: instance.getSolution().colValue });
    } else if (status === modelStatus.infeasible) tell({ iterations: 0, outcome: "infeasible" });
    else tell({ iterations: 0, outcome: status === modelStatus.timeLimit ? "timed out" : "stopped" });
  } finally {
    instance.dispose();
  }
}

/** The name is a variable, so that a page's bundler leaves 3.5 MB of HiGHS out. */
const load = <Module>(name: string): Promise<Module> => import(/* @vite-ignore */ /* webpackIgnore: true */ name);

const inNode = (): boolean => typeof process === "object" && process.versions?.node !== undefined;

let loaded: Promise<Highs> | undefined;

function workHere(highs: Highs, job: HighsJob, seconds: number): HighsNews[] {
  const all: HighsNews[] = [];
  work(highs, { ...job, options: { ...job.options, time_limit: Math.min(1e9, Math.max(0, seconds)) } }, (news) =>
    all.push(news),
  );
  return all;
}

function* workInThread(job: HighsJob, hear: (news: HighsNews) => Steps): Steps {
  const { Worker } = yield* awaited(load<typeof import("node:worker_threads")>("node:worker_threads"));
  const { createRequire } = yield* awaited(load<typeof import("node:module")>("node:module"));
  const source = `const { parentPort, workerData } = require("node:worker_threads");
    require(workerData.path)().then((highs) => (${work})(highs, workerData.job, (news) => parentPort.postMessage(news)));`;
  const worker = new Worker(source, {
    eval: true,
    execArgv: [],
    workerData: { path: createRequire(import.meta.url).resolve("highs"), job },
  });
  const inbox: (HighsNews | Error)[] = [];
  worker.on("message", (news) => inbox.push(news)).on("error", (error) => inbox.push(new Error(String(error))));
  try {
    for (;;) {
      const next = inbox.shift();
      if (next instanceof Error) throw new HighsError(next.message);
      if (next) yield* hear(next);
      else yield new Promise((resolve) => setTimeout(resolve, 5));
      if (next?.outcome) return;
    }
  } finally {
    void worker.terminate();
  }
}

/** HiGHS could not be loaded, or could not take the model. */
export class HighsError extends Error {}

/** A model this small is first given a moment on this thread. The news is the same wherever it ends up being solved. */
const SMALL = { nonZeros: 5000, seconds: 0.25 };

export function* runHighs(job: HighsJob, deadlineMs: number, hear: (news: HighsNews) => Steps): Steps {
  if (!inNode() || job.model.values.length <= SMALL.nonZeros) {
    let all: HighsNews[];
    try {
      loaded ??= load<{ default(): Promise<Highs> }>("highs").then((module) => module.default());
      all = workHere(yield* awaited(loaded), job, inNode() ? SMALL.seconds : (deadlineMs - performance.now()) / 1000);
    } catch (error) {
      loaded = undefined;
      throw new HighsError(String(error));
    }
    if (!inNode() || all.at(-1)?.outcome !== "timed out") {
      for (const news of all) yield* hear(news);
      return;
    }
  }
  yield* workInThread(job, hear);
}
