import type { Flow } from "../../../agent/core/flow.ts";
import { defaultsOf, type Settings } from "../../../agent/routing/parameters.ts";
import { protocolNamed } from "../../../agent/routing/protocols.ts";
import { InputError } from "../../base/errors.ts";
import { greatestRange } from "../../radio/propagation.ts";
import type { Radio } from "../../radio/settings.ts";
import { movedAt, type Position, positionAt, type Track, WAYPOINT } from "../../world/track.ts";
import type { Span, World, WorldChange } from "../../world/world.ts";

/** The part of a plan that another simulator can run. */
export interface Experiment {
  readonly name: string;
  readonly duration: number;
  readonly seed: number;
  readonly nodes: readonly { readonly routing: { readonly protocol: string; readonly settings: Settings } }[];
  readonly world: World;
  readonly radio: Radio;
  readonly flows: readonly Flow[];
  readonly probes?: readonly unknown[] | undefined;
  readonly events: readonly { readonly type: string }[];
  readonly modules: Readonly<Record<string, string>>;
}

/** In order of time. */
export type Changes = readonly (WorldChange & { readonly at: number })[];

export interface Exported {
  /** Text by file name. */
  readonly files: Record<string, string>;
  /** Each way in which the peer will not run quite the same experiment. */
  readonly warnings: string[];
  /** Runs it, from the folder that holds the files. */
  readonly command: string;
}

/** An experiment in the terms that ns-2 and ns-3 share. */
export interface Portable {
  /** Safe in a comment of either language. */
  readonly title: string;
  readonly protocol: string;
  /** From 1 to 2^31 - 2, as both generators require. */
  readonly seed: number;
  /** Level, from time 0, with times that strictly increase and coordinates of at least 1. */
  readonly tracks: readonly Track[];
  /** Each flow with the spans in which its source has power. Each ends half a gap after its last packet. */
  readonly flows: readonly { readonly flow: Flow; readonly bursts: readonly Span[] }[];
  readonly warnings: string[];
}

/** Seconds that a jump takes: neither peer can move a node at once. */
export const JUMP = 1e-3;
/** Waypoints closer in time than this are one, since ns-3 counts whole nanoseconds. */
const INSTANT = 1e-6;

export function portable(experiment: Experiment, changes: Changes, peer: string, protocols: string[]): Portable {
  if (experiment.world.links) {
    throw new InputError(
      `${peer} derives links from positions, and this scenario lists them; give the nodes positions`,
    );
  }
  const warnings: string[] = [];
  const protocol = protocolOf(experiment, peer, protocols, warnings);
  for (const type of ["exec", "configure", "link"]) {
    if (experiment.events.some((event) => event.type === type)) warnings.push(`the ${type} events are left out`);
  }
  if (experiment.probes) warnings.push("the TCP and ping flows are left out");
  const outages = outagesOf(experiment, changes);
  if (outages.some((spans) => spans.length > 0)) {
    warnings.push("a node that is down or absent is moved out of reach and sends nothing, but keeps its routes");
  }
  const modulus = 2 ** 31 - 2;
  return {
    title: experiment.name.replace(/[^\w .+-]/g, "_"),
    protocol,
    seed: ((((experiment.seed - 1) % modulus) + modulus) % modulus) + 1,
    tracks: tracksOf(experiment, changes, outages, warnings),
    flows: experiment.flows.map((flow) => ({ flow, bursts: burstsOf(flow, outages[flow.from] ?? []) })),
    warnings,
  };
}

function protocolOf({ nodes, modules }: Experiment, peer: string, known: string[], warnings: string[]): string {
  const [protocol = "none", other] = new Set(nodes.map(({ routing }) => routing.protocol));
  if (other !== undefined || !known.includes(protocol) || Object.hasOwn(modules, protocol)) {
    const found = other === undefined ? `has no ${protocol}` : `cannot mix ${protocol} with ${other}`;
    throw new InputError(`${peer} ${found}; give all nodes one routing.protocol of ${known.join(", ")}`);
  }
  const defaults = Object.entries(defaultsOf(protocolNamed(protocol)?.parameters ?? {}));
  const changed = defaults.filter(([key, value]) => nodes.some(({ routing }) => routing.settings[key] !== value));
  if (changed.length > 0) {
    const keys = changed.map(([key]) => key).join(", ");
    warnings.push(`${peer} runs its own ${protocol} with its own defaults, so these settings are left out: ${keys}`);
  }
  return protocol;
}

