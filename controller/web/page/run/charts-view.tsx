import { areaY, axisX, axisY, barX, gridX, gridY, lineY, rectY, ruleX, ruleY, text } from "@observablehq/plot";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { count } from "../../../results/compare/wording.ts";
import type { DelayBucket } from "../../../results/figures.ts";
import { edgesOf, shareBelow } from "../../series.ts";
import { Chart } from "../parts/chart.tsx";
import { CENTRED, type Drawing, type Key, SHAPES } from "../parts/plotting.ts";
import { type Column, CsvButton } from "../parts/table.tsx";
import { counted, ends, short } from "../parts/words.ts";
import type { Session } from "./session.ts";
import { referenceKeys, TimeChart } from "./time-chart.tsx";

const HEIGHT = 212;
const NONE_DELIVERED = "No packet was delivered.";

const BUCKET_COLUMNS: Column<DelayBucket>[] = [
  { head: "from", unit: "ms", value: ({ fromMs }) => fromMs },
  { head: "to", unit: "ms", value: ({ toMs }) => toMs },
  { head: "packets", value: ({ packets }) => packets },
];

export function ChartsView({ session }: { session: Session }): JSX.Element {
  const { run, flow, label } = session;
  const { delayHistogram, duration } = run.figures;
  const [histogram, cumulative, drops] = useMemo(
    () => [histogramOf(delayHistogram), cumulativeOf(session), dropsOf(session)],
    [run.outcome, run.reference, flow, label, Math.floor(duration)],
  );
  const chosen = run.flows.find(({ id }) => id === flow);
  const subject = chosen ? ends(chosen) : "all flows";
  const offAxis = delayHistogram.find(({ fromMs }) => fromMs === 0)?.packets;
  const lacking = offAxis ? ` ${counted(offAxis, "packet")} under a microsecond are off the axis.` : "";
  return (
    <div class="cards charts">
      <TimeChart session={session} quantity="delivery" />
      <TimeChart session={session} quantity="delayMs" />
      <TimeChart session={session} quantity="controlKbps" />
      <Chart
        title="Delay distribution"
        subject="all flows"
        note={`Delivered packets of all flows, in ten buckets to a decade.${lacking}`}
        drawing={histogram}
        height={HEIGHT}
        tools={<CsvButton title="Delay distribution" columns={BUCKET_COLUMNS} rows={() => delayHistogram} />}
      />
      <Chart
        title="Cumulative delay"
        subject="all flows"
        note="Delivered packets of all flows, at the buckets’ edges."
        drawing={cumulative}
        height={HEIGHT}
      />
      <Chart
        title="Drops by cause"
        subject={subject}
        note={`Packets that were not delivered, for ${subject}.`}
        drawing={drops}
        height={HEIGHT}
      />
    </div>
  );
}

/** A logarithmic axis of delay with round ticks. */
function delayAxis(edges: readonly number[]): { domain: number[]; ticks: number[] } {
  const [first, last] = [Math.floor(Math.log10(edges[0] ?? 1)), Math.ceil(Math.log10(edges.at(-1) ?? 10))];
  const steps = last - first <= 2 ? [1, 2, 5] : [1];
  const decades = Array.from({ length: last - first + 1 }, (_, at) => 10 ** (first + at));
  const ticks = decades.flatMap((decade) => steps.map((step) => step * decade)).filter((tick) => tick <= 10 ** last);
  return { domain: [10 ** first, 10 ** last], ticks };
}

function histogramOf(histogram: readonly DelayBucket[]): Drawing | string {
  const buckets = histogram.filter(({ fromMs }) => fromMs > 0);
  if (buckets.length === 0) return NONE_DELIVERED;
  const { domain, ticks } = delayAxis(edgesOf([buckets]));
  const title = ({ fromMs, toMs, packets }: DelayBucket): string =>
    `${short(fromMs)} to ${short(toMs)} ms: ${counted(packets, "packet")}`;
  return (colours) => {
    const marks = [
      gridY({ ticks: 5, stroke: colours.line, strokeOpacity: 0.7 }),
      axisY({ ticks: 5, tickSize: 0, tickFormat: whole, label: "Packets", ...CENTRED }),
      axisX({ ticks, tickSize: 3, tickFormat: short, label: "One-way delay (ms)", ...CENTRED }),
      rectY(buckets, {
        x1: "fromMs",
        x2: "toMs",
        y: "packets",
        fill: colours.run,
        insetLeft: 0.5,
        insetRight: 0.5,
        title,
      }),
      ruleY([0], { stroke: colours.line }),
    ];
    return { options: { x: { type: "log", domain }, y: { nice: 5 }, marks }, keys: [] };
  };
}

