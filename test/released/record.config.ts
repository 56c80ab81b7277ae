import { defineConfig } from "vitest/config";

const step = (groupOrder, include) => ({
  test: {
    name: `step ${groupOrder}`,
    include: [include],
    sequence: { groupOrder },
    fileParallelism: false,
    setupFiles: ["test/support/environment.ts", "test/support/real-time-setup.ts"],
    provide: { isRecording: true },
    testTimeout: 180_000,
  },
});

/** Writes the fixtures of a release, and then runs the guard, which adds that release's names to the lists. */
export default defineConfig({
  test: { bail: 1, projects: [step(1, "test/released/record.ts"), step(2, "test/released/*.test.ts")] },
});
