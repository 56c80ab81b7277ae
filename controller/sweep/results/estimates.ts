import { mean, studentT, variance } from "../../results/statistics.ts";
import type { Estimate } from "./results.ts";

const CONFIDENCE = 0.95;

/** A mean, with the standard error and the degrees of freedom that its intervals need. */
export interface Spread {
  readonly mean: number;
  readonly error: number;
  readonly degrees: number;
}

export type Pair = readonly [value: number, other: number];

/** Of two values or more. */
export function spreadOf(values: readonly number[]): Spread {
  return { mean: mean(values), error: Math.sqrt(variance(values) / values.length), degrees: values.length - 1 };
}

/** Of mean a - mean b, for independent samples (Welch). Its degrees are rounded down, which widens an interval. */
export function welchSpread(a: readonly number[], b: readonly number[]): Spread {
  const [first, second] = [spreadOf(a), spreadOf(b)];
  const error = Math.hypot(first.error, second.error);
  const degrees = error ** 4 / (first.error ** 4 / first.degrees + second.error ** 4 / second.degrees);
  return { mean: first.mean - second.mean, error, degrees: error > 0 ? Math.floor(degrees + 1e-9) : 1 };
}

const quantiles = new Map<string, number>();

/** A table asks for the same few many thousand times. */
function tOf(confidence: number, degrees: number): number {
  const key = `${confidence} ${degrees}`;
  if (!quantiles.has(key)) quantiles.set(key, studentT(confidence, degrees));
  return quantiles.get(key) as number;
}

export function intervalOf({ mean, error, degrees }: Spread, confidence: number): { low: number; high: number } {
  const reach = tOf(confidence, degrees) * error;
  return { low: mean - reach, high: mean + reach };
}

/** The mean, with Student's interval. */
export function estimateOf(values: readonly number[]): Estimate {
  const n = values.length;
  if (n < 2) return { n, mean: values[0] ?? null, low: null, high: null };
  const spread = spreadOf(values);
  return { n, mean: spread.mean, ...intervalOf(spread, CONFIDENCE) };
}

/**
 * The mean of the values over the mean of the others, less 1, with Fieller's interval: the ratios r for which
 * value - r · other may have a mean of 0. It is unbounded, and so left out, where the others' mean may be 0.
 */
export function relativeOf(pairs: readonly Pair[]): Estimate {
  const n = pairs.length;
  const [gaps, others] = [pairs.map(([value, other]) => value - other), pairs.map(([, other]) => other)];
  const [gap, other] = [mean(gaps), mean(others)];
  if (n === 0 || other === 0) return { n, mean: null, low: null, high: null };
  const open = { n, mean: gap / other, low: null, high: null };
  if (n < 2) return open;
  const scale = tOf(CONFIDENCE, n - 1) ** 2 / n;
  const covariance = gaps.reduce((sum, one, at) => sum + (one - gap) * ((others[at] as number) - other), 0) / (n - 1);
  const a = other ** 2 - scale * variance(others);
  const b = gap * other - scale * covariance;
  const c = gap ** 2 - scale * variance(gaps);
  if (a <= 0) return open;
  const reach = Math.sqrt(Math.max(0, b * b - a * c));
  return { ...open, low: (b - reach) / a, high: (b + reach) / a };
}
