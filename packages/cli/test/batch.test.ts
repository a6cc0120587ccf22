import { readdirSync, readFileSync, renameSync, truncateSync, utimesSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { minpen, scratchFolder, startMinpen } from "../../../test/minpen.ts";
import { workspace, writeMat } from "../../model/test/mat-writer.ts";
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
const batch = (out, ...args) => minpen("batch", ...args, "--out", scratch(out), "--json");
const results = (run) => Object.fromEntries(run.json().map(({ name, result }) => [name, result]));

test("every stored case gets the plan that solve gives it", () => {
  const run = batch("stored", fileURLToPath(new URL("format-1", import.meta.url)));
  expect([run.status, run.json().length]).toEqual([1, 7]);
  for (const row of run.json()) {
    const { weights, status, warnings } = minpen("solve", row.case, "--json").json();
    expect(planIn(scratch("stored"), row.name)).toMatchObject({ weights, status, warnings });
  }
  expect(readFileSync(scratch("stored/summary.jsonl"), "utf8").trim().split("\n").map(JSON.parse)).toEqual(run.json());
});

test("a folder is searched for cases, and a bad one fails alone with solve's message", () => {
  const { dij, ...rest } = workspace();
  save(scratch("tree/p1/case.yaml"), tiny(1));
  save(scratch("tree/p2/dij.mat"), writeMat({ dij }));
  save(scratch("tree/p2/rest.mat"), writeMat(rest));
  save(scratch("tree/=whole.mat"), writeMat(workspace()));
  save(scratch("tree/notes.json"), { weights: [1], version: 1 });
  const bad = [
    save(scratch("tree/cut.json"), '{"version": 1,'),
    save(scratch("tree/lost.json"), onMatrix("none.mtx", 1)),
  ];
  const run = batch("tree/out", scratch("tree"), scratch("absent.yaml"));
  expect(results(run)).toEqual({
    p1: "solved",
    p2: "solved",
    "=whole": "solved",
    cut: "failed",
    lost: "failed",
    absent: "failed",
  });
  expect(run.status).toBe(2);
  for (const path of bad)
    expect(`minpen: ${run.json().find((row) => row.case === path).error}\n`).toBe(minpen("solve", path).stderr);
  expect(planIn(scratch("tree/out"), "p2").weights).toEqual(planIn(scratch("tree/out"), "=whole").weights);
  expect(readFileSync(scratch("tree/out/summary.csv"), "utf8")).toMatch(/^name,case,result,.*\n'=whole,/);
  expect(batch("tree/out", scratch("tree")).json()).toHaveLength(5);
});

test("a second run goes by content: of the case, of its matrix, of the settings and of the plan", () => {
  const matrix = save(scratch("again/dose.mtx"), matrixText(0.5));
  const paths = [save(scratch("again/a.json"), onMatrix("dose.mtx", 1)), save(scratch("again/b.json"), tiny(2))];
  const run = (...flags) => Object.values(results(batch("again-out", scratch("again"), ...flags))).join();
  expect(run()).toBe("solved,solved");
  for (const path of [matrix, ...paths]) utimesSync(path, 1, 1);
  expect(run("--jobs", "1")).toBe("skipped,skipped");
  utimesSync(save(matrix, matrixText(1.5)), 1, 1);
  expect(run()).toBe("solved,skipped");
  truncateSync(scratch("again-out/b.plan.json"), 100);
  expect(run()).toBe("skipped,solved");
  expect(run("--gap", "1e-5")).toBe("solved,solved");
  expect(run("--gap", "1e-5", "--force")).toBe("solved,solved");
  renameSync(scratch("again"), scratch("moved"));
  expect(results(batch("again-out", scratch("moved"), "--gap", "1e-5"))).toEqual({ a: "skipped", b: "skipped" });
  expectPlans(scratch("again-out"), { a: 3, b: 2 });
});

test("cases of one name keep their own plans, in any order and in separate runs", () => {
  const paths = ["a/x.json", "b/x.json", "c/X.yaml", "c/b/x.json"].map((name, i) =>
    save(scratch(`names/${name}`), tiny(i + 1)),
  );
  batch("names-out", paths[0]);
  batch("names-out", paths[1]);
  const rows = batch("names-out", ...paths.toReversed())
    .json()
    .toReversed();
  expect(rows.map(({ result }) => result)).toEqual(["skipped", "skipped", "solved", "solved"]);
  expect(rows.map(({ name }) => name).slice(0, 3)).toEqual(["x", "b-x", "c-X"]);
  expectPlans(scratch("names-out"), Object.fromEntries(rows.map(({ name }, i) => [name, i + 1])));
});

test("cases that share a matrix differ in how they read it", () => {
  save(scratch("share/dose.mtx"), matrixText(0.5));
  const scaled = (penalty) => ({ ...onMatrix({ file: "dose.mtx", scale: 4 }, penalty) });
  const cases = { a: onMatrix("dose.mtx", 1), b: scaled(2), c: onMatrix("dose.mtx", 3), d: scaled(4) };
  for (const [name, spec] of Object.entries(cases)) save(scratch(`share/${name}.json`), spec);
  batch("share-out", scratch("share"));
  expect(Object.keys(cases).map((name) => planIn(scratch("share-out"), name).weights[0])).toEqual(
    [2, 1, 6, 2].map((own) => expect.closeTo(own, 2)),
  );
});

test("a manifest has paths, settings and whole cases, and a bad line fails alone", () => {
  save(scratch("list/one.json"), tiny(1));
  const lines = [
    '"one.json"',
    "",
    '{"case": "one.json", "Seed": "7"}',
    JSON.stringify({ case: tiny(5), name: "../five" }),
    '{"case": "one.json", "gap": 2}',
    '{"case": "one.json", "timeLimt": 2}',
    "one.json",
  ];
  const rows = batch("list-out", save(scratch("list/all.jsonl"), `\ufeff${lines.join("\r\n")}`)).json();
  expectPlans(scratch("list-out"), { one: 1, "one-2": 1, "_._five": 5 });
  expect(planIn(scratch("list-out"), "one-2").seed).toBe(7);
  expect(rows.slice(3).map(({ error }) => error)).toEqual(
    [/line 5, gap: must be/, /line 6, timeLimt: .*"timeLimit"/, /line 7: not valid JSON/].map((own) =>
      expect.stringMatching(own),
    ),
  );
});

test("a bad setting is refused once, before anything is written", () => {
  const run = batch("refused/out", save(scratch("refused/one.json"), tiny(1)), "--gap", "2");
  expect([run.status, run.stderr, readdirSync(scratch("refused"))]).toEqual([
    2,
    expect.stringMatching(/^minpen: --gap: .*\n$/),
    ["one.json"],
  ]);
});

test("after SIGKILL, a second run leaves one right plan per case and no partial file", async () => {
  saveTinyCases(scratch("many"), 400);
  const out = scratch("many-out");
  const args = ["batch", scratch("many"), "--out", scratch("many-out")];
  const first = startMinpen(args);
  await expect.poll(() => plansIn(out).length, PATIENTLY).toBeGreaterThan(20);
  await first.kill();
  const finished = plansIn(out).length;
  expect(finished).toBeLessThan(400);
  save(`${out}/.7.plan.json.minpen-99999999-0.tmp`, "{");
  expect(
    minpen(...args, "--json")
      .json()
      .filter(({ result }) => result === "skipped"),
  ).toHaveLength(finished);
  expectPlans(out, ownNames(400));
});

test("Ctrl-C keeps what is finished, and stores no plan that was cut short", async () => {
  const paths = [save(scratch("cut/quick.json"), tiny(1)), save(scratch("cut/slow.yaml"), ENDLESS)];
  const run = startMinpen(["batch", ...paths, "--time-limit", "100", "--out", scratch("cut-out")]);
  await expect.poll(() => plansIn(scratch("cut-out")), PATIENTLY).toHaveLength(1);
  expect(await run.kill("SIGINT")).toBe(1);
  expect(run.output).toMatch(/1 solved, 1 waiting/);
  expectPlans(scratch("cut-out"), { quick: 1 });
});
