import { commandText } from "../../agent/config.ts";
import type { Plan, PlannedEvent } from "../scenario/plan/plan.ts";
import { worldChanges } from "../scenario/plan/timeline.ts";
import { positionAt, type Track, WAYPOINT } from "../world/track.ts";
import type { LinkEdit, TimedLink } from "../world/world.ts";
import type { History, ListedLink, Scene } from "./data.ts";
import type { Field } from "./field-log.ts";

/** Up to this many waypoints keep every digit, so that nodes exactly one range apart are drawn as they are. */
const EXACT_WAYPOINTS = 5000;
const MAX_WAYPOINTS = 40_000;
const MAX_LINKS = 20_000;
const MAX_CHANGES = 10_000;
const MAX_EVENTS = 1000;
const MAX_EVENT_TEXT = 200;

/** Nothing else of the plan goes into a page: a container's environment, for one, may hold secrets. */
export function sceneOf(plan: Plan, field?: Field, share = 1): Scene {
  const omissions = field?.tracks && field.gap > 0 ? [`Positions: kept once in ${field.gap} s.`] : [];
  const links = field ? [] : plan.world.links;
  return {
    nodes: plan.nodes.map(({ name, routing, present }) => ({
      name,
      protocol: routing.protocol,
      transient: present && true,
    })),
    tracks: tracksWithin(field?.tracks ?? plan.world.tracks, share * MAX_WAYPOINTS, omissions),
    links: links && linksWithin(links, plan.duration, share * MAX_LINKS, omissions),
    isToScale: !links || field?.tracks !== undefined,
    isObserved: field !== undefined,
    radio: plan.radio,
    // No event of a plan moves a real device.
    history: historyOf(field ? { ...plan, events: plan.events.filter(({ type }) => type !== "move") } : plan),
    sample: plan.sample,
    omissions,
  };
}

function historyOf(plan: Plan): History {
  const { changes, stride } = withFewerMoves(worldChanges(plan));
  const [lostChange, lostEvent] = [changes[MAX_CHANGES], plan.events[MAX_EVENTS]];
  return {
    changes: changes.slice(0, MAX_CHANGES),
    events: listed(plan.events.slice(0, MAX_EVENTS), plan),
    omissions: [
      ...(stride > 1 ? [`The map keeps 1 in ${stride} of each node's moves, and its last.`] : []),
      ...(lostChange ? [`From ${lostChange.at} s on, the map lacks cuts, moves, and nodes going on and off.`] : []),
      ...(lostEvent ? [`Only the first ${MAX_EVENTS} of ${plan.events.length} events are listed.`] : []),
    ],
  };
}

/** What events add to the history of a plan that had `earlier` events before them. */
export function historyAdded(added: readonly PlannedEvent[], earlier: number, plan: Plan): History {
  const changes = added.flatMap((event): History["changes"] => {
    const { at } = event;
    if (event.type === "exec" || event.type === "configure") return [];
    if (event.type === "move" || "a" in event) return [event];
    const off = { type: "power", at, node: event.node, on: false } as const;
    return event.type === "crash" ? [off] : [off, { ...off, on: true }];
  });
  const total = earlier + added.length;
  return {
    changes,
    events: listed(added.slice(0, Math.max(0, MAX_EVENTS - earlier)), plan),
    omissions: earlier <= MAX_EVENTS && total > MAX_EVENTS ? [`Only the first ${MAX_EVENTS} events are listed.`] : [],
  };
}

/** A run that is fed positions has many more moves than a map needs. */
function withFewerMoves(all: History["changes"]): { changes: History["changes"]; stride: number } {
  const left = new Map<number, number>();
  for (const change of all) if (change.type === "move") left.set(change.node, (left.get(change.node) ?? 0) + 1);
  const moves = [...left.values()].reduce((sum, count) => sum + count, 0);
  const room = MAX_CHANGES - (all.length - moves) - left.size;
  if (all.length <= MAX_CHANGES || room <= 0) return { changes: all, stride: 1 };
  const stride = Math.ceil(moves / room);
  const changes = all.filter((change) => {
    if (change.type !== "move") return true;
    const later = (left.get(change.node) as number) - 1;
    left.set(change.node, later);
    return later % stride === 0;
  });
  return { changes, stride };
}

