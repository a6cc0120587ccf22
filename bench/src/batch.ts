// node bench/dist/batch.mjs [WORKSPACE.mat...]: how a batch scales, and how soon a dead worker's case goes on.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { exampleCase } from "@minpen/model/protons";
import { MINPEN, median, spreadOf, timed } from "./measure.ts";

const REPEATS = 3;
const folder = mkdtempSync(join(tmpdir(), "minpen-bench-"));
const at = (...parts: string[]): string => join(folder, ...parts);

function fill(name: string, count: number, write: (stem: string, i: number) => void): string {
  mkdirSync(at(name));
  for (let i = 0; i < count; i++) write(at(name, `${i}`), i);
  return at(name);
}

function tinyCases(count: number): string {
  return fill(`tiny-${count}`, count, (stem, i) => {
    const beams = [0, 1, 2].map((beam) => ({
      voxels: [0, 1, 2 + beam],
      doses: [1 + beam / 5, 1, 0.3 + ((i * (beam + 1)) % 7) / 10],
    }));
    const classes = [
      { name: "Target", voxels: [0, 1], penalty: [{ type: "deviation", dose: 50 + i / count }] },
      { name: "Rest", penalty: [{ type: "over", dose: 5 }] },
    ];
    writeFileSync(`${stem}.json`, JSON.stringify({ version: 1, voxels: 5, beams, classes }));
  });
}

function batch(cases: string, ...flags: string[]): ReturnType<typeof timed> {
  rmSync(at("out"), { recursive: true, force: true });
  return timed([MINPEN, "batch", cases, "--out", at("out"), ...flags]);
}

function realSize(given: string[]): void {
  const cases = fill("real", 12, (stem, i) => {
    if (given.length > 0) copyFileSync(given[i % given.length], `${stem}.mat`);
    else writeFileSync(`${stem}.yaml`, exampleCase("prostate", 2.5 + i / 100));
  });
  const rounds = Array.from({ length: REPEATS }, () => ["1", "2"].map((jobs) => batch(cases, "--jobs", jobs)));
  const [one, two] = [0, 1].map((i) => rounds.map((round) => round[i].seconds));
  const peak = Math.max(...rounds.map((round) => round[1].peakBytes)) / 1e6;
  console.log(
    `12 real-size cases: one job ${spreadOf(one)} s, two ${spreadOf(two)} s, ${(median(one) / median(two)).toFixed(2)} times as fast, ${peak.toFixed(0)} MB`,
  );
}

function tiny(): void {
  const cases = tinyCases(1000);
  const alone = Array.from(
    { length: 40 },
    (_, i) => timed([MINPEN, "solve", join(cases, `${i}.json`), "--out", at("plan.json")], false).seconds,
  );
  console.log(
    `1,000 tiny cases: a process each would take ${(1000 * median(alone)).toFixed(0)} s, going by 40 of them`,
  );
  for (const jobs of ["1", "2"]) {
    const times = Array.from({ length: REPEATS }, () => batch(cases, "--jobs", jobs).seconds);
    console.log(
      `  --jobs ${jobs}: ${spreadOf(times)} s, ${((1000 * median(alone)) / median(times)).toFixed(0)} times as fast`,
    );
  }
  for (const count of [2500, 5000, 10_000])
    console.log(`  ${count} cases peak at ${(batch(tinyCases(count)).peakBytes / 1e6).toFixed(0)} MB`);
}

async function queued(): Promise<void> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  const redis = spawn("redis-server", ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", folder]);
  const url = `redis://127.0.0.1:${port}`;
  for await (const text of redis.stdout.iterator({ destroyOnReturn: false })) if (/ready to accept/i.test(text)) break;
  const start = (...args: string[]): ReturnType<typeof spawn> =>
    spawn(process.execPath, [MINPEN, ...args, "--queue", url], { stdio: ["ignore", "ignore", "pipe"] });
  const untilStarted = (worker: ReturnType<typeof spawn>): Promise<void> =>
    new Promise((resolve) => worker.stderr?.on("data", (text) => /started/.test(text) && resolve()));
  writeFileSync(at("long.yaml"), exampleCase("lesions"));
  const submitter = start("batch", at("long.yaml"), "--time-limit", "600", "--out", at("long"));
  let worker = start("worker");
  await untilStarted(worker);
  const waits: number[] = [];
  for (let round = 0; round < REPEATS; round++) {
    const killedMs = performance.now();
    worker.kill("SIGKILL");
    worker = start("worker");
    await untilStarted(worker);
    waits.push((performance.now() - killedMs) / 1000);
  }
  console.log(`A killed worker's case is taken up again after ${spreadOf(waits, 1)} s`);
  for (const child of [submitter, worker]) await Promise.all([once(child, "close"), child.kill("SIGINT")]);

  const cpuSeconds = (): number =>
    [
      ...`${spawnSync("redis-cli", ["-p", `${port}`, "info", "cpu"]).stdout}`.matchAll(/^used_cpu_(?:sys|user):(.*)/gm),
    ].reduce((sum, [, own]) => sum + Number(own), 0);
  worker = spawn(process.execPath, [MINPEN, "worker", "--queue", url], { stdio: "ignore" });
  for (const [name, count] of [
    ["tiny-1000", 1000],
    ["real", 12],
  ] as const) {
    const before = cpuSeconds();
    const { seconds } = batch(at(name), "--queue", url);
    console.log(
      `${name} through the queue: ${seconds.toFixed(1)} s, and ${((1000 * (cpuSeconds() - before)) / count).toFixed(1)} ms of Redis's time for each`,
    );
  }
  await Promise.all([once(worker, "close"), worker.kill()]);
  redis.kill();
}

try {
  realSize(process.argv.slice(2));
  tiny();
  if (spawnSync("redis-server", ["--version"]).status === 0) await queued();
  else console.log("The queue is left out: there is no redis-server.");
} finally {
  rmSync(folder, { recursive: true });
}
