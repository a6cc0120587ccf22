import { afterAll, expect } from "vitest";
import { findChromium, launchChromium } from "../bench/src/chromium.ts";
import { testNeeding } from "./needs.ts";

const testWithChromium = testNeeding(findChromium(), "they need Chromium or Chrome. Install one, or set CHROMIUM_PATH");
let launched = null;
afterAll(async () => (await launched)?.close());

/** Fails on any console error, uncaught error, or request that leaves the page's own origin. */
export function browserTest(name, run, options = {}) {
  testWithChromium(name, async () => {
    launched ??= launchChromium();
    const context = await (await launched).newContext({ viewport: { width: 1400, height: 900 }, ...options });
    const page = await context.newPage();
    const errors = [];
    const requests = [];
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(String(error)));
    context.on("request", (request) => /^(blob|data|file):/.test(request.url()) || requests.push(request.url()));
    try {
      await run({ page, requests });
      expect(errors).toEqual([]);
      expect(requests.filter((url) => new URL(url).origin !== new URL(page.url()).origin)).toEqual([]);
    } finally {
      await context.close();
    }
  });
}
