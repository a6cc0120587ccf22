import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("a swapped or mistyped pointer does not compile", () => {
  const { status, stdout } = spawnSync("npx --no -- tsc -p types", {
    cwd: new URL(".", import.meta.url),
    encoding: "utf8",
    shell: true,
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
}, 60_000);
