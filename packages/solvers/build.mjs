// Embeds HiGHS and the worker that runs it in one module, which is loaded when it is first needed. A program then
// needs no file at run time, however it is bundled.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const script = createRequire(import.meta.url).resolve("highs");
const beside = (name) => readFileSync(join(dirname(script), name));
const { outputFiles } = buildSync({
  entryPoints: ["src/highs/highs-worker.ts"],
  bundle: true,
  minify: true,
  target: "es2022",
  write: false,
});

mkdirSync("src/generated", { recursive: true });
writeFileSync(
  "src/generated/embedded-highs.ts",
  `/*! HiGHS and highs-js, under the MIT licence.\n${beside("../LICENSE")}*/
export const workerSource: string = ${JSON.stringify(`${beside("highs.js")}\n${outputFiles[0].text}`)};
export const gzippedWasm: string = "${gzipSync(beside("highs.wasm"), { level: 9 }).toString("base64")}";
`,
);
