import { expect, test, vi } from "vitest";
import { scratchFolder } from "../../../test/minpen.ts";
import { jobOf } from "../src/batch/draft.ts";
import { Drafter } from "../src/batch/drafter.ts";
import { Gate } from "../src/batch/gate.ts";
import { filesOf, fingerprintOf, hashOf } from "../src/batch/job.ts";
import { LocalFiles } from "../src/batch/local-files.ts";
import { reclaimableBytes } from "../src/batch/machine.ts";
import { Pool, poolSize } from "../src/batch/pool.ts";
import { barLine } from "../src/terminal/bar.ts";
import { matrixText, onMatrix, save, tiny } from "./studies.ts";

// The pool's own threads, on the built script.
vi.mock("tinypool", async (original) => {
  const { default: Real } = await original();
  const filename = new URL("../dist/batch-thread.mjs", import.meta.url).href;
  return {
    default: class extends Real {
      constructor(options) {
        super({ ...options, filename });
      }
    },
  };
});

const scratch = scratchFolder();
const jobAt = async (files, path) => jobOf(await new Drafter(files).draft({ path, name: "" }, {}), files, true);

test("a matrix that cases share is fetched once, for all threads", async () => {
  const files = new LocalFiles(0);
  const pool = new Pool({ jobs: 2, threads: 1, bytes: 1e9 });
  const fetched = [];
  const matrix = save(scratch("dose.mtx"), matrixText(0.5));
  const fetch = (file) => fetched.push(file.name) && files.take(file, true);
  const solved = [1, 2, 3, 4, 5].map(async (own) =>
    pool.solve(await jobAt(files, save(scratch(`${own}.json`), onMatrix("dose.mtx", own))), fetch),
  );
  expect((await Promise.all(solved)).map(({ plan }) => Math.round(plan.penalty))).toEqual([1, 2, 3, 4, 5]);
  expect(fetched.filter((name) => name === matrix)).toHaveLength(1);
  await pool.close();
});

test.each([
  [1e9, 2],
  [150, 1],
  [50, 1],
])("with %d bytes for jobs of 100, %d run at once", async (bytes, expected) => {
  const files = new LocalFiles(0);
  const pool = new Pool({ jobs: 2, threads: 1, bytes });
  const job = { ...(await jobAt(files, save(scratch("tiny.json"), tiny(1)))), bytes: 100 };
  let started = 0;
  const fetch = (file) => ++started && files.take(file, true);
  const all = [1, 2, 3].map(() => pool.solve(job, fetch));
  await new Promise(setImmediate);
  expect(started).toBe(expected);
  expect((await Promise.all(all)).map(({ plan }) => plan.status)).toEqual(["optimal", "optimal", "optimal"]);
  await pool.close();
});

test("the file that an MCsquare header names counts, and a file that changes during a run is refused", async () => {
  save(
    scratch("mc/Sparse_Dose.txt"),
    "SimulationMode = Beamlet\nNbrSpots = 1\nImageSize = 2 1 1\nVoxelSpacing = 1 1 1\nBinaryFile = Sparse_Dose.bin\n",
  );
  const path = save(scratch("mc.json"), onMatrix("mc/Sparse_Dose.txt", 1));
  const binary = save(scratch("mc/Sparse_Dose.bin"), "a");
  const files = new LocalFiles(0);
  const before = await jobAt(files, path);
  save(binary, "b");
  const after = await jobAt(new LocalFiles(0), path);
  expect(fingerprintOf(after)).not.toBe(fingerprintOf(before));
  expect(after.doses.key).not.toBe(before.doses.key);
  await expect(Promise.all(filesOf(before).map((file) => files.take(file, true)))).rejects.toThrow(
    /Sparse_Dose.bin: it changed/,
  );
});

test("2 GiB and more can be hashed", () => {
  // From head -c 2147483649 /dev/zero | sha256sum.
  expect(hashOf(new Uint8Array(2 ** 31 + 1))).toBe("b8030a8ab89280935633d8d991da3d9907c0f12e8b6fc3bfc515f4d440872b6e");
});

test("a pool fits the cores and the memory that it is allotted", () => {
  expect(poolSize({}, { cores: 3, bytes: 1e11 }).jobs).toBe(3);
  expect(poolSize({}, { cores: 48, bytes: 1e9 })).toEqual({ jobs: 4, threads: 1, bytes: 4e8 });
  expect(poolSize({ threads: 8 }, { cores: 2, bytes: 0 }).jobs).toBe(1);
});

test("on macOS the cache counts as free", () => {
  const pages = { free: 10, active: 1000, inactive: 200, speculative: 3, "wired down": 5000 };
  const lines = Object.entries(pages).map(([kind, count]) => `Pages ${kind}:      ${count}.`);
  expect(reclaimableBytes(["Mach Virtual Memory Statistics: (page size of 16384 bytes)", ...lines].join("\n"))).toBe(
    213 * 16384,
  );
  expect(reclaimableBytes("")).toBe(0);
});

test("nobody passes one who waits at a gate", async () => {
  const gate = new Gate();
  const passed = [];
  const room = { left: 1 };
  const all = [2, 1].map((size) => gate.pass(() => size <= room.left).then(() => passed.push(size)));
  room.left = 2;
  gate.retry();
  await Promise.all(all);
  expect(passed).toEqual([2, 1]);
});

test("the bar has the time left", () => {
  expect(barLine(3, 12, 30, 40)).toBe("[######------------------] 3 of 12 in 40 s, about 80 s left");
});
