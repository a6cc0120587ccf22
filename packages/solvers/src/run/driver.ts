import type { Milestone, StopReason } from "@minpen/model";
import type { Budget } from "./budget.ts";
import type { Incumbent } from "./incumbent.ts";
import type { RunSettings } from "./settings.ts";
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
  if (
    last.penalty === moment.penalty &&
    last.lowerBound === moment.lowerBound &&
    last.isInfeasible === moment.isInfeasible
  )
    return;
  if (history.push(moment) < MOST_MILESTONES) return;
  const spans = history.slice(1, -1).map(({ seconds }, i) => history[i + 2].seconds - seconds);
  history.splice(1 + spans.indexOf(Math.min(...spans)), 1);
}

/** A run in stages, each with a problem of its own. */
export interface Course {
  /** Of the present stage. */
  readonly incumbent: Incumbent;
  /** Only the last stage's gap or target ends the run. */
  readonly isLastStage: boolean;
  readonly fault: string | undefined;
  readonly unavoidable: number[];
  run(): Steps;
}

/** Runs the stages until there is a reason to stop. Only a time limit lets the clock decide anything, so other runs repeat. */
export async function drive(
  course: Course,
  budget: Budget,
  { onProgress }: RunSettings,
  isAborted: () => boolean,
): Promise<{ stoppedBy: StopReason; history: Milestone[] }> {
  const now = (): Milestone => {
    const { penalty, bound, isInfeasible } = course.incumbent;
    return { seconds: budget.seconds, penalty, lowerBound: bound, ...(isInfeasible && { isInfeasible }) };
  };
  const report = (): void =>
    onProgress?.({ ...now(), weights: course.incumbent.weights, unavoidable: course.unavoidable });
  const history = [now()];
  const reasonToStop = (isDone: boolean): StopReason | undefined => {
    const { incumbent, isLastStage } = course;
    if (isLastStage && incumbent.hasReachedTarget) return "target";
    if (isLastStage && incumbent.isSatisfied && incumbent.hasFeasiblePlan) return "gap";
    if (isDone) return "finished";
    const reached = budget.limitReached;
    return reached !== "work-limit" && isAborted() ? "aborted" : reached;
  };

  let reported = 0;
  // The first better plan is reported at once, so that whoever made an edit sees it act.
  let first: Float64Array | undefined = course.incumbent.weights;
  const stoppedBy = await runSteps(course.run(), (isDone) => {
    record(history, now());
    const isFirstChange = first !== undefined && first !== course.incumbent.weights;
    if (isFirstChange) first = undefined;
    if (isFirstChange || 1000 * (budget.seconds - reported) > REPORT_EVERY_MS) {
      reported = budget.seconds;
      report();
    }
    return reasonToStop(isDone);
  });
  report();
  const moments = [...history, now()];
  return { stoppedBy, history: course.fault ? moments.map((moment) => ({ ...moment, lowerBound: 0 })) : moments };
}
