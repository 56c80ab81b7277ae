import {
  type Address,
  type Arrival,
  BROADCAST,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
} from "../host.ts";
import { Trail } from "../wrp/trail.ts";
import { Blacklist } from "./blacklist.ts";
import { Discovery } from "./discovery.ts";
import { Exchange } from "./exchange.ts";
import { Hellos } from "./hellos.ts";
import type { AodvHooks } from "./hooks.ts";
import { LinkCheck } from "./link-check.ts";
import { type AodvMessage, aodvWire, isHello, NO_EXTENSIONS } from "./messages.ts";
import { type AodvSettings, type Constants, constantsOf } from "./parameters.ts";
import { RouteErrors } from "./route-errors.ts";
import { Self } from "./self.ts";
import { type RouteEntry, RouteTable } from "./table.ts";

/** For so long after its first packet, a link that fails may never have worked in this direction. */
const TRIAL = 1;

/**
 * AODV (RFC 3561) on one node. A protocol that is built on it makes one with its hooks, and passes on to it `heard`,
 * `linkFailed` and the packets that it does not route itself.
 */
export class AodvRouter implements Router {
  readonly constants: Constants;
  private readonly self: Self;
  private readonly table: RouteTable;
  private readonly blacklist: Blacklist;
  private readonly errors: RouteErrors;
  private readonly discovery: Discovery;
  private readonly exchange: Exchange;
  private readonly links: LinkCheck;
  /** Only a node that has restarted can have taken a route that leads through itself (6.13). */
  private readonly trail: Trail | undefined;

  constructor(
    private readonly host: Host,
    settings: AodvSettings,
    private readonly hooks: AodvHooks = {},
  ) {
    this.constants = constantsOf(settings, host.linkNotices);
    const channel = host.open(aodvWire, (message, arrival) => this.receive(message, arrival));
    this.self = new Self(host, this.constants, hooks, channel);
    this.table = new RouteTable(host, this.constants, (route) => {
      hooks.found?.(route);
      if (route.valid) this.discovery.found(route);
    });
    this.blacklist = new Blacklist(host, this.constants);
    this.errors = new RouteErrors(this.self, this.table);
    this.discovery = new Discovery(this.self, this.table, this.errors, (packet) => this.release(packet));
    this.exchange = new Exchange(this.self, this.table, this.blacklist);
    this.links = new LinkCheck(this.self, (neighbour, packets) => {
      this.linkFailed(neighbour, undefined);
      for (const packet of packets) this.linkFailed(neighbour, packet);
    });
    this.trail = host.restarted ? new Trail() : undefined;
    if (settings.hello === "always" || (settings.hello === "auto" && !host.linkNotices)) {
      this.self.hellos = new Hellos(
        host,
        this.constants,
        () => this.sayHello(),
        (lost, inUse) => this.fellSilent(lost, inUse),
      );
    }
  }

  data(packet: Packet, from: Address | undefined): void {
    const { host, self } = this;
    if (from !== undefined) this.keepWayBack(packet.source, from);
    if (packet.destination === host.address) {
      self.hellos?.active();
      this.discovery.twoWay.received(packet.source);
      host.deliver(packet);
    } else if (from !== undefined && self.quiet) {
      // Section 6.13: a neighbour still has a route through this node from before it restarted.
      self.quietUntil = host.now() + this.constants.deletePeriod;
      this.errors.unreachable(packet.destination, BROADCAST);
      host.drop(packet, "no-route");
    } else {
      const entry = this.table.entry(packet.destination);
      if (from !== undefined) entry?.addPrecursor(from);
      if (entry?.valid) this.forward(packet, entry);
      else this.withoutRoute(packet, from, entry);
    }
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    if (!packet) this.blacklist.add(neighbour);
    this.linkBroke(neighbour);
    if (!packet) return;
    if (this.canCarry(packet)) this.release(packet);
    else this.host.drop(packet, "retry-limit");
  }

  heard(neighbour: Address): void {
    this.self.hellos?.heard(neighbour);
  }

  routes(): Iterable<Route> {
    return this.table.routes();
  }

  state(): Record<string, StateValue> {
    const { self, discovery } = this;
    return {
      sequence: self.sequence,
      ...discovery.counts,
      buffered: discovery.buffer.size,
      blacklisted: this.blacklist.size,
      hellos: self.hellos !== undefined,
      rebooting: self.quiet,
    };
  }

  /** Whether it is still waiting after a restart (6.13), and so passes nothing on. */
  get rebooting(): boolean {
    return this.self.quiet;
  }

  /** Raises this node's own sequence number, and returns it. */
  advanceSequence(): number {
    return this.self.advanceSequence();
  }

  /** The valid route to a destination. */
  route(destination: Address): Readonly<RouteEntry> | undefined {
    return this.table.active(destination);
  }

  /** What is remembered of a destination, even if its route has ended. */
  entry(destination: Address): Readonly<RouteEntry> | undefined {
    return this.table.entry(destination);
  }

  /** Replaces the route by one that has no sequence number. The caller answers for its being free of loops. */
  adopt(destination: Address, nextHop: Address, hops: number): void {
    this.table.adopt(destination, nextHop, hops, this.constants.activeRouteTimeout);
  }

  addPrecursor(destination: Address, neighbour: Address): void {
    this.table.entry(destination)?.addPrecursor(neighbour);
  }

