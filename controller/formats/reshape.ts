import { type Position, positionAt, type Track, WAYPOINT, waypointAt } from "../world/track.ts";
import type { Span } from "../world/world.ts";
import type { Content, TraceEvent } from "./trace.ts";

/** Content with the names of its nodes. */
export type Named = Content & { readonly nodes: readonly string[] };

/** Only what happens from `from` until `until`. Its last state then holds. Nodes absent throughout are dropped. */
export function cropped(trace: Named, [from, until]: Span): Named {
  const clip = (start: number, end: number): Span => [Math.max(start, from), Math.min(end, until)];
  const held = (start: number, end: number): Span =>
    end > until && start < until ? [clip(start, end)[0], Infinity] : clip(start, end);
  const lasts = ([start, end]: Span): boolean => start < end;
  const present = trace.present?.map((spans) => spans?.map(([start, end]) => held(start, end)).filter(lasts));
  const inside: Named = {
    ...trace,
    present,
    tracks: trace.tracks?.map((track) => croppedTrack(track, from, until)),
    links: trace.links?.flatMap((link) => {
      const [start, end] = held(link.start, link.end);
      return start < end ? [{ ...link, start, end }] : [];
    }),
    flows: trace.flows?.flatMap((flow) => {
      const [start, stop] = clip(flow.start, flow.stop);
      return start < stop ? [{ ...flow, start, stop }] : [];
    }),
    events: trace.events && croppedEvents(trace.events, from, until),
    start: Math.max(trace.start ?? from, from),
    end: Math.min(trace.end ?? until, until),
  };
  return picked(
    inside,
    [...trace.nodes.keys()].filter((node) => present?.[node]?.length !== 0),
  );
}

function croppedTrack(track: Track, from: number, until: number): Track {
  const first = (track[0] as number) < from ? [from, ...positionAt(track, from)] : [];
  const last = (track.at(-WAYPOINT) as number) > until ? [until, ...positionAt(track, until)] : [];
  const begin = first.length > 0 ? waypointAt(track, from) + WAYPOINT : 0;
  const end = (track[0] as number) > until ? 0 : waypointAt(track, until) + WAYPOINT;
  return first.concat(track.slice(begin, end), last);
}

/** A node that is down when the window opens crashes at that moment. */
function croppedEvents(events: readonly TraceEvent[], from: number, until: number): TraceEvent[] {
  const latest = new Map(events.filter(({ at }) => at <= from).map((event) => [event.node, event]));
  const down = [...latest.values()].filter(({ type }) => type === "crash").map((event) => ({ ...event, at: from }));
  return down.concat(events.filter(({ at }) => at > from && at < until));
}

/** Only these nodes, in this order. Links, flows and events must not name any other. */
export function picked(trace: Named, order: readonly number[]): Named {
  if (order.length === trace.nodes.length && order.every((node, place) => node === place)) return trace;
  const places = new Map(order.map((node, place) => [node, place]));
  const placeOf = (node: number): number => places.get(node) as number;
  const pick = <T>(values: readonly T[]): T[] => order.map((node) => values[node] as T);
  const renumber = <T extends { from: number; to: number }>(pair: T): T => ({
    ...pair,
    from: placeOf(pair.from),
    to: placeOf(pair.to),
  });
  return {
    ...trace,
    nodes: pick(trace.nodes),
    tracks: trace.tracks && pick(trace.tracks),
    present: trace.present && pick(trace.present),
    places: trace.places && pick(trace.places),
    links: trace.links?.map(renumber),
    flows: trace.flows?.map(renumber),
    events: trace.events?.map((event) => ({ ...event, node: placeOf(event.node) })),
  };
}

/** With `shift` added to every time, and every coordinate multiplied by `scale`. */
export function transformed(trace: Named, shift: number, scale: number): Named {
  if (shift === 0 && scale === 1) return trace;
  return {
    ...trace,
    tracks: trace.tracks?.map((track) => track.map((value, at) => (at % WAYPOINT ? value * scale : value + shift))),
    present: trace.present?.map((spans) => spans?.map(([start, end]): Span => [start + shift, end + shift])),
    places: trace.places?.map((place) => place?.map((value) => value * scale) as Position | undefined),
    links: trace.links?.map((link) => ({ ...link, start: link.start + shift, end: link.end + shift })),
    flows: trace.flows?.map((flow) => ({ ...flow, start: flow.start + shift, stop: flow.stop + shift })),
    events: trace.events?.map((event) => ({ ...event, at: event.at + shift })),
    start: trace.start === undefined ? undefined : trace.start + shift,
    end: trace.end === undefined ? undefined : trace.end + shift,
  };
}

export function boundsOf({ tracks }: Content): { min: Position; max: Position } | undefined {
  if (!tracks) return undefined;
  const min: Position = [Infinity, Infinity, Infinity];
  const max: Position = [-Infinity, -Infinity, -Infinity];
  for (const track of tracks) {
    for (let at = 0; at < track.length; at += WAYPOINT) {
      for (const axis of [0, 1, 2] as const) {
        min[axis] = Math.min(min[axis], track[at + 1 + axis] as number);
        max[axis] = Math.max(max[axis], track[at + 1 + axis] as number);
      }
    }
  }
  return { min, max };
}
