import type { HeardEvent, RoutesEvent, TelemetryEvent } from "../../../../agent/core/events.ts";
import type { AirConfig } from "../../../../agent/linux/wifi/air-config.ts";
import { parseMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { addressOf, formatAddress } from "../../../../agent/routing/address.ts";
import { addLateness, type Health, noLateness, noStalls } from "../../../../agent/telemetry/lateness.ts";
import type { Batch } from "../../../../agent/telemetry/messages.ts";

/** Seconds in a unit of the script's clock. */
export const TICK = 0.01;

export function ticks(seconds: number): number {
  return Math.round(seconds / TICK);
}

/** What it takes to read a relay's samples. */
export interface RelayFacts extends Pick<AirConfig, "macs" | "addresses" | "radio" | "gps"> {
  readonly node: number;
}

/** A line of the spool: TIME|EPOCH|MASKED NODES|ROUTES|STATIONS, and on the last |LATENESS OF EACH CHANGE. */
interface Sample {
  readonly t: number;
  readonly epoch: number;
  readonly masked: readonly number[];
  /** The next hops, by destination. */
  readonly routes: ReadonlyMap<number, readonly number[]>;
  readonly stations: ReadonlyMap<number, { readonly frames: number; readonly signalDbm: number | null }>;
  readonly late: readonly number[] | undefined;
}

/** The batch that an agent would have sent in place of line `seq` of a relay's spool. `before` is the line above it. */
export function batchOf(facts: RelayFacts, seq: number, line: string, before: string | undefined): Batch {
  const [now, last] = [sampleOf(facts, line), sampleOf(facts, before ?? "")];
  const stamp = { t: now.t, node: facts.node };
  const events = seq === 0 ? opening(facts) : [];
  const routes = routeChanges(now, last);
  if (routes.set.length + routes.removed.length > 0) events.push({ type: "routes", ...stamp, ...routes });
  const neighbours = heardSince(now, last);
  if (neighbours.length > 0) events.push({ type: "heard", ...stamp, neighbours });
  return { seq, until: now.t, epoch: now.epoch, events, health: now.late && healthOf(now.late) };
}

function opening({ node, radio, gps }: RelayFacts): TelemetryEvent[] {
  const stamp = { t: 0, node };
  const place = gps?.kind === "fixed" ? [{ latitude: gps.latitude, longitude: gps.longitude }] : [];
  return [
    { type: "radio", ...stamp, ...radio },
    { type: "up", ...stamp },
    ...place.map((fix) => ({ type: "position" as const, ...stamp, ...fix })),
  ];
}

/** The kernel knows no distances, so `hops` is 1 to a neighbour and otherwise 0, as under a daemon. */
function routeChanges(now: Sample, last: Sample): Pick<RoutesEvent, "set" | "removed"> {
  const changed = [...now.routes].filter(([to, next]) => last.routes.get(to)?.join() !== next.join());
  return {
    set: changed.map(([to, next]) => [to, next.includes(to) ? 1 : 0, ...next] as const),
    removed: [...last.routes.keys()].filter((to) => !now.routes.has(to)),
  };
}

/** The driver also hears those whom the firewall shuts out. */
function heardSince(now: Sample, last: Sample): HeardEvent["neighbours"] {
  return [...now.stations].flatMap(([node, { frames, signalDbm }]) => {
    const since = frames - (last.stations.get(node)?.frames ?? frames);
    return since > 0 && !now.masked.includes(node) ? [[node, since, signalDbm] as const] : [];
  });
}

/** A change that came early is as far from the plan as one that came late. */
function healthOf(late: readonly number[]): Health {
  const linkChanges = noLateness();
  for (const error of late) addLateness(linkChanges, Math.abs(error) * TICK);
  return { frames: noLateness(), stalls: noStalls(), hostDrops: 0, linkChanges };
}

function sampleOf(facts: RelayFacts, line: string): Sample {
  const [time, epoch, masked = "", routes = "", stations = "", late] = line.split("|");
  const numbersIn = (text: string): number[] => (text.match(/-?\d+/g) ?? []).map(Number);
  return {
    t: Number(time) * TICK,
    epoch: Number(epoch) * TICK,
    masked: numbersIn(masked),
    routes: new Map(routes.split(";").flatMap((route) => routeIn(facts, route))),
    stations: new Map(
      facts.radio.sharedSignal ? [] : stations.split("Station ").flatMap((text) => stationIn(facts, text)),
    ),
    late: late === undefined ? undefined : numbersIn(late),
  };
}

/** A route to one other node, as `ip route` prints it. */
function routeIn({ macs, addresses = {}, node }: RelayFacts, text: string): [number, number[]][] {
  const nodeAt = (address = ""): number =>
    addresses[address] ?? macs.findIndex((_, other) => formatAddress(addressOf(other)) === address);
  const to = nodeAt(/^(\S+?)(?:\/32)? /.exec(text)?.[1]);
  const gateways = [...text.matchAll(/ via (?:inet6? )?(\S+)/g)].map(([, address]) => nodeAt(address));
  // BusyBox does not print a gateway of another family, but shows that there is one.
  const next = gateways.length > 0 ? gateways : [/ onlink/.test(text) ? -1 : to];
  return to < 0 || to === node || next.includes(-1) ? [] : [[to, next]];
}

function stationIn({ macs }: RelayFacts, text: string): [number, { frames: number; signalDbm: number | null }][] {
  const node = macs.indexOf(parseMac(text.slice(0, 17)));
  const frames = Number(/rx packets:\s*(\d+)/.exec(text)?.[1] ?? 0);
  // A driver that has not measured a station says 0.
  const signalDbm = Number(/(?<!(?:ack|beacon) )signal:\s*(-?\d+)/.exec(text)?.[1]) || null;
  return node < 0 ? [] : [[node, { frames, signalDbm }]];
}
