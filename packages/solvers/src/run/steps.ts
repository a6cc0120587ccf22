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
export function* until(steps: Steps<unknown>, isDone: () => boolean): Steps {
  try {
    while (!isDone()) {
      const { done, value } = steps.next();
      if (done) return;
      yield value;
    }
  } finally {
    steps.return(undefined);
  }
}

/** Steps that are taken now and then, between those of something else. */
export class Background {
  isDone = false;
  /** What it has done so far. */
  work = 0;

  constructor(
    private readonly core: { readonly work: number },
    private readonly steps: Steps,
  ) {}

  *runFor(work: number): Steps {
    for (const last = this.work + work; !this.isDone && this.work < last; ) {
      const before = this.core.work;
      const { done, value } = this.steps.next();
      this.work += this.core.work - before;
      this.isDone = done === true;
      yield value ?? undefined;
    }
  }

  dispose(): void {
    this.steps.return();
  }
}
