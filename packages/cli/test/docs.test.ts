import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

test("the library page's examples print what their comments say", () => {
  const page = readFileSync(new URL("../../../docs/library.md", import.meta.url), "utf8");
  const examples = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code);
  const input = examples.join("\n");
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module"], {
    input,
    cwd: new URL("..", import.meta.url),
    encoding: "utf8",
  });
  const promised = [...input.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, line]) => `${line}\n`);
  expect(promised.length).toBeGreaterThan(0);
  expect([stdout, stderr]).toEqual([promised.join(""), ""]);
});
