import type { Content, TraceEvent, TraceFlow } from "../trace.ts";

/** Traffic, with the first and last times that it names. */
export function withSpan(flows: readonly TraceFlow[], events?: readonly TraceEvent[]): Content {
  const times = [...flows.flatMap(({ start, stop }) => [start, stop]), ...(events ?? []).map(({ at }) => at)]
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  return { flows, events, start: times[0], end: times.at(-1) };
}

/** The switches that change a node's state, in order of time. Of several at one instant, the last wins. */
export function alternating(switches: readonly TraceEvent[]): TraceEvent[] | undefined {
  const last = new Map(switches.map((event) => [`${event.node} ${event.at}`, event]));
  const down = new Set<number>();
  const events = [...last.values()]
    .sort((a, b) => a.at - b.at)
    .filter(({ node, type }) => (type === "restart" ? down.delete(node) : !down.has(node) && down.add(node)));
  return events.length > 0 ? events : undefined;
}
