import type { Milestone, StopReason } from "@minpen/model";
import type { Incumbent } from "./incumbent.ts";
import { DEFAULTS, type RunSettings } from "./settings.ts";
import type { Steps } from "./steps.ts";

const YIELD_EVERY_MS = 25;
const REPORT_EVERY_MS = 100;
const MOST_MILESTONES = 100;

/** Lets signals, messages and timers in. A timeout of 0 would cost a millisecond or more each time. */
function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Takes steps until `reasonToStop` gives one, which it must once they are done. */
export async function runSteps<Reason>(
  steps: Steps,
  reasonToStop: (isDone: boolean) => Reason | undefined | false,
): Promise<Reason> {
  try {
    for (let yieldedMs = performance.now(), isDone = false; ; ) {
      const reason = reasonToStop(isDone);
      if (reason) return reason;
      const { done, value: waitingFor } = steps.next();
      isDone = done === true;
      if (waitingFor) await waitingFor;
      if (performance.now() - yieldedMs < YIELD_EVERY_MS) continue;
      await yieldToEventLoop();
      yieldedMs = performance.now();
    }
  } finally {
    steps.return();
  }
}

/** Adds a moment at which something changed. When the list is full, the one that stood for the least time goes. */
function record(history: Milestone[], moment: Milestone): void {
  const last = history[history.length - 1];
  if (last.penalty === moment.penalty && last.lowerBound === moment.lowerBound) return;
  if (history.push(moment) < MOST_MILESTONES) return;
  const spans = history.slice(1, -1).map(({ seconds }, i) => history[i + 2].seconds - seconds);
  history.splice(1 + spans.indexOf(Math.min(...spans)), 1);
}

/** Runs a method until there is a reason to stop. No method decides anything by the clock, so a run that ends by itself repeats. */
export async function drive(
  steps: Steps,
  incumbent: Incumbent,
  settings: RunSettings,
  { startedMs, work, isAborted }: { startedMs: number; work: () => number; isAborted: () => boolean },
): Promise<{ stoppedBy: StopReason; history: Milestone[] }> {
  const { onProgress, timeLimit = DEFAULTS.timeLimit, workLimit = DEFAULTS.workLimit } = settings;
  const seconds = (): number => (performance.now() - startedMs) / 1000;
  const now = (): Milestone => {
    const { penalty, bound } = incumbent;
    return { seconds: seconds(), penalty, lowerBound: bound };
  };
  const report = (): void => onProgress?.({ ...now(), weights: incumbent.weights });
  const history = [now()];
  const reasonToStop = (isDone: boolean): StopReason | undefined => {
    if (incumbent.hasReachedTarget) return "target";
    if (incumbent.isSatisfied && incumbent.hasFeasiblePlan) return "gap";
    if (isDone) return "finished";
    if (work() >= workLimit) return "work-limit";
    if (isAborted()) return "aborted";
    return seconds() >= timeLimit ? "time-limit" : undefined;
  };

  let reported = startedMs;
  // The first better plan is reported at once, so that whoever made an edit sees it act.
  let first: Float64Array | undefined = incumbent.weights;
  const stoppedBy = await runSteps(steps, (isDone) => {
    record(history, now());
    const isFirstChange = first !== undefined && first !== incumbent.weights;
    if (isFirstChange) first = undefined;
    if (isFirstChange || performance.now() - reported > REPORT_EVERY_MS) {
      reported = performance.now();
      report();
    }
    return reasonToStop(isDone);
  });
  report();
  const moments = [...history, now()];
  return { stoppedBy, history: incumbent.fault ? moments.map((moment) => ({ ...moment, lowerBound: 0 })) : moments };
}
