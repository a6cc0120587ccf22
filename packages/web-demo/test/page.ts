import { readFileSync } from "node:fs";
import { afterAll, expect } from "vitest";
import { scratchFolder } from "../../../test/minpen.ts";
import { serve } from "../serve.mjs";

export const scratch = scratchFolder();

export const HOSTS = { "with shared memory": await serve(), "on a plain host": await serve({ isolated: false }) };
afterAll(() => {
  for (const host of Object.values(HOSTS)) host.close();
});
export const [{ url: URL_WITH_THREADS }] = Object.values(HOSTS);

export const SLOW = { timeout: 120_000 };

export const textOf = (page, selector) => expect.poll(() => page.textContent(selector), SLOW);

export async function openSolved(page, url = URL_WITH_THREADS) {
  await page.goto(url);
  await textOf(page, "#status").toMatch(/^Optimal/);
}

/** Saves it in the scratch folder, under the name that the page gives. */
export async function download(page, label) {
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: label, exact: true }).click(),
  ]);
  const path = scratch(file.suggestedFilename());
  await file.saveAs(path);
  return { path, json: () => JSON.parse(readFileSync(path, "utf8")) };
}

/** Through the browser itself, since a script cannot put a folder into a drop. */
export async function dropFolder(page, path) {
  const browser = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"])
    await browser.send("Input.dispatchDragEvent", {
      type,
      x: 300,
      y: 300,
      data: { items: [], files: [path], dragOperationsMask: 1 },
    });
}
