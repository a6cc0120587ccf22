import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen, scratchFolder } from "../../../test/minpen.ts";
import { atLeast, atMost, LINEAR, maximise, minimise, QUADRATIC, trotsFile } from "../../model/test/trots-samples.ts";
import { save } from "./studies.ts";

const scratch = scratchFolder();

test("a batch gives the objective of each usable plan", () => {
  const entries = [atMost("PTV", LINEAR, 60), maximise("PTV", LINEAR, 1)];
  save(scratch("set/a.mat"), trotsFile(...entries));
  save(scratch("set/b.mat"), trotsFile(...entries, atLeast("Cord", LINEAR, 40)));
  const rows = minpen("batch", scratch("set"), "--out", scratch("plans"), "--jobs", "1", "--json").json();
  const lines = readFileSync(scratch("plans/summary.csv"), "utf8").trim().split(/\r?\n/);

  expect(rows).toMatchObject([{ objective: expect.closeTo(-45, 1) }, { status: "infeasible", objective: null }]);
  expect(lines.map((line) => line.split(",").at(-1))).toEqual(["objective", String(rows[0].objective), ""]);
});

test("inspect counts only doses, and export warns of their offsets", () => {
  const entries = [minimise("MU", LINEAR, 1), minimise("Shifted", LINEAR, 1), minimise("Bowl", QUADRATIC, 1)];
  const path = save(scratch("c.mat"), trotsFile(...entries));

  expect(minpen("inspect", path, "--json").json()).toMatchObject({ voxels: 2, nonZeros: 2, matrixSum: 2 });
  expect(minpen("export", path, path, "--dvh", scratch("dvh.csv")).stderr).toMatch(/without the file's offsets b/);
});
