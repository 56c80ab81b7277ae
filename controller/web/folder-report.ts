import { statSync } from "node:fs";
import type { Comparison } from "../results/compare/comparison.ts";
import { pairFlows } from "../results/compare/flow-comparison.ts";
import { openRun, type Run } from "../results/store/open-run.ts";
import type { ComparisonReport, RunData, RunReport } from "./data.ts";
import { referenceOf } from "./reference.ts";
import { ReplayRecorder } from "./replay-recorder.ts";
import { runDataOf, shortComparison } from "./run-data.ts";

/** The report of a run folder, however much of it is there. */
export function runReportOf(folder: string): RunReport {
  return { kind: "run", run: dataOf(openRun(folder), 1) };
}

/** Each side is drawn over the other. One may be an ns-2 trace, which has only its figures in the comparison. */
export function comparisonReportOf(a: string, b: string, comparison: Comparison): ComparisonReport {
  const [first, second] = [a, b].map((path) => (statSync(path).isDirectory() ? openRun(path) : undefined));
  const sideOf = (run: Run | undefined, other: Run | undefined, label: string): RunData | undefined => {
    if (!run) return undefined;
    const data = dataOf({ ...run, twins: [], comparison: run === first ? comparison : undefined }, 0.5);
    const listed = new Set(data.flows.map(({ id }) => id));
    const pairs = pairFlows(run.figures.flows, other?.figures.flows ?? []).filter(([own]) => listed.has(own));
    return { ...data, comparison: undefined, reference: referenceOf(label, other ? [other.figures] : [], pairs) };
  };
  const short = shortComparison(comparison);
  const places = new Map(pairFlows(first?.figures.flows ?? [], second?.figures.flows ?? []));
  return {
    kind: "comparison",
    comparison: short,
    flowsOfB: Object.fromEntries(short.flows.map(({ flow }) => [flow, places.get(flow) ?? -1])),
    a: sideOf(first, second, comparison.b.label),
    b: sideOf(second, first, comparison.a.label),
  };
}

function dataOf(run: Run, share: number): RunData {
  const recorder = new ReplayRecorder(run.plan ?? { duration: 0, sample: 0, nodes: [] }, { share });
  if (run.plan) run.replay(recorder);
  return runDataOf(run, recorder, share);
}
