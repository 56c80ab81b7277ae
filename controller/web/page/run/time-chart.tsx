import { areaY, axisX, axisY, dot, gridY, lineY, pointerX, rectX, ruleX, tip } from "@observablehq/plot";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { percent } from "../../../results/compare/wording.ts";
import type { Band, Quantity, Reference } from "../../data.ts";
import { valuesOf } from "../../series.ts";
import { Chart } from "../parts/chart.tsx";
import { CENTRED, type Drawing, type Key, SHAPES, tickText } from "../parts/plotting.ts";
import { type Column, CsvButton } from "../parts/table.tsx";
import type { Palette } from "../parts/theme.ts";
import { ends, seconds, short } from "../parts/words.ts";
import type { Session } from "./session.ts";
import { spanOf } from "./transport.tsx";

/** More events than this would hide the chart. */
const MAX_EVENT_RULES = 24;
/** Beyond this ratio of greatest to least, delays go on a logarithmic axis. */
const WIDE_RANGE = 15;

const QUANTITIES: Record<Quantity, { title: string; axis: string; unit: string; factor: number; empty: string }> = {
  delivery: { title: "Delivery", axis: "Delivered", unit: "%", factor: 100, empty: "No packet was sent." },
  delayMs: { title: "Mean delay", axis: "Mean delay", unit: "ms", factor: 1, empty: "No packet was delivered." },
  controlKbps: {
    title: "Routing overhead",
    axis: "Control traffic",
    unit: "kbit/s",
    factor: 1,
    empty: "Nothing was counted.",
  },
};

/** NaN leaves a gap in a line. */
interface Bin {
  readonly start: number;
  readonly middle: number;
  readonly value: number;
  readonly low: number;
  readonly high: number;
}

interface TimeChartProps {
  readonly session: Session;
  readonly quantity: Quantity;
  /** Beside the map. */
  readonly compact?: boolean;
}

export function TimeChart({ session, quantity, compact = false }: TimeChartProps): JSX.Element {
  const { run, playhead, label, stretch } = session;
  const { title, unit, empty } = QUANTITIES[quantity];
  const flow = quantity === "controlKbps" ? undefined : run.flows.find(({ id }) => id === session.flow);
  const { drawing, own, theirs } = useMemo(() => {
    const { figures, reference } = run;
    const span = spanOf(session);
    const values = valuesOf(quantity, (flow ?? figures).series, figures);
    const own = binsOf(
      quantity,
      values.map((one) => (one === null ? null : [one, one, one])),
      figures.binWidth,
      span,
    );
    const bands = (flow ? reference?.flows[flow.id] : reference?.all)?.[quantity] ?? [];
    const theirs = binsOf(quantity, bands, reference?.binWidth ?? 1, span);
    const isEmpty = run.outcome && [...own, ...theirs].every(({ value }) => Number.isNaN(value));
    return { own, theirs, drawing: isEmpty ? empty : drawingOf(session, quantity, own, theirs, compact) };
    // A live chart moves on once a second.
  }, [quantity, session.flow, label, stretch, run.reference, run.outcome, Math.floor(run.figures.duration)]);
  const subject = flow ? ends(flow) : quantity === "controlKbps" ? "all nodes" : "all flows";
  const rows = (): (Bin & { of: string })[] => [
    ...own.map((bin) => ({ ...bin, of: label })),
    ...theirs.map((bin) => ({ ...bin, of: run.reference?.label ?? "" })),
  ];
  const number = (head: string, key: keyof Bin): Column<Bin> => {
    return { head, unit, value: (bin) => (Number.isNaN(bin[key]) ? null : Number(bin[key].toPrecision(6))) };
  };
  const columns: Column<Bin & { of: string }>[] = [
    { head: "series", value: ({ of }) => of },
    { head: "bin start", unit: "s", value: ({ start }) => start },
    number(title.toLowerCase(), "value"),
    number("least", "low"),
    number("greatest", "high"),
  ];
  const by = quantity === "controlKbps" ? "Every transmission of a routing packet" : "By the time of sending";
  return (
    <Chart
      title={compact ? `${title} (${unit})` : title}
      subject={subject}
      note={compact ? undefined : `${by}, for ${subject}, in bins of ${seconds(run.figures.binWidth)}.`}
      drawing={drawing}
      height={compact ? undefined : 212}
      hideKeys={compact}
      cursor={compact ? playhead.time : undefined}
      onPick={(time) => session.show(session.flow, time)}
      tools={!compact && <CsvButton title={`${title} of ${subject}`} columns={columns} rows={rows} />}
    />
  );
}

/** The legend of any chart that draws a run over its reference. */
export function referenceKeys(label: string, reference: Reference | undefined, colours: Palette): Key[] {
  if (!reference) return [];
  const own: Key = { label, colour: colours.run, shape: SHAPES.line, style: "line" };
  const mean: Key = { label: reference.label, colour: colours.other, shape: SHAPES.line, style: "dashed" };
  if (reference.runs === 1) return [own, mean];
  const range: Key = {
    label: `range of ${reference.runs} twins`,
    colour: colours.other,
    shape: SHAPES.box,
    style: "faint",
  };
  return [own, { ...mean, label: "twins’ mean" }, range];
}

