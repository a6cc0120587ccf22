import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect } from "vitest";
import { dropFiles } from "../../../bench/src/in-page.ts";
import { browserTest } from "../../../test/browser.ts";
import { minpen } from "../../../test/minpen.ts";
import { objective, structure, workspace, writeMat } from "../../model/test/mat-writer.ts";
import { writeMat73 } from "../../model/test/mat73-writer.ts";
import { atMost, LINEAR, maximise, trotsFile } from "../../model/test/trots-samples.ts";
import { download, HOSTS, openSolved, SLOW, scratch, textOf } from "./page.ts";

const C_SHAPE = ["case.yaml", "dose.mtx"].map((name) =>
  fileURLToPath(new URL(`../../../examples/c-shape/${name}`, import.meta.url)),
);

function saved(name, contents) {
  writeFileSync(scratch(name), contents);
  return scratch(name);
}

const penaltyOn = async (page) => Number(await page.textContent("#penalty"));
const meanDoseOf = async (page, name) =>
  Number(await page.locator(`#class-table tr:has-text("${name}") td`).nth(5).textContent());

/** The case and the plan, as the command line judges them, are what the page shows. */
async function expectDownloadsAgree(page) {
  const problem = await download(page, "Case");
  const plan = await download(page, "Plan");
  const { penalty } = minpen("evaluate", problem.path, plan.path, "--json", "--no-bound").json();
  expect(penalty / plan.json().penalty).toBeCloseTo(1, 10);
  await expect.poll(async () => (await penaltyOn(page)) / penalty).toBeCloseTo(1, 4);
  return { problem, plan };
}

