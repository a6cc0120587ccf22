import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { testNeeding } from "../../../test/needs.ts";

const cwd = fileURLToPath(new URL("../../../examples/python", import.meta.url));
const python = (...args) => spawnSync(process.env.PYTHON ?? "python3", ["-B", ...args], { cwd, encoding: "utf8" });
const test = testNeeding(python("-c", "import scipy").status === 0, "they need SciPy. Install it, or set PYTHON");

test("the Python example gets a proven plan, whose penalty and limits NumPy confirms", () => {
  const { status, stdout, stderr } = python("plan.py");
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^optimal/);
  const [penalty, bound, recomputed, coldest, hottest, organ] = stdout.match(/\d+\.\d+/g).map(Number);
  expect(recomputed).toBeCloseTo(penalty, 3);
  expect(bound).toBeLessThanOrEqual(penalty);
  expect(bound).toBeGreaterThanOrEqual(0.999 * penalty);
  expect(coldest).toBeGreaterThanOrEqual(57);
  expect(hottest).toBeLessThanOrEqual(63);
  expect(organ).toBeLessThanOrEqual(20);
  expect(organ).toBeCloseTo(20, 1);
});

test("it names the limits that conflict", () => {
  const { status, stdout, stderr } = python("plan.py", "3");
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/infeasible.*Target min.*Organ max/);
});

test("it passes on the cause of bad input", () => {
  const { status, stderr } = python("plan.py", "-3");
  expect(status).toBe(1);
  expect(stderr).toMatch(/max: must not be negative.*exit code 2/s);
});

test("the manual's Python prints what its comment says", () => {
  const page = readFileSync(new URL("../../../docs/python.md", import.meta.url), "utf8");
  const [, code] = /```python\n(.*?)```/s.exec(page);
  const [, promised] = /^print\(.*\) {2}# (.*)/m.exec(code);
  expect(python("-c", code)).toMatchObject({ stdout: `${promised}\n`, stderr: "" });
});
