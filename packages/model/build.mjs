// Bundles each DICOM library in libraries/ into one module, which is loaded when it is first needed. A program then needs
// no file at run time and no newer Node, however it is bundled.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** The libraries ask for these only on paths that are not taken: their inputs are handed over as bytes. */
const withoutNode = {
  name: "without Node's modules",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(fs|path|zlib)$/ }, ({ path }) => ({ path, namespace: "empty" }));
    onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "" }));
  },
};

const { metafile } = await build({
  entryPoints: ["libraries/*.js"],
  outdir: "dist/libraries",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  loader: { ".wasm": "binary" },
  define: { __dirname: '""', __filename: '""', process: "undefined" },
  plugins: [withoutNode],
  metafile: true,
  logLevel: "error",
});

const folders = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [...folders].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  return [`${name} ${version} (${license})`, ...texts.map((file) => readFileSync(join(folder, file), "utf8"))].join(
    "\n\n",
  );
});
writeFileSync("dist/libraries/LICENSES", `${notices.join("\n\n")}\n`);