function outagesOf({ nodes, duration }: Experiment, changes: Changes): Span[][] {
  const outages = nodes.map((): [number, number][] => []);
  for (const change of changes) {
    if (change.type !== "power" || change.at >= duration) continue;
    const spans = outages[change.node] ?? [];
    const last = spans.at(-1);
    if (!change.on) spans.push([change.at, duration]);
    else if (last) last[1] = change.at;
  }
  return outages;
}

function burstsOf({ start, stop, rate }: Flow, outages: readonly Span[]): Span[] {
  const edges = [start, ...outages.flat(), stop];
  const packetsBefore = (time: number): number => {
    return Math.ceil((Math.min(stop, Math.max(start, time)) - start - 1e-9) * rate);
  };
  const bursts: Span[] = [];
  for (let at = 0; at < edges.length; at += 2) {
    const first = packetsBefore(edges[at] as number);
    const end = packetsBefore(edges[at + 1] as number);
    if (end > first) bursts.push([start + first / rate, start + (end - 0.5) / rate]);
  }
  return bursts;
}

function tracksOf(experiment: Experiment, changes: Changes, outages: Span[][], warnings: string[]): Track[] {
  const { world, radio, duration } = experiment;
  const tracks = [...world.tracks];
  for (const change of changes) {
    if (change.type === "move") tracks[change.node] = movedAt(tracks[change.node] as Track, change.at, change.to);
  }
  const [[west], [south, north], [low, high]] = [extentOf(tracks, 1), extentOf(tracks, 2), extentOf(tracks, 3)];
  if (low !== high) warnings.push("altitudes are left out: all nodes are on one plane");
  const apart = (10 * greatestRange(radio) * radio.sense) / radio.range;
  const [dx, dy] = [Math.max(0, 1 - west), Math.max(0, 1 - south)];
  return tracks.map((track, node) => {
    const parking: Position = [west + node * apart, north + apart, 0];
    const places = withoutJumps(parked(track, outages[node] ?? [], parking, duration));
    return places.flatMap(([time, x, y]) => [time, x + dx, y + dy, 0]);
  });
}

/** The least and the greatest value on one axis, where 1 is x. */
export function extentOf(tracks: readonly Track[], axis: number): [number, number] {
  const extent: [number, number] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const track of tracks) {
    for (let at = axis; at < track.length; at += WAYPOINT) {
      extent[0] = Math.min(extent[0], track[at] as number);
      extent[1] = Math.max(extent[1], track[at] as number);
    }
  }
  return extent;
}

type Waypoint = [time: number, ...Position];

export function waypointsOf(track: Track): Waypoint[] {
  const count = track.length / WAYPOINT;
  return Array.from({ length: count }, (_, at) => track.slice(at * WAYPOINT, (at + 1) * WAYPOINT) as Waypoint);
}

/** The track from 0 to `duration`, but at `parking` during the outages. */
function parked(track: Track, outages: readonly Span[], parking: Position, duration: number): Waypoint[] {
  const waypoints = waypointsOf(track);
  const edges = [0, ...outages.filter(([start, end]) => end > start).flat(), duration];
  return edges.slice(1).flatMap((end, at): Waypoint[] => {
    const start = edges[at] as number;
    if (end <= start) return [];
    if (at % 2 === 1) return [start, end].map((time) => [time, ...parking]);
    const between = waypoints.filter(([time]) => time > start && time <= end);
    return [[start, ...positionAt(track, start)], ...between, [end, ...positionAt(track, end)]];
  });
}

/** Each jump becomes a dash that ends at the time of the jump. */
function withoutJumps(waypoints: readonly Waypoint[]): Waypoint[] {
  const kept: Waypoint[] = [];
  let dashed = false;
  for (const waypoint of waypoints) {
    const last = kept.at(-1);
    if (!last || waypoint[0] - last[0] >= INSTANT) {
      kept.push(waypoint);
      dashed = false;
    } else if (waypoint[1] !== last[1] || waypoint[2] !== last[2]) {
      kept.pop();
      const before = kept.at(-1);
      if (before && !dashed && last[0] - before[0] > 2 * JUMP) {
        kept.push([last[0] - JUMP, ...positionAt([...before, ...last], last[0] - JUMP)]);
      }
      kept.push([last[0], waypoint[1], waypoint[2], 0]);
      dashed = true;
    }
  }
  return kept;
}
