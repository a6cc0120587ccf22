import { defineConfig } from "vitest/config";

const hasReference = process.env.MINPEN_REFERENCE !== undefined;

export default defineConfig({
  test: {
    include: [hasReference ? "test/reference/*.test.ts" : "packages/*/test/*.test.ts"],
    // A reference case uses every core.
    fileParallelism: !hasReference,
    testTimeout: 180_000,
  },
});
