// Reads the files of the next cases while others are being solved, and lets go of them once they are sent.
import { type Draft, jobOf, namedFiles } from "./draft.ts";
import { Gate } from "./gate.ts";
import { type Executor, failureOf, filesIn, type Job, type Outcome, type StoredFile } from "./job.ts";
import type { LocalFiles } from "./local-files.ts";

export interface FileBudget {
  /** For files that a later case needs. */
  kept: number;
  /** For the cases that are next. One case is read ahead whatever its size. */
  ahead: number;
}

/** Of a batch's memory, and the most that is worth having. */
const KEPT = { share: 0.1, most: 1e9 };
const AHEAD_BYTES_PER_JOB = 32e6;

export function fileBudget(bytes: number, jobs: number): FileBudget {
  const kept = Math.max(0, Math.min(KEPT.most, KEPT.share * bytes));
  return { kept, ahead: Math.min(kept, jobs * AHEAD_BYTES_PER_JOB) };
}

/** Cases with the same doses. Together they make one use of the files that only the doses need. */
export interface Group {
  size: number;
  unsent: number;
}

function dosesOnly({ doses }: Draft): Set<StoredFile> {
  return new Set(doses?.sources.flatMap(filesIn).filter((file) => !doses.others.includes(file)));
}

export class Feeder {
  private readonly gate = new Gate();
  private aheadBytes = 0;
  private isStopped = false;
  private lastReady: Promise<unknown> = Promise.resolve();
  /** The files that each group has announced its use of. */
  private readonly used = new WeakMap<Group, Set<StoredFile>>();

  constructor(
    private readonly files: LocalFiles,
    private readonly mostAheadBytes: number,
  ) {}

  /** Announces a case that `solve` will be called for. */
  expect(draft: Draft, group: Group): void {
    const common = dosesOnly(draft);
    const used = this.used.get(group) ?? new Set();
    for (const file of namedFiles(draft)) if (!(common.has(file) && used.has(file))) this.files.want(file, 1);
    for (const file of common) used.add(file);
    if (used.size > 0) this.used.set(group, used);
    group.size++;
    group.unsent++;
  }

  /** Makes room after a case that need not be solved. The files that it names stay, as a later case may name them too. */
  forgo({ job }: Draft): void {
    for (const file of job.main) this.files.dropIfUnwanted(file);
  }

  /** The cases that still wait are never read. */
  stop(): void {
    this.isStopped = true;
  }

  /** Cases reach the executor in the order of the calls, which keeps those with the same doses together. */
  async solve(draft: Draft, group: Group, executor: Executor, idOf: (job: Job) => string): Promise<Outcome> {
    const { files } = this;
    const named = namedFiles(draft);
    const common = dosesOnly(draft);
    let bytes = 0;
    const admitted = this.gate.pass(() => {
      if (this.isStopped) return false;
      bytes = named.reduce((sum, file) => sum + (files.isUnread(file) ? file.size : 0), 0);
      if (bytes > 0 && this.aheadBytes > 0 && this.aheadBytes + bytes > this.mostAheadBytes) return false;
      this.aheadBytes += bytes;
      for (const file of named) files.pin(file, 1);
      return true;
    });
    let isSent = false;
    const onSent = (): void => {
      if (isSent) return;
      isSent = true;
      for (const file of named) if (!common.has(file)) files.want(file, -1);
      if (--group.unsent === 0) for (const file of this.used.get(group) ?? []) files.want(file, -1);
      for (const file of named) files.pin(file, -1);
      this.aheadBytes -= bytes;
      this.gate.retry();
    };
    const isShared = group.size > 1;
    const made = admitted.then(() => jobOf(draft, files, isShared)).catch(failureOf);
    const ready = this.lastReady.then(() => made);
    this.lastReady = ready;
    try {
      const job = await ready;
      if ("error" in job) return job;
      // Shared doses are read in a task of their own, which is given the case's other files too.
      const fetch = (file: StoredFile): Promise<Uint8Array> => files.take(file, isShared && !common.has(file));
      return await executor.solve(job, fetch, idOf(job), { onSent });
    } finally {
      onSent();
    }
  }
}
