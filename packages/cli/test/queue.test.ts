import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { minpen, scratchFolder, start, startMinpen } from "../../../test/minpen.ts";
import { testNeeding } from "../../../test/needs.ts";
import {
  ENDLESS,
  expectPlans,
  matrixText,
  onMatrix,
  ownNames,
  PATIENTLY,
  planIn,
  plansIn,
  save,
  saveTinyCases,
  tiny,
} from "./studies.ts";

const scratch = scratchFolder();
const has = (program, flag) => spawnSync(program, [flag]).status === 0;
const redisTest = testNeeding(
  has("redis-server", "--version") && has("openssl", "version"),
  "they need redis-server and openssl on the PATH",
);
const PASSWORD = "s3cret/word";

/** It takes connections, and never answers. */
async function silentServer() {
  const server = createServer((socket) => socket.on("error", () => {}).unref());
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return server;
}

/** The system may offer a port again once it is closed. */
const usedPorts = new Set();

async function freePort() {
  const server = await silentServer();
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  if (usedPorts.has(port)) return freePort();
  usedPorts.add(port);
  return port;
}

async function startRedis(...flags) {
  const port = await freePort();
  const dir = scratch(`redis-${port}`);
  mkdirSync(dir);
  const client = new Redis({
    host: "127.0.0.1",
    port,
    password: PASSWORD,
    lazyConnect: true,
    maxRetriesPerRequest: null,
  }).on("error", () => {});
  onTestFinished(() => client.disconnect());
  const redis = {
    client,
    port,
    url: `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
    async boot() {
      redis.server = start("redis-server", [
        "--bind",
        "127.0.0.1",
        "--port",
        `${port}`,
        "--dir",
        dir,
        "--save",
        "",
        "--requirepass",
        PASSWORD,
        ...flags,
      ]);
      await expect.poll(() => redis.server.output, PATIENTLY).toMatch(/ready to accept/i);
    },
    worker: (jobs = "1") => startMinpen(["worker", "--queue", redis.url, "--jobs", jobs]),
    submit: (out, ...args) => startMinpen(["batch", ...args, "--out", scratch(out), "--queue", redis.url]),
    /** The keys that hold a job or a batch's data. */
    leftovers: async () =>
      (await client.keys("*")).filter((key) => /batch|[0-9a-f]{16}|completed|failed|active|wait/.test(key)),
  };
  await redis.boot();
  return redis;
}

redisTest("cases travel by content, each file once, and nothing stays in Redis", async () => {
  const redis = await startRedis();
  save(
    scratch("travel/dose.mtx"),
    matrixText(0.5).replace("\n", `\n${"% a matrix of several pieces\n".repeat(200_000)}`),
  );
  for (const own of [1, 2, 3]) save(scratch(`travel/${own}.json`), onMatrix("dose.mtx", own));
  save(scratch("travel/bad.json"), { ...tiny(1), classes: [{ name: "A", voxels: [9] }] });
  const batch = redis.submit("travel-out", scratch("travel"));
  await expect.poll(() => redis.client.llen("minpen:cases:wait"), PATIENTLY).toBe(4);
  await expect.poll(() => batch.output, PATIENTLY).toMatch(/no worker is connected/);
  rmSync(scratch("travel"), { recursive: true });
  const worker = startMinpen(["worker", "--idle-exit", "3"], {
    MINPEN_QUEUE: `redis://127.0.0.1:${redis.port}`,
    MINPEN_QUEUE_PASSWORD: PASSWORD,
  });
  expect(await batch.ended).toBe(2);
  expect(batch.output).toMatch(/bad.json: .*there is no voxel 9/);
  expectPlans(scratch("travel-out"), ownNames(3));
  const traffic = await redis.client.info("stats");
  for (const way of ["input", "output"])
    expect(Number(new RegExp(`total_net_${way}_bytes:(\\d+)`).exec(traffic)[1])).toBeLessThan(8e6);
  expect(await redis.leftovers()).toEqual([]);
  expect(await worker.ended).toBe(0);
  expect(batch.output + worker.output).not.toContain("s3cret");
});