export function timeKeys(session: Session, colours: Palette): Key[] {
  const keys = referenceKeys(session.label, session.run.reference, colours);
  if (session.stretch)
    keys.push({ label: "where it differs", colour: colours.loss, shape: SHAPES.box, style: "faint" });
  if (eventsOf(session).length > 0)
    keys.push({ label: "event", colour: colours.caution, shape: "M10 0v12", style: "dashed" });
  return keys;
}

function eventsOf(session: Session): { at: number }[] {
  const events = (session.run.scene?.history.events ?? []).filter(({ at }) => at <= spanOf(session));
  return events.length <= MAX_EVENT_RULES ? events : [];
}

function binsOf(quantity: Quantity, bands: readonly (Band | null)[], width: number, span: number): Bin[] {
  const { factor } = QUANTITIES[quantity];
  return bands.slice(0, Math.ceil(span / width)).map((band, at) => {
    const [low = Number.NaN, value = Number.NaN, high = Number.NaN] = band?.map((one) => factor * one) ?? [];
    const start = at * width;
    return { start, middle: (start + Math.min(start + width, span)) / 2, value, low, high };
  });
}

function drawingOf(session: Session, quantity: Quantity, own: Bin[], theirs: Bin[], compact: boolean): Drawing {
  const { run, label, stretch } = session;
  const { axis, unit } = QUANTITIES[quantity];
  const span = spanOf(session);
  const isKnown = (bin: Bin | undefined): boolean => bin !== undefined && !Number.isNaN(bin.value);
  const known = [...own, ...theirs].filter(isKnown);
  const [least, most] = [Math.min(...known.map(({ low }) => low)), Math.max(0, ...known.map(({ high }) => high))];
  const isLog = quantity === "delayMs" && least > 0 && most > WIDE_RANGE * least;
  const decades = [Math.floor(Math.log10(least)), Math.floor(Math.log10(most))] as const;
  const domain = isLog
    ? [10 ** decades[0], 1.2 * most]
    : [Math.min(0, least), quantity === "delivery" ? 100 : most || 1];
  const alone = (bins: Bin[]): Bin[] => bins.filter((_, at) => !isKnown(bins[at - 1]) && !isKnown(bins[at + 1]));

  const show = (value: number): string => (quantity === "delivery" ? percent(value / 100) : `${short(value)} ${unit}`);
  const describe = ({ start, value }: Bin): string => {
    const other = theirs.findLast((bin) => bin.start <= start);
    const range = other && other.low < other.high ? ` (${show(other.low)} to ${show(other.high)})` : "";
    const theirLine = other && isKnown(other) ? `\n${run.reference?.label}: ${show(other.value)}${range}` : "";
    return `from ${seconds(start)}\n${label}: ${show(value)}${theirLine}`;
  };
  return (colours, { width }) => {
    const isSmall = compact && width < 600;
    const powers = Array.from({ length: isLog ? decades[1] - decades[0] + 1 : 0 }, (_, at) => 10 ** (decades[0] + at));
    const ticks = isLog
      ? powers
      : quantity === "delivery"
        ? isSmall
          ? [0, 50, 100]
          : [0, 25, 50, 75, 100]
        : isSmall
          ? 3
          : 5;
    const line = { x: "middle", y: "value" } as const;
    const marks = [
      gridY({ ticks, stroke: colours.line, strokeOpacity: 0.7 }),
      axisY({
        ticks,
        tickSize: 0,
        tickFormat: tickText,
        label: isSmall ? null : `${axis} (${unit}${isLog ? ", log" : ""})`,
        ...CENTRED,
      }),
      axisX({
        ticks: isSmall ? 5 : 8,
        tickSize: 3,
        tickFormat: isSmall ? seconds : tickText,
        label: isSmall ? null : "Time (s)",
        ...CENTRED,
      }),
      rectX(stretch && quantity !== "controlKbps" ? [stretch] : [], {
        x1: "start",
        x2: "end",
        fill: colours.loss,
        fillOpacity: 0.1,
      }),
      ruleX(eventsOf(session), {
        x: "at",
        stroke: colours.caution,
        strokeOpacity: 0.6,
        strokeDasharray: "2 3",
      }),
      areaY(theirs, { x: "middle", y1: "low", y2: "high", fill: colours.other, fillOpacity: 0.25 }),
      lineY(theirs, { ...line, stroke: colours.other, strokeWidth: 1.3, strokeDasharray: "4 3" }),
      dot(alone(theirs), { ...line, r: 2.5, stroke: colours.other }),
      lineY(own, { ...line, stroke: colours.run, strokeWidth: own.length > 100 && isSmall ? 1.2 : 1.8 }),
      dot(alone(own), { ...line, r: 2, fill: colours.run }),
      tip(own.filter(isKnown), pointerX({ ...line, title: describe, fill: colours.panel, stroke: colours.line })),
    ];
    const margins = isSmall ? { marginLeft: 38, marginBottom: 20, marginTop: 6, marginRight: 16 } : {};
    const y = { domain, type: isLog ? "log" : "linear", nice: isLog ? false : 4 } as const;
    return {
      options: { ...margins, x: { domain: [0, span] }, y, marks },
      keys: timeKeys(quantity === "controlKbps" ? { ...session, stretch: undefined } : session, colours),
    };
  };
}
