import { chmodSync, readFileSync, rmSync } from "node:fs";
import { buildSync } from "esbuild";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
rmSync("dist", { recursive: true, force: true });
buildSync({
  entryPoints: { minpen: "src/main.ts", "batch-thread": "src/batch/thread.ts" },
  outdir: "dist",
  outExtension: { ".js": ".mjs" },
  bundle: true,
  // What a command does not need, it does not load.
  splitting: true,
  // Less text is parsed sooner. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  platform: "node",
  format: "esm",
  target: "node20",
  external: Object.keys(manifest.dependencies),
  conditions: ["minpen-internal"],
  // Bundled CommonJS packages still require Node's own modules.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module";\nconst require = requireFrom(import.meta.url);',
  },
  logLevel: "warning",
});
chmodSync("dist/minpen.mjs", 0o755);
