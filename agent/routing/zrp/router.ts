import { withoutDsrHeader } from "../dsr/header.ts";
import { journeyOf, sourceRouteOf } from "../dsr/journey.ts";
import { MAX_ADDRESSES, optionsIn, withOptions } from "../dsr/options.ts";
import { ExpiringMap } from "../expiring-map.ts";
import type { Address, Channel, DropCause, Host, Packet, Route, Router, StateValue } from "../host.ts";
import { Searches } from "../searches.ts";
import { SendBuffer } from "../send-buffer.ts";
import { Bordercast } from "./bordercast.ts";
import { type Query, type RouteNews, type ZrpMessage, zrpWire } from "./messages.ts";
import type { ZrpSettings } from "./parameters.ts";
import { Zone } from "./zone.ts";

/** The least time between two reports to a source about one route. */
const REPORT_HOLDOFF = 0.25;

type Path = readonly Address[];

/** Forwarding, and the Interzone Routing Protocol (IERP). Packets go hop by hop within a zone, and by source route beyond. */
export class ZrpRouter implements Router {
  private readonly channel: Channel<ZrpMessage>;
  private readonly zone: Zone;
  private readonly bordercast: Bordercast;
  private readonly buffer: SendBuffer;
  private readonly searches: Searches;
  private readonly interzone: ExpiringMap<Address, Path>;
  private readonly reported: ExpiringMap<string, true>;
  private queryId: number;

  constructor(
    private readonly host: Host,
    private readonly settings: ZrpSettings,
  ) {
    this.channel = host.open(zrpWire, (message, { from }) => this.receive(message, from));
    this.zone = new Zone(host, settings, this.channel, () => {
      for (const target of this.searches.targets) if (this.zone.paths.has(target)) this.release(target);
    });
    this.bordercast = new Bordercast(host, settings, this.channel, this.zone, (query) => this.answer(query));
    this.buffer = new SendBuffer(host, settings);
    this.searches = new Searches(host, (target, attempt) => this.query(target, attempt));
    this.interzone = new ExpiringMap(host, settings.routeTimeout);
    this.reported = new ExpiringMap(host, REPORT_HOLDOFF);
    this.queryId = Math.floor(host.random() * 0x10000);
  }

  data(packet: Packet, from: Address | undefined): void {
    if (packet.destination === this.host.address) this.host.deliver(withoutDsrHeader(packet));
    else if (from === undefined) this.originate(packet);
    else this.relay(packet, 0, "no-route");
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    if (this.settings.linkNotices) this.zone.lose(neighbour);
    if (!packet) return;
    if (!this.settings.linkNotices) this.host.drop(packet, "retry-limit");
    else if (packet.source === this.host.address) this.originate(withoutDsrHeader(packet));
    else this.relay(packet, 1, "retry-limit");
  }

  *routes(): Iterable<Route> {
    const far = this.interzone.values().filter((path) => !this.zone.paths.has(path.at(-1) as Address));
    for (const path of [...this.zone.paths.values(), ...far]) {
      const [destination, hops] = [path.at(-1) as Address, path.length - 1];
      if (hops > 0) yield { destination, nextHops: path.slice(1, 2), hops };
    }
  }

  state(): Record<string, StateValue> {
    const paths = [...this.zone.paths.values()];
    const peripheral = paths.filter(({ length }) => length > this.settings.radius).length;
    return { zoneNodes: paths.length - 1, peripheral, buffered: this.buffer.size };
  }

  private originate(packet: Packet): void {
    if (this.sendInZone(packet)) return;
    const known = this.interzone.get(packet.destination);
    const path = known && this.usable(known, 0);
    if (path) {
      this.interzone.set(packet.destination, path);
      this.sendAlong(packet, path, 0);
    } else {
      this.interzone.delete(packet.destination);
      this.buffer.add(packet);
      this.searches.start(packet.destination);
    }
  }