function listed(events: readonly PlannedEvent[], plan: Plan): History["events"] {
  return events.map((event) => ({ at: event.at, text: describe(event, plan).slice(0, MAX_EVENT_TEXT) }));
}

function describeEdit({ loss, delay, jitter, rate }: LinkEdit): string {
  const scaled = (value: number, factor: number): number => Number((value * factor).toPrecision(6));
  return [
    loss !== undefined && `loss ${scaled(loss, 100)}%`,
    delay !== undefined && `delay ${scaled(delay, 1000)} ms`,
    jitter !== undefined && `jitter ${scaled(jitter, 1000)} ms`,
    rate !== undefined && (rate > 0 ? `rate ${scaled(rate, 0.001)} kbit/s` : "the medium's rate"),
  ]
    .filter(Boolean)
    .join(", ");
}

function describe(event: PlannedEvent, { nodes }: Plan): string {
  const name = (node: number): string => nodes[node]?.name ?? "?";
  switch (event.type) {
    case "cut":
    case "mend":
      return `${event.type} ${name(event.a)} – ${name(event.b)}`;
    case "link":
      return `link ${name(event.a)} – ${name(event.b)}: ${describeEdit(event.changes)}`;
    case "crash":
    case "restart":
      return `${event.type} ${name(event.node)}`;
    case "move":
      return `move ${name(event.node)} to ${Math.round(event.to[0])} m, ${Math.round(event.to[1])} m`;
    case "configure":
      return `set ${Object.entries(event.changes)
        .map(([key, value]) => `${key}=${value}`)
        .join(", ")} on ${name(event.node)}`;
    case "exec":
      return `${name(event.node)}$ ${commandText(event.command)}`;
  }
}

function tracksWithin(tracks: readonly Track[], budget: number, omissions: string[]): readonly Track[] {
  const waypoints = tracks.reduce((sum, track) => sum + track.length / WAYPOINT, 0);
  if (waypoints <= EXACT_WAYPOINTS) return tracks;
  // Every track keeps its two ends.
  const stride = waypoints <= budget ? 1 : Math.ceil(waypoints / Math.max(budget - 2 * tracks.length, tracks.length));
  let error = 0;
  const thinned = tracks.map((track) => {
    const kept: number[] = [];
    for (let at = 0; at < track.length; at += WAYPOINT) {
      if ((at / WAYPOINT) % stride !== 0 && at + WAYPOINT < track.length) continue;
      kept.push(rounded(track[at] as number, 1000));
      for (let axis = 1; axis < WAYPOINT; axis++) kept.push(rounded(track[at + axis] as number, 100));
    }
    if (stride > 1) error = Math.max(error, greatestError(track, kept));
    return kept;
  });
  if (stride > 1) {
    omissions.push(
      `The map keeps 1 waypoint in ${stride}, so a node may be drawn up to ${Math.ceil(error)} m from where it was, ` +
        "and links that follow from positions are approximate.",
    );
  }
  return thinned;
}

/** Both are straight between the waypoints of the whole track, so the greatest distance is at one of those. */
function greatestError(track: Track, thinned: Track): number {
  let error = 0;
  for (let at = 0; at < track.length; at += WAYPOINT) {
    const [x, y, z] = positionAt(thinned, track[at] as number);
    const [dx, dy, dz] = [x - (track[at + 1] as number), y - (track[at + 2] as number), z - (track[at + 3] as number)];
    error = Math.max(error, dx * dx + dy * dy + dz * dz);
  }
  return Math.sqrt(error);
}

function linksWithin(links: readonly TimedLink[], duration: number, budget: number, omissions: string[]): ListedLink[] {
  let kept = links.filter(({ start, loss }) => loss < 1 && start < duration);
  if (kept.length > budget) {
    const lifetime = ({ start, end }: TimedLink): number => Math.min(end, duration) - start;
    const longest = kept.toSorted((a, b) => lifetime(b) - lifetime(a)).slice(0, budget);
    omissions.push(`The map draws only the ${budget} longest-lived of ${kept.length} listed links.`);
    kept = longest;
  }
  return kept.map(({ from, to, start, end, loss, delay }) => {
    return [from, to, rounded(start, 1000), rounded(end, 1000), rounded(loss, 1e4), rounded(delay, 1e6)];
  });
}

function rounded(value: number, steps: number): number {
  return Math.round(value * steps) / steps;
}
