import { compareRuns } from "../results/compare/compare-runs.ts";
import type { Comparison } from "../results/compare/comparison.ts";

/** Compares two run folders, or one with an ns-2 trace, simulating whatever twins are not stored. */
export function compareFolders(
  a: string,
  b: string,
  onProgress?: (share: number, scenario: string) => void,
): Promise<Comparison> {
  return compareRuns(a, b, async (plan, medium, events) => {
    const { twinsOfRun } = await import("./run-twins.ts");
    const { twins } = await twinsOfRun(plan, medium, events, { onProgress: (share) => onProgress?.(share, plan.name) });
    return twins;
  });
}
