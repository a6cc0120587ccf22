// Checks against real cases with known answers, which are kept outside the project, in the folder MINPEN_REFERENCE.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "vitest";
import { minpen, scratchFolder } from "../minpen.ts";

export const reference = (path) => resolve(process.env.MINPEN_REFERENCE, path);

export const scratch = scratchFolder();

/** Solves a case with the built program, and has the independent referee check the plan. */
export function solveRefereed(name, ...flags) {
  const path = resolve(reference("cases"), name);
  const out = scratch("plan.json");
  expect(minpen("solve", path, "--out", out, ...flags).status).toBe(0);
  const referee = spawnSync(process.env.PYTHON ?? "python3", ["-B", reference("referee/referee.py"), path, out], {
    encoding: "utf8",
  });
  expect(referee.status, referee.stdout + referee.stderr).toBe(0);
  return JSON.parse(readFileSync(out, "utf8"));
}

export function expectRelative(actual, expected, share) {
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(share * Math.abs(expected));
}
