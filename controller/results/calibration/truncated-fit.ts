import { studentT } from "../statistics.ts";

/** A point that was seen only because `y` was at least `floor`. Those of one `group` may be correlated. */
export interface Point {
  readonly x: number;
  readonly y: number;
  readonly floor: number;
  readonly weight: number;
  readonly group: string;
}

export interface Line {
  readonly intercept: number;
  readonly slope: number;
  /** Of the normal scatter around the line. */
  readonly deviation: number;
}

type Vector = [number, number, number];
type Matrix = [Vector, Vector, Vector];

/** Keeps points that lie exactly on a line from making the likelihood infinite. */
const LEAST_DEVIATION = 0.01;
const ITERATIONS = 200;

/** Least squares, which takes no account of what was not seen. */
export function plainFit(points: readonly Point[]): Line {
  const mean = (of: (point: Point) => number): number =>
    points.reduce((sum, point) => sum + point.weight * of(point), 0) /
    points.reduce((sum, { weight }) => sum + weight, 0);
  const [x0, y0] = [mean(({ x }) => x), mean(({ y }) => y)];
  const slope = mean(({ x, y }) => (x - x0) * (y - y0)) / mean(({ x }) => (x - x0) ** 2);
  const deviation = Math.sqrt(mean(({ x, y }) => (y - y0 - slope * (x - x0)) ** 2));
  return { intercept: y0 - slope * x0, slope, deviation: Math.max(deviation, LEAST_DEVIATION) };
}

/**
 * The most likely line when points below their floor are never seen (truncated regression), by Fisher scoring.
 * `slopeMargin` is half of the slope's 95% interval, from the sandwich estimate over groups. Undefined if the
 * likelihood has no peak, as when only the tail of the scatter was seen.
 */
export function truncatedFit(points: readonly Point[]): (Line & { slopeMargin: number }) | undefined {
  let line = plainFit(points);
  let here = assess(points, line);
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const step = solve(here.information, here.score);
    const gain = dot(step, here.score);
    if (!Number.isFinite(gain)) return undefined;
    let moved = false;
    for (let size = 1; gain > 1e-6 && size > 1e-6 && !moved; size /= 2) {
      const next = {
        intercept: line.intercept + size * step[0],
        slope: line.slope + size * step[1],
        deviation: Math.max(line.deviation * Math.exp(size * step[2]), LEAST_DEVIATION),
      };
      const there = assess(points, next);
      moved = there.likelihood > here.likelihood;
      if (moved) [line, here] = [next, there];
    }
    if (moved) continue;
    const sensitivity = solve(here.information, [0, 1, 0]);
    const { size } = here.groups;
    const spread = [...here.groups.values()].reduce((sum, score) => sum + dot(sensitivity, score) ** 2, 0);
    return { ...line, slopeMargin: studentT(0.95, size - 2) * Math.sqrt((spread * size) / (size - 2)) };
  }
  return undefined;
}

/** The log-likelihood, and its derivatives by the intercept, the slope and the logarithm of the deviation. */
function assess(points: readonly Point[], { intercept, slope, deviation }: Line) {
  const zero = (): Vector => [0, 0, 0];
  const [score, information] = [zero(), [zero(), zero(), zero()] as Matrix];
  const groups = new Map<string, Vector>();
  let likelihood = 0;
  for (const { x, y, floor, weight, group } of points) {
    const z = (y - intercept - slope * x) / deviation;
    const cut = (floor - intercept - slope * x) / deviation;
    const seen = logUpperTail(cut);
    likelihood -= weight * (z ** 2 / 2 + Math.log(deviation) + seen);
    // The first four moments of a standard normal that is at least `cut`.
    const m1 = Math.exp(-(cut ** 2) / 2 - seen) / Math.sqrt(2 * Math.PI);
    const [m2, m3, m4] = [1 + cut * m1, (2 + cut ** 2) * m1, 3 + (cut ** 3 + 3 * cut) * m1];
    const lever: Vector = [1 / deviation, x / deviation, 1];
    const own = groups.get(group) ?? zero();
    groups.set(group, own);
    for (const row of [0, 1, 2] as const) {
      const part = weight * lever[row] * (row < 2 ? z - m1 : z ** 2 - m2);
      score[row] += part;
      own[row] += part;
      for (const column of [0, 1, 2] as const) {
        const covariance = row < 2 && column < 2 ? m2 - m1 ** 2 : row === column ? m4 - m2 ** 2 : m3 - m1 * m2;
        information[row][column] += weight * lever[row] * lever[column] * covariance;
      }
    }
  }
  return { likelihood, score, information, groups };
}

/** The logarithm of the chance that a standard normal exceeds `z`: a series near 0, and Laplace's fraction beyond. */
export function logUpperTail(z: number): number {
  const logDensity = -(z ** 2) / 2 - Math.log(2 * Math.PI) / 2;
  if (z < -3) return Math.log1p(-Math.exp(logUpperTail(-z)));
  if (z > 3) {
    let fraction = z;
    for (let k = 40; k > 0; k--) fraction = z + k / fraction;
    return logDensity - Math.log(fraction);
  }
  let sum = z;
  for (let k = 3, term = z; Math.abs(term) > 1e-14; k += 2) {
    term *= z ** 2 / k;
    sum += term;
  }
  return Math.log(0.5 - Math.exp(logDensity) * sum);
}

/** By Cramer's rule, for a symmetric matrix. */
function solve([a, b, c]: Matrix, right: Vector): Vector {
  const cross = (u: Vector, v: Vector): Vector => [
    u[1] * v[2] - u[2] * v[1],
    u[2] * v[0] - u[0] * v[2],
    u[0] * v[1] - u[1] * v[0],
  ];
  const determinant = dot(a, cross(b, c));
  return [cross(b, c), cross(c, a), cross(a, b)].map((row) => dot(row, right) / determinant) as Vector;
}

function dot(u: Vector, v: Vector): number {
  return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}
