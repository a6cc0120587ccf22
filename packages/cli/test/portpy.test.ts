import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen, scratchFolder } from "../../../test/minpen.ts";
import { CRITERIA, json, OBJECTIVES, patient } from "../../../test/portpy-patient.ts";

const scratch = scratchFolder();
mkdirSync(scratch("patient/Beams"), { recursive: true });
for (const [path, bytes] of Object.entries(patient())) writeFileSync(scratch(`patient/${path}`), bytes);
writeFileSync(scratch("objectives.json"), json(OBJECTIVES));
writeFileSync(scratch("criteria.json"), json(CRITERIA));
const protocol = ["--objectives", scratch("objectives.json"), "--criteria", scratch("criteria.json")];
const init = (...flags) => minpen("init", scratch("patient"), "--out", scratch("case.yaml"), "--force", ...flags);

test("a patient's case is solved alone and in a batch, which follows the data of just its beams", () => {
  expect(init(...protocol, "--beam-ids", "2, 0", "--json").json().structures).toEqual(["PTV", "CORD", "RIND"]);
  const plan = minpen("solve", scratch("case.yaml"), "--json").json();
  expect([plan.status, plan.weights.length]).toEqual(["optimal", 8]);

  const batch = () => minpen("batch", scratch(), "--out", scratch(".plans"), "--jobs", "1");
  expect(batch().status).toBe(0);
  expect(JSON.parse(readFileSync(scratch(".plans/summary.jsonl"), "utf8")).penalty).toBeCloseTo(plan.penalty, 6);
  writeFileSync(scratch("patient/Beams/Beam_10_Data.h5"), "damaged");
  expect(batch().status).toBe(0);
  writeFileSync(scratch("patient/Beams/Beam_2_Data.h5"), "damaged");
  expect(batch().status).not.toBe(0);
});

test("init takes a patient without a protocol, but not half of one", () => {
  expect(init("--beam-ids", "0", "--fractions", "30").stderr).toBe("");
  expect(minpen("inspect", scratch("case.yaml"), "--json").json()).toMatchObject({ beams: 4, fractions: 30 });
  expect(init("--beam-ids", "5").stderr).toMatch(/--beam-ids: the folder has no beam "5"/);
  expect(init(...protocol.slice(0, 2)).stderr).toMatch(/--criteria: .*needs both/);
});
