import { ExpiringMap } from "../expiring-map.ts";
import { type Address, BROADCAST, type Host, type Packet, type Route, type Router, type StateValue } from "../host.ts";
import { Searches } from "../searches.ts";
import { SendBuffer } from "../send-buffer.ts";
import { RouteCache } from "./cache.ts";
import { withoutDsrHeader } from "./header.ts";
import { type Journey, journeyOf, sourceRouteOf, type Trail } from "./journey.ts";
import { Acknowledgements } from "./maintenance.ts";
import {
  type ControlPacket,
  dsrWire,
  MAX_ADDRESSES,
  MAX_SALVAGE_COUNT,
  type Options,
  optionsIn,
  type RouteError,
  type RouteRequest,
  withOptions,
} from "./options.ts";
import type { DsrSettings } from "./parameters.ts";

/** Longer than a request takes to cross any network. */
const REQUEST_MEMORY = 30;
/** Longer than the link layer takes to give up on a reply. */
const REPLY_MEMORY = 1;
const MAX_TTL = 255;

/** Section numbers are those of RFC 4728. */
export class DsrRouter implements Router {
  private readonly transmit: (to: Address, message: ControlPacket) => void;
  private readonly cache: RouteCache;
  private readonly buffer: SendBuffer;
  private readonly searches: Searches;
  /** Undefined where the link layer acknowledges. */
  private readonly acks: Acknowledgements | undefined;
  private readonly requests: ExpiringMap<string, true>;
  private readonly reported: ExpiringMap<string, true>;
  private readonly repliedTo: ExpiringMap<Address, true>;
  private readonly blacklist: ExpiringMap<Address, true>;
  private requestId: number;
  /** Section 3.4.4: the next discovery spreads it, so that caches do not answer with the broken link. */
  private lastError: RouteError | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: DsrSettings,
  ) {
    if (!host.openIp) throw new Error("DSR needs a host that carries control packets directly in IP");
    this.transmit = host.openIp(dsrWire, (message, from) => this.receive(message, from));
    this.cache = new RouteCache(host, settings);
    this.buffer = new SendBuffer(host, settings);
    this.searches = new Searches(host, (target, attempt) => this.request(target, attempt));
    this.requests = new ExpiringMap(host, REQUEST_MEMORY);
    this.reported = new ExpiringMap(host, settings.maintHoldoffTime);
    this.repliedTo = new ExpiringMap(host, REPLY_MEMORY);
    this.blacklist = new ExpiringMap(host, settings.blacklistTime);
    this.requestId = Math.floor(host.random() * 0x10000);
    if (host.linkNotices && settings.linkNotices) return;
    this.acks = new Acknowledgements(host, settings, {
      requestAck: (neighbour, ackRequest) => this.sendOneHop(neighbour, { ackRequest }),
      broken: (neighbour, trails, hasReply) => this.linkBroke(neighbour, trails, hasReply),
    });
  }

  /** Sections 8.1.1, 8.1.4 and 8.1.5. */
  data(packet: Packet, from: Address | undefined): void {
    const options = from === undefined ? undefined : optionsIn(packet);
    const journey = options && journeyOf(packet, options.route);
    if (from === undefined) {
      this.originate(packet);
    } else if (!options || !journey || journey.path[journey.at] !== this.host.address) {
      this.host.drop(packet, "bad-source-route");
    } else {
      this.acknowledge(options, from);
      this.learn(journey.path);
      if (packet.destination === this.host.address) this.host.deliver(withoutDsrHeader(packet));
      else this.sendData(withoutDsrHeader(packet), journey);
    }
  }

  /** Sections 8.3.1 and 8.3.6. */
  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    const { host } = this;
    if (this.acks) {
      if (packet) host.drop(packet, "retry-limit");
      return;
    }
    if (!packet) {
      this.linkBroke(neighbour, [], this.repliedTo.get(neighbour) ?? false);
      return;
    }
    const { path, salvage, at } = journeyOf(packet, optionsIn(packet)?.route);
    this.linkBroke(neighbour, [{ path: path.slice(0, at), salvage }], false);
    const bare = withoutDsrHeader(packet);
    const maySalvage = this.settings.salvage && salvage < MAX_SALVAGE_COUNT;
    if (salvage === 0 && packet.source === host.address) this.originate(bare);
    else if (!maySalvage || !this.sendFromCache(bare, salvage + 1)) host.drop(bare, "retry-limit");
  }

  routes(): Iterable<Route> {
    return this.cache.routes();
  }

  state(): Record<string, StateValue> {
    return { buffered: this.buffer.size };
  }

  private originate(packet: Packet): void {
    if (this.sendFromCache(packet, 0)) return;
    this.buffer.add(packet);
    this.searches.start(packet.destination);
  }

  private sendFromCache(packet: Packet, salvage: number): boolean {
    const path = this.cache.pathTo(packet.destination);
    if (!path) return false;
    this.cache.use(path);
    this.sendData(packet, { path, salvage, at: 0 });
    return true;
  }

  private sendData(packet: Packet, journey: Journey): void {
    const { nextHop, options } = this.advance(journey, false);
    this.host.send(withOptions(packet, options), nextHop);
  }

  private sendControl(message: ControlPacket, journey: Journey): void {
    const { nextHop, options } = this.advance(journey, !!message.reply);
    if (message.reply) this.repliedTo.set(nextHop, true);
    this.transmit(nextHop, { ...message, ...options });
  }

  /** The next hop of a packet that is at this node, and the options with which it goes there. */
  private advance({ path, salvage, at }: Journey, isReply: boolean): { nextHop: Address; options: Options } {
    const nextHop = path[at + 1] as Address;
    const ackRequest = this.acks?.watch(nextHop, { path: path.slice(0, at + 1), salvage }, isReply);
    return { nextHop, options: { route: sourceRouteOf({ path, salvage, at: at + 1 }), ackRequest } };
  }

  /** Sends options back along the path by which a packet came here. */
  private sendBack(path: readonly Address[], options: Options): void {
    const message = { ...options, source: this.host.address, destination: path[0] as Address, ttl: MAX_TTL };
    this.sendControl(message, { path: [...path].reverse(), salvage: 0, at: 0 });
  }

  private sendOneHop(neighbour: Address, options: Options): void {
    this.transmit(neighbour, { ...options, source: this.host.address, destination: neighbour, ttl: 1 });
  }

  private acknowledge({ ackRequest: id }: Options, from: Address): void {
    if (id !== undefined) this.sendOneHop(from, { ack: { id, source: this.host.address, destination: from } });
  }

  private receive(message: ControlPacket, from: Address): void {
    const { request, reply, error, ack, destination, ttl } = message;
    const self = this.host.address;
    if (error) this.cache.remove(error.source, error.unreachable);
    if (request) {
      this.receiveRequest(message, request, from);
      return;
    }
    const journey = journeyOf(message, message.route);
    if (journey.path[journey.at] !== self) return;
    this.acknowledge(message, from);
    if (ack?.destination === self) this.acks?.receive(ack.source, ack.id);
    if (error?.destination === self) this.lastError = error;
    if (reply) {
      // Section 3.3.1: the links that a reply has yet to cross may work in one direction only.
      const route = [destination, ...reply];
      if (route.includes(self)) this.learn(route.slice(route.indexOf(self)));
    }
    if (destination !== self && ttl > 1) this.sendControl({ ...message, ttl: ttl - 1 }, journey);
  }

  /** Section 8.2.1, with the first request for neighbours only (3.3.3). */
  private request(target: Address, attempt: number): number | undefined {
    const { nonpropRequestTimeout, discoveryHopLimit, requestPeriod, maxRequestPeriod, maxRequestRexmt } =
      this.settings;
    const floods = nonpropRequestTimeout > 0 ? attempt - 1 : attempt;
    if (floods > maxRequestRexmt) this.buffer.drop(target, "no-route");
    if (!this.buffer.has(target)) return undefined;
    this.requestId = (this.requestId + 1) & 0xffff;
    const request = { id: this.requestId, target, addresses: [] };
    const ttl = floods < 0 ? 1 : discoveryHopLimit;
    this.transmit(BROADCAST, {
      source: this.host.address,
      destination: BROADCAST,
      ttl,
      request,
      error: this.lastError,
    });
    if (floods < 0) return nonpropRequestTimeout;
    this.lastError = undefined;
    return Math.min(requestPeriod * 2 ** floods, maxRequestPeriod);
  }

  /** Sections 8.2.2 to 8.2.4. The target answers every copy, which gives the initiator several routes. */
  private receiveRequest(message: ControlPacket, request: RouteRequest, from: Address): void {
    const { host, settings } = this;
    const { id, target, addresses } = request;
    const crossed = [message.source, ...addresses];
    if (crossed.includes(host.address) || crossed.at(-1) !== from || this.blacklist.get(from)) return;
    if (target !== host.address && !this.requests.admit(`${message.source} ${id} ${target}`, true)) return;
    let rest: Address[] | undefined = [target];
    if (target !== host.address) rest = settings.cachedReplies ? this.cache.pathTo(target, crossed) : undefined;
    const reply = rest && [...addresses, ...rest];
    if (addresses.length >= MAX_ADDRESSES || (!reply && message.ttl <= 1)) return;
    host.after(settings.broadcastJitter * host.random(), () => {
      const longer = { id, target, addresses: [...addresses, host.address] };
      if (reply) this.sendBack([...crossed, host.address], { reply });
      else this.transmit(BROADCAST, { ...message, ttl: message.ttl - 1, request: longer });
    });
  }

  private learn(path: readonly Address[]): void {
    if (!this.cache.add(path)) return;
    for (const target of this.searches.targets) {
      if (!this.cache.pathTo(target)) continue;
      this.searches.stop(target);
      for (const packet of this.buffer.take(target)) this.originate(packet);
    }
  }

  /** Sections 8.3.4 and 4.6. An error goes to where the packet's route starts: its source, or its last salvager. */
  private linkBroke(neighbour: Address, trails: Iterable<Trail>, hasReply: boolean): void {
    const source = this.host.address;
    this.cache.remove(source, neighbour);
    if (hasReply) this.blacklist.set(neighbour, true);
    for (const { path, salvage } of trails) {
      const error = { salvage, source, destination: path[0] ?? source, unreachable: neighbour };
      if (error.destination === source) this.lastError = error;
      else if (this.reported.admit(`${error.destination} ${neighbour}`, true)) this.sendBack(path, { error });
    }
  }
}
