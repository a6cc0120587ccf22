import { InputError } from "@minpen/model";
import { count, printable } from "@minpen/model/internal/wording";
import { checkSettings } from "@minpen/solvers/internal";
import { Batch } from "../batch/batch.ts";
import type { CaseOptions } from "../batch/entry.ts";
import { Feeder, fileBudget } from "../batch/feeder.ts";
import { findCases } from "../batch/find-cases.ts";
import type { Executor } from "../batch/job.ts";
import { LocalFiles } from "../batch/local-files.ts";
import { thisMachine } from "../batch/machine.ts";
import { PlanFolder } from "../batch/plan-folder.ts";
import { Pool, type PoolOptions, poolSize } from "../batch/pool.ts";
import { type Row, writeSummary } from "../batch/summary.ts";
import { EXIT } from "../exit.ts";
import { duration } from "../terminal/bar.ts";
import { interruption, withFlagName } from "../terminal/interactively.ts";
import { printParagraphs, toJson } from "../terminal/text.ts";

type BatchOptions = CaseOptions & PoolOptions & { out: string; json?: boolean; force?: boolean; queue?: string | true };

const MOST_LISTED = 20;

function listed(title: string, rows: Row[], describe: (row: Row) => string): string[] {
  const lines = rows.slice(0, MOST_LISTED).map((row) => printable(`  ${row.name}: ${describe(row)}`));
  return rows.length === 0
    ? []
    : [title, ...lines, ...(rows.length > MOST_LISTED ? [`  and ${count(rows.length - MOST_LISTED)} more`] : [])];
}

function tally(values: (string | null)[]): string {
  const kinds = [...new Set(values)].filter(Boolean);
  return kinds.map((kind) => `${count(values.filter((own) => own === kind).length)} ${kind}`).join(", ");
}

function describeBatch(rows: Row[], out: string): string[][] {
  const warned = rows.filter(({ warnings }) => warnings.length > 0).length;
  return [
    [
      `${count(rows.length)} case${rows.length === 1 ? "" : "s"} in ${duration(process.uptime())}: ${tally(rows.map(({ result }) => result))}.`,
      ...(rows.some(({ status }) => status) ? [`Plans: ${tally(rows.map(({ status }) => status))}.`] : []),
      ...(warned > 0 ? [`${count(warned)} with warnings, which the summary has.`] : []),
      ...(rows.some(({ result }) => result === "waiting") ? ["Run the same command again to go on."] : []),
    ],
    listed(
      "Failed:",
      rows.filter(({ error }) => error),
      ({ error }) => `${error}`,
    ),
    listed(
      "No usable plan, or the target was missed:",
      rows.filter(({ status, exitCode }) => status && exitCode),
      ({ status }) => `${status}`,
    ),
    [`The plans, summary.jsonl and summary.csv are in ${printable(out)}.`],
  ];
}

export async function batchCommand(
  paths: string[],
  { out, json, force = false, queue, jobs, memory, ...options }: BatchOptions,
): Promise<number> {
  const { robust: _mode, range: _range, setup: _setup, start: _start, ...settings } = options;
  try {
    checkSettings(settings);
  } catch (error) {
    throw withFlagName(error);
  }
  if (paths.some((path) => /^rediss?:/i.test(path)))
    throw new InputError({ file: "", place: "", reason: "a Redis URL is no case; put --queue before it" });
  const machine = await thisMachine();
  // With a queue, --memory is about Redis.
  const size = poolSize({ jobs, memory: queue === undefined ? memory : undefined, threads: settings.threads }, machine);
  const { kept, ahead } = fileBudget(size.bytes, size.jobs);
  const redis = queue === undefined ? undefined : await (await import("../queue/redis.ts")).connect(queue);
  const signal = interruption();
  let [batch, executor]: [Batch?, Executor?] = [];
  try {
    const folder = new PlanFolder(out);
    const files = new LocalFiles(kept);
    const own = new Batch(folder, files, new Feeder(files, ahead), signal);
    batch = own;
    const entries = await findCases(paths, files);
    // Its threads start while the cases are looked at.
    const pool = redis
      ? undefined
      : new Pool({ ...size, jobs: Math.min(size.jobs, entries.length), bytes: size.bytes - kept - ahead });
    executor = pool;
    await batch.prepare(entries, options, force);
    if (pool && pool.size.jobs > 1) batch.putLargestFirst();
    // Cores that would have no case become threads, unless the user has set the count of jobs.
    if (pool && !jobs)
      pool.size.threads = Math.max(1, Math.floor(machine.cores / Math.min(size.jobs, batch.waitingCount || 1)));
    if (redis) {
      const { Submitter } = await import("../queue/submitter.ts");
      executor = await Submitter.open(redis, out, () => own.waitingIds(), memory && 1e9 * memory);
    }
    if (executor) await batch.solveOn(executor);
  } finally {
    await executor?.close();
    redis?.close();
    if (batch) await writeSummary(out, batch.rows);
  }
  if (json) process.stdout.write(toJson(batch.rows));
  else printParagraphs(describeBatch(batch.rows, out));
  return batch.rows.reduce((worst, { exitCode }) => Math.max(worst, exitCode), EXIT.success as number);
}
