import type { Figures, Measures } from "../figures.ts";
import { mean, studentT, variance } from "../statistics.ts";

const ROUNDING = 1e-12;
/** A normal variable is below this many standard deviations nine times in ten. */
const NINE_IN_TEN = 1.2816;

/** One side of a comparison. */
export interface Side {
  readonly label: string;
  /** Where it comes from, if the label does not say. */
  readonly source?: string | undefined;
  /** Its figures are the mean of these: one real run, or several simulations. */
  readonly runs: readonly Figures[];
  /** Simulations that show how much one such run varies by chance. With none, the other side's stand in. */
  readonly spread: readonly Figures[];
  /** Why it cannot be judged, each to follow its label: "was cut short". */
  readonly doubts: readonly string[];
  /** Given for a real run, whose hosts and clocks have a part in its delays. */
  readonly measures?: Measures | undefined;
}

export interface Rule {
  /** The chance that two sides which differ only in randomness lie further apart than their spread allows. */
  readonly alpha: number;
  /** The difference that is of no practical account, given the larger of the two values. */
  margin(larger: number): number;
}

/** One figure on both sides. Null stands where a side has no such figure. */
export interface Judgement {
  readonly a: number | null;
  readonly b: number | null;
  /** How far apart they may be: what chance explains, plus `margin`. */
  readonly tolerance: number | null;
  readonly margin: number | null;
  readonly differs: boolean;
}

type Read = (run: Figures, side: Side) => number | null;

/** One figure on both sides, and how much their difference varies by chance, where the twins show that. */
interface Contrast extends Pick<Judgement, "a" | "b"> {
  readonly chance?: {
    readonly deviation: number;
    readonly degrees: number;
    /** How far the twins themselves went, in the direction of the difference. */
    readonly furthest: number;
  };
}

/**
 * For one run against the mean of n twins, chance explains the prediction interval t · s · √(1 + 1/n). Runs are often
 * far from normal, with a rare outcome well away from the rest, so it also explains whatever one of the twins did.
 */
export function judge(a: Side, b: Side, read: Read, rule: Rule): Judgement {
  const { chance, ...means } = contrastOf(a, b, read);
  if (means.a === null || means.b === null || !chance)
    return { ...means, tolerance: null, margin: null, differs: false };
  const interval = studentT(1 - rule.alpha, chance.degrees) * chance.deviation;
  const margin = rule.margin(Math.max(means.a, means.b));
  const tolerance = Math.max(interval, chance.furthest) + margin;
  return { ...means, tolerance, margin, differs: isBeyond(Math.abs(means.a - means.b), tolerance) };
}

export function isBeyond(difference: number, tolerance: number): boolean {
  return difference > tolerance + ROUNDING;
}

/** The change in a figure that `judge` would see nine times in ten. */
export function resolutionOf(a: Side, b: Side, read: Read, rule: Rule): number | null {
  const { tolerance } = judge(a, b, read, rule);
  return tolerance && surelySeen(tolerance, contrastOf(a, b, read).chance?.deviation ?? 0);
}

/** A change of just the tolerance is seen only half the time, since chance is as likely to hide it as to add to it. */
export function surelySeen(tolerance: number, deviation: number): number {
  return tolerance + NINE_IN_TEN * deviation;
}

function contrastOf(a: Side, b: Side, read: Read): Contrast {
  const valuesOf = (side: Side, runs: readonly Figures[]): number[] =>
    runs.map((run) => read(run, side)).filter((value) => value !== null);
  const [first, second] = [valuesOf(a, a.runs), valuesOf(b, b.runs)];
  const means = { a: first.length > 0 ? mean(first) : null, b: second.length > 0 ? mean(second) : null };
  const spreads = [valuesOf(a, a.spread), valuesOf(b, b.spread)].filter((values) => values.length > 1);
  const [spreadA, spreadB] = [spreads[0], spreads.at(-1)];
  if (means.a === null || means.b === null || !spreadA || !spreadB) return means;
  const sign = Math.sign(means.a - means.b);
  const chance = {
    deviation: Math.sqrt(variance(spreadA) / first.length + variance(spreadB) / second.length),
    degrees: Math.min(spreadA.length, spreadB.length) - 1,
    furthest: (first.length === 1 ? reach(spreadA, sign) : 0) + (second.length === 1 ? reach(spreadB, -sign) : 0),
  };
  return { ...means, chance };
}

/** How far the values go from their mean in one direction. */
function reach(values: readonly number[], sign: number): number {
  const centre = mean(values);
  return values.reduce((furthest, value) => Math.max(furthest, sign * (value - centre)), 0);
}