describe.each(Object.entries(HOSTS))("%s", (host, { url }) => {
  browserTest("the page solves its first case, says how, and loads under 400 kB", async ({ page, requests }) => {
    await openSolved(page, url);
    const isShared = host === "with shared memory";
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(isShared);
    expect(await page.textContent("#facts")).toMatch(isShared ? /on \d+ threads?\./ : /On one thread: this host/);
    const cores = await page.evaluate(() => navigator.hardwareConcurrency);
    const { threads } = (await download(page, "Plan")).json();
    expect(threads > 1).toBe(isShared && cores > 1);
    expect(await page.locator("#planes svg").count()).toBe(3);
    expect(await page.textContent("#readout")).toMatch(/^7[78]\.\d\d Gy at .* Prostate$/);
    await page
      .locator("#planes svg")
      .first()
      .hover({ position: { x: 8, y: 8 } });
    expect(await page.textContent("#readout")).toMatch(/^0\.00 Gy/);

    const names = [...new Set(requests.map((own) => new URL(own).pathname.slice(1) || "index.html"))];
    expect(names).toContain("plan-worker.js");
    expect(names.filter((name) => /highs|hdf5|scan|jpeg|writing/.test(name))).toEqual([]);
    const sizes = names.map((name) => gzipSync(readFileSync(new URL(`../dist/${name}`, import.meta.url))).length);
    const bytes = sizes.reduce((sum, size) => sum + size);
    // The lower limit shows that the worker's own imports were seen.
    expect(bytes).toBeGreaterThan(120_000);
    expect(bytes).toBeLessThan(400_000);
  });

  browserTest("a penalty is typed, dragged and keyed, and the downloads follow", async ({ page }) => {
    await openSolved(page, url);
    const editor = page.getByRole("region", { name: "Prostate" });
    await editor.getByText("Type terms").click();
    const dose = editor.getByLabel("Dose, Gy");
    await dose.fill("sixty");
    await dose.press("Enter");
    await textOf(page, ".editor .fault").toMatch(/dose.*number/);
    await dose.fill("60");
    await dose.press("Enter");
    await expect.poll(() => meanDoseOf(page, "Prostate"), SLOW).toBeCloseTo(60, 0);
    expect(await editor.getByRole("alert").count()).toBe(0);

    const grip = editor.getByRole("button", { name: /^deviation dose/ });
    await grip.press("Shift+ArrowRight");
    await expect.poll(() => meanDoseOf(page, "Prostate"), SLOW).toBeCloseTo(65, 0);
    const { x, y } = await grip.boundingBox();
    await grip.hover();
    await page.mouse.down();
    await page.mouse.move(x - 50, y, { steps: 8 });
    await page.mouse.up();
    const dragged = Number(await dose.inputValue());
    expect(dragged).toBeLessThan(55);
    await expect.poll(() => meanDoseOf(page, "Prostate"), SLOW).toBeCloseTo(dragged, 0);
    await expectDownloadsAgree(page);
  });

  browserTest("a run is stopped with its best plan, and goes on", async ({ page }) => {
    await openSolved(page, url);
    await page.selectOption("#example", "lesions");
    await textOf(page, "#class-table").toMatch(/Liver/);
    await textOf(page, "#penalty").toMatch(/\d/);
    await page.getByRole("button", { name: "Stop" }).click();
    await textOf(page, "#status").toMatch(/^Feasible/);
    expect(await page.textContent("#facts")).toMatch(/^Stopped on request/);
    expect(await page.locator("#dvh .met").count()).toBe(2);
    expect(await page.locator("#planes .hatching").count()).toBeGreaterThan(0);
    const { plan } = await expectDownloadsAgree(page);
    expect(plan.json().stoppedBy).toBe("aborted");
    await page.getByRole("button", { name: "Solve further" }).click();
    await textOf(page, "#status").toMatch(/^Solving/);
    expect((await download(page, "Plan")).json().penalty).toBeLessThanOrEqual(plan.json().penalty);
  });

  browserTest("dropped files are solved, and a bad one gets the command line's message", async ({ page }) => {
    await openSolved(page, url);
    await dropFiles(page, C_SHAPE.toReversed());
    const expected = minpen("solve", C_SHAPE[0], "--json").json().penalty;
    await expect.poll(async () => (await penaltyOn(page)) / expected, SLOW).toBeCloseTo(1, 4);

    const bad = [
      saved("cut.mat", writeMat(workspace()).subarray(0, 300)),
      saved(
        "typo.yaml",
        "version: 1\nvoxels: 1\nbeams: [{ voxels: [0], doses: [1] }]\nclasses: [{ name: A, maxx: 3 }]",
      ),
      saved("empty.json", ""),
    ];
    for (const path of bad) {
      await dropFiles(page, [path]);
      await textOf(page, "#fault").toBe(minpen("solve", path).stderr.replace(`minpen: ${scratch()}/`, "").trim());
    }
    expect((await penaltyOn(page)) / expected).toBeCloseTo(1, 4);
  });

  browserTest("a structure named like an HTML tag stays text, in the page and in its report", async ({ page }) => {
    const name = '<img src=x onerror="alert(1)">';
    const cst = [
      structure(name, "TARGET", [1, 2], 1, [objective("SquaredDeviation", [20], 100)]),
      structure("</style><script>", "OAR", [3, 4], 2, [objective("SquaredOverdosing", [5], 10)]),
    ];
    await openSolved(page, url);
    await dropFiles(page, [saved("<b>.mat", writeMat73(workspace({ cst })))]);
    await textOf(page, "#class-table").toContain(name);
    await textOf(page, "#status").toMatch(/^Optimal/);
    expect(await page.locator("main img, main script").count()).toBe(0);
    await page.locator(".curve button").first().press("ArrowRight");
    await expectDownloadsAgree(page);

    const report = await page.context().newPage();
    await report.goto(pathToFileURL((await download(page, "Report")).path).href);
    expect(await report.textContent("table")).toContain(name);
    expect(await report.locator("img, script").count()).toBe(0);
  });

  browserTest("a graph is edited and solved, and its cover lights up", async ({ page, requests }) => {
    await page.goto(`${url}#reduction`);
    const solveFor = async (size) => {
      await textOf(page, "#cover").toMatch(/^Solve it/);
      await page.click("#solve-graph");
      await textOf(page, "#cover").toMatch(new RegExp(`^A cover of ${size}.*proven`));
      expect(await page.locator(".in-cover").count()).toBe(size);
    };
    await page.selectOption("#graph-choice", "Diamond");
    await solveFor(2);
    for (const vertex of [2, 4]) await page.getByRole("button", { name: `Vertex ${vertex}` }).press("Enter");
    await solveFor(3);
    expect(requests.some((own) => own.includes("highs"))).toBe(true);
    expect(minpen("solve", (await download(page, "Download the case")).path, "--json").json().penalty).toBe(3);
    await page.fill("#edges", "a b\nc");
    await page.locator("#edges").blur();
    await textOf(page, "#graph-fault").toMatch(/edges.*line 2/);
  });
});