function cumulativeOf({ run: { figures, reference }, label }: Session): Drawing | string {
  const { delayHistogram } = figures;
  const theirs = (reference?.delays ?? []).map(([edge, [low, mean, high]]) => ({ edge, low, mean, high }));
  const own = edgesOf([delayHistogram]).map((edge) => ({ edge, mean: shareBelow(delayHistogram, edge) }));
  if (own.length + theirs.length === 0) return NONE_DELIVERED;
  const { domain, ticks } = delayAxis([...own, ...theirs].map(({ edge }) => edge).sort((a, b) => a - b));
  return (colours) => {
    const marks = [
      gridY({ ticks: 4, stroke: colours.line, strokeOpacity: 0.7 }),
      axisY({ ticks: 4, tickSize: 0, label: "Faster than this (%)", ...CENTRED }),
      axisX({ ticks, tickSize: 3, tickFormat: short, label: "One-way delay (ms)", ...CENTRED }),
      areaY(theirs, { x: "edge", y1: "low", y2: "high", fill: colours.other, fillOpacity: 0.25 }),
      lineY(theirs, { x: "edge", y: "mean", stroke: colours.other, strokeWidth: 1.3, strokeDasharray: "4 3" }),
      lineY(own, { x: "edge", y: "mean", stroke: colours.run, strokeWidth: 1.8 }),
    ];
    const options = { x: { type: "log", domain } as const, y: { percent: true, domain: [0, 100] }, marks };
    return { options, keys: referenceKeys(label, reference, colours) };
  };
}

function dropsOf({ run, flow, label }: Session): Drawing | string {
  const chosen = run.flows.find(({ id }) => id === flow);
  const { drops, inFlight } = chosen ?? run.figures;
  const reference = chosen ? undefined : run.reference;
  const own = new Map(Object.entries({ ...drops, ...(inFlight > 0 && { "still in flight": inFlight }) }));
  const theirs = new Map(Object.entries(reference?.drops ?? {}));
  const causes = [...new Set([...own.keys(), ...theirs.keys()])];
  if (causes.length === 0) return "No packet was dropped.";
  const bars = (packets: Map<string, number>, shown: string[]): { cause: string; packets: number }[] =>
    shown.map((cause) => ({ cause, packets: packets.get(cause) ?? 0 }));
  const sides = [
    bars(own, causes),
    ...(reference
      ? [
          bars(
            theirs,
            causes.filter((one) => one !== "still in flight"),
          ),
        ]
      : []),
  ];
  const most = Math.max(1, ...own.values(), ...theirs.values());
  return (colours, { height }) => {
    const thickness = Math.min(16, (0.7 * (height - 48)) / causes.length / sides.length);
    const inset = ((height - 48) / causes.length - thickness) / 2;
    const marks = [
      gridX({ ticks: 5, stroke: colours.line, strokeOpacity: 0.7 }),
      axisX({ ticks: 5, tickSize: 0, tickFormat: whole, label: "Packets", ...CENTRED }),
      axisY({ tickSize: 0, label: null, textOverflow: "ellipsis", lineWidth: 9 }),
      sides.map((side, at) => {
        const place = { x: "packets", y: "cause", dy: (at - (sides.length - 1) / 2) * (thickness + 1) };
        return [
          barX(side, {
            ...place,
            insetTop: inset,
            insetBottom: inset,
            fill: at === 0 ? colours.run : colours.other,
            fillOpacity: at === 0 ? 1 : 0.25,
          }),
          text(side, {
            ...place,
            text: ({ packets }) => short(packets),
            textAnchor: "start",
            dx: 5,
            fill: at === 0 ? colours.ink : colours.muted,
          }),
        ];
      }),
      ruleX([0], { stroke: colours.line }),
    ];
    const theirLabel = reference && reference.runs > 1 ? "twins’ mean" : (reference?.label ?? "");
    const keys: Key[] = [
      { label, colour: colours.run, shape: SHAPES.box, style: "solid" },
      { label: theirLabel, colour: colours.other, shape: SHAPES.box, style: "faint" },
    ];
    const options = {
      marginLeft: 100,
      marginRight: 44,
      x: { domain: [0, most] },
      y: { type: "band", domain: causes, padding: 0 } as const,
      marks,
    };
    return { options, keys: reference ? keys : [] };
  };
}

function whole(tick: number): string {
  return Number.isInteger(tick) ? count(tick) : "";
}
