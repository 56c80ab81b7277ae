import { mean, studentT, variance } from "../statistics.ts";
import { isBeyond, type Judgement, type Side, surelySeen } from "./judgement.ts";
import { scoreLosses } from "./loss-scores.ts";
import { LOSS_SCORES, type LossName, shareMargin } from "./margins.ts";

/** Fewer simulations than this cannot show what chance does. */
export const MIN_TWINS = 3;

/** The chance that a run which is like its twins scores above the interval. A low score is no fault. */
const ALPHA = 0.01;
/** In margins: halfway between the 2 points that are of no account and the 5 that are to be seen. */
const HALFWAY = 1.75;

export interface LossComparison {
  /** Scores, as shares of the packets sent. */
  readonly figures: readonly (Judgement & { readonly figure: LossName })[];
  /** The side that is one run, if it lost more than its twins by any score. */
  readonly worse: "a" | "b" | undefined;
  /** The evenly spread loss that would be seen nine times in ten. */
  readonly resolution: number;
}

/** Holds the losses of one run against those of several simulations. For other sides there is no result. */
export function compareLosses(a: Side, b: Side): LossComparison | undefined {
  const single = a.runs.length === 1 ? "a" : "b";
  const [[run, another], twins] = single === "a" ? [a.runs, b.runs] : [b.runs, a.runs];
  const [twin] = twins;
  if (!run?.sent || another || !twin?.sent || twins.length < MIN_TWINS || run.binWidth !== twin.binWidth)
    return undefined;
  const scores = scoreLosses(run, twins);
  const judged = LOSS_SCORES.map((figure) => {
    const score = scores[figure].run / run.sent;
    const { centre, deviation, chance } = chanceIn(scores[figure].twins.map((packets) => packets / twin.sent));
    const weight = figure === "unforeseenLoss" ? scores.weight.most : 1;
    const margin = shareMargin(Math.min(run.sent, twin.sent) / weight);
    const tolerance = toleranceOf(chance, margin);
    const sides = single === "a" ? { a: score, b: centre } : { a: centre, b: score };
    // The other two scores each see one pattern of loss only, so they promise nothing.
    const resolution = figure === "unforeseenLoss" ? surelySeen(tolerance, deviation) / scores.weight.mean : Infinity;
    return { row: { figure, ...sides, tolerance, margin, differs: isBeyond(score - centre, tolerance) }, resolution };
  });
  return {
    figures: judged.map(({ row }) => row),
    worse: judged.some(({ row }) => row.differs) ? single : undefined,
    resolution: Math.min(...judged.map(({ resolution }) => resolution)),
  };
}

/**
 * Chance and the margin add, as for any figure, while that leaves 5 points in plain view: a route may break once where
 * no twin's did. Past that they add as independent errors do, which trades a few false alarms for seeing the loss.
 */
function toleranceOf(chance: number, margin: number): number {
  return Math.max(Math.min(chance + margin, HALFWAY * margin), Math.hypot(chance, margin));
}

/** How far above the twins' mean one more may score: the prediction interval, or as far as one of them did. */
function chanceIn(scores: readonly number[]): { centre: number; deviation: number; chance: number } {
  const centre = mean(scores);
  const deviation = Math.sqrt(variance(scores) * (1 + 1 / scores.length));
  const interval = studentT(1 - 2 * ALPHA, scores.length - 1) * deviation;
  return { centre, deviation, chance: Math.max(interval, Math.max(...scores) - centre) };
}
