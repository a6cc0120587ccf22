import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { minpen, PROGRAM, scratchFolder } from "../../../test/minpen.ts";
import { workspace, writeMat } from "../../model/test/mat-writer.ts";

const EXAMPLE = fileURLToPath(new URL("../../../examples/c-shape/case.yaml", import.meta.url));
const at = scratchFolder();

function saved(name, contents) {
  writeFileSync(
    at(name),
    typeof contents === "string" || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents),
  );
  return at(name);
}

const oneVoxel = (tissue) => ({
  version: 1,
  voxels: 1,
  beams: [{ voxels: [0], doses: [2] }],
  classes: [{ name: "A", ...tissue }],
});

test("solve prints and saves a plan, which evaluate confirms", () => {
  const run = minpen("solve", EXAMPLE, "--json", "--out", at("plan.json"));
  expect([run.status, run.stderr, readFileSync(at("plan.json"), "utf8")]).toEqual([0, "", run.stdout]);
  const plan = run.json();
  expect(plan).toMatchObject({ version: 1, status: "optimal" });
  expect(plan.lowerBound / plan.penalty).toBeGreaterThanOrEqual(0.999);
  expect(plan.seconds.read).toBeGreaterThan(0);
  const { penalty, classes } = minpen("evaluate", EXAMPLE, at("plan.json"), "--json").json();
  expect([penalty, classes[0].dvh.percent[0], classes[0].dvh.percent.at(-1)]).toEqual([plan.penalty, 100, 0]);
  expect(readdirSync(at()).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

test("the summary gives the status in words, and doses with units", () => {
  const { stdout } = minpen("solve", saved("plan.mat", writeMat(workspace())));
  expect(stdout).toMatch(/^Optimal: proven to be within/);
  expect(stdout).toMatch(/Class +Voxels +Given up +Penalty +Min Gy +Mean Gy +Max Gy +D95 Gy +D5 Gy/);
  expect(stdout).toContain("whole course of 10 fractions, weighted by an RBE of 1.1");
});

test("inspect gives the sizes", () => {
  const facts = minpen("inspect", saved("plan.mat", writeMat(workspace())), "--json").json();
  expect(facts).toMatchObject({
    voxels: 4,
    beams: 2,
    nonZeros: 6,
    matrixSum: 3.75,
    structures: [
      { name: "PTV", voxels: 2 },
      { name: "Body", voxels: 4 },
    ],
  });
});

test("the exit code is 1 for a missed target or a broken limit", () => {
  const missed = minpen("solve", EXAMPLE, "--target", "1");
  expect([missed.status, missed.stdout]).toEqual([1, expect.stringContaining("The target 1 cannot be reached")]);
  const broken = minpen("evaluate", saved("floor.json", oneVoxel({ min: 5 })), saved("low.json", { weights: [1] }));
  expect([broken.status, broken.stdout]).toEqual([1, expect.stringMatching(/A +min 5 Gy +FAIL +2.00 +-3/)]);
});

test.each([
  [["solve", "gone.yaml"], "gone.yaml: cannot read it: no such file"],
  [["solve", saved("bad.json", oneVoxel({ max: -1 }))], "bad.json: line 1, classes[0].max: must not be negative"],
  [
    ["solve", saved("lem.mat", writeMat(workspace({ pln: { bioModel: "LEM" } })))],
    'lem.mat: pln.bioModel: the biological model "LEM"',
  ],
  [["solve", EXAMPLE, "--gap", "small"], "'--gap <share>' argument 'small' is invalid"],
  [["solve", EXAMPLE, "--time-limit", "-1"], "--time-limit: must be"],
  [["solve", EXAMPLE, "--method", "magic"], "--method: must be one of"],
  [
    ["solve", EXAMPLE, "--start", saved("short.json", { weights: [1] })],
    "short.json: line 1, weights: there are 1 weights",
  ],
  [["solve", EXAMPLE, "--fast"], "unknown option"],
])("bad input gets exit code 2 and one line, and leaves the output alone %#", (args, message) => {
  const { status, stdout, stderr } = minpen(...args, "--json", "--out", saved("kept.json", "kept"));
  expect([status, stdout, readFileSync(at("kept.json"), "utf8")]).toEqual([2, "", "kept"]);
  expect(stderr.trimEnd().split("\n")).toEqual([expect.stringContaining(message)]);
});

test("an output that cannot be written, or is an input, is refused before solving", () => {
  const path = saved("own.json", oneVoxel({}));
  expect(minpen("solve", path, "--out", path)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("an input of this run"),
  });
  expect(minpen("solve", path, "--out", at("no/plan.json"))).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("no such file"),
  });
});

