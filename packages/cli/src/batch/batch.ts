// A batch from its entries to its plans, wherever they are solved.
import { setImmediate as breathe } from "node:timers/promises";
import type { Plan } from "@minpen/model";
import { ProgressBar } from "../terminal/bar.ts";
import { log } from "../terminal/progress.ts";
import { bytesFor, type Draft, groupOf, jobOf, namedFiles } from "./draft.ts";
import { Drafter } from "./drafter.ts";
import type { CaseOptions, Entry } from "./entry.ts";
import type { Feeder, Group } from "./feeder.ts";
import { type Executor, type Failure, failureOf, fingerprintOf, hashOf, type Job, type Outcome } from "./job.ts";
import type { LocalFiles } from "./local-files.ts";
import type { PlanFolder } from "./plan-folder.ts";
import { noteFailure, notePlan, type Row, waitingRow } from "./summary.ts";

interface Unsolved {
  draft: Draft;
  identity: string;
  row: Row;
}

type Waiting = Unsolved & { group: Group };

/** The same from run to run. */
const idOf = ({ name }: Row, job: Job): string => hashOf(name + fingerprintOf(job)).slice(0, 32);

export class Batch {
  /** In the order that the cases were given. */
  readonly rows: Row[] = [];
  /** With the cases that share their doses together. */
  private waiting: Waiting[] = [];
  private readonly drafter: Drafter;

  constructor(
    private readonly folder: PlanFolder,
    private readonly files: LocalFiles,
    private readonly feeder: Feeder,
    private readonly signal: AbortSignal,
  ) {
    this.drafter = new Drafter(files);
  }

  get waitingCount(): number {
    return this.waiting.length;
  }

  /** Names every case's plan, and settles those that are finished or bad. Only a case that has a plan is hashed now. */
  async prepare(entries: Entry[], options: CaseOptions, force: boolean): Promise<void> {
    const bar = new ProgressBar("Reading", entries.length);
    const groups = new Map<unknown, Waiting[]>();
    for (const entry of entries) {
      const own = await this.consider(entry, options, force);
      if (own) {
        const key = groupOf(own.draft) ?? own;
        const members = groups.get(key) ?? [];
        const group = members[0]?.group ?? { size: 0, unsent: 0 };
        members.push({ ...own, group });
        groups.set(key, members);
        this.feeder.expect(own.draft, group);
      }
      bar.step();
      await breathe();
    }
    bar.close();
    this.files.dropUnwanted();
    this.waiting = [...groups.values()].flat();
  }

  /** So that the jobs end together, with the small cases. */
  putLargestFirst(): void {
    const sizes = new Map<Group, number>();
    for (const { draft, group } of this.waiting)
      if (!sizes.has(group)) sizes.set(group, bytesFor(namedFiles(draft), draft));
    // The sort is stable, so a group stays together.
    this.waiting.sort((a, b) => (sizes.get(b.group) ?? 0) - (sizes.get(a.group) ?? 0));
  }

  /** Hashes the files of every waiting case. One that cannot be read fails when its turn comes. */
  async waitingIds(): Promise<Set<string>> {
    const bar = new ProgressBar("Reading", this.waiting.length);
    const ids = new Set<string>();
    for (const { draft, row } of this.waiting) {
      if (this.signal.aborted) break;
      const job = await jobOf(draft, this.files, false).catch(failureOf);
      if (!("error" in job)) ids.add(idOf(row, job));
      bar.step();
    }
    bar.close();
    return ids;
  }

  /** Returns when every case is settled, or at once when the signal aborts. */
  async solveOn(executor: Executor): Promise<void> {
    const bar = new ProgressBar("Solving", this.waiting.length);
    const queue = this.waiting.values();
    const saving = new Set<Promise<void>>();
    let isOver = false;
    const lane = async (): Promise<void> => {
      for (const own of queue) {
        const outcome = await this.feeder.solve(own.draft, own.group, executor, (job) => idOf(own.row, job));
        if (isOver || this.signal.aborted) return;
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
      this.feeder.stop();
      await Promise.all(saving);
      bar.close();
    }
  }

  private async settle({ draft, identity, row }: Waiting, outcome: Outcome): Promise<void> {
    if ("error" in outcome) return this.fail(row, outcome);
    try {
      await this.folder.write(row.name, outcome.plan, { case: identity, fingerprint: fingerprintOf(draft.job) });
      notePlan(row, "solved", outcome.plan, draft.job.settings.target);
    } catch (error) {
      this.fail(row, failureOf(error));
    }
  }

  private async consider(entry: Entry, options: CaseOptions, force: boolean): Promise<Unsolved | undefined> {
    const row = waitingRow(entry.name, entry.line ? `${entry.path}, line ${entry.line}` : entry.path);
    this.rows.push(row);
    if (this.signal.aborted) return undefined;
    const identity = this.folder.identityOf(entry);
    const draft = entry.failure ?? (await this.drafter.draft(entry, options).catch(failureOf));
    if ("error" in draft) return void this.fail(row, draft);
    const fingerprint = async (): Promise<string> => fingerprintOf(await jobOf(draft, this.files, false));
    let finished: Plan | undefined;
    try {
      const { name, earlier } = await this.folder.claim(entry, identity, fingerprint);
      row.name = name;
      if (!force && earlier?.source && earlier.source.fingerprint === (await fingerprint())) finished = earlier;
    } catch (error) {
      return void this.fail(row, failureOf(error));
    }
    if (!finished) return { draft, identity, row };
    if (finished.source?.case !== identity)
      await this.folder.write(row.name, finished, { case: identity, fingerprint: fingerprintOf(draft.job) });
    this.feeder.forgo(draft);
    return void notePlan(row, "skipped", finished, draft.job.settings.target);
  }

  private fail(row: Row, failure: Failure): void {
    noteFailure(row, failure);
    log(`minpen: ${failure.error.startsWith(row.case.split(", line")[0]) ? "" : `${row.case}: `}${failure.error}`);
  }
}
