// What export writes, as three other programs read it.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { minpen } from "../minpen.ts";
import { testNeeding } from "../needs.ts";
import { expectRelative, reference, scratch } from "./reference.ts";

const PYTHON = process.env.PYTHON ?? "python3";
const run = (program, ...args) => spawnSync(program, args, { encoding: "utf8" });
const withTool = (program, ...args) =>
  testNeeding(run(program, ...args).status === 0, `they need ${[program, ...args].join(" ")}`);
const head = (name) => reference(`public/dicom/dicomexport-head/${name}`);
const [dose, plan] = ["dose", "plan"].map((kind) => scratch(`head/minpen-${kind}.dcm`));
const exported = (...args) => expect(minpen("export", ...args).status).toBe(0);

beforeAll(() => {
  const flags = ["--with", head("RS.dcm"), "--target", "CTV", "--prescription", "60", "--out", scratch("case.yaml")];
  minpen("init", head("CT.zip"), ...flags);
  expect(minpen("solve", scratch("case.yaml"), "--out", scratch("plan.json"), "--json").json().status).toBe("optimal");
  exported(scratch("case.yaml"), scratch("plan.json"), "--dicom", scratch("head"));
  const protons = reference("cases/tg119-protons.mat");
  minpen("solve", protons, "--out", scratch("tg119.json"));
  exported(protons, scratch("tg119.json"), "--dicom", scratch("tg119"));
}, 180_000);

/** Of the CTV's contours and of the dose above 57 Gy: the centres in mm. */
const CENTRES = `
import json, sys, numpy as np, pydicom
dose, drawn, plan = map(pydicom.dcmread, sys.argv[1:])
assert dose.FrameOfReferenceUID == plan.FrameOfReferenceUID == drawn.StructureSetROISequence[0].ReferencedFrameOfReferenceUID
assert (dose.PatientID, dose.StudyInstanceUID) == (drawn.PatientID, drawn.StudyInstanceUID)
assert dose.ReferencedRTPlanSequence[0].ReferencedSOPInstanceUID == plan.SOPInstanceUID
assert plan.ApprovalStatus == "UNAPPROVED" and list(dose.ImageOrientationPatient) == [1, 0, 0, 0, 1, 0]
k, j, i = np.nonzero(dose.pixel_array * float(dose.DoseGridScaling) > 57)
offsets = [i * dose.PixelSpacing[1], j * dose.PixelSpacing[0], np.array(dose.GridFrameOffsetVector)[k]]
number = next(roi.ROINumber for roi in drawn.StructureSetROISequence if roi.ROIName == "CTV")
area, moment = 0, np.zeros(3)
for contour in next(roi for roi in drawn.ROIContourSequence if roi.ReferencedROINumber == number).ContourSequence:
    a = np.reshape(contour.ContourData, (-1, 3)).astype(float)
    b = np.roll(a, 1, axis=0)
    halves = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    halves *= np.sign(halves.sum())
    area, moment = area + halves.sum(), moment + halves @ (a + b) / [3, 3, 2]
print(json.dumps([list(moment / area), list(np.mean(offsets, axis=1) + np.array(dose.ImagePositionPatient, float))]))
`;

withTool(
  PYTHON,
  "-c",
  "import pydicom",
)("pydicom finds the high dose in the target, in the patient's study", () => {
  const { stdout, stderr } = run(PYTHON, "-c", CENTRES, dose, head("RS.dcm"), plan);
  expect(stdout, stderr).not.toBe("");
  const [target, treated] = JSON.parse(stdout);
  expect(Math.hypot(...target.map((mm, axis) => mm - treated[axis]))).toBeLessThan(1);
});

withTool("plastimatch", "--version")("plastimatch finds the prescription in the target", () => {
  run("plastimatch", "convert", "--input", dose, "--output-dose-img", scratch("dose.nrrd"));
  run(
    "plastimatch",
    "convert",
    "--input",
    head("RS.dcm"),
    "--fixed",
    scratch("dose.nrrd"),
    "--output-prefix",
    scratch("masks"),
  );
  const { stdout } = run("plastimatch", "stats", "--mask", scratch("masks/CTV.mha"), scratch("dose.nrrd"));
  expectRelative(Number(/AVE (\S+)/.exec(stdout)[1]), 60, 0.005);
});

withTool("dciodvfy", "-version")("dciodvfy finds no error", () => {
  const others = readdirSync(scratch("tg119")).filter((name) => !/ct-(?!0001)/.test(name));
  expect(others).toHaveLength(4);
  for (const path of [dose, plan, ...others.map((name) => scratch(`tg119/${name}`))]) {
    const { stderr } = run("dciodvfy", path);
    expect(stderr).toMatch(/^(RT\w+|CTImage)$/m);
    expect(stderr).not.toMatch(/Error/);
  }
});

test("the ion plan, read back, gives the same dose", () => {
  const text = readFileSync(scratch("case.yaml"), "utf8")
    .replace(/^ {2}targets:.*\n.*/m, `  plan: ${JSON.stringify(plan)}`)
    .replace(/^fields:\n( {2}-.*\n)+/m, "");
  writeFileSync(scratch("again.yaml"), text);
  exported(scratch("again.yaml"), plan, "--dicom", scratch("again"));
  const { difference } = minpen("compare", dose, scratch("again"), "--threshold", "0.1", "--json").json();
  expect(Math.max(difference.max, -difference.min)).toBeLessThan(0.01);
});