test("evaluate sets a plan against the proven bound, unless told not to", () => {
  const files = [
    saved("cheap.json", oneVoxel({ min: 10, penalty: [{ type: "linear" }] })),
    saved("dear.json", { weights: [10] }),
  ];
  expect(minpen("evaluate", ...files, "--json").json()).toMatchObject({
    penalty: 20,
    lowerBound: expect.closeTo(10, 1),
    gap: expect.closeTo(0.5, 2),
    best: { status: "optimal" },
  });
  expect(minpen("evaluate", ...files).stdout).toMatch(/at most 1[01]0% above the optimum\nBest found +10/);
  expect(minpen("evaluate", ...files, "--json", "--no-bound").json().lowerBound).toBeUndefined();
});

const STEPPED = {
  version: 1,
  voxels: 3,
  beams: [
    { voxels: [0, 1], doses: [1, 1] },
    { voxels: [0, 2], doses: [1, 1] },
  ],
  classes: [
    { name: "Target", voxels: [0], min: 50 },
    { name: "Organ", penalty: [{ type: "step", dose: 20 }] },
  ],
};

test("inspect names the kind of case, and exact keeps HiGHS off standard output", () => {
  const path = saved("stepped.json", STEPPED);
  expect(minpen("inspect", path, "--json").json()).toMatchObject({ kind: "few steps", method: "exact", decisions: 2 });
  const run = minpen("solve", path, "--method", "exact", "--json");
  expect([run.stderr, run.json()]).toMatchObject([
    "",
    { status: "optimal", penalty: 1, lowerBound: 1, classes: [{ givenUp: 0 }, { givenUp: 1 }] },
  ]);
});

test("an infeasible case gets exit code 1, its conflict, a move and a plan marked as breaking limits", () => {
  const { status, stdout } = minpen(
    "solve",
    saved("tight.json", { ...STEPPED, classes: [STEPPED.classes[0], { name: "Organ", max: 20 }] }),
  );
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /^Infeasible.*BREAKS LIMITS.* {2}Target: min 50 Gy\n {2}Organ: max 20 Gy\n.*Organ: max 20 Gy would hold at 25(\.00\d)? Gy/s,
  );
});

const GRAPH = fileURLToPath(new URL("../../../examples/graphs/diamond.txt", import.meta.url));

test("a graph is reduced, decided, solved and taken back", () => {
  const reduced = (size) =>
    minpen("reduce", GRAPH, "--out", at("diamond.json"), "--penalty", "linear", "--cover-size", size, "--json").json();
  const decide = (size) =>
    minpen("solve", at("diamond.json"), "--target", String(reduced(size).target), "--out", at("diamond-plan.json"))
      .status;
  expect([decide("1"), decide("2")]).toEqual([1, 0]);
  expect(minpen("cover", at("diamond.json"), at("diamond-plan.json"), "--json").json()).toMatchObject({
    cover: ["B", "C"],
    beta: 0.1,
  });
  expect(minpen("cover", at("diamond.json"), "--vertices", "A,B")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('the edge "C" - "D" has neither end'),
  });
  expect(minpen("cover", EXAMPLE, "--vertices", "A").stderr).toContain("was not made from a graph");
});

test("the manual's picture is what the code draws", () => {
  minpen("reduce", GRAPH, "--geometric", "--out", at("body.json"));
  minpen("cover", at("body.json"), "--vertices", "B,C", "--picture", at("body.svg"));
  expect(readFileSync(at("body.svg"), "utf8")).toBe(
    readFileSync(new URL("../../../docs/reduction.svg", import.meta.url), "utf8"),
  );
});

