/**
 * A method is a generator that pauses every few milliseconds, and knows nothing of signals. It yields a promise when it
 * has to wait. The driver may end it at any pause, so it releases what it holds in `finally`.
 */
export type Steps<Result = void> = Generator<Promise<unknown> | undefined, Result, undefined>;

export function* awaited<Value>(promise: Promise<Value>): Steps<Value> {
  let settled: { value: Value } | { error: unknown } | undefined;
  const done = promise.then(
    (value) => (settled = { value }),
    (error) => (settled = { error }),
  );
  while (!settled) yield done;
  if ("error" in settled) throw settled.error;
  return settled.value;
}

/** Runs the steps until they end or `isDone` says so. */
export function* until(steps: Steps, isDone: () => boolean): Steps {
  try {
    while (!isDone()) {
      const { done, value } = steps.next();
      if (done) return;
      yield value;
    }
  } finally {
    steps.return();
  }
}
