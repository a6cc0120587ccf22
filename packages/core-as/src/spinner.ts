/** Long enough to bridge most of the host's work between two jobs. */
const USUAL_MS = 1;
/** About what it costs to sleep and be woken. */
const BRIEF_MS = 0.02;
/** A few microseconds' worth. */
const LOADS_PER_ROUND = 2000;
/** A round that takes this long was interrupted by another thread that wanted the core. */
const PREEMPTED_MS = 0.5;
const CONTENDED_FOR_MS = 200;

/** Busy waiting, which is kept brief while it would take the core from a thread that has work. */
export class Spinner {
  private contendedUntilMs = 0;

  constructor(private readonly words: Int32Array) {}

  /** Whether the word ceases to be `value` before it is time to sleep. */
  seesChange(index: number, value: number): boolean {
    let beforeMs = performance.now();
    const endMs = beforeMs + (beforeMs < this.contendedUntilMs ? BRIEF_MS : USUAL_MS);
    for (;;) {
      const hasChanged = this.round(index, value);
      const nowMs = performance.now();
      if (nowMs - beforeMs > PREEMPTED_MS) this.contendedUntilMs = nowMs + CONTENDED_FOR_MS;
      if (hasChanged || nowMs > endMs) return hasChanged;
      beforeMs = nowMs;
    }
  }

  private round(index: number, value: number): boolean {
    for (let i = 0; i < LOADS_PER_ROUND; i++) if (Atomics.load(this.words, index) !== value) return true;
    return false;
  }
}
