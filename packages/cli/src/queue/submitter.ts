// Hands a batch's jobs to the queue, and collects the replies. It asks Redis rather than listens, so that no restart on
// either side can make it miss anything.
import { realpathSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "@minpen/model";
import { Queue } from "bullmq";
import { Gate } from "../batch/gate.ts";
import {
  type Executor,
  type Fetch,
  failureOf,
  filesOf,
  type Handover,
  hashOf,
  type Job,
  type Outcome,
} from "../batch/job.ts";
import { log } from "../terminal/progress.ts";
import {
  fileKey,
  filesKey,
  jobsKey,
  KEEP_SECONDS,
  PROTOCOL,
  putFile,
  QUEUE,
  type Reply,
  type Ticket,
} from "./protocol.ts";
import type { Link } from "./redis.ts";

const POLL_MS = 50;
const CHECK_EVERY_MS = 3000;
const MOST_SILENT_SECONDS = 60;
const MOST_SENDINGS = 5;
const USUAL_BYTES = 2e9;

export class Submitter implements Executor {
  readonly lanes = 1000;
  private readonly queue: Queue<Ticket, Reply>;
  private readonly gate = new Gate();
  /** By hash: the files in Redis, and how many open jobs need each. */
  private readonly held = new Map<string, { users: number; sent?: Promise<void> }>();
  private heldBytes = 0;
  private readonly open = new Map<string, (reply: Reply) => void>();
  private lastSending: Promise<unknown> = Promise.resolve();
  private state: "open" | "closed" = "open";
  /** The ways to reject all that waits for Redis. */
  private readonly waiters = new Set<(error: Error) => void>();

  private constructor(
    private readonly link: Link,
    private readonly batch: string,
    private readonly mostBytes: number,
  ) {
    this.queue = new Queue(QUEUE.name, {
      connection: link.client,
      prefix: QUEUE.prefix,
      streams: { events: { maxLen: 100 } },
    });
    this.queue.on("error", () => {});
    void this.watch();
    void this.collect();
  }

  /** Withdraws the jobs that an earlier run left for this folder, unless `wantedIds` has them. */
  static async open(
    link: Link,
    folder: string,
    wantedIds: () => Promise<Set<string>>,
    mostBytes?: number,
  ): Promise<Submitter> {
    const batch = hashOf(`${hostname()}:${realpathSync(folder)}`).slice(0, 16);
    const limit = Number(/^maxmemory:(\d+)/m.exec(await link.client.info("memory").catch(() => ""))?.[1]);
    const submitter = new Submitter(link, batch, mostBytes || Math.min(USUAL_BYTES, limit / 2 || Infinity));
    try {
      // The ids take a reading of every file, so they are asked for only if there is a job to judge.
      const left = await submitter.guarded(link.client.scard(jobsKey(batch)));
      const ids = left > 0 ? await wantedIds() : new Set<string>();
      await submitter.guarded(submitter.withdraw((id) => !ids.has(id.slice(batch.length + 1))));
    } catch (error) {
      await submitter.close();
      throw error;
    }
    return submitter;
  }

  async solve(job: Job, fetch: Fetch, id: string, { onSent }: Handover = {}): Promise<Outcome> {
    const files = filesOf(job);
    await this.gate.pass(() => {
      const more = files.reduce((sum, { hash, size }) => sum + (this.held.has(hash) ? 0 : size), 0);
      if (more > 0 && this.held.size > 0 && this.heldBytes + more > this.mostBytes) return false;
      this.heldBytes += more;
      for (const { hash } of files) {
        const entry = this.held.get(hash) ?? { users: 0 };
        entry.users++;
        this.held.set(hash, entry);
      }
      return true;
    });
    const outcome = await this.guarded(this.sendUntilAnswered(job, fetch, `${this.batch}-${id}`, onSent));
    for (const { hash, size } of files) {
      const entry = this.held.get(hash);
      if (!entry || --entry.users > 0) continue;
      this.held.delete(hash);
      this.heldBytes -= size;
      this.link.client.unlink(fileKey(this.batch, hash)).catch(() => {});
    }
    this.gate.retry();
    return outcome;
  }

  /** Leaves nothing of the batch in Redis, if Redis is there to be told. */
  async close(): Promise<void> {
    const { client } = this.link;
    const isReachable = this.link.silentSeconds < 5;
    this.state = "closed";
    const clean = async (): Promise<void> => {
      await this.withdraw(() => true);
      for (const key of await client.smembers(filesKey(this.batch))) void client.unlink(key).catch(() => {});
      await client.unlink(filesKey(this.batch));
    };
    if (isReachable) await Promise.race([clean().catch(() => {}), sleep(10_000, undefined, { ref: false })]);
  }

  private guarded<Result>(work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiters.add(reject);
      work
        .then(resolve, (error) => reject(this.link.fault("refuses the batch", this.link.describe(error))))
        .finally(() => this.waiters.delete(reject));
    });
  }

  private async withdraw(isUnwanted: (id: string) => boolean): Promise<void> {
    const ids = (await this.link.client.smembers(jobsKey(this.batch))).filter(isUnwanted);
    await Promise.all(ids.map((id) => this.forget(id)));
  }

  /** A job that is being solved cannot be removed. Its worker drops it on seeing that it has left the set. */
  private async forget(id: string): Promise<void> {
    await this.queue.remove(id);
    await this.link.client.srem(jobsKey(this.batch), id);
  }

  private async sendUntilAnswered(job: Job, fetch: Fetch, id: string, onSent?: () => void): Promise<Outcome> {
    const { batch, link } = this;
    for (let sendings = 0; sendings < MOST_SENDINGS && this.state === "open"; sendings++) {
      try {
        for (const file of filesOf(job)) {
          const entry = this.held.get(file.hash) ?? { users: 0 };
          if (sendings > 0 || !entry.sent)
            entry.sent = this.inTurn(file.size, () => putFile(link.client, batch, file, () => fetch(file)));
          await entry.sent;
        }
      } catch (error) {
        if (error instanceof InputError) return failureOf(error);
        throw error;
      }
      onSent?.();
      if (this.state !== "open") break;
      const kept = { age: KEEP_SECONDS };
      await Promise.all([link.client.sadd(jobsKey(batch), id), link.client.expire(jobsKey(batch), KEEP_SECONDS)]);
      await this.queue.add(
        "case",
        { protocol: PROTOCOL, batch, job },
        { jobId: id, removeOnComplete: kept, removeOnFail: kept },
      );
      const reply = await new Promise<Reply>((resolve) => this.open.set(id, resolve));
      await this.forget(id);
      if (!("lost" in reply)) return reply;
    }
    return { error: "Redis kept losing its files; is its maxmemory-policy noeviction?", isBadInput: false };
  }

  /** Large files are read and sent one at a time, so that the first worker can start and little is in memory. */
  private inTurn(size: number, send: () => Promise<void>): Promise<void> {
    if (size < 2 ** 16) return send();
    const sent = this.lastSending.then(send);
    this.lastSending = sent.catch(() => {});
    return sent;
  }

  private answer(id: string, reply: Reply): void {
    this.open.get(id)?.(reply);
    this.open.delete(id);
  }

  private async collectOnce(): Promise<void> {
    const ids = (await this.queue.getRanges(["completed", "failed"], 0, -1)).filter((id) => this.open.has(id));
    for (const job of await Promise.all(ids.map((id) => this.queue.getJob(id)))) {
      const error = `its workers kept failing or dying, perhaps for lack of memory (${job?.failedReason})`;
      if (job?.id) this.answer(job.id, job.returnvalue ?? { error, isBadInput: false });
    }
  }

  /** Redis forgets its last second when it is killed, and all else too if it keeps nothing on disk. */
  private async findLost(): Promise<void> {
    const open = [...this.open];
    const exists = await Promise.all(open.map(([id]) => this.link.client.exists(this.queue.toKey(id))));
    for (const [i, [id, own]] of open.entries())
      if (!exists[i] && this.open.get(id) === own) this.answer(id, { lost: true });
    await this.link.client.expire(jobsKey(this.batch), KEEP_SECONDS);
  }

  private async collect(): Promise<void> {
    let lastAbsence: string | undefined;
    for (let checkedMs = performance.now(); this.state === "open"; await sleep(POLL_MS)) {
      // A Redis that is still loading answers with errors. If that lasts, `watch` ends the run.
      await this.collectOnce().catch(() => {});
      if (performance.now() - checkedMs < CHECK_EVERY_MS || this.open.size === 0) continue;
      checkedMs = performance.now();
      await this.findLost().catch(() => {});
      const absence = await this.describeAbsence().catch(() => undefined);
      if (absence && absence !== lastAbsence) log(`minpen: ${absence}`);
      lastAbsence = absence;
    }
  }

  /** Undefined if a worker can take the cases. BullMQ lists the workers of every database of the server. */
  private async describeAbsence(): Promise<string | undefined> {
    const own = this.link.database;
    // A server that lists no clients gives one entry, without a database.
    const used = new Set((await this.queue.getWorkers()).map(({ db }) => Number(db ?? own)));
    if (used.has(own)) return undefined;
    const others = [...used].sort((a, b) => a - b).join(" and ");
    const where = others && ` to database ${own}, only to database ${others}`;
    return `no worker is connected${where}; the cases wait for one (minpen worker --queue URL)`;
  }

  private async watch(): Promise<void> {
    while (this.state === "open" && this.link.silentSeconds < MOST_SILENT_SECONDS)
      await sleep(1000, undefined, { ref: false });
    if (this.state !== "open") return;
    const fault = this.link.fault(
      `has been gone for ${MOST_SILENT_SECONDS} s, so the batch stops. Run it again to go on`,
    );
    for (const reject of this.waiters) reject(fault);
  }
}