redisTest("a batch says when its workers are on another database", async () => {
  const redis = await startRedis();
  const stray = startMinpen(["worker", "--queue", `${redis.url}/3`, "--jobs", "1"]);
  await expect.poll(() => stray.output, PATIENTLY).toMatch(/database 3/);
  const path = save(scratch("databases/1.json"), tiny(1));
  const batch = startMinpen(["batch", path, "--out", scratch("databases-out"), "--queue", `${redis.url}/5`]);
  await expect.poll(() => batch.output, PATIENTLY).toMatch(/no worker is connected to database 5, only to database 3/);
  startMinpen(["worker", "--queue", `${redis.url}/5`, "--jobs", "1"]);
  expect(await batch.ended).toBe(0);
  expectPlans(scratch("databases-out"), ownNames(1));
});

redisTest("a worker opens no path that a job names", async () => {
  const redis = await startRedis();
  const matrix = save(scratch("private.mtx"), matrixText(0.5));
  redis.submit("paths-out", save(scratch("paths.json"), onMatrix(matrix, 1)));
  const queue = new Queue("cases", { connection: redis.client, prefix: "minpen" });
  await expect.poll(() => queue.getWaitingCount(), PATIENTLY).toBe(1);
  const [job] = await queue.getWaiting();
  await job.updateData({ ...job.data, job: { ...job.data.job, references: [] } });
  const worker = redis.worker();
  await expect.poll(() => worker.output, PATIENTLY).toMatch(/private.mtx did not come with the case/);
});

redisTest("a killed worker's case is taken up by another, and a stopped one gives it back", async () => {
  const redis = await startRedis();
  const args = [save(scratch("long.yaml"), ENDLESS), "--work-limit", "3"];
  const batch = redis.submit("long-out", ...args);
  for (const signal of ["SIGKILL", "SIGTERM"]) {
    const worker = redis.worker();
    await expect.poll(() => worker.output, PATIENTLY).toMatch(/started/);
    expect(await worker.kill(signal)).toBe(signal === "SIGKILL" ? null : 0);
  }
  expect(await redis.client.llen("minpen:cases:wait")).toBe(1);
  redis.worker();
  const alone = minpen("solve", ...args, "--json", "--threads", "1").json();
  expect(await batch.ended).toBe(0);
  expectPlans(scratch("long-out"), { long: alone.penalty });
  expect(planIn(scratch("long-out"), "long").weights).toEqual(alone.weights);
  expect(await redis.leftovers()).toEqual([]);
});

redisTest("a killed submitter's results wait for its next run, which withdraws what has changed", async () => {
  const redis = await startRedis();
  saveTinyCases(scratch("resumed"), 30);
  const first = redis.submit("resumed-out", scratch("resumed"));
  await expect.poll(() => redis.client.llen("minpen:cases:wait"), PATIENTLY).toBe(30);
  await first.kill();
  const worker = redis.worker();
  await expect.poll(() => redis.client.zcard("minpen:cases:completed"), PATIENTLY).toBe(30);
  save(scratch("resumed/30.json"), tiny(77));
  expect(await redis.submit("resumed-out", scratch("resumed")).ended).toBe(0);
  expectPlans(scratch("resumed-out"), { ...ownNames(30), 30: 77 });
  await expect.poll(() => worker.output.match(/optimal/g), PATIENTLY).toHaveLength(31);
  expect(await redis.leftovers()).toEqual([]);
});

for (const persistence of ["yes", "no"]) {
  redisTest(`a batch outlasts a Redis that is killed, with appendonly ${persistence}`, async () => {
    const redis = await startRedis("--appendonly", persistence);
    const out = `restart-${persistence}`;
    saveTinyCases(scratch("restart"), 300);
    const [batch] = [redis.submit(out, scratch("restart")), redis.worker()];
    await expect.poll(() => plansIn(scratch(out)).length, PATIENTLY).toBeGreaterThan(10);
    await redis.server.kill();
    expect(plansIn(scratch(out)).length).toBeLessThan(300);
    await redis.boot();
    expect(await batch.ended, batch.output).toBe(0);
    expectPlans(scratch(out), ownNames(300));
    await expect.poll(redis.leftovers, PATIENTLY).toEqual([]);
  });
}

