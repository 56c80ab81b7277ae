import { RateLimit } from "../aodv/rate-limit.ts";
import { ExpiringMap } from "../expiring-map.ts";
import type { Address, Channel, Host, Packet, Route, Router, StateValue } from "../host.ts";
import { isNewer16 } from "../olsr/packets.ts";
import { MANET_ROUTERS } from "../rfc5444/message.ts";
import { Searches } from "../searches.ts";
import { SendBuffer } from "../send-buffer.ts";
import {
  type DymoMessage,
  dymoWire,
  MAX_METRIC,
  MAX_UNREACHABLE,
  type RouteError,
  type RouteMessage,
  UNKNOWN_SEQUENCE,
} from "./messages.ts";
import { Neighbours } from "./neighbours.ts";
import type { DymoSettings } from "./parameters.ts";
import { type LocalRoute, LocalRoutes } from "./routes.ts";

/**
 * A node has no persistent storage, so its sequence number keeps up with the clock, at this many a second, and is
 * still fresh after a restart. It covers less than half of the 16 bits in the longest MAX_SEQNUM_LIFETIME.
 */
const SEQUENCE_RATE = 50;

/** An entry of the Multicast Route Message Set. */
interface SeenRequest {
  readonly sequence: number;
  readonly metric: number;
  /** The sequence number of the last reply to it. */
  replied?: number;
}

const pairOf = (a: Address, b: Address): string => `${a} ${b}`;

