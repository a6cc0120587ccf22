// Compiles the kernels and the worker, and embeds both in a module, so that users need no files at run time.
// Beside it goes the host's side of the kernels' arguments and records.
import { mkdirSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";
import { buildSync } from "esbuild";
import { bindingsOf } from "./bindings.mjs";

const flags =
  "-O3 --noAssert --runtime stub --use abort= --disableWarning 112 --importMemory --noExportMemory --initialMemory 1 --maximumMemory 65536";

async function compile(extra) {
  let binary;
  let program;
  const keepProgram = {
    afterInitialize(initialised) {
      program = initialised;
    },
  };
  const { error } = await asc.main(`assembly/index.ts --outFile core.wasm ${flags} ${extra}`.split(" "), {
    stderr: process.stderr,
    transforms: [keepProgram],
    writeFile(_name, contents) {
      binary = contents;
    },
  });
  if (error) throw error;
  return { wasm: Buffer.from(binary).toString("base64"), bindings: bindingsOf(program) };
}

const privateMemory = await compile("--enable simd");
const sharedMemory = await compile("--enable simd,threads --sharedMemory");
mkdirSync("src/generated", { recursive: true });
writeFileSync("src/generated/bindings.ts", privateMemory.bindings);

const worker = buildSync({
  entryPoints: ["src/worker.ts"],
  bundle: true,
  minify: true,
  target: "es2022",
  write: false,
});
const embedded = {
  privateMemoryWasm: privateMemory.wasm,
  sharedMemoryWasm: sharedMemory.wasm,
  workerSource: worker.outputFiles[0].text,
};

writeFileSync(
  "src/generated/embedded.ts",
  Object.entries(embedded)
    .map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`)
    .join(""),
);
