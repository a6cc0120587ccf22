import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Job as QueuedJob, WaitingError, Worker } from "bullmq";
import type { StoredFile } from "../batch/job.ts";
import { thisMachine } from "../batch/machine.ts";
import { Pool, type PoolOptions, poolSize } from "../batch/pool.ts";
import { EXIT } from "../exit.ts";
import { FileCache } from "../queue/file-cache.ts";
import { getFile, jobsKey, PROTOCOL, QUEUE, type Reply, type Ticket } from "../queue/protocol.ts";
import { connect, type Link } from "../queue/redis.ts";
import { duration } from "../terminal/bar.ts";
import { interruption } from "../terminal/interactively.ts";
import { log } from "../terminal/progress.ts";

/** A dead worker's case is free again after the lock's time and at most two checks. */
const TIMING = { lockDuration: 10_000, lockRenewTime: 3000, stalledInterval: 4000 };
/** A case that has killed this many workers fails. */
const MOST_STALLS = 5;
const ASK_IF_WANTED_MS = 3000;
const CACHE_SHARE = 0.2;

class Station {
  busy = 0;
  lastBusyMs = performance.now();

  constructor(
    private readonly link: Link,
    private readonly pool: Pool,
    private readonly cache: FileCache,
    private readonly stopping: AbortSignal,
  ) {}

  async take(queued: QueuedJob<Ticket, Reply>, token?: string): Promise<Reply> {
    this.busy++;
    try {
      const reply = await this.solve(queued.data, `${queued.id}`);
      if ("plan" in reply || !this.stopping.aborted) return reply;
      await queued.moveToWait(token);
      throw new WaitingError();
    } finally {
      this.busy--;
      this.lastBusyMs = performance.now();
    }
  }

  private async solve({ protocol, batch, job }: Ticket, id: string): Promise<Reply> {
    if (protocol !== PROTOCOL)
      return {
        error: `a worker speaks protocol ${PROTOCOL}, and the batch ${protocol}; run one version of minpen on all machines`,
        isBadInput: false,
      };
    const { client } = this.link;
    const controller = new AbortController();
    const name = job.main[0].name;
    const abort = (): void => controller.abort();
    const checkWanted = async (): Promise<void> => {
      if ((await client.sismember(jobsKey(batch), id).catch(() => 1)) === 0 || this.stopping.aborted) abort();
    };
    const fetch = async (file: StoredFile): Promise<Uint8Array> => {
      const bytes = await this.cache.get(file, () => getFile(client, batch, file));
      if (!bytes) abort();
      return bytes ?? Promise.reject(new Error("the file is not in Redis"));
    };
    await checkWanted();
    if (controller.signal.aborted) return { lost: true };
    const timer = setInterval(checkWanted, ASK_IF_WANTED_MS);
    this.stopping.addEventListener("abort", abort);
    log(`${name}: started`);
    const outcome = await this.pool.solve(job, fetch, id, { signal: controller.signal });
    clearInterval(timer);
    this.stopping.removeEventListener("abort", abort);
    if ("plan" in outcome) log(`${name}: ${outcome.plan.status} in ${duration(outcome.plan.seconds.solve)}`);
    else log(`${name}: ${controller.signal.aborted ? "given back" : `failed: ${outcome.error}`}`);
    return controller.signal.aborted && !("plan" in outcome) ? { lost: true } : outcome;
  }
}

export async function workerCommand({
  queue = true,
  idleExit = Infinity,
  ...options
}: PoolOptions & { queue?: string | true; idleExit?: number }): Promise<number> {
  const link = await connect(queue);
  const size = poolSize(options, await thisMachine());
  const stopping = interruption();
  setMaxListeners(0, stopping);
  const pool = new Pool({ ...size, bytes: (1 - CACHE_SHARE) * size.bytes });
  const station = new Station(link, pool, new FileCache(Math.min(2e9, CACHE_SHARE * size.bytes)), stopping);
  const worker = new Worker<Ticket, Reply>(QUEUE.name, (queued, token) => station.take(queued, token), {
    connection: link.client,
    prefix: QUEUE.prefix,
    concurrency: size.jobs,
    maxStalledCount: MOST_STALLS,
    runRetryDelay: 1000,
    ...TIMING,
  });
  let lastError = "";
  worker.on("error", (error) => {
    // The link says once that it is down, where each attempt would say it again.
    if (link.client.status === "ready" && error.message !== lastError) log(`minpen: ${link.describe(error)}`);
    lastError = error.message;
  });
  // Nobody will collect a job that its batch has withdrawn.
  worker.on("completed", async (queued) => {
    if ((await link.client.sismember(jobsKey(queued.data.batch), `${queued.id}`).catch(() => 1)) === 0)
      await queued.remove().catch(() => {});
  });
  log(
    `Solving up to ${size.jobs} case${size.jobs === 1 ? "" : "s"} at once from Redis at ${link.address}, database ${link.database}. Ctrl-C stops.`,
  );

  while (!stopping.aborted && (station.busy > 0 || performance.now() - station.lastBusyMs < 1000 * idleExit))
    await sleep(100);
  const closed = worker.close();
  // Without Redis, BullMQ would wait for ever.
  if (station.busy > 0 && !stopping.aborted) await closed;
  else await Promise.race([closed, sleep(3000, undefined, { ref: false })]);
  await pool.close();
  link.close();
  return process.exit(EXIT.success);
}