test("steiner gives the cost and the edges as the file numbers them, or exit code 1", () => {
  const stp = (terminals) =>
    `SECTION Graph\nNodes 5\nEdges 3\nE 1 4 2\nE 4 3 2\nE 1 3 5\nEND\nSECTION Terminals\nTerminals 2\n${terminals}\nEND\nEOF\n`;
  expect(minpen("steiner", saved("a.stp", stp("T 1\nT 3")), "--json").json()).toMatchObject({
    cost: 4,
    edges: [
      [4, 3],
      [1, 4],
    ],
  });
  expect(minpen("steiner", saved("b.stp", stp("T 1\nT 5")))).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("Infeasible"),
  });
});

test("an example is written, solved, judged across scenarios and put in order for delivery", () => {
  const write = (...flags) => minpen("example", "prostate", "--out", at("prostate"), ...flags);
  expect([write("--voxel", "9").status, write("--voxel", "9").status]).toEqual([0, 0]);
  expect(write()).toMatchObject({ status: 2, stderr: expect.stringContaining("add --force to replace it") });
  const files = [at("prostate/case.yaml"), at("prostate/plan.json")];
  const { weights } = minpen("solve", files[0], "--out", files[1], "--json").json();
  expect(
    minpen("evaluate", ...files, "--robust", "nominal", "--setup", "0", "--range", "5", "--no-bound").stdout,
  ).toMatch(/range -5% +\d.*Lowest D95 Gy/s);

  const { beams, machine } = minpen(
    "deliver",
    ...files,
    "--out",
    at("spots.csv"),
    "--machine",
    saved("machine.yaml", "scanSpeed: 50"),
    "--json",
  ).json();
  const [header, ...rows] = readFileSync(at("spots.csv"), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect([header.at(-1), machine.scanSpeed, rows.length]).toEqual([
    "weight",
    50,
    weights.filter((weight) => weight > 0).length,
  ]);
  expect(rows.map((row) => Number(row.at(-1)))).toEqual(beams.map((beam) => weights[beam]));
});

test("names cannot steer the terminal", () => {
  const path = saved("escape.json", oneVoxel({ name: "A\x1b[2J\x9b\nB" }));
  for (const command of ["solve", "inspect"])
    expect(minpen(command, path).stdout).toContain("A\\u001b[2J\\u009b\\u000aB");
});

test.skipIf(process.platform === "win32")(
  "on a terminal there is a progress line, and Ctrl-C keeps the best plan",
  async () => {
    // The first progress line raises the signal. A clock that runs fast makes that line come early on any machine.
    const terminal = `process.stderr.isTTY = true; const write = process.stderr.write.bind(process.stderr); let first = true;
    process.stderr.write = (text) => { if (first) process.kill(process.pid, "SIGINT"); first = false; return write(text); };
    const now = performance.now.bind(performance); performance.now = () => 1000 * now();`;
    const args = [
      "--import",
      `data:text/javascript,${encodeURIComponent(terminal)}`,
      PROGRAM,
      "solve",
      EXAMPLE,
      "--gap",
      "0",
      "--out",
      at("stopped.json"),
    ];
    const child = spawn(process.execPath, args, { env: { ...process.env, TERM: "xterm" } });
    const [[progress], [status]] = await Promise.all([once(child.stderr, "data"), once(child, "exit")]);
    const plan = JSON.parse(readFileSync(at("stopped.json"), "utf8"));
    expect([status, plan.status, plan.stoppedBy, String(progress)]).toEqual([
      0,
      "feasible",
      "aborted",
      expect.stringMatching(/ s {2}penalty \d/),
    ]);
    expect(minpen("evaluate", EXAMPLE, at("stopped.json"), "--json").json().penalty).toBe(plan.penalty);
  },
);

test("the help names every method", () => {
  const [, refused] = /must be one of (.*), not guess/.exec(minpen("solve", EXAMPLE, "--method", "guess").stderr);
  const [, offered] = /--method <name>(.*?)\(/s.exec(minpen("solve", "--help").stdout);
  expect(offered.trim().split(/,\s+|\s+or\s+/)).toEqual(refused.split(", "));
});
