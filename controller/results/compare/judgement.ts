import type { HostLateness } from "../../radio/late-links.ts";
import type { Figures, Measures } from "../figures.ts";
import { centreOf, isOutside, predict, type Rule, type Sample } from "../prediction.ts";
import type { FigureName, Metric } from "./quantities.ts";

/** One side of a comparison. */
export interface Side {
  readonly label: string;
  /** Where it comes from, if the label does not say. */
  readonly source?: string | undefined;
  /** It stands as the mean of these: one real run, or several twins. */
  readonly runs: readonly Figures[];
  /** Twins that show how much one such run varies by chance. With none, the other side's stand in. */
  readonly spread: readonly Figures[];
  /** Why it cannot be judged, each to follow its label: "was cut short". */
  readonly doubts: readonly string[];
  /** Why single metrics cannot be judged, in whole clauses. */
  readonly unjudged?: Readonly<Partial<Record<Metric, string>>> | undefined;
  /** Given for a run in real time, whose hosts and clocks have a part in its delays. */
  readonly measures?: Measures | undefined;
  readonly lateness?: HostLateness | undefined;
  /** Whether its runs are twins that were given the other side's lateness. */
  readonly sharesLateness?: boolean | undefined;
}

/** One quantity on both sides. Null stands where a side has no such quantity. */
export interface Judgement {
  readonly a: number | null;
  readonly b: number | null;
  /** How far apart they may be, in the direction in which they are. It is at least `margin`. */
  readonly tolerance: number | null;
  readonly margin: number | null;
  readonly differs: boolean;
  /** The prediction interval, about the side that has more runs. */
  readonly expected?: readonly [low: number, high: number];
  /** The change that would be seen nine times in ten: a difference of shares, or else the logarithm of a ratio. */
  readonly resolution?: number;
}

export interface FigureComparison extends Judgement {
  readonly figure: FigureName;
  /** Whether it bears on the verdict, which is that of `metric`. The others are there to explain it. */
  readonly decides: boolean;
  readonly metric?: Metric;
  /** Set on a delay of which the hosts or their clocks leave too little to say whether it agrees. */
  readonly unconfirmed?: true;
}

type Read = (run: Figures, side: Side) => number | null;

export function judge(a: Side, b: Side, read: Read, rule: Rule): Judgement {
  const sampleOf = (side: Side): Sample => {
    const valuesOf = (runs: readonly Figures[]): number[] => runs.flatMap((run) => read(run, side) ?? []);
    return { values: valuesOf(side.runs), spread: valuesOf(side.spread) };
  };
  return judgeSamples(sampleOf(a), sampleOf(b), rule);
}

/** The result is the same whichever side comes first. */
export function judgeSamples(first: Sample, second: Sample, rule: Rule): Judgement {
  const [a = null, b = null] = [first, second].map(({ values }) =>
    values.length > 0 ? centreOf(values, rule.scale) : null,
  );
  const spreads = [first.spread, second.spread].filter((spread) => spread.length > 1);
  const [spreadA, spreadB] = [spreads[0], spreads.at(-1)];
  if (a === null || b === null || !spreadA || !spreadB) return { a, b, tolerance: null, margin: null, differs: false };
  const [sampleA, sampleB] = [
    { values: first.values, spread: spreadA },
    { values: second.values, spread: spreadB },
  ];
  const isAboutA = (first.values.length - second.values.length || a - b) > 0;
  const prediction = isAboutA ? predict(sampleA, sampleB, rule) : predict(sampleB, sampleA, rule);
  const { centre, low, high, resolution } = prediction;
  const value = isAboutA ? b : a;
  const tolerance = value < centre ? centre - low : high - centre;
  const margin = Math.min(rule.margin(centre), tolerance);
  return { a, b, tolerance, margin, differs: isOutside(value, prediction), expected: [low, high], resolution };
}
