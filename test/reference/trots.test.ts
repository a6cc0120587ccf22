// TROTS files that SciPy and h5py write, against their costs by NumPy and their optima by HiGHS or SLSQP.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { minpen } from "../minpen.ts";
import { expectRelative, reference, scratch } from "./reference.ts";

const SCRIPT = fileURLToPath(new URL("python/trots.py", import.meta.url));
const GAP = 1e-3;
/** The share by which a limit may be passed, and so by which a plan may beat the exact optimum. */
const TOLERANCE = 2e-6;

function python(...args) {
  const { status, stdout, stderr } = spawnSync(process.env.PYTHON ?? "python3", ["-B", SCRIPT, ...args], {
    encoding: "utf8",
  });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test.each([
  ["every", "tg119-photons", "7.3"],
  ["robust", "tg119-protons", "7"],
  ["volumes", "tg119-photons", "6"],
])("the problem %s on %s, as MAT v%s, has NumPy's costs and SciPy's optimum", (kind, workspace, version) => {
  const [path, out] = [scratch(`${kind}.mat`), scratch(`${kind}.json`)];
  const written = [reference(`cases/${workspace}.mat`), kind, version, path];
  const { stored, optimum } = python(...written);
  const scored = minpen("evaluate", path, path, "--no-bound", "--json");

  expectRelative(scored.json().objective, stored.cost, 1e-9);
  expect(scored.status).toBe(stored.broken > TOLERANCE ? 1 : 0);

  expect(minpen("solve", path, "--gap", String(GAP), "--out", out).status).toBe(0);
  const { status, objective, objectiveBound } = JSON.parse(readFileSync(out, "utf8"));
  const judged = python(...written, out);

  expect(status).toBe("optimal");
  expectRelative(objective, judged.cost, 1e-9);
  expect(Math.max(judged.broken, optimum.broken)).toBeLessThanOrEqual(TOLERANCE);
  expect(objectiveBound).toBeTypeOf("number");
  expect(objectiveBound).toBeLessThanOrEqual(optimum.cost);
  expectRelative(objectiveBound, objective, GAP);
  expectRelative(objective, optimum.cost, GAP);
});
