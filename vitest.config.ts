import { defineConfig, type ViteUserConfig } from "vitest/config";

const hasReference = process.env.MINPEN_REFERENCE !== undefined;
/** They need Chromium, Redis or Python, or run every command of the manual, and take long. */
const SERVICES = [
  "packages/web-demo/test/*.test.ts",
  "packages/cli/test/queue.test.ts",
  "packages/cli/test/docs.test.ts",
  "packages/cli/test/python.test.ts",
];
/** They mock, spy or measure memory, so each needs a process of its own. The others share theirs, and its compiled code. */
const ISOLATED = [
  "packages/cli/test/batch-parts.test.ts",
  "packages/core-as/test/core.test.ts",
  "packages/model/test/{fuzz,mat73}.test.ts",
  "packages/solvers/test/{claims,screening,solver}.test.ts",
];

function filesFor(mode: string): ViteUserConfig["test"] {
  if (mode === "packages") return { include: ["test/packages/*.test.ts"] };
  if (mode === "services") return { include: SERVICES };
  if (hasReference) return { include: ["test/reference/*.test.ts"] };
  const shared = { include: ["packages/*/test/*.test.ts"], exclude: [...SERVICES, ...ISOLATED], isolate: false };
  return {
    projects: [
      { extends: true, test: { name: "shared", ...shared } },
      { extends: true, test: { name: "isolated", include: ISOLATED } },
    ],
  };
}

export default defineConfig(({ mode }) => ({
  ssr: { resolve: { conditions: ["minpen-internal", "node"] } },
  test: {
    ...filesFor(mode),
    // A reference case uses every core.
    fileParallelism: !hasReference,
    maxWorkers: hasReference ? 1 : "100%",
    testTimeout: 180_000,
  },
}));
