import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { roleOf } from "@minpen/model/internal/formats";
import { expect, test } from "vitest";
import { PROGRAM, scratchFolder } from "../../../test/minpen.ts";
import { range } from "../../../test/random.ts";
import { workspace, writeMat } from "../../model/test/mat-writer.ts";
import { hashAside, withFile } from "../src/batch/disk.ts";
import { Drafter } from "../src/batch/drafter.ts";
import { Feeder } from "../src/batch/feeder.ts";
import { filesOf, hashOf } from "../src/batch/job.ts";
import { LocalFiles } from "../src/batch/local-files.ts";
import { matOutline } from "../src/batch/mat-outline.ts";
import { matrixText, onMatrix, planIn, save, tiny } from "./studies.ts";

const scratch = scratchFolder();
const COUNTER = new URL("count-reads.mjs", import.meta.url).href;

/** A megabyte of variable that no packing shrinks much. */
const ballast = Float64Array.from(range(2 ** 17), Math.sin);
const largeMat = (variables, options) => writeMat({ ballast, ...variables }, options);
const largeMatrix = (rest) => matrixText(rest).replace("\n", `\n${`%${"x".repeat(99)}\n`.repeat(10_000)}`);

/** The results, and how many times over each file was read. */
function counted(paths, ...args) {
  const { stdout, stderr } = spawnSync(process.execPath, ["--import", COUNTER, PROGRAM, "batch", ...args, "--json"], {
    encoding: "utf8",
  });
  const reads = JSON.parse(/^reads (.*)/m.exec(stderr)[1]);
  return {
    results: [...new Set(JSON.parse(stdout).map(({ result }) => result))],
    readings: paths.map((path) => Math.round(reads[path] / statSync(path).size)),
  };
}

test("each file is read once: in a first run, in a second, and with other settings", () => {
  const { dij, ...rest } = workspace();
  const paths = [
    save(scratch("once/whole.mat"), largeMat(workspace())),
    save(scratch("once/small.mat"), writeMat(workspace())),
    save(scratch("once/parts/dij.mat"), largeMat({ dij })),
    save(scratch("once/parts/rest.mat"), writeMat(rest)),
    save(scratch("once/tiny.json"), tiny(1)),
    save(scratch("once/dose.mtx"), largeMatrix(0.5)),
    ...range(20).map((i) => save(scratch(`once/${i}.json`), onMatrix({ file: "dose.mtx", scale: 1 + (i % 3) }, i + 1))),
  ];
  const run = (...flags) => counted(paths, scratch("once"), "--out", scratch("once-out"), ...flags);
  const readings = paths.map(() => 1);
  expect(run("--jobs", "2")).toEqual({ results: ["solved"], readings });
  expect(run()).toEqual({ results: ["skipped"], readings });
  expect(run("--jobs", "1", "--gap", "1e-5")).toEqual({ results: ["solved"], readings });
});

test("workspaces and a shared matrix are read once even with no memory to keep them in", () => {
  const paths = [
    ...range(3).map((i) => save(scratch(`tight/${i}.mat`), largeMat(workspace()))),
    save(scratch("tight/dose.mtx"), largeMatrix(0.5)),
  ];
  for (const i of range(15)) save(scratch(`tight/on-${i}.json`), onMatrix("dose.mtx", i + 1));
  expect(counted(paths, scratch("tight"), "--out", scratch("tight-out"), "--memory", "0.01")).toEqual({
    results: ["solved"],
    readings: [1, 1, 1, 1],
  });
  expect(planIn(scratch("tight-out"), "0").source.fingerprint).toBe(
    hashOf(JSON.stringify([[hashOf(readFileSync(paths[0]))], [], null, []])),
  );
});

test("files are read only as far ahead as the budget allows, and cases keep their order", async () => {
  const files = new LocalFiles(0);
  const paths = range(5).map((i) => save(scratch(`ahead/${i}.mat`), largeMat(workspace())));
  const feeder = new Feeder(files, 2.5 * statSync(paths[0]).size);
  const drafts = [];
  for (const path of paths) drafts.push(await new Drafter(files).draft({ path, name: "" }, {}));
  const handed = [];
  const executor = {
    solve: (job, _fetch, _id, { onSent }) => new Promise(() => handed.push({ name: filesOf(job)[0].name, onSent })),
  };
  for (const draft of drafts) {
    const group = { size: 0, unsent: 0 };
    feeder.expect(draft, group);
    void feeder.solve(draft, group, executor, () => "");
  }
  const unread = () => drafts.filter(({ job }) => files.isUnread(job.main[0])).length;
  await expect.poll(() => handed.length).toBe(2);
  expect(unread()).toBe(3);
  handed[0].onSent();
  await expect.poll(() => handed.map(({ name }) => name)).toEqual(paths.slice(0, 3));
  expect(unread()).toBe(2);
  feeder.stop();
  handed[1].onSent();
  expect(unread()).toBe(2);
});

test.each([{}, { compressed: false }, { bigEndian: true }])(
  "an outline tells the role of a whole MAT file: %j",
  async (options) => {
    const { dij } = workspace();
    const outlineOf = (bytes) => withFile(save(scratch("outline.mat"), bytes), matOutline);
    for (const [variables, role] of [
      [workspace(), "case"],
      [{ dij }, "part of a workspace"],
      [{}, "other"],
    ]) {
      const bytes = await outlineOf(largeMat(variables, options));
      expect([await roleOf({ name: "", bytes }), bytes.length < 10_000]).toEqual([role, true]);
    }
    expect(await outlineOf(largeMat({}, options).subarray(0, 100_000))).toBeUndefined();
  },
);

test.each([10, 2 ** 16 + 1, 2 ** 27 + 1])("%d bytes have the same hash either way", async (size) => {
  const bytes = new Uint8Array(size).fill(7, size - 3);
  expect(await hashAside(bytes)).toBe(hashOf(bytes));
});
