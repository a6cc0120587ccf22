import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  ctSlices,
  DCPT_MODEL,
  dicomFile,
  ionPlan,
  PATIENT,
  saveIn,
  structureSet,
  studyFiles,
} from "../../../test/dicom-study.ts";
import { minpen, scratchFolder } from "../../../test/minpen.ts";
import { writeZip } from "../../model/src/bytes/zip.ts";

const scratch = scratchFolder();
const study = saveIn(scratch("study"), [...studyFiles(ctSlices("FFS")), dicomFile("RN.dcm", ionPlan())]);
const IDENTIFIER = new RegExp(`Quartz|${PATIENT.PatientID}`);

/** Nothing that a command prints names the patient. */
function run(...args) {
  const result = minpen(...args);
  expect(result.status, result.stderr).toBe(0);
  expect(result.stdout + result.stderr).not.toMatch(IDENTIFIER);
  return result;
}

test("three commands lead from a DICOM folder to a DICOM plan", () => {
  const [problem, plan, report, out] = ["case.yaml", "plan.json", "report.html", "out"].map((name) => scratch(name));
  expect(run("inspect", study).stdout).toMatch(/CT series 3 .*FFS.*PTV +PTV +9.216 cc.*40 MU/s);
  run("init", study, "--prescription", "20", "--voxel", "4", "--out", problem);
  const solved = run("solve", problem, "--out", plan, "--report", report, "--json").json();
  expect(solved.status).toBe("optimal");
  for (const path of [problem, plan, report]) expect(readFileSync(path, "utf8")).not.toMatch(IDENTIFIER);
  run("export", problem, plan, "--dicom", out);
  expect(readdirSync(out)).toEqual(["minpen-dose.dcm", "minpen-plan.dcm"]);
  const { structures } = run("dvh", out, study, "--json").json();
  const [target, cord] = ["PTV", "Cord"].map((wanted) => structures.find(({ name }) => name === wanted).dose);
  expect(target.D50).toBeCloseTo(20, 0);
  expect(cord.mean).toBeLessThan(3);
  expect(run("compare", out, out, "--scale", "1.5").stdout).toMatch(/Ratio +1:.*by 1.5, for the figures below/s);
  expect(run("compare", out, out, "--scale", "1.5", "--json").json().gamma.passed).toBeLessThan(90);
  expect(
    run("evaluate", problem, `${out}/minpen-plan.dcm`, "--no-bound", "--json").json().penalty / solved.penalty,
  ).toBeCloseTo(1, 4);
});

test("a clinical plan is scored against a proven bound, alone and in a batch", () => {
  const problem = scratch("clinical.yaml");
  writeFileSync(scratch("model.csv"), DCPT_MODEL);
  run(
    "init",
    study,
    "--plan",
    `${study}/RN.dcm`,
    "--machine",
    scratch("model.csv"),
    "--prescription",
    "2",
    "--out",
    problem,
  );
  const { penalty, lowerBound } = run("evaluate", problem, `${study}/RN.dcm`, "--json").json();
  expect(lowerBound).toBeGreaterThan(0);
  expect(penalty).toBeGreaterThan(lowerBound);
  run("batch", problem, "--out", scratch("plans"));
  const written = readdirSync(scratch("plans")).map((name) => readFileSync(scratch(`plans/${name}`), "utf8"));
  expect(written.join()).not.toMatch(IDENTIFIER);
  expect(JSON.parse(written.find((text) => text.includes('"weights"'))).penalty / lowerBound).toBeCloseTo(1, 2);
});

test("series that share a number are listed by their UIDs", () => {
  const twin = ctSlices().map((slice) => ({ ...slice, SeriesInstanceUID: "2.25.9" }));
  const folder = saveIn(scratch("twins"), studyFiles([...ctSlices(), ...twin], structureSet()));
  expect(
    run("inspect", folder)
      .stdout.match(/CT series \S+/g)
      .sort(),
  ).toEqual(["CT series 2.25.3", "CT series 2.25.9"]);
});

test("an archive of DICOM is not taken for a matrix", () => {
  writeFileSync(scratch("study.zip"), writeZip(studyFiles()));
  expect(run("inspect", scratch("study.zip")).stdout).toMatch(/^CT series/);
  expect(run("init", scratch("study.zip"), "--out", scratch("zipped.yaml"), "--json").json().targets).toEqual(["PTV"]);
  expect(minpen("solve", scratch("study.zip")).stderr).toMatch(/this is DICOM.*minpen init/);
});
