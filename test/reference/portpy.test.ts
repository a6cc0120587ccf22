// A patient that h5py wrote, against NumPy's cost and SciPy's optimum.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { minpen } from "../minpen.ts";
import { expectRelative, reference, scratch } from "./reference.ts";

test("a PortPy patient with its protocol has PortPy's cost and optimum", () => {
  const script = fileURLToPath(new URL("python/portpy_patient.py", import.meta.url));
  const python = (...plan) =>
    JSON.parse(
      execFileSync(
        process.env.PYTHON ?? "python3",
        ["-B", script, reference("cases/tg119-photons.mat"), "0", scratch(), ...plan],
        { env: { ...process.env, OMP_NUM_THREADS: "1" } },
      ),
    );
  const optimum = python();
  const protocol = ["--objectives", scratch("objectives.json"), "--criteria", scratch("criteria.json")];
  expect(minpen("init", scratch("patient"), ...protocol, "--out", scratch("case.yaml")).status).toBe(0);
  expect(minpen("solve", scratch(), "--out", scratch("plan.json")).status).toBe(0);
  const plan = JSON.parse(readFileSync(scratch("plan.json"), "utf8"));
  const scored = python(scratch("plan.json"));

  expect(plan.status).toBe("optimal");
  expectRelative(plan.penalty, scored.cost, 1e-9);
  expect(Math.max(scored.broken, optimum.broken)).toBeLessThan(1e-9);
  for (const { name, dose } of plan.classes) expectRelative(dose.mean, scored.means[name], 1e-9);
  expect(plan.lowerBound).toBeLessThanOrEqual(optimum.cost);
  expectRelative(plan.penalty, optimum.cost, 1e-3);
});
