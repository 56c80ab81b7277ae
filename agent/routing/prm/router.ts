import { formatAddress } from "../address.ts";
import { AddressMap } from "../aodv/address-map.ts";
import { newest } from "../aodv/exchange.ts";
import type { AodvMessage } from "../aodv/messages.ts";
import { AodvRouter } from "../aodv/router.ts";
import type { RouteEntry } from "../aodv/table.ts";
import { type Address, BROADCAST, type Host, type Packet, type Route, type Router, type StateValue } from "../host.ts";
import { isNewer, nextSequence } from "../sequence.ts";
import { Advertiser } from "./advertiser.ts";
import { Gradient } from "./gradient.ts";
import { type Bundle, prmWire } from "./messages.ts";
import type { PrmSettings } from "./parameters.ts";
import { formatWatermark, isProactive } from "./watermark.ts";

/**
 * PRM on one node: watermarks where there are any, and AODV elsewhere. A destination numbers its watermarks and its
 * AODV routes from one counter, so the path low bound of section 3.4 is the sequence number that AODV carries anyway.
 */
export class PrmRouter implements Router {
  private readonly base: AodvRouter;
  private readonly gradients: AddressMap<Gradient>;
  private readonly advertiser: Advertiser;
  /** When the watermarks that this node advertised before a restart have lapsed. */
  private readonly lapsed: number;

  constructor(
    private readonly host: Host,
    private readonly settings: PrmSettings,
  ) {
    this.base = new AodvRouter(host, settings, {
      outgoing: (message) => this.raiseBound(message),
      found: ({ destination, confirmed, sequence }) => {
        if (confirmed && sequence !== undefined) this.gradients.get(destination)?.bound(sequence);
      },
      release: (packet) => this.route(packet, undefined),
    });
    const { deletePeriod } = this.base.constants;
    this.gradients = new AddressMap(
      host,
      settings.tableSize,
      deletePeriod,
      ({ touched }, now) => touched + deletePeriod <= now,
    );
    this.lapsed = host.restarted ? host.now() + settings.watermarkLifetime : 0;
    const channel = host.open(prmWire, (bundle, { from }) => this.receive(bundle, from));
    this.advertiser = new Advertiser(host, settings, channel, this.base);
  }

  data(packet: Packet, from: Address | undefined): void {
    const { destination } = packet;
    const gradient = this.gradientOf(destination);
    if (gradient) {
      gradient.countPacket();
      this.advertiser.watch(gradient);
    }
    if (destination === this.host.address) this.base.data(packet, from);
    else this.route(packet, from);
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    const lost = [...this.gradients.values()].filter((gradient) => this.lose(gradient, neighbour));
    this.advertiser.errors(lost);
    if (!packet || !(this.settings.salvage || this.gradients.get(packet.destination)?.nextHops().length)) {
      this.base.linkFailed(neighbour, packet);
      return;
    }
    this.base.linkBroke(neighbour);
    this.route(packet, undefined);
  }

  heard(neighbour: Address): void {
    this.base.heard(neighbour);
  }

  /** Every next hop that is allowed, backups too, with the nearest first. */
  *routes(): Iterable<Route> {
    for (const route of this.base.routes()) if (!this.gradients.get(route.destination)) yield route;
    for (const gradient of this.gradients.values()) {
      const ways = gradient.nextHops().map(({ id, hops }) => ({ nextHop: id, hops: hops + 1 }));
      const route = this.base.route(gradient.destination);
      if (route && mayUse(route, gradient)) ways.push(route);
      const [best] = ways.sort((a, b) => a.hops - b.hops);
      const nextHops = [...new Set(ways.map(({ nextHop }) => nextHop))];
      if (best) yield { destination: gradient.destination, nextHops, hops: best.hops };
    }
  }

  state(): Record<string, StateValue> {
    const state = this.base.state();
    for (const { destination, own } of this.gradients.values()) {
      if (own) state[`watermark@${formatAddress(destination)}`] = formatWatermark(own);
    }
    return state;
  }