/** Names in quotes are sections of draft-ietf-manet-aodvv2-16. */
export class DymoRouter implements Router {
  private readonly channel: Channel<readonly DymoMessage[]>;
  private readonly neighbours: Neighbours;
  private readonly table: LocalRoutes;
  private readonly buffer: SendBuffer;
  private readonly searches: Searches;
  private readonly limit: RateLimit;
  private readonly requests: ExpiringMap<string, SeenRequest>;
  private readonly errors: ExpiringMap<string, true>;
  private readonly heldDown: ExpiringMap<Address, true>;
  private sequence = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: DymoSettings,
  ) {
    this.channel = host.open(dymoWire, (messages, { from }) => {
      for (const message of messages) this.receive(message, from);
    });
    this.neighbours = new Neighbours(host, settings, this.channel, {
      confirmed: (neighbour) => {
        for (const { address } of this.routesVia(neighbour)) this.release(address);
      },
      broken: (neighbour) => this.invalidate(this.routesVia(neighbour), undefined),
    });
    this.table = new LocalRoutes(host, settings);
    this.buffer = new SendBuffer(host, settings);
    this.searches = new Searches(host, (target, attempt) => this.request(target, attempt));
    this.limit = new RateLimit(settings.controlTrafficLimit);
    this.requests = new ExpiringMap(host, settings.rteMsgEntryTime);
    this.errors = new ExpiringMap(host, settings.rerrTimeout);
    this.heldDown = new ExpiringMap(host, settings.rreqHolddownTime);
  }

  data(packet: Packet, from: Address | undefined): void {
    if (packet.destination === this.host.address) this.host.deliver(packet);
    else this.forward(packet, from);
  }

  private forward(packet: Packet, from: Address | undefined): void {
    const { host } = this;
    const { source, destination } = packet;
    const route = this.table.to(destination);
    const isValid = route && this.neighbours.isConfirmed(route.nextHop);
    // A source looks for a route unless its own is valid or in use. A relay has advertised its route, so it tests the link.
    if (route && (isValid || source !== host.address || this.table.isActive(route))) {
      this.table.use(route, from);
      if (isValid) host.send(packet, route.nextHop);
      else this.buffer.add(packet);
      this.neighbours.monitor(route.nextHop);
    } else if (source !== host.address) {
      host.drop(packet, "no-route");
      this.reportUndeliverable(source, destination, from);
    } else if (this.heldDown.get(destination)) {
      host.drop(packet, "no-route");
    } else {
      this.buffer.add(packet);
      this.searches.start(destination);
    }
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    if (this.settings.linkNotices) this.neighbours.linkFailed(neighbour);
    if (!packet) return;
    const route = this.table.to(packet.destination);
    const hasOtherWay = route ? route.nextHop !== neighbour : packet.source === this.host.address;
    if (this.settings.linkNotices && hasOtherWay) this.data(packet, undefined);
    else this.host.drop(packet, "retry-limit");
  }

  routes(): Route[] {
    const valid = this.table.all().filter(({ nextHop }) => this.neighbours.isConfirmed(nextHop));
    return valid.map(({ address, nextHop, metric }) => ({ destination: address, nextHops: [nextHop], hops: metric }));
  }

  state(): Record<string, StateValue> {
    return { buffered: this.buffer.size, blacklisted: this.neighbours.blacklisted };
  }

  private receive(message: DymoMessage, from: Address): void {
    if (message.type === "RERR") this.receiveError(message, from);
    else if (message.type !== "RREP_Ack") {
      if (message.metric >= MAX_METRIC) return;
      if (message.type === "RREQ") this.receiveRequest(message, from);
      else this.receiveReply(message, from);
    } else if (message.isRequest) this.channel.send(from, [{ type: "RREP_Ack", isRequest: false }]);
    else this.neighbours.acknowledged(from);
  }

  /** "Route Discovery, Retries and Buffering", and "RREQ Generation". */
  private request(target: Address, attempt: number): number | undefined {
    const { discoveryAttempts, maxHopCount: hopLimit, rreqWaitTime } = this.settings;
    if (attempt === discoveryAttempts) {
      this.heldDown.set(target, true);
      this.buffer.drop(target, "no-route");
      return undefined;
    }
    const [originator, sequence] = [this.host.address, this.nextSequence()];
    const targetSequence = this.table.sequenceOf(target);
    this.requests.set(pairOf(originator, target), { sequence, metric: 0 });
    this.multicast({ type: "RREQ", hopLimit, originator, target, sequence, metric: 0, targetSequence });
    return rreqWaitTime * 2 ** attempt;
  }

  /** "RREQ Reception", "RREQ Forwarding" and "RREP Generation". */
  private receiveRequest(request: RouteMessage, from: Address): void {
    const { originator, target, sequence } = request;
    if (originator === this.host.address || this.neighbours.isBlacklisted(from)) return;
    const metric = request.metric + 1;
    this.learn(originator, sequence, metric, from);
    const key = pairOf(originator, target);
    const seen = this.requests.get(key);
    if (seen && (sequence === seen.sequence ? metric >= seen.metric : !isNewer16(sequence, seen.sequence))) return;
    const entry = { sequence, metric };
    this.requests.set(key, entry);
    if (target === this.host.address) {
      const hopLimit = this.settings.maxHopCount;
      this.sendReply({ type: "RREP", hopLimit, originator, target, sequence: this.nextSequence(), metric: 0 });
    } else if (request.hopLimit > 1) {
      // A better copy that arrives during the jitter takes this one's place.
      this.multicast({ ...request, hopLimit: request.hopLimit - 1, metric }, () => this.requests.get(key) === entry);
    }
  }

  /** "RREP Reception" and "RREP Forwarding". */
  private receiveReply(reply: RouteMessage, from: Address): void {
    const { originator, target, sequence } = reply;
    const request = this.requests.get(pairOf(originator, target));
    if (!request || target === this.host.address) return;
    this.neighbours.confirm(from);
    this.learn(target, sequence, reply.metric + 1, from);
    const route = this.table.to(target);
    if (!route || request.replied === sequence || originator === this.host.address || reply.hopLimit <= 1) return;
    request.replied = sequence;
    if (!this.table.to(originator)) this.reportUndeliverable(target, originator, from);
    else this.sendReply({ ...reply, hopLimit: reply.hopLimit - 1, sequence: route.sequence, metric: route.metric });
  }

  private sendReply(reply: RouteMessage): void {
    const route = this.table.to(reply.originator);
    if (route && this.isWithinLimit()) this.neighbours.sendReply(route.nextHop, reply);
  }

  private learn(address: Address, sequence: number, metric: number, from: Address): void {
    if (!this.table.offer(address, sequence, metric, from)) return;
    if (this.neighbours.isConfirmed(from)) this.release(address);
    else if (this.buffer.has(address)) this.neighbours.monitor(from);
  }

  /** Ends the search for a destination whose route has changed, and routes its waiting packets again. */
  private release(destination: Address): void {
    if (this.table.to(destination)) this.searches.stop(destination);
    for (const packet of this.buffer.take(destination)) this.data(packet, undefined);
  }

  private routesVia(neighbour: Address): LocalRoute[] {
    return this.table.all().filter(({ nextHop }) => nextHop === neighbour);
  }

  /** "RERR Reception". */
  private receiveError({ source, unreachable }: RouteError, from: Address): void {
    const isOurs = source === this.host.address;
    const broken = unreachable.flatMap(({ address, sequence }) => {
      const route = this.table.to(address);
      const known = this.table.sequenceOf(address);
      const isStale = sequence !== UNKNOWN_SEQUENCE && known !== UNKNOWN_SEQUENCE && isNewer16(known, sequence);
      return route && (route.nextHop === from || isOurs) && !isStale ? [route] : [];
    });
    this.invalidate(broken, isOurs ? undefined : source);
  }

  /** "Reporting Invalid Routes", and "RERR Regeneration". */
  private invalidate(routes: readonly LocalRoute[], source: Address | undefined): void {
    const reported = routes.filter((route) => this.settings.idleInRerr || this.table.isActive(route));
    for (const route of routes) this.table.invalidate(route);
    for (let at = 0; at < reported.length; at += MAX_UNREACHABLE) {
      const addresses = reported.slice(at, at + MAX_UNREACHABLE).map(({ address }) => address);
      this.sendError(source, addresses, reported[at]?.previousHop);
    }
    for (const { address } of routes) this.release(address);
  }

  private reportUndeliverable(source: Address, destination: Address, from: Address | undefined): void {
    if (this.errors.admit(pairOf(source, destination), true)) this.sendError(source, [destination], from);
  }

  /** Only a neighbour that routes through this node acts on an error, so it is unicast only if the way back starts there. */
  private sendError(source: Address | undefined, addresses: Address[], previousHop: Address | undefined): void {
    const unreachable = addresses.map((address) => ({ address, sequence: this.table.sequenceOf(address) }));
    const error: RouteError = { type: "RERR", source, unreachable };
    const back = source === undefined ? undefined : this.table.to(source)?.nextHop;
    if (back === undefined || back !== previousHop || !this.neighbours.isConfirmed(back)) this.multicast(error);
    else if (this.isWithinLimit()) this.channel.send(back, [error]);
  }

  private multicast(message: DymoMessage, isWanted = () => true): void {
    this.host.after(this.settings.jitter * this.host.random(), () => {
      if (isWanted() && this.isWithinLimit()) this.channel.send(MANET_ROUTERS, [message]);
    });
  }

  private isWithinLimit(): boolean {
    return this.limit.take(this.host.now()) === 0;
  }

  /** From 1 to 65,535. */
  private nextSequence(): number {
    this.sequence = Math.max(this.sequence + 1, Math.floor(this.host.now() * SEQUENCE_RATE));
    return ((this.sequence - 1) % 0xffff) + 1;
  }
}
