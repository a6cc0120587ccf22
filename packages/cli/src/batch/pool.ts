// Warm threads that solve jobs, as many at once as the cores and the memory allow.
import type { Doses } from "@minpen/model/internal/formats";
import Tinypool from "tinypool";
import { collectGarbage } from "../memory.ts";
import { Gate } from "./gate.ts";
import { type Executor, type Fetch, failureOf, filesOf, type Handover, type Job, type Outcome } from "./job.ts";
import type { Machine } from "./machine.ts";
import type { Parcel } from "./thread.ts";

export interface PoolSize {
  jobs: number;
  /** For each job that does not ask for a count. */
  threads: number;
  bytes: number;
}

export interface PoolOptions {
  jobs?: number;
  /** GB */
  memory?: number;
  threads?: number;
}

/** What a warm thread takes before it has a case. */
const THREAD_BYTES = 100e6;
/** Of the free memory. */
const USABLE_SHARE = 0.8;

export function poolSize({ jobs, memory, threads = 1 }: PoolOptions, machine: Machine): PoolSize {
  const bytes = memory ? 1e9 * memory : USABLE_SHARE * machine.bytes;
  const fitting = Math.min(machine.cores / threads, bytes / THREAD_BYTES / 2);
  const count = jobs ?? Math.max(1, Math.floor(fitting));
  return { jobs: count, threads, bytes: bytes - count * THREAD_BYTES };
}

export class Pool implements Executor {
  readonly lanes: number;
  private readonly threads: Tinypool;
  private isClosed = false;
  private readonly gate = new Gate();
  private readonly inUse = { jobs: 0, bytes: 0 };
  /** By key, the least recently used first. */
  private readonly doses = new Map<string, Promise<Doses | undefined>>();

  constructor(readonly size: PoolSize) {
    // The spare ones keep the threads fed while plans are being written.
    this.lanes = 2 * size.jobs + 8;
    this.threads = new Tinypool({
      // The build leaves thread.ts under this name.
      filename: new URL("batch-thread.mjs", import.meta.url).href,
      minThreads: size.jobs,
      maxThreads: size.jobs,
      // Between jobs a thread must go on hearing from threads of its own.
      useAtomics: false,
    });
  }

  async solve(job: Job, fetch: Fetch, _id?: string, handover?: Handover): Promise<Outcome> {
    const { inUse, size } = this;
    await this.gate.pass(() => {
      if (inUse.jobs > 0 && (inUse.jobs >= size.jobs || inUse.bytes + job.bytes > size.bytes)) return false;
      inUse.jobs = inUse.jobs + 1;
      inUse.bytes = inUse.bytes + job.bytes;
      return true;
    });
    try {
      if (this.isClosed) throw new Error("the pool is closed");
      const settings = { ...job.settings, threads: job.settings.threads ?? size.threads };
      return await this.run("solveJob", { ...job, settings }, fetch, await this.dosesFor(job, fetch), handover);
    } catch (error) {
      return failureOf(error);
    } finally {
      inUse.jobs = inUse.jobs - 1;
      inUse.bytes = inUse.bytes - job.bytes;
      this.gate.retry();
    }
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.threads.destroy();
  }

  private async run<Result>(
    name: string,
    job: Job,
    fetch: Fetch,
    doses?: Doses,
    { signal, onSent }: Handover = {},
  ): Promise<Result> {
    const contents: Parcel["contents"] = new Map();
    for (const file of filesOf(job))
      if (!(doses && job.doses?.hashes.includes(file.hash))) contents.set(file.hash, await fetch(file));
    onSent?.();
    // A small file shares its buffer with others, and is copied instead.
    const transferList = [...contents.values()].flatMap(({ buffer, length }) =>
      buffer.byteLength === length ? [buffer] : [],
    );
    return this.threads.run({ job, contents, doses } satisfies Parcel, {
      name,
      signal,
      transferList: transferList as never,
    });
  }

  private async dosesFor(job: Job, fetch: Fetch): Promise<Doses | undefined> {
    if (!job.doses) return undefined;
    const { key } = job.doses;
    const kept = this.doses.get(key) ?? this.run<Doses | undefined>("readDoses", job, fetch).catch(() => undefined);
    this.doses.delete(key);
    this.doses.set(key, kept);
    // Jobs come grouped by their doses, so only those of the jobs that are running can be needed again.
    const stale = [...this.doses.keys()].slice(0, -Math.max(2, this.inUse.jobs));
    for (const own of stale) this.doses.delete(own);
    if (stale.length > 0) setImmediate(collectGarbage);
    const doses = await kept;
    if (!doses) this.doses.delete(key);
    return doses;
  }
}
