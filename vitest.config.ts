import { defineConfig } from "vitest/config";

const hasReference = process.env.MINPEN_REFERENCE !== undefined;
/** They need Chromium, Redis or Python, or run every command of the manual, and take long. */
const SERVICES = [
  "packages/web-demo/test/*.test.ts",
  "packages/cli/test/queue.test.ts",
  "packages/cli/test/docs.test.ts",
  "packages/cli/test/python.test.ts",
];

function filesFor(mode: string): { include: string[]; exclude?: string[] } {
  if (mode === "packages") return { include: ["test/packages/*.test.ts"] };
  if (mode === "services") return { include: SERVICES };
  return hasReference
    ? { include: ["test/reference/*.test.ts"] }
    : { include: ["packages/*/test/*.test.ts"], exclude: SERVICES };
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
