import type { StopReason } from "@minpen/model";

/** The core's work in a unit of the work limit. */
const WORK_UNIT = 4e8;

type LimitReached = Extract<StopReason, "time-limit" | "work-limit">;

/** The time and the work that a run has, and the shares of them that its stages get. Work is in the work limit's unit. */
export class Budget {
  /** The limit whose share ended a stage early, if one did. */
  cutBy: LimitReached | undefined;
  private readonly workBefore: number;

  constructor(
    private readonly core: { readonly work: number },
    private readonly startedMs: number,
    private readonly timeLimit: number,
    private readonly workLimit: number,
    private readonly whole?: Budget,
  ) {
    this.workBefore = core.work;
  }

  get seconds(): number {
    return (performance.now() - this.startedMs) / 1000;
  }

  get work(): number {
    return (this.core.work - this.workBefore) / WORK_UNIT;
  }

  get isLimited(): boolean {
    return Math.min(this.timeLimit, this.workLimit) < Infinity;
  }

  get limitReached(): LimitReached | undefined {
    return this.passed(this.timeLimit, this.workLimit);
  }

  /** A test of whether this share of what is left now has been spent. Without a limit, it never has. */
  share(fraction: number): () => boolean {
    const { seconds, work } = this;
    const lastSecond = seconds + fraction * (this.timeLimit - seconds);
    const lastWork = work + fraction * (this.workLimit - work);
    return () => {
      const reason = this.passed(lastSecond, lastWork);
      (this.whole ?? this).cutBy ??= reason;
      return reason !== undefined;
    };
  }

  /** A test of whether this much more work has been done. */
  allow(work: number): () => boolean {
    const last = this.work + work;
    return () => this.work >= last;
  }

  /** A budget for a part of the run: this share of what is left of a limited one, or else this much work. */
  part(fraction: number, workIfUnlimited: number): Budget {
    const { core, startedMs, seconds, timeLimit, work, workLimit } = this;
    if (!this.isLimited) return new Budget(core, startedMs, Infinity, workIfUnlimited);
    return new Budget(core, startedMs, seconds + fraction * (timeLimit - seconds), fraction * (workLimit - work), this);
  }

  private passed(seconds: number, work: number): LimitReached | undefined {
    if (this.work >= work) return "work-limit";
    return this.seconds >= seconds ? "time-limit" : undefined;
  }
}
