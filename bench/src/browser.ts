// node bench/dist/browser.mjs [CASE...]: the page's reaction times, and Chromium beside Node.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { exampleCase } from "@minpen/model/protons";
import type { Page } from "playwright-core";
import { launchChromium } from "./chromium.ts";
import { dropFiles, offerFiles, solveInPage, solvingScript } from "./in-page.ts";
import { median, minpen, spreadOf } from "./measure.ts";

const REPEATS = 5;
const { serve } = await import(new URL("../../packages/web-demo/serve.mjs", import.meta.url).href);
const browser = await launchChromium();

const finished = (page: Page): Promise<unknown> =>
  page.waitForSelector("#run:text('Solve further')", { timeout: 600_000 });

/** ms from a key on a handle until the frame after the dose picture has changed. */
function timeEdit(page: Page, key: string): Promise<number> {
  return page.evaluate(async (key) => {
    const picture = (): unknown => document.querySelector("#planes image")?.getAttribute("href");
    const before = picture();
    const startedMs = performance.now();
    document.querySelector(".curve button")?.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey: true }));
    while (picture() === before) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return performance.now() - startedMs;
  }, key);
}

async function reactions(url: string): Promise<void> {
  const first: number[] = [];
  const edits: number[] = [];
  for (let round = 0; round < REPEATS; round++) {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
    await page.goto(url);
    const shown = await page.waitForFunction(
      () => document.querySelector("#readout b")?.textContent && performance.now(),
    );
    first.push(Number(await shown.jsonValue()));
    for (const key of ["ArrowLeft", "ArrowLeft", "ArrowRight"]) {
      await finished(page);
      edits.push(await timeEdit(page, key));
    }
    await page.close();
  }
  console.log(`  first dose picture ${spreadOf(first, 0)} ms; from an edit to its picture ${spreadOf(edits, 0)} ms`);
}

async function freezing(url: string, path: string): Promise<void> {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  await page.goto(url);
  await finished(page);
  const gaps = await page.evaluateHandle(() => {
    const seen = { last: performance.now(), longest: 0 };
    setInterval(
      () =>
        Object.assign(seen, {
          longest: Math.max(seen.longest, performance.now() - seen.last),
          last: performance.now(),
        }),
      5,
    );
    return seen;
  });
  await dropFiles(page, [path]);
  await page.waitForSelector("#run:text('Stop')");
  await finished(page);
  const { longest } = await gaps.jsonValue();
  const status = await page.textContent("#status");
  console.log(`  dropped on the page: its longest pause is ${longest.toFixed(0)} ms. ${status}`);
  await page.close();
}

async function besideNode(url: string, path: string): Promise<void> {
  const page = await browser.newPage();
  const script = solvingScript(fileURLToPath(new URL("..", import.meta.url)));
  await page.goto(url);
  await finished(page);
  await offerFiles(page, [path]);
  const here: number[] = [];
  const there: number[] = [];
  let isSame = true;
  for (let round = 0; round < REPEATS; round++) {
    const inNode = minpen(path, "--threads", "1", "--work-limit", "3");
    const inPage = await solveInPage(page, script, { threads: 1, workLimit: 3 });
    isSame &&= inNode.weights.join() === inPage.weights.join();
    here.push(inNode.seconds.solve);
    there.push(inPage.seconds.solve);
  }
  const ratio = (median(there) / median(here)).toFixed(2);
  console.log(
    `  one thread: Node ${spreadOf(here)} s, Chromium ${spreadOf(there)} s, ${ratio} times as long; weights ${isSame ? "equal" : "DIFFER"}`,
  );
  await page.close();
}

const folder = mkdtempSync(join(tmpdir(), "minpen-bench-"));
const isolated = await serve();
const plain = await serve({ isolated: false });
try {
  console.log(`Chromium ${browser.version()}, Node ${process.versions.node}; medians of ${REPEATS}, with the range`);
  for (const [name, { url }] of Object.entries({ "With shared memory": isolated, "On a plain host": plain })) {
    console.log(name);
    await reactions(url);
  }
  writeFileSync(join(folder, "prostate.yaml"), exampleCase("prostate", 3));
  const paths = process.argv.slice(2).map((path) => resolve(path));
  for (const path of paths.length > 0 ? paths : [join(folder, "prostate.yaml")]) {
    console.log(basename(path));
    await freezing(isolated.url, path);
    await besideNode(isolated.url, path);
  }
} finally {
  await browser.close();
  for (const server of [isolated, plain]) server.close();
  rmSync(folder, { recursive: true });
}