  /** `back` is 1 for a packet that the link layer returned, whose route already points at the next node. */
  private relay(packet: Packet, back: 0 | 1, causeIfNoRoute: DropCause): void {
    const route = optionsIn(packet)?.route;
    if (!route) {
      if (!this.sendInZone(packet)) this.host.drop(packet, causeIfNoRoute);
      return;
    }
    const journey = journeyOf(packet, route);
    const at = journey.at - back;
    if (journey.path[at] !== this.host.address) {
      this.host.drop(packet, "bad-source-route");
      return;
    }
    const path = this.usable(journey.path, at);
    if (path) this.sendAlong(withoutDsrHeader(packet), path, at);
    else this.host.drop(packet, causeIfNoRoute);
    if (path === journey.path || !this.reported.admit(journey.path.join(), true)) return;
    // The error takes the broken route away, so that the source accepts the repaired one even if it is longer.
    this.passBack({ type: "ERROR", path: journey.path, at });
    if (path) this.passBack({ type: "REPLY", path, at });
  }

  private sendInZone(packet: Packet): boolean {
    const nextHop = this.zone.paths.get(packet.destination)?.[1];
    if (nextHop !== undefined) this.host.send(packet, nextHop);
    return nextHop !== undefined;
  }

  private sendAlong(packet: Packet, path: Path, at: number): void {
    const route = sourceRouteOf({ path, salvage: 0, at: at + 1 });
    this.host.send(withOptions(packet, { route }), path[at + 1] as Address);
  }

  /** The path itself if its next link works, or else with a bypass to the furthest of its nodes that is in the zone. */
  private usable(path: Path, at: number): Path | undefined {
    if (this.zone.isNeighbour(path[at + 1] as Address)) return path;
    if (!this.settings.repair) return undefined;
    const behind = path.slice(0, at);
    const bypasses = this.zone.pathsFrom(this.host.address, this.settings.radius, behind);
    for (let rejoin = path.length - 1; rejoin > at; rejoin--) {
      const bypass = bypasses.get(path[rejoin] as Address);
      const repaired = bypass && [...behind, ...bypass, ...path.slice(rejoin + 1)];
      if (repaired) return repaired.length <= MAX_ADDRESSES ? repaired : undefined;
    }
    return undefined;
  }

  private receive(message: ZrpMessage, from: Address): void {
    if (message.type === "HELLO") this.zone.receiveHello(message, from);
    else if (message.type === "LINKS") this.zone.receiveLinkState(message);
    else if (message.type === "QUERY") this.bordercast.receive(message, from);
    else if (message.path[message.at] !== this.host.address) return;
    else if (message.at > 0) this.passBack(message);
    else this.takeNews(message);
  }

  private query(target: Address, attempt: number): number | undefined {
    if (attempt === this.settings.queryAttempts) {
      this.buffer.drop(target, "no-route");
      return undefined;
    }
    this.queryId = (this.queryId + 1) & 0xffff;
    this.bordercast.send({ type: "QUERY", id: this.queryId, target, path: [this.host.address] });
    return this.settings.queryWait * 2 ** attempt;
  }

  /** A node that has the target in its zone replies. Any other bordercasts the query again. */
  private answer(query: Query): void {
    const { target, path } = query;
    const { radius } = this.settings;
    if (path.length + radius >= MAX_ADDRESSES) return;
    const rest = this.zone.paths.has(target) && this.zone.pathsFrom(this.host.address, radius, path).get(target);
    if (rest) this.passBack({ type: "REPLY", path: [...path, ...rest], at: path.length });
    else this.bordercast.send({ ...query, path: [...path, this.host.address] });
  }

  private passBack(news: RouteNews): void {
    const previous = news.path[news.at - 1];
    if (previous !== undefined) this.channel.send(previous, { ...news, at: news.at - 1 });
  }

  private takeNews({ type, path }: RouteNews): void {
    const target = path.at(-1) as Address;
    const known = this.interzone.get(target);
    if (type === "ERROR") {
      if (known?.join() === path.join()) this.interzone.delete(target);
    } else if (path.length <= MAX_ADDRESSES && (!known || path.length < known.length)) {
      this.interzone.set(target, path);
      this.release(target);
    }
  }

  private release(target: Address): void {
    this.searches.stop(target);
    for (const packet of this.buffer.take(target)) this.originate(packet);
  }
}
