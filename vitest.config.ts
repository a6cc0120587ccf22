import { defineConfig } from "vitest/config";

const hasReference = process.env.MINPEN_REFERENCE !== undefined;

export default defineConfig(({ mode }) => ({
  ssr: { resolve: { conditions: ["minpen-internal", "node"] } },
  test: {
    include: [
      mode === "packages"
        ? "test/packages/*.test.ts"
        : hasReference
          ? "test/reference/*.test.ts"
          : "packages/*/test/*.test.ts",
    ],
    // A reference case uses every core.
    fileParallelism: !hasReference,
    // The tests of the queue and the page spend much of their time waiting.
    maxWorkers: hasReference ? 1 : "150%",
    testTimeout: 180_000,
  },
}));
