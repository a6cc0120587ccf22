// Runs HiGHS. It cannot be paused, so it has a thread of its own, which can be stopped.
import { startThread, type Thread } from "@minpen/core-as/internal";
import { awaited, type Steps } from "../run/steps.ts";
import type { HighsModel } from "./linear-model.ts";

export interface HighsJob {
  model: HighsModel;
  /** It may end once no solution can be better than its best by more than this. */
  absoluteGap: number;
  options?: Record<string, number | boolean | string>;
  /** The value of every integer column, in their order. HiGHS completes these into its first solution. */
  start?: Uint8Array;
  /** It stops after about this many simplex iterations. */
  mostIterations: number;
}

export interface HighsMessage {
  /** Since the last message. */
  iterations: number;
  solution?: Float64Array;
  /** No solution of the model costs less, up to the tolerances of HiGHS. */
  bound?: number;
  /** Comes last. `stopped` covers every end that proves nothing beyond the bound. */
  outcome?: "solved" | "infeasible" | "stopped";
}

/** HiGHS could not be loaded, or could not take the model. */
export class HighsError extends Error {}

/** How often the driver gets a turn while HiGHS is silent. */
const PAUSE_MS = 20;
/** About what a new thread costs. A job that is no longer wanted may take this long to leave its thread for the next. */
const GRACE_MS = 60;
/** WebAssembly memory never shrinks, so a thread that has held a larger model is not kept. */
const KEPT_UP_TO_NON_ZEROS = 100_000;

let loaded: Promise<{ module: WebAssembly.Module; script: string }> | undefined;

async function load(): NonNullable<typeof loaded> {
  const { gzippedWasm, workerSource } = await import("../generated/embedded-highs.ts");
  const text = atob(gzippedWasm);
  const gzipped = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) gzipped[i] = text.charCodeAt(i);
  const wasm = new Response(new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip")));
  return { module: await WebAssembly.compile(await wasm.arrayBuffer()), script: workerSource };
}

/** Starts to compile it. A failure is met again by the first job. */
export function loadHighs(): void {
  loaded ??= load();
  loaded.catch(() => {});
}

class HighsThread {
  /** The thread of the last job, which may still be at it. */
  private static spare: HighsThread | undefined;
  readonly inbox: (HighsMessage | string)[] = [];
  private state: "idle" | "busy" | "stopped" = "idle";
  private thread: Thread<{ module: WebAssembly.Module; job: HighsJob }> | undefined;
  private wake = (): void => {};
  private leaving: Promise<void> | undefined;

  static async take(): Promise<HighsThread> {
    const { spare } = HighsThread;
    HighsThread.spare = undefined;
    await spare?.leaving;
    return spare?.state === "idle" ? spare : new HighsThread();
  }

  async begin(job: HighsJob): Promise<void> {
    this.state = "busy";
    this.inbox.length = 0;
    try {
      loaded ??= load();
      const { module, script } = await loaded;
      const receive = (message: HighsMessage | string): void => this.receive(message);
      this.thread ??= await startThread(script, receive, receive);
      if (this.state === "busy") this.thread.tell({ module, job });
      else this.stop();
    } catch (error) {
      loaded = undefined;
      this.receive(String(error));
    }
  }

  /** Until there is a message, or for that long. */
  pause(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.wake = (): void => resolve(clearTimeout(timer));
    });
  }

  leave(): void {
    if (HighsThread.spare) HighsThread.spare.stop();
    HighsThread.spare = this;
    const end = performance.now() + GRACE_MS;
    this.leaving = (async (): Promise<void> => {
      while (this.state === "busy" && performance.now() < end) await this.pause(PAUSE_MS);
      if (this.state === "busy") this.stop();
    })();
  }

  stop(): void {
    this.state = "stopped";
    this.thread?.stop();
  }

  private receive(message: HighsMessage | string): void {
    this.inbox.push(message);
    if (typeof message === "string") this.stop();
    else if (message.outcome && this.state === "busy") this.state = "idle";
    this.wake();
  }
}

export function* runHighs(job: HighsJob, receive: (message: HighsMessage) => Steps): Steps {
  const thread = yield* awaited(HighsThread.take());
  try {
    void thread.begin(job);
    for (;;) {
      const message = thread.inbox.shift();
      if (typeof message === "string") throw new HighsError(message);
      if (message) yield* receive(message);
      else yield thread.pause(PAUSE_MS);
      if (message?.outcome) return;
    }
  } finally {
    if (job.model.values.length > KEPT_UP_TO_NON_ZEROS) thread.stop();
    else thread.leave();
  }
}
