import { compareRuns } from "../results/compare/compare-runs.ts";
import type { Comparison } from "../results/compare/comparison.ts";

/** Compares two run folders, or one with an ns-2 trace, simulating whatever twins are not stored. */
export function compareFolders(
  a: string,
  b: string,
  onProgress?: (share: number, scenario: string) => void,
): Promise<Comparison> {
  return compareRuns(a, b, async (run) => {
    const { simulatedTwinsOf } = await import("./run-twins.ts");
    return simulatedTwinsOf(run, { onProgress: (share) => onProgress?.(share, run.plan.name) });
  });
}
