import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen, scratchFolder } from "../../../test/minpen.ts";
import { objective, structure, workspace, writeMat } from "../../model/test/mat-writer.ts";

const at = scratchFolder();

function saved(name, contents) {
  writeFileSync(
    at(name),
    typeof contents === "string" || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents),
  );
  return at(name);
}

const WORKSPACE = saved("workspace.mat", writeMat(workspace()));
const PLAN = saved("plan.json", { weights: [1.25, 0.5] });
const penaltyOf = (...files) => minpen("evaluate", ...files, "--no-bound", "--json").json().penalty;
const small = (classes) => ({ version: 1, voxels: 2, beams: [{ voxels: [0, 1], doses: [2, 1] }], classes });

test("convert keeps the penalty, and replaces no file but its own", () => {
  const convert = (from, to) => minpen("convert", from, "--out", at(to), "--json");
  for (let run = 0; run < 2; run++) expect(convert(WORKSPACE, "plain.json").json().matrix).toBe(at("plain.npz"));
  expect(penaltyOf(at("plain.json"), PLAN)).toBeCloseTo(penaltyOf(WORKSPACE, PLAN), 9);
  expect(convert(at("plain.json"), "plain.json")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("an input"),
  });
  const user = saved("user.json", { version: 1, matrix: "plain.npz", classes: [{ name: "A" }] });
  expect(convert(user, "plain.json").json().matrix).toBe(at("plain-2.npz"));
  saved("other.npz", "kept");
  expect(convert(WORKSPACE, "other.json").json().matrix).toBe(at("other-2.npz"));
  expect(readFileSync(at("other.npz"), "utf8")).toBe("kept");
});

test("what export writes, evaluate and --start read", () => {
  const files = ["w.mat", "w.npy", "w.CSV"].map(at);
  const run = minpen("export", WORKSPACE, PLAN, ...files.flatMap((path) => ["--out", path]), "--dvh", at("dvh.csv"));
  expect([run.status, run.stdout]).toEqual([
    0,
    expect.stringMatching(/dvh.csv +cumulative DVHs in Gy over the whole course/),
  ]);
  expect(files.map((path) => penaltyOf(WORKSPACE, path))).toEqual(Array(3).fill(penaltyOf(WORKSPACE, PLAN)));
  expect(minpen("solve", WORKSPACE, "--start", files[1]).status).toBe(0);
  expect(minpen("solve", WORKSPACE, "--start", files[1], "--out", files[1]).stderr).toContain("an input of this run");
});

test.each([
  [["--out", at("dose.dcm")], "end it in .mat"],
  [["--dvh", at("dvh.mat")], "--dvh writes a .csv file"],
  [["--dvh", at("none.csv")], "named for two outputs"],
  [["--out", at("dose.nrrd")], "the case has no grid"],
  [["--out", saved("one.csv", "weight\n1\n")], "an input of this run"],
])("an export that is refused writes nothing %#", (flags, message) => {
  const run = minpen(
    "export",
    saved("small.json", small([{ name: "A" }])),
    at("one.csv"),
    "--out",
    at("none.csv"),
    ...flags,
  );
  expect([run.status, run.stderr, existsSync(at("none.csv"))]).toEqual([2, expect.stringContaining(message), false]);
});

test("export warns of a plan that breaks a limit", () => {
  const run = minpen(
    "export",
    saved("cold.json", small([{ name: "A", min: 9 }])),
    at("one.csv"),
    "--out",
    at("cold.npy"),
  );
  expect([run.status, run.stderr]).toEqual([0, expect.stringContaining("BREAKS LIMITS")]);
});

test("export says that the dose of a variable-RBE workspace is physical", () => {
  const path = saved("lem.mat", writeMat(workspace({ pln: { bioModel: "LEM" } })));
  expect(minpen("export", path, PLAN, "--out", at("lem.nrrd")).stderr).toMatch(/"LEM".*is physical dose/s);
});

test.each([[["solve"]], [["inspect"]], [["evaluate", PLAN]]])("%j labels its doses", ([command, ...more]) => {
  expect(minpen(command, WORKSPACE, ...more).stdout).toContain(
    "Doses are in Gy over the whole course of 10 fractions, weighted by an RBE of 1.1. Divide by 10 for one fraction.",
  );
  expect(minpen(command, WORKSPACE, ...more, "--json").json().doseUnits).toEqual({
    unit: "Gy",
    per: "course",
    fractions: 10,
    rbe: 1.1,
  });
});

test("a run that is stopped early says whether its plan is usable", () => {
  const stopped = (classes, ...flags) =>
    minpen("solve", saved("early.json", small(classes)), "--time-limit", "0", ...flags);
  const easy = [{ name: "A", penalty: [{ type: "deviation", dose: 5 }] }];
  const hard = [{ name: "A", goals: ["D100% >= 5 Gy", "D50% <= 1 Gy"] }];
  expect(stopped(easy).stdout).toContain("Stopped at the time limit. The plan is usable");
  expect(stopped(hard)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("Stopped at the time limit. The plan is NOT usable"),
  });
  expect([easy, hard].map((classes) => stopped(classes, "--json").json().usable)).toEqual([true, false]);
});

const NAME = "A\x1b[2J\x9b\x7f\u202e\u200f\u2066B";
const NAMED = saved(
  "named.mat",
  writeMat(
    workspace({
      cst: [
        structure(NAME, "TARGET", [1, 2], 1, [objective("SquaredDeviation", [20], 1)]),
        structure(`${NAME}2`, "OAR", [2, 3], 1, [objective("SquaredOverdosing", [2], 1)]),
        structure(`${NAME}3`, "OAR", [2], 2, [objective("SquaredOverdosing", [2], 1)]),
      ],
    }),
  ),
);
const CONFLICT = saved(
  "conflict.json",
  small([
    { name: NAME, voxels: [0], max: 1 },
    { name: `${NAME}2`, min: 5 },
  ]),
);
const GRAPH = saved("graph.txt", "a\u202e b\na\u202e c\n");

test.each([
  [["solve", NAMED]],
  [["solve", CONFLICT]],
  [["inspect", NAMED]],
  [["evaluate", NAMED, PLAN]],
  [["convert", NAMED, "--out", at("named.json")]],
  [["export", NAMED, PLAN, "--dvh", at("named.csv")]],
  [["deliver", CONFLICT, saved("named-weight.csv", `weight\n1${NAME}\n`)]],
  [["steiner", saved("named.stp", `SECTION Graph\nNodes ${NAME}\n`)]],
  [["reduce", saved("named.txt", `${NAME} b\n`), "--out", at("unmade.json")]],
  [["example", NAME, "--out", at("example")]],
  [["cover", at("reduced.json"), "--vertices", "a\u202e"]],
  [["solve", NAMED, `--${NAME}`]],
])("no name steers the terminal %#", (args) => {
  if (args[0] === "cover") expect(minpen("reduce", GRAPH, "--out", args[1]).status).toBe(0);
  for (const flags of [[], ["--json"]]) {
    const { stdout, stderr } = minpen(...args, ...flags);
    expect(stdout + stderr).toContain("\\u202e");
    expect((stdout + stderr).replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  }
});

test("JSON gives a name back as it was", () => {
  expect(minpen("inspect", CONFLICT, "--json").json().classes[0].name).toBe(NAME);
});
