import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { browserTest } from "../../../test/browser.ts";
import { ctSlices, PATIENT, ROIS, saveIn, structureSet, studyFiles } from "../../../test/dicom-study.ts";
import { minpen } from "../../../test/minpen.ts";
import { readZip } from "../../model/src/bytes/zip.ts";
import { download, dropFolder, openSolved, scratch, textOf } from "./page.ts";

browserTest("a dropped DICOM folder gets a plan, over its CT, and goes back to DICOM", async ({ page }) => {
  const name = "<i>Boost</i>";
  const files = studyFiles(ctSlices("HFP"), structureSet([...ROIS, { ...ROIS[1], name, type: "" }]));
  const folder = scratch("study");
  saveIn(`${folder}/CT`, files.slice(0, -1));
  saveIn(folder, files.slice(-1));
  await openSolved(page);
  await dropFolder(page, folder);
  const form = page.getByRole("form", { name: "Plan on this CT" });
  await form.getByLabel("PTV").uncheck();
  await form.getByLabel(name).check();
  await form.getByLabel("Prescription").fill("24");
  await form.getByLabel("Voxel").fill("6");
  await page.$eval("#opening", (note) => {
    window.steps = [];
    new MutationObserver(() => window.steps.push(note.textContent)).observe(note, { childList: true });
  });
  await form.getByRole("button").click();
  await textOf(page, "#class-table").toContain(name);
  await textOf(page, "#status").toMatch(/^Optimal/);
  expect(await page.evaluate(() => window.steps)).toContain("Computing the doses…");
  expect(await form.isVisible()).toBe(false);
  expect(Number.parseFloat(await page.textContent("#readout"))).toBeCloseTo(24, 0);
  const pictures = await page.$$eval("#planes figure:first-child image", (all) =>
    all.map((own) => own.getAttribute("href")),
  );
  const [ct, dose] = pictures.map((url) => Buffer.from(url.split(",")[1], "base64").readUInt32BE(16));
  expect(ct).toBe(2 * dose);

  const { path } = await download(page, "DICOM");
  expect([...readZip({ name: path, bytes: readFileSync(path) }).keys()]).toEqual([
    "minpen-plan.dcm",
    "minpen-dose.dcm",
  ]);
  const problem = await download(page, "Case");
  const plan = await download(page, "Plan");
  expect([path, problem.path, plan.path, readFileSync(plan.path)].join()).not.toContain(PATIENT.PatientID);
  saveIn(folder, [{ name: "case.yaml", bytes: readFileSync(problem.path) }]);
  const { penalty } = minpen("evaluate", `${folder}/case.yaml`, path, "--json", "--no-bound").json();
  expect(penalty / plan.json().penalty).toBeCloseTo(1, 4);

  // With its case in it, the folder needs no questions.
  await page.selectOption("#example", "sobp");
  await textOf(page, "#class-table").not.toContain(name);
  await dropFolder(page, folder);
  await textOf(page, "#class-table").toContain(name);

  await dropFolder(page, `${folder}/CT`);
  await textOf(page, "#fault").toMatch(/add its RTSTRUCT/);
});
