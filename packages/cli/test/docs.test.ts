import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { DCPT_MODEL, dicomFile, ionPlan, saveIn, studyFiles } from "../../../test/dicom-study.ts";
import { examplesIn } from "../../../test/examples.ts";
import { PROGRAM, scratchFolder } from "../../../test/minpen.ts";
import { fullWorkspace } from "../../model/test/mat-samples.ts";
import { writeMat } from "../../model/test/mat-writer.ts";
import { atLeast, LINEAR, minimise, trotsFile } from "../../model/test/trots-samples.ts";

const at = (path) => new URL(`../../../${path}`, import.meta.url);

test.each([
  ["docs/library.md", "cli"],
  ...["core-as", "model", "solvers"].map((name) => [`packages/${name}/README.md`, name]),
])("the examples of %s print what their comments say", (page, from) => {
  const { code, promised } = examplesIn(at(page));
  const options = { input: code, cwd: at(`packages/${from}`), encoding: "utf8" };
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module"], options);
  expect(promised).not.toBe("");
  expect([stdout, stderr]).toEqual([promised, ""]);
});

const scratch = scratchFolder();

test("npm start proves a plan for a case that is not convex, and ends with the path of its report", () => {
  const cwd = scratch();
  const [, ...lines] = JSON.parse(readFileSync(at("package.json"), "utf8")).scripts.start.split(" && ");
  const runs = lines.map((line) =>
    spawnSync(process.execPath, [PROGRAM, ...line.split(" ").slice(2)], { cwd, encoding: "utf8" }),
  );
  for (const { status, stderr } of runs) expect([status, stderr]).toEqual([0, ""]);
  const [, report] = /The report is in (\S+)\.\n$/.exec(runs.at(-1).stdout);
  expect(readFileSync(`${cwd}/${report}`, "utf8")).toContain("Optimal: proven");
  const plan = JSON.parse(readFileSync(`${cwd}/out/spine/plan.json`, "utf8"));
  expect(plan).toMatchObject({ status: "optimal", method: "search" });
  // The cord's limit and the duodenum's step both bind, as the README says.
  const highest = Object.fromEntries(plan.classes.map(({ name, dose }) => [name, dose.max]));
  expect(highest).toMatchObject({ Cord: expect.closeTo(25, 1), Duodenum: expect.closeTo(45, 1) });
});

const pages = readdirSync(at("docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => [name, [...readFileSync(at(`docs/${name}`), "utf8").matchAll(/```(sh|yaml)\n(.*?)```/gs)]])
  .filter(([, blocks]) => blocks.some(([, kind, code]) => kind === "sh" && /^minpen /m.test(code)));

test.each(pages)("every command on the page %s succeeds", (name, blocks) => {
  const cwd = scratch(name);
  const whole = fullWorkspace();
  cpSync(at("examples"), `${cwd}/examples`, { recursive: true });
  writeFileSync(`${cwd}/workspace.mat`, writeMat(whole));
  for (const part of ["dij", "cst", "pln"]) writeFileSync(`${cwd}/${part}.mat`, writeMat({ [part]: whole[part] }));
  saveIn(`${cwd}/patient`, [...studyFiles(), dicomFile("RN.dcm", ionPlan())]);
  writeFileSync(`${cwd}/machine.csv`, DCPT_MODEL);
  writeFileSync(`${cwd}/Protons_01.mat`, trotsFile(atLeast("PTV", LINEAR, 30), minimise("Cord", LINEAR, 1)));
  for (const [, kind, code] of blocks) {
    const edited = `${cwd}/first/case.yaml`;
    if (kind === "yaml" && name === "first-plan.md")
      writeFileSync(edited, readFileSync(edited, "utf8").replace(/^classes:.*/ms, code));
    for (const [, line] of kind === "sh" ? code.replaceAll("\\\n", "").matchAll(/^minpen ([^#\n]*)/gm) : []) {
      // A time limit is for a usual machine, and a test may have a slow one.
      const words = line
        .replace(/--time-limit \d+/, "--work-limit 1")
        .match(/'[^']*'|[^ ]+/g)
        .map((word) => word.replaceAll("'", ""));
      const { status, stderr } = spawnSync(process.execPath, [PROGRAM, ...words], { cwd, encoding: "utf8" });
      expect(status, `${line}: ${stderr}`).toBe(0);
    }
  }
});
