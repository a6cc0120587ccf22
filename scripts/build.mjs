// Installs and builds the workspace with nothing but Node and npm on the machine.
// All output goes to standard error, so that the command that follows keeps standard output to itself.
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const { packageManager } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));

// This script is the root's `prepare` too, which an install would start again.
const install = "install --loglevel=error --frozen-lockfile --ignore-scripts --config.confirmModulesPurge=false";

console.error("Installing and building minpen ...");
for (const task of [install, "exec turbo run build --output-logs=errors-only"]) {
  // Through npx rather than corepack, under which turbo does not find pnpm.
  const { status } = spawnSync(`npx --yes ${packageManager} ${task}`, {
    cwd: root,
    shell: true,
    stdio: ["inherit", 2, 2],
    env: { ...process.env, TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1" },
  });
  if (status !== 0) process.exit(status ?? 1);
}

for (const name of ["core-as", "model", "solvers", "cli"])
  copyFileSync(new URL("LICENSE", root), new URL(`packages/${name}/dist/LICENSE`, root));
