import type { FigureComparison } from "./judgement.ts";
import type { FigureName, Metric } from "./quantities.ts";
import { points } from "./wording.ts";

export type Verdict = "agrees" | "differs" | "inconclusive";

/** The verdict on one metric. */
export interface Finding {
  readonly metric: Metric;
  readonly verdict: Verdict;
  /** The row of `figures` that stands for the metric. */
  readonly figure: FigureName;
  /** Why it is inconclusive. */
  readonly why?: string;
}

/** For each metric, the rows that may stand for it, in order, and the change that a run must be able to show to agree. */
const AIMS: Record<Metric, { readonly figures: readonly FigureName[]; readonly resolution: number }> = {
  delivery: { figures: ["delivery", "pingDelivery"], resolution: 0.05 },
  delay: { figures: ["delayPerHopMs", "rttP50Ms"], resolution: Math.log(1.3) },
  control: { figures: ["controlPackets"], resolution: Math.log(1.5) },
  goodput: { figures: ["goodput"], resolution: Math.log(1.5) },
};

const NOTHING: Record<Metric, string> = {
  delivery: "no constant-rate or ping flow sent anything",
  delay: "no packet of a constant-rate or ping flow arrived",
  control: "one side has no count of its control packets",
  goodput: "only one side has TCP flows",
};

export function leadingRow(metric: Metric, rows: readonly FigureComparison[]): FigureComparison | undefined {
  const candidates = AIMS[metric].figures.flatMap((name) => rows.filter(({ figure }) => figure === name));
  return candidates.find(({ tolerance }) => tolerance !== null) ?? candidates[0];
}

/** The evenly spread loss of delivery that would be seen nine times in ten, by either of its tests. */
export function lossResolution(rows: readonly FigureComparison[]): number | null {
  const total = leadingRow("delivery", rows)?.resolution;
  const weighted = rows.find(({ figure }) => figure === "unforeseenLoss")?.resolution;
  return total === undefined ? null : Math.min(total, weighted ?? total);
}

/** Why a metric that does not differ cannot be said to agree, if it cannot. */
export function whyUnresolved(metric: Metric, rows: readonly FigureComparison[]): string | undefined {
  const { a, b, resolution: ofRow = null } = leadingRow(metric, rows) ?? {};
  if (metric === "control" && a === 0 && b === 0) return undefined;
  const resolution = metric === "delivery" ? lossResolution(rows) : ofRow;
  if (resolution === null) return NOTHING[metric];
  if (resolution <= AIMS[metric].resolution) return undefined;
  const change =
    metric === "delivery"
      ? `a loss of ${points(Math.min(resolution, 1))}`
      : `a change by a factor of ${Math.exp(resolution).toFixed(resolution < 2 ? 2 : 0)}`;
  return `${change} could go unseen in a run of this size; run longer or with more flows`;
}
