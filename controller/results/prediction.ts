import { mean, studentT, variance } from "./statistics.ts";

/** The scale on which a metric's spread is taken to be the same whatever its size. */
export interface Scale {
  to(value: number): number;
  from(value: number): number;
}

export const LINEAR: Scale = { to: (value) => value, from: (value) => value };

/** For delays and counts, which vary by factors. `unit` is added first, so that 0 has a logarithm. */
export function logarithmic(unit: number): Scale {
  return { to: (value) => Math.log(Math.max(value, 0) + unit), from: (value) => Math.exp(value) - unit };
}

export interface Rule {
  readonly scale: Scale;
  /** The chance that a run which differs only in its randomness lies outside the prediction interval. */
  readonly alpha: number;
  /** The increase from this value that is of no practical account. */
  margin(value: number): number;
}

/** One metric on one side of a comparison. */
export interface Sample {
  /** The side stands as their mean. */
  readonly values: readonly number[];
  /** Two or more runs that show how much one varies by chance. */
  readonly spread: readonly number[];
}

/** Where a side that differs from the reference only by chance is expected to lie. */
export interface Prediction {
  readonly centre: number;
  readonly low: number;
  readonly high: number;
  /** On the rule's scale: the change that would fall outside the interval nine times in ten. */
  readonly resolution: number;
}

/** A normal variable is below this many standard deviations nine times in ten. */
const NINE_IN_TEN = 1.2816;
const ROUNDING = 1e-9;

/**
 * The one test by which a run is compared with its twins, with another run, and with a baseline. For one run against
 * the mean of n, the interval is Student's prediction interval, t · s · √(1 + 1/n) either way. It is widened to the
 * practical margin, and to any run of the spread, since outcomes are often far from normal.
 */
export function predict(reference: Sample, other: Sample, { scale, alpha, margin }: Rule): Prediction {
  const centre = centreOf(reference.values, scale);
  const sides = [reference, other].map(({ values, spread }) => ({ runs: values.length, spread: spread.map(scale.to) }));
  const deviation = Math.sqrt(sides.reduce((sum, { runs, spread }) => sum + variance(spread) / runs, 0));
  const degrees = Math.min(...sides.map(({ spread }) => spread.length)) - 1;
  const least = Math.max(
    studentT(1 - alpha, degrees) * deviation,
    scale.to(centre + margin(centre)) - scale.to(centre),
  );
  const reachOf = (direction: number): number => {
    // A single run on either side may be as far out as one of its spread was.
    const [first = 0, second = 0] = sides.map(({ runs, spread }, side) =>
      runs === 1 ? furthest(spread, side === 0 ? -direction : direction) : 0,
    );
    return Math.max(least, first, second);
  };
  const [below, above] = [reachOf(-1), reachOf(1)];
  return {
    centre,
    low: scale.from(scale.to(centre) - below),
    high: scale.from(scale.to(centre) + above),
    // A change of just the reach is seen only half the time, since chance is as likely to hide it as to add to it.
    resolution: Math.max(below, above) + NINE_IN_TEN * deviation,
  };
}

export function isOutside(value: number, { low, high }: Pick<Prediction, "low" | "high">): boolean {
  return value < low - ROUNDING || value > high + ROUNDING;
}

/** The mean on a scale: on the logarithmic one, the geometric mean. */
export function centreOf(values: readonly number[], scale: Scale): number {
  const [first = Number.NaN] = values;
  return values.every((value) => value === first) ? first : scale.from(mean(values.map(scale.to)));
}

/** How far the values go from their mean in one direction. */
function furthest(values: readonly number[], direction: number): number {
  const centre = mean(values);
  return Math.max(...values.map((value) => direction * (value - centre)));
}