redisTest("Ctrl-C withdraws a batch, even from the worker that is solving it", async () => {
  const redis = await startRedis();
  const paths = [save(scratch("endless.yaml"), ENDLESS), save(scratch("behind.json"), tiny(1))];
  const batch = redis.submit("withdrawn", ...paths, "--time-limit", "500");
  const worker = redis.worker();
  await expect.poll(() => worker.output, PATIENTLY).toMatch(/endless.yaml: started/);
  expect(await batch.kill("SIGINT")).toBe(1);
  await expect.poll(redis.leftovers, PATIENTLY).toEqual([]);
});

redisTest("TLS is checked, and a wrong password is not repeated", async () => {
  const key = scratch("key.pem");
  const certificate = scratch("certificate.pem");
  const port = await freePort();
  spawnSync("openssl", [
    ..."req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(" "),
    "-keyout",
    key,
    "-out",
    certificate,
  ]);
  const redis = await startRedis(
    "--tls-port",
    `${port}`,
    "--tls-cert-file",
    certificate,
    "--tls-key-file",
    key,
    "--tls-auth-clients",
    "no",
  );
  const env = {
    MINPEN_QUEUE: redis.url.replace("redis:", "rediss:").replace(/\d+$/, port),
    NODE_EXTRA_CA_CERTS: certificate,
  };
  startMinpen(["worker", "--jobs", "1"], env);
  expect(
    await startMinpen(["batch", save(scratch("tls.json"), tiny(4)), "--out", scratch("tls-out"), "--queue"], env).ended,
  ).toBe(0);
  expectPlans(scratch("tls-out"), { tls: 4 });
  expect(minpen("worker", "--queue", env.MINPEN_QUEUE)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/self.signed/),
  });
  const refused = minpen("worker", "--queue", redis.url.replace("word", "guess"));
  expect([refused.status, refused.stderr.includes("s3cret"), refused.stderr]).toEqual([
    2,
    false,
    expect.stringMatching(/WRONGPASS/),
  ]);
});

redisTest("a Redis that is full ends the batch with its reason", async () => {
  const redis = await startRedis("--maxmemory", "2mb");
  const batch = redis.submit("full-out", save(scratch("full.json"), JSON.stringify(tiny(1)) + " ".repeat(9e6)));
  expect([await batch.ended, batch.output]).toEqual([2, expect.stringMatching(/Redis at .* OOM/)]);
  expect(readFileSync(scratch("full-out/summary.csv"), "utf8")).toContain("waiting");
});

test("an unreachable Redis is an error that has no password in it", async () => {
  const silent = await silentServer();
  const path = save(scratch("one.json"), tiny(1));
  onTestFinished(() => void silent.close());
  const at = (port) => `redis://user:s3cret@127.0.0.1:${port}`;
  const closed = at(await freePort());
  const attempts = [
    [["worker", "--queue", closed], /Redis at 127.0.0.1:\d+ cannot be used: .*ECONNREFUSED/],
    [["batch", path, "--out", scratch("none"), "--queue", at(silent.address().port)], /no answer within 5 s/],
    [["worker", "--queue", closed.replace("s3cret", "s3cret/#")], /Percent-encode/],
    [["worker", `--qeue=${closed}`], /unknown option/],
    [["batch", closed, "--out", scratch("none")], /put --queue before it/],
  ];
  for (const [args, message] of attempts) {
    const run = startMinpen(args);
    expect([await run.ended, run.output]).toEqual([2, expect.stringMatching(message)]);
    expect(run.output).not.toContain("s3cret");
  }
});
