import { type FlowComparison, STILL_IN_FLIGHT } from "./flow-comparison.ts";
import type { FigureComparison } from "./judgement.ts";
import type { FigureName } from "./quantities.ts";

/** Shows a figure with its unit, or a dash where there is none. */
export type Show = (value: number | null) => string;

function showing(text: (value: number) => string): Show {
  return (value) => (value === null ? "-" : text(value));
}

/** One decimal, and more where that would turn a loss into 100% or a few packets into 0%. */
export const percent = showing((share) => {
  const gap = Math.min(share, 1 - share);
  return `${(100 * share).toFixed(gap > 1e-12 && gap < 0.001 ? Math.ceil(-Math.log10(100 * gap)) : 1)}%`;
});
export const points = showing((share) => `${(100 * share).toFixed(1).replace("-0.0", "0.0")} points`);
export const milliseconds = showing(
  (value) => `${value.toFixed(Math.abs(value) < 10 ? 2 : Math.abs(value) < 100 ? 1 : 0)} ms`,
);
export const count = showing((value) =>
  Math.round(value)
    .toString()
    .replace(/\B(?=(\d{3})+$)/g, ","),
);
export const bitrate = showing((bits) => {
  const [factor, prefix] = bits >= 1e9 ? [1e9, "G"] : bits >= 1e6 ? [1e6, "M"] : bits >= 1e3 ? [1e3, "k"] : [1, ""];
  return `${Number((bits / factor).toPrecision(4))} ${prefix}bit/s`;
});
const decimal = showing((value) => value.toFixed(2));

export interface Words {
  readonly name: string;
  readonly show: Show;
  /** For a difference, where that has another unit. */
  readonly showGap?: Show;
}

export const FIGURE_WORDS: Record<FigureName, Words> = {
  sent: { name: "packets sent", show: count },
  delivery: { name: "delivery", show: percent, showGap: points },
  pingDelivery: { name: "pings answered", show: percent, showGap: points },
  unforeseenLoss: { name: "unforeseen loss", show: points },
  burstLoss: { name: "burst loss", show: points },
  scatteredLoss: { name: "scattered loss", show: points },
  delayPerHopMs: { name: "delay per hop", show: milliseconds },
  delayP50Ms: { name: "median delay", show: milliseconds },
  delayMeanMs: { name: "mean delay", show: milliseconds },
  delayP95Ms: { name: "95th percentile delay", show: milliseconds },
  hops: { name: "mean hops", show: decimal },
  rttP50Ms: { name: "median round trip", show: milliseconds },
  goodput: { name: "TCP goodput", show: bitrate },
  controlPackets: { name: "control packets", show: count },
  controlBytes: { name: "control bytes", show: count },
};

function describeSides({ figure, a, b }: FigureComparison, first: string, second: string): string {
  const { show } = FIGURE_WORDS[figure];
  return `${show(a)} in ${first} against ${show(b)} in ${second}`;
}

export function describeFigure(row: FigureComparison, first: string, second: string): string {
  const { name, show, showGap = show } = FIGURE_WORDS[row.figure];
  return `${name}: ${describeSides(row, first, second)}, more than ${showGap(row.tolerance)} apart`;
}

/** The prediction interval, within what the quantity can be. */
export function describeExpected({ figure, expected }: FigureComparison): string {
  if (!expected) return "";
  const { show } = FIGURE_WORDS[figure];
  const [low, high] = expected;
  return `${show(show === points ? low : Math.max(low, 0))} to ${show(show === percent ? Math.min(high, 1) : high)}`;
}

export function describeFlow(flow: FlowComparison, first: string, second: string): string {
  const { from, to, a, b, sent, difference } = flow;
  const sending = sent.differs
    ? `${count(sent.a)} packets sent in ${first} against ${count(sent.b)} in ${second}; `
    : "";
  const delivered = `flow ${from} -> ${to}: ${sending}${percent(a)} delivered in ${first} against ${percent(b)} in ${second}`;
  if (!difference) return delivered;
  const { worse, start, end } = difference;
  const causes = difference.causes.map(({ node, cause, packets }) => {
    return cause === STILL_IN_FLIGHT ? `${packets} still in flight at the end` : `${packets} by ${cause} at ${node}`;
  });
  const when = `${worse === "a" ? first : second} lost more from ${start} s to ${Number(end.toFixed(1))} s`;
  return `${delivered}; ${when}${causes.length > 0 ? `: ${causes.join(", ")}` : ""}`;
}