  private route(packet: Packet, from: Address | undefined): void {
    const { base, host } = this;
    const { destination } = packet;
    const gradient = this.gradients.get(destination);
    const gaveUp = gradient?.giveUpIfStranded();
    // Under steady traffic, watermarks run out only when a link has broken. Under light traffic they do so anyway.
    const lapsed = gaveUp && !gradient?.isSteady;
    if (gaveUp) base.invalidate(destination, lapsed);
    const way = gradient?.pick();
    let route = base.route(destination);
    if (gradient && route && !mayUse(route, gradient)) {
      if (!way) base.invalidate(destination, true);
      route = undefined;
    }
    if (way && !(route && route.hops <= way.hops)) {
      base.carried(packet, from);
      host.send(packet, way.id);
      return;
    }
    const isBreak = gaveUp && !lapsed && gradient?.isAdvertised;
    if (!route && (lapsed || this.settings.salvage) && !base.rebooting) base.discover(destination, packet);
    else base.data(packet, from);
    // A neighbour that sends to a node with no way on has missed its error, or it has restarted since.
    const misled = !route && from !== undefined && (this.hasForgotten() || gradient?.isAdvertised);
    const searches = base.isDiscovering(destination) && !this.settings.salvage;
    if (isBreak || (misled && !searches)) this.advertiser.errors([{ destination, own: gradient?.own }]);
  }

  private receive(bundle: Bundle, from: Address): void {
    const lost: Gradient[] = [];
    for (const advertisement of bundle) {
      const { destination, hops, active } = advertisement;
      if (destination === this.host.address || (hops === 0) !== (destination === from)) continue;
      if (!Number.isFinite(hops)) {
        const gradient = this.gradients.get(destination);
        if (this.base.route(destination)?.nextHop === from) this.base.invalidate(destination);
        if (gradient && this.lose(gradient, from)) lost.push(gradient);
        continue;
      }
      const gradient = this.base.trusts(from) ? this.gradientOf(destination) : undefined;
      if (!gradient) continue;
      gradient.hear(advertisement, from);
      if (active) this.advertiser.asked(gradient, from);
      if (this.base.isDiscovering(destination) && gradient.nextHops().length > 0) {
        for (const packet of this.base.endDiscovery(destination)) this.route(packet, undefined);
      }
    }
    this.advertiser.errors(lost);
  }

  /** ReceiveError. Says whether the neighbours must now be told of an error in turn. */
  private lose(gradient: Gradient, neighbour: Address): boolean {
    if (!gradient.forget(neighbour) || !gradient.giveUpIfStranded()) return false;
    // A node that turns reactive has a bound that its old AODV route does not meet, so it must not offer that route.
    this.base.invalidate(gradient.destination);
    return gradient.isAdvertised;
  }

  /** Section 3.4: a request gathers k + 1, where k is the newest seqno on its way. The reply has at least that. */
  private raiseBound(message: AodvMessage): AodvMessage {
    const own = message.type === "RREQ" && this.gradients.get(message.destination)?.own;
    if (!own) return message;
    return { ...message, destinationSequence: newest(message.destinationSequence, nextSequence(own.seqno)) };
  }

  /** A node that has restarted has forgotten how low its watermarks were, so it takes none until they have lapsed. */
  private hasForgotten(): boolean {
    return this.base.rebooting || this.host.now() < this.lapsed;
  }

  private gradientOf(destination: Address): Gradient | undefined {
    const known = this.gradients.get(destination);
    if (known || destination === BROADCAST) return known;
    if (destination === this.host.address ? this.base.rebooting : this.hasForgotten()) return undefined;
    const gradient = new Gradient(this.host, this.settings, destination);
    const bound = this.base.entry(destination)?.sequence;
    if (bound !== undefined) gradient.bound(bound);
    return this.gradients.set(destination, gradient);
  }
}

/** Section 3.4: only a reactive node uses the base protocol's next hop, and only on a path under its own bound. */
function mayUse(route: Readonly<RouteEntry>, { own }: Gradient): boolean {
  if (isProactive(own)) return false;
  if (!own || route.nextHop === route.destination) return true;
  return route.sequence !== undefined && !isNewer(own.seqno, route.sequence);
}
