import type { Slice } from "../study/schema.ts";
import type { SweepFigure, Unit } from "./results.ts";

/** What a figure is made from, which decides the slices that have it. */
type Source = "flows" | "control" | "both" | "whole run" | "probes";

const FIGURES = {
  delivery: ["delivery", "fraction", "flows"],
  sent: ["packets sent", "packets", "flows"],
  delivered: ["packets delivered", "packets", "flows"],
  inFlight: ["packets in flight", "packets", "flows"],
  delayMeanMs: ["mean delay", "ms", "flows"],
  delayP50Ms: ["median delay", "ms", "flows"],
  delayP95Ms: ["95th percentile delay", "ms", "flows"],
  hops: ["mean hops", "hops", "flows"],
  throughputKbps: ["throughput", "kbit/s", "flows"],
  controlPackets: ["control packets", "packets", "control"],
  controlBytes: ["control bytes", "bytes", "control"],
  controlPacketsReceived: ["control packets received", "packets", "whole run"],
  controlBytesReceived: ["control bytes received", "bytes", "whole run"],
  controlPacketsPerSent: ["control packets per packet sent", "ratio", "both"],
  controlPacketsPerDelivered: ["control packets per packet delivered", "ratio", "both"],
  controlBytesPerDelivered: ["control bytes per packet delivered", "ratio", "both"],
  tcpGoodputKbps: ["mean TCP goodput", "kbit/s", "probes"],
  pingDelivery: ["pings answered", "fraction", "probes"],
  pingRttMeanMs: ["mean round-trip time", "ms", "probes"],
} as const satisfies Record<string, readonly [label: string, Unit, Source]>;

export type FigureName = keyof typeof FIGURES;

export const DEFAULT_FIGURES: readonly FigureName[] = ["delivery", "delayMeanMs", "delayP50Ms", "controlPackets"];

/** Counts by a message type or a cause, as in `drops.no-route`. A run that does not list one had none. */
const FAMILIES = new Map<string, readonly [label: string, Unit]>([
  ["controlPackets", ["control packets", "packets"]],
  ["controlBytes", ["control bytes", "bytes"]],
  ["drops", ["packets dropped", "packets"]],
]);

/** The figures that every run has, or those that a slice has. */
export function figureNames(slice?: Slice): FigureName[] {
  const names = Object.keys(FIGURES) as FigureName[];
  if (!slice) return names.filter((name) => FIGURES[name][2] !== "probes");
  const picksFlows = (slice.tos ?? slice.from ?? slice.to) !== undefined;
  const sources: Source[] = picksFlows
    ? ["flows"]
    : slice.messages
      ? ["control", "both"]
      : ["flows", "control", "both"];
  return names.filter((name) => sources.includes(FIGURES[name][2]));
}

export function isCountByKind(name: string): boolean {
  return name.includes(".") && FAMILIES.has(name.slice(0, name.indexOf(".")));
}

/** Whether it names a figure of the whole run. */
export function isFigureName(name: string): boolean {
  return Object.hasOwn(FIGURES, name) || isCountByKind(name);
}

export function describeFigure(name: string): SweepFigure | undefined {
  const dot = name.indexOf(".");
  const [head, tail] = [name.slice(0, Math.max(dot, 0)), name.slice(dot + 1)];
  const family = FAMILIES.get(head);
  if (family) return { name, label: `${family[0]}: ${tail}`, unit: family[1] };
  if (!Object.hasOwn(FIGURES, tail)) return undefined;
  const [label, unit] = FIGURES[tail as FigureName];
  return { name, label: head ? `${head}: ${label}` : label, unit };
}
