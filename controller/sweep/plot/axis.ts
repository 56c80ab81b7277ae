import { extent, nice, range, ticks } from "d3-array";
import { InputError } from "../../base/errors.ts";
import type { Chart } from "./chart.ts";

export interface Axis {
  readonly ticks: readonly { readonly value: number; readonly text: string }[];
  /** From 0 at the axis's start to 1 at its end. */
  share(value: number): number;
}

export interface YRange {
  readonly yMin?: number | undefined;
  readonly yMax?: number | undefined;
  readonly log?: boolean | undefined;
}

const TICKS = 5;
/** So many values of x each get a tick of their own. */
const MOST_OWN_TICKS = 8;

export function xAxisOf({ categories, series }: Chart): Axis {
  if (categories)
    return { ticks: categories.map((text, value) => ({ text, value })), share: linear(-0.5, categories.length - 0.5) };
  const values = [...new Set(series.flatMap(({ marks }) => marks.flatMap((mark) => mark?.x ?? [])))].sort(
    (a, b) => a - b,
  );
  const [from = 0, to = 0] = extent(values);
  const isRoomy = values.every(
    (value, at) => at === 0 || value - (values[at - 1] as number) >= (to - from) / MOST_OWN_TICKS,
  );
  const margin = 0.05 * (to - from) || 1;
  return { ticks: labelled(isRoomy ? values : ticks(from, to, TICKS)), share: linear(from - margin, to + margin) };
}

/** It covers the intervals, but for any part of one that the metric cannot reach. */
export function yAxisOf({ series, most }: Chart, { yMin, yMax, log }: YRange): Axis {
  const marks = series.flatMap((one) => one.marks.filter((mark) => mark !== undefined));
  const [lowest = 0, highest = 0] = extent(marks, ({ mean }) => mean);
  if (yMin !== undefined && yMin > lowest)
    throw new InputError(`--y-min ${yMin} would hide a mean of ${numberText(lowest)}`);
  if (yMax !== undefined && yMax < highest)
    throw new InputError(`--y-max ${yMax} would hide a mean of ${numberText(highest)}`);
  const ends = marks.flatMap(({ low, mean, high }) => [low, mean, Math.min(high, most)]);
  if (log) {
    if ((yMin ?? lowest) <= 0) throw new InputError(`--log cannot show ${yMin ?? lowest}; it needs values above 0`);
    const [first = 0, last = 0] = extent(
      ends.filter((end) => end > 0),
      Math.log10,
    );
    const from = yMin === undefined ? Math.floor(first) : Math.log10(yMin);
    const to = yMax === undefined ? Math.max(Math.ceil(last), Math.floor(from) + 1) : Math.log10(yMax);
    const steps = to - from > 2 ? [1] : [1, 2, 5];
    const values = range(Math.floor(from), to + 1).flatMap((power) => steps.map((step) => Number(`${step}e${power}`)));
    const share = (value: number): number => linear(from, to)(Math.log10(Math.max(value, Number.MIN_VALUE)));
    return { ticks: labelled(values.filter((value) => Math.abs(share(value) - 0.5) <= 0.5 + 1e-9)), share };
  }
  const [least = 0, greatest = 0] = extent(ends);
  // A ratio is best seen near its top, and any other metric in proportion, from 0.
  const floor = lowest < 0 ? least : Number.isFinite(most) ? Math.max(0, Math.min(least, most - 1)) : 0;
  const [niceFrom, niceTo] = nice(
    yMin ?? floor,
    yMax ?? (greatest > (yMin ?? floor) ? greatest : (yMin ?? floor) + 1),
    TICKS,
  );
  const [from, to] = [yMin ?? niceFrom, yMax ?? Math.min(niceTo, most)];
  return { ticks: labelled(ticks(from, to, TICKS)), share: linear(from, to) };
}

function linear(from: number, to: number): Axis["share"] {
  return (value) => (to === from ? 0.5 : (value - from) / (to - from));
}

function labelled(values: readonly number[]): Axis["ticks"] {
  return values.map((value) => ({ value, text: numberText(value) }));
}

function numberText(value: number): string {
  return value.toLocaleString("en", { maximumSignificantDigits: 6 }).replace("-", "−");
}
