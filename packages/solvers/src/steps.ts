/**
 * A method is a generator that pauses every few milliseconds, and knows nothing of clocks or signals.
 * The driver may end it at any pause, so it releases what it holds in `finally`.
 */
export type Steps<Result = void> = Generator<undefined, Result, undefined>;
