import { type FigureComparison, judgeSamples, type Side } from "./judgement.ts";
import { scoreLosses } from "./loss-scores.ts";
import { type LossName, shareRule } from "./quantities.ts";

/** Fewer twins than this cannot show what chance does. */
export const MIN_TWINS = 3;

export interface LossComparison {
  /** Scores, as shares of the packets sent. */
  readonly rows: readonly FigureComparison[];
  /** The side that is one run, if it lost more than its twins. */
  readonly worse: "a" | "b" | undefined;
}

/** Compares the losses of one run with those of several twins. For other sides there is no result. */
export function compareLosses(a: Side, b: Side): LossComparison | undefined {
  const single = a.runs.length === 1 ? "a" : "b";
  const [[run, another], twins] = single === "a" ? [a.runs, b.runs] : [b.runs, a.runs];
  const [twin] = twins;
  if (!run?.sent || another || !twin?.sent || twins.length < MIN_TWINS || run.binWidth !== twin.binWidth)
    return undefined;
  const scores = scoreLosses(run, twins);
  const rowOf = (figure: LossName): FigureComparison => {
    const isWeighted = figure === "unforeseenLoss";
    const spread = scores[figure].twins.map((packets) => packets / twin.sent);
    const sides = [
      { values: [scores[figure].run / run.sent], spread },
      { values: spread, spread },
    ] as const;
    const rule = shareRule(Math.min(run.sent, twin.sent) / (isWeighted ? scores.weight.most : 1));
    // Only a high score is a difference, so the interval has one side.
    const oneSided = { ...rule, alpha: 2 * rule.alpha };
    const { resolution = 0, ...judged } = judgeSamples(
      sides[single === "a" ? 0 : 1],
      sides[single === "a" ? 1 : 0],
      oneSided,
    );
    const differs = judged.differs && (judged[single] ?? 0) > (judged.expected?.[1] ?? 0);
    // Bursts only describe a loss: what they show, the other scores show too.
    if (figure === "burstLoss") return { figure, decides: false, ...judged, differs };
    // Scattered loss sees one pattern only, so it promises no resolution.
    const promise = isWeighted && { resolution: resolution / scores.weight.mean };
    return { figure, decides: true, metric: "delivery", ...judged, differs, ...promise };
  };
  const rows = (["unforeseenLoss", "burstLoss", "scatteredLoss"] as const).map(rowOf);
  return { rows, worse: rows.some(({ decides, differs }) => decides && differs) ? single : undefined };
}