browserTest("aims and exponentials are edited, and the keys that are not edited are kept", async ({ page }) => {
  const tissue = { name: "All", shared: true, minimize: "Dmax", penalty: [{ type: "exponential", dose: 9, alpha: 1 }] };
  const beams = [{ voxels: [0, 1], doses: [1, 2] }];
  const spec = { version: 1, voxels: 2, beams, maxWeight: 90, weightCost: 0.5, classes: [tissue] };
  await openSolved(page);
  await dropFiles(page, [saved("aims.json", JSON.stringify(spec))]);
  await textOf(page, "#facts").toContain("Each weight is at most 90. The weights cost 0.5 x their sum.");
  const editor = page.getByRole("region", { name: "All" });
  await editor.getByText("Type terms").click();
  expect(await editor.getByLabel("Minimise").inputValue()).toBe("Dmax weight 1");
  await editor.getByLabel("Minimise").fill("MOH50% weight 2");
  await editor.getByLabel("Maximise").fill("Dmin up to 12 Gy, weight 3");
  await editor.getByRole("button", { name: /^exponential at/ }).press("ArrowRight");
  await textOf(page, "#class-table").toMatch(/The weights add.*minimise MOH50%.*maximise Dmin up to 12 Gy/s);
  const { problem } = await expectDownloadsAgree(page);
  expect(minpen("inspect", problem.path, "--json").json()).toMatchObject({
    maxWeight: 90,
    classes: [{ shared: true, penalty: [{ dose: 10 }], objectives: [{ weight: 2 }, { dose: 12, weight: 3 }] }],
  });
});

browserTest(
  "nothing is wider than a phone",
  async ({ page }) => {
    await openSolved(page);
    await page.getByText("Type terms").first().click();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.getByText("Why it is hard").click();
    await page.waitForSelector("#body svg");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  },
  { viewport: { width: 360, height: 740 } },
);

browserTest("the planes show LET on request, while the case has any", async ({ page }) => {
  const washes = () => page.locator("#planes image").evaluateAll((all) => all.map((own) => own.getAttribute("href")));
  await openSolved(page);
  expect(await page.isVisible("#show-let")).toBe(false);
  await page.selectOption("#example", "brainstem");
  await textOf(page, "#class-table").toMatch(/Mean LET x dose/);
  await textOf(page, "#status").toMatch(/^Optimal/);
  const ofDose = await washes();

  await page.check("#show-let");
  expect(await page.textContent("#dose-title")).toBe("LET");
  expect(await page.textContent("#colour-bar")).toContain("keV/um");
  expect((await washes()).map((own, i) => own === ofDose[i])).toEqual([false, false, false]);
  expect(await page.textContent("#readout")).toMatch(/^5\d\.\d\d Gy, [1-4]\.\d\d keV\/um at .* Tumour$/);
  expect(await page.locator("#legend li").allTextContents()).toEqual(["Tumour", "Brainstem"]);
  await page.uncheck("#show-let");
  expect(await washes()).toEqual(ofDose);

  await page.check("#show-let");
  await page.selectOption("#example", "prostate");
  await textOf(page, "#class-table").toMatch(/Prostate/);
  expect([await page.isVisible("#show-let"), await page.textContent("#dose-title")]).toEqual([false, "Dose"]);
  expect(await page.textContent("#colour-bar")).toContain("Gy");
});

browserTest("a dropped TROTS file is solved, and its objective shown", async ({ page }) => {
  await openSolved(page);
  await dropFiles(page, [saved("trots.mat", trotsFile(atMost("PTV", LINEAR, 60), maximise("PTV", LINEAR, 1)))]);
  await textOf(page, "#objective").toMatch(/^TROTS objective: -4(5|4\.9\d*)\. Its lower bound: -45/);
  await expectDownloadsAgree(page);
});
