// Installs what `npm pack` and git give into empty folders. It needs the npm registry.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { buildSync } from "esbuild";
import { build, preview } from "vite";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { workspace, writeMat } from "../../packages/model/test/mat-writer.ts";
import { writeMat73 } from "../../packages/model/test/mat73-writer.ts";
import { browserTest } from "../browser.ts";
import { saveIn, studyFiles } from "../dicom-study.ts";
import { examplesIn } from "../examples.ts";
import { scratchFolder } from "../minpen.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const LIBRARIES = ["core-as", "model", "solvers"];
const scratch = scratchFolder();
// Without what `npm run` adds, which would point back at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([key]) => !/^(npm_(package|lifecycle|config_(local_)?prefix)|NODE_PATH|INIT_CWD)/.test(key),
  ),
);

async function run(cwd, program, ...args) {
  const done = promisify(execFile)(program, args, { cwd, env }).catch((error) =>
    expect.unreachable(`${error.message}${error.stdout}`),
  );
  return (await done).stdout;
}

async function pack(folder) {
  const listed = await run(
    join(ROOT, folder),
    "npm",
    "pack",
    "--ignore-scripts",
    "--silent",
    "--pack-destination",
    scratch(),
  );
  return scratch(listed.trim().split("\n").at(-1));
}

