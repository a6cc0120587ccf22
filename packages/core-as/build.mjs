// Compiles the kernels and the worker, and embeds both in a module, so that users need no files at run time.
import { mkdirSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";
import { buildSync } from "esbuild";

const flags =
  "-O3 --noAssert --runtime stub --use abort= --disableWarning 112 --importMemory --noExportMemory --initialMemory 1 --maximumMemory 65536";

async function compile(extra) {
  let binary;
  const { error } = await asc.main(`assembly/index.ts --outFile core.wasm ${flags} ${extra}`.split(" "), {
    stderr: process.stderr,
    writeFile(_name, contents) {
      binary = contents;
    },
  });
  if (error) throw error;
  return Buffer.from(binary).toString("base64");
}

const worker = buildSync({
  entryPoints: ["src/worker.ts"],
  bundle: true,
  minify: true,
  target: "es2022",
  write: false,
});
const embedded = {
  privateMemoryWasm: await compile("--enable simd"),
  sharedMemoryWasm: await compile("--enable simd,threads --sharedMemory"),
  workerSource: worker.outputFiles[0].text,
};

mkdirSync("src/generated", { recursive: true });
writeFileSync(
  "src/generated/embedded.ts",
  Object.entries(embedded)
    .map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`)
    .join(""),
);
