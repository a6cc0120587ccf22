// A batch from its entries to its plans, wherever they are solved.
import { setImmediate as breathe } from "node:timers/promises";
import { ProgressBar } from "../terminal/bar.ts";
import { log } from "../terminal/progress.ts";
import type { CaseOptions, Entry } from "./entry.ts";
import { type Executor, type Failure, failureOf, fingerprintOf, hashOf, type Job, type Outcome } from "./job.ts";
import { LocalFiles } from "./local-files.ts";
import type { PlanFolder, Source } from "./plan-folder.ts";
import { noteFailure, notePlan, type Row, waitingRow } from "./summary.ts";

interface Waiting {
  job: Job;
  source: Source;
  row: Row;
}

export class Batch {
  /** In the order that the cases were given. */
  readonly rows: Row[] = [];
  /** By id, with the cases that share their doses together. */
  readonly waiting = new Map<string, Waiting>();
  private readonly files = new LocalFiles();

  constructor(
    private readonly folder: PlanFolder,
    private readonly signal: AbortSignal,
  ) {}

  /** Hashes every case, names its plan, and settles those that are finished or bad. */
  async prepare(entries: Entry[], options: CaseOptions, force: boolean): Promise<void> {
    const bar = new ProgressBar("Reading", entries.length);
    const groups = new Map<unknown, Waiting[]>();
    for (const entry of entries) {
      const own = await this.consider(entry, options, force);
      if (own) {
        const key = own.job.doses?.key ?? own;
        if (!groups.get(key)?.push(own)) groups.set(key, [own]);
      }
      bar.step();
      await breathe();
    }
    bar.close();
    for (const group of groups.values()) {
      if (group.length === 1) group[0].job.doses = undefined;
      for (const own of group) this.waiting.set(hashOf(own.row.name + own.source.fingerprint).slice(0, 32), own);
    }
  }

  /** Returns when every case is settled, or at once when the signal aborts. */
  async solveOn(executor: Executor): Promise<void> {
    const bar = new ProgressBar("Solving", this.waiting.size);
    const queue = this.waiting.entries();
    const saving = new Set<Promise<void>>();
    let isOver = false;
    const lane = async (): Promise<void> => {
      for (const [id, own] of queue) {
        const outcome = await executor.solve(own.job, (file) => this.files.fetch(file), id);
        if (isOver || this.signal.aborted) return;
        this.waiting.delete(id);
        const saved = this.settle(own, outcome);
        saving.add(saved);
        await saved;
        saving.delete(saved);
        bar.step();
      }
    };
    const aborted = new Promise((resolve) => this.signal.addEventListener("abort", resolve));
    try {
      if (!this.signal.aborted)
        await Promise.race([aborted, Promise.all(Array.from({ length: executor.lanes }, lane))]);
    } finally {
      isOver = true;
      await Promise.all(saving);
      bar.close();
    }
  }

  private async settle({ job, source, row }: Waiting, outcome: Outcome): Promise<void> {
    if ("error" in outcome) return this.fail(row, outcome);
    try {
      await this.folder.write(row.name, outcome.plan, source);
      notePlan(row, "solved", outcome.plan, job.settings.target);
    } catch (error) {
      this.fail(row, failureOf(error));
    }
  }

  private async consider(entry: Entry, options: CaseOptions, force: boolean): Promise<Waiting | undefined> {
    const row = waitingRow(entry.name, entry.line ? `${entry.path}, line ${entry.line}` : entry.path);
    this.rows.push(row);
    if (this.signal.aborted) return undefined;
    const identity = this.folder.identityOf(entry);
    const job = entry.failure ?? (await this.files.jobFor(entry, options).catch(failureOf));
    if ("error" in job) return void this.fail(row, job);
    const source = { case: identity, fingerprint: fingerprintOf(job) };
    const { name, earlier } = this.folder.claim(entry, source);
    row.name = name;
    if (force || earlier?.source?.fingerprint !== source.fingerprint) return { job, source, row };
    if (earlier.source.case !== source.case) await this.folder.write(name, earlier, source);
    return void notePlan(row, "skipped", earlier, job.settings.target);
  }

  private fail(row: Row, failure: Failure): void {
    noteFailure(row, failure);
    log(`minpen: ${failure.error.startsWith(row.case.split(", line")[0]) ? "" : `${row.case}: `}${failure.error}`);
  }
}