  /**
   * Ends the route to a destination, or the one that the hook `answer` offered, and tells no neighbour. If it has
   * only `lapsed`, and nothing is known to have broken, a packet that still needs it starts a search.
   */
  invalidate(destination: Address, lapsed = false): void {
    const entry = this.table.entry(destination);
    if (entry?.valid || entry?.confirmed) this.table.invalidate(entry);
    if (entry) entry.lapsed = lapsed;
  }

  /** Ends any route to a destination, and sends an RERR to its precursors and to `neighbour`, which may be BROADCAST. */
  unreachable(destination: Address, neighbour?: Address): void {
    this.errors.unreachable(destination, neighbour);
  }

  /** Ends the routes through a neighbour. Unlike `linkFailed` with no packet, it does not blacklist it. */
  linkBroke(neighbour: Address): void {
    this.links.fail(neighbour);
    this.errors.linkBroke(neighbour);
  }

  /** Whether a neighbour that has just been heard may become a next hop. One whose link has failed must answer first. */
  trusts(neighbour: Address): boolean {
    return this.links.trusts(neighbour);
  }

  /** Sends a packet on its route, or holds it and looks for one, even if the packet is another node's. */
  discover(destination: Address, packet: Packet): void {
    const route = this.table.active(destination);
    if (route) {
      this.forward(packet, route);
      return;
    }
    this.table.retain(this.table.entry(destination));
    this.discovery.buffer.add(packet);
    this.discovery.search(destination);
  }

  isDiscovering(destination: Address): boolean {
    return this.discovery.has(destination);
  }

  /** Stops a search or a repair. The packets that waited for it are now the caller's to send or drop. */
  endDiscovery(destination: Address): Packet[] {
    return this.discovery.end(destination);
  }

  /** For a packet that was routed by other means: keeps the route to its source alive, and this node's HELLOs going. */
  carried(packet: Packet, from: Address | undefined): void {
    if (from !== undefined) this.keepWayBack(packet.source, from);
    this.self.hellos?.active();
  }

  private receive(message: AodvMessage, arrival: Arrival): void {
    if (message.type === "RREP-ACK" || (message.type === "RREP" && !isHello(message))) this.links.confirm(arrival.from);
    if (message.type === "RREQ") this.exchange.request(message, arrival);
    else if (message.type === "RREP") this.exchange.reply(message, arrival);
    else if (message.type === "RERR") this.errors.receive(message, arrival.from);
    else this.blacklist.pardon(arrival.from);
  }

  /** A neighbour's HELLOs also stop when it has had no traffic for a while, which is no break. */
  private fellSilent(neighbour: Address, inUse: boolean): void {
    if (inUse) this.errors.linkBroke(neighbour);
    else for (const route of this.table.through(neighbour)) this.table.lapse(route);
  }

  private release(packet: Packet): void {
    if (this.hooks.release) this.hooks.release(packet);
    else this.data(packet, undefined);
  }

  /** Section 6.2: use keeps a route alive, and the one to its next hop. */
  private forward(packet: Packet, route: RouteEntry): void {
    const { nextHop } = route;
    if (this.trail?.advances(packet, nextHop) === false) {
      this.table.invalidate(route);
      this.discover(route.destination, packet);
      return;
    }
    const now = this.host.now();
    const untried = route.trialUntil === Number.POSITIVE_INFINITY;
    if (untried) route.trialUntil = now + TRIAL;
    route.keepUntil(now + this.constants.activeRouteTimeout);
    if (nextHop !== route.destination) this.keep(nextHop, nextHop);
    this.self.hellos?.active();
    this.self.hellos?.using(nextHop);
    this.links.send(packet, nextHop, untried);
  }

  private keepWayBack(source: Address, from: Address): void {
    if (!this.keep(source, from)) this.table.expectTrafficFor(source);
    if (from !== source) this.keep(from, from);
  }

  /**
   * Traffic vouches only for a route that goes the way it does. It also keeps an invalid entry from deletion, since
   * the next node may be keeping its own route through this one alive by the same packets. Says whether it is valid.
   */
  private keep(destination: Address, neighbour: Address): boolean {
    const entry = this.table.entry(destination);
    if (!entry?.valid) this.table.retain(entry);
    else if (entry.nextHop === neighbour) entry.keepUntil(this.host.now() + this.constants.activeRouteTimeout);
    return entry?.valid === true;
  }

  private canCarry({ source, destination }: Packet): boolean {
    if (source === this.host.address || this.discovery.has(destination)) return true;
    const entry = this.table.entry(destination);
    return entry !== undefined && (entry.valid || entry.lapsed || entry.repairableUntil > this.host.now());
  }

  private withoutRoute(packet: Packet, from: Address | undefined, entry: RouteEntry | undefined): void {
    const { destination, source } = packet;
    if (!this.canCarry(packet)) {
      this.errors.unreachable(destination, from);
      this.host.drop(packet, "no-route");
      return;
    }
    this.table.retain(entry);
    this.discovery.buffer.add(packet);
    if (!entry || entry.lapsed || source === this.host.address) this.discovery.search(destination);
    else if (!this.discovery.has(destination)) this.discovery.repair(entry, this.table.entry(source)?.hops ?? 0);
  }

  /** Section 6.9. */
  private sayHello(): void {
    const { address } = this.host;
    this.self.send(
      {
        type: "RREP",
        ackRequired: false,
        hops: 0,
        destination: address,
        destinationSequence: this.self.sequence,
        originator: address,
        lifetime: this.constants.helloLifetime,
        extensions: NO_EXTENSIONS,
      },
      BROADCAST,
    );
  }
}