async function installed(name, ...sources) {
  mkdirSync(scratch(name));
  writeFileSync(scratch(`${name}/package.json`), '{ "type": "module" }');
  await run(scratch(name), "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...sources);
  return scratch(name);
}

async function repository() {
  const filter = (path) => !["node_modules", "dist", "generated", ".git", ".turbo", "out"].includes(basename(path));
  cpSync(ROOT, scratch("source"), { recursive: true, filter });
  for (const words of ["init -q", "add -A", "-c user.name=minpen -c user.email=minpen@localhost commit -qm Source"])
    await run(scratch("source"), "git", ...words.split(" "));
  return `git+${pathToFileURL(scratch("source"))}`;
}

const SOURCES = {
  "the root's tarball": () => pack("."),
  "its own tarball": () => pack("packages/cli"),
  git: repository,
};

test.concurrent.for(Object.keys(SOURCES))("the command installs from %s", { timeout: 600_000 }, async (name) => {
  const folder = await installed(name.replace(/\W/g, "-"), await SOURCES[name]());
  const minpen = async (words) =>
    JSON.parse(await run(folder, join(folder, "node_modules/.bin/minpen"), ...words.split(" "), "--json"));
  writeFileSync(join(folder, "v7.mat"), writeMat(workspace()));
  writeFileSync(join(folder, "v73.mat"), writeMat73(workspace()));
  writeFileSync(join(folder, "ring.txt"), "1 2\n2 3\n3 4\n4 5\n5 1\n");
  expect(await minpen("solve v7.mat --threads 2")).toMatchObject({ status: "optimal", threads: 2 });
  await minpen("reduce ring.txt --out ring.json");
  expect(await minpen("solve ring.json --method exact")).toMatchObject({ status: "optimal", penalty: 3, warnings: [] });
  expect(await minpen("batch v73.mat ring.json --out plans")).toMatchObject([{ status: "optimal" }, { penalty: 3 }]);
  saveIn(join(folder, "patient"), studyFiles());
  await minpen("init patient --prescription 20 --voxel 6");
  const plan = await minpen("solve case.yaml --out plan.json --report report.html");
  expect(plan.status).toBe("optimal");
  await minpen("export case.yaml plan.json --dicom result");
  const readBack = await minpen("evaluate case.yaml result/minpen-plan.dcm --no-bound");
  expect(readBack.penalty / plan.penalty).toBeCloseTo(1, 4);
  const { gamma, difference } = await minpen("compare result result --scale 1.01");
  const hottest = Math.max(...plan.classes.map(({ dose }) => dose?.max ?? 0));
  expect([gamma.passed, difference.max]).toEqual([100, expect.closeTo(0.01 * hottest, 4)]);
  // On so coarse a grid, much of the contour's volume lies beyond the outer voxels' centres, where the dose falls.
  expect((await minpen("dvh result patient")).structures[1].dose.D5).toBeCloseTo(20, 1);
});

describe("the packed libraries", () => {
  const folder = scratch("libraries");
  /** Reads HDF5, writes DICOM, starts threads, and needs HiGHS: all that is loaded late. */
  const USE = `import { createCase } from "@minpen/model";
    import { readCase, writeDicom } from "@minpen/model/formats";
    import { reduce } from "@minpen/model/reduction";
    import { solve } from "@minpen/solvers";
    const bytes = Uint8Array.from(atob("${Buffer.from(writeMat73(workspace())).toString("base64")}"), (c) => c.charCodeAt(0));
    const problem = await readCase({ name: "a.mat", bytes });
    const smooth = await solve(problem, { threads: 2 });
    const { files } = await writeDicom(problem, smooth.weights);
    const { spec } = reduce({ vertices: [..."abcde"], edges: [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]] });
    const ring = await solve(createCase(spec), { method: "exact" });
    console.log(smooth.status, smooth.threads, ring.status, ring.penalty, ring.warnings.length, files.length > 3);`;
  const PRINTED = "optimal 2 optimal 3 0 true";

  beforeAll(async () => {
    await installed("libraries", ...(await Promise.all(LIBRARIES.map((name) => pack(`packages/${name}`)))));
    writeFileSync(join(folder, "use.js"), USE);
    writeFileSync(
      join(folder, "index.html"),
      '<link rel="icon" href="data:,"><script type="module" src="./use.js"></script>',
    );
  }, 300_000);

  test("run in Node, as their READMEs say", async () => {
    expect(await run(folder, process.execPath, "use.js")).toBe(`${PRINTED}\n`);
    for (const name of LIBRARIES) {
      const { code, promised } = examplesIn(join(folder, `node_modules/@minpen/${name}/README.md`));
      expect(await run(folder, process.execPath, "--input-type=module", "--eval", code)).toBe(promised);
      expect(readdirSync(join(folder, `node_modules/@minpen/${name}/dist`))).toContain("LICENSE");
    }
  });

  test.each(["nodenext", "preserve"])("type-check strictly, with module %s", async (module) => {
    const pages = LIBRARIES.map((name) => examplesIn(join(ROOT, `packages/${name}/README.md`)).code);
    const wrong =
      'import "@minpen/model/protons";\n// @ts-expect-error\nawait solve(createCase(spec), { method: "guess" });';
    const files = [...pages, `${USE}\n${wrong}`].map(
      (code, i) => writeFileSync(join(folder, `${i}.ts`), code) ?? `${i}.ts`,
    );
    const tsc = join(ROOT, "node_modules/.bin/tsc");
    expect(await run(folder, tsc, "--noEmit", "--strict", "--target", "es2022", "--module", module, ...files)).toBe("");
  });

  const BUNDLERS = {
    esbuild(outdir) {
      buildSync({ entryPoints: [join(folder, "use.js")], bundle: true, splitting: true, format: "esm", outdir });
      writeFileSync(join(outdir, "index.html"), readFileSync(join(folder, "index.html")));
    },
    Vite: (outDir) => build({ root: folder, logLevel: "error", build: { outDir } }),
  };

  for (const [name, bundle] of Object.entries(BUNDLERS)) {
    browserTest(`work in a page bundled by ${name}`, async ({ page }) => {
      const outDir = join(folder, name);
      await bundle(outDir);
      const headers = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };
      const server = await preview({
        root: folder,
        build: { outDir },
        preview: { host: "127.0.0.1", port: 0, headers },
      });
      onTestFinished(() => server.close());
      const [message] = await Promise.all([page.waitForEvent("console"), page.goto(server.resolvedUrls.local[0])]);
      expect(message.text()).toBe(PRINTED);
    });
  }
});
