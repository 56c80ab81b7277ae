import { formatAddress } from "../address.ts";
import { AddressMap } from "../aodv/address-map.ts";
import type { Answer } from "../aodv/hooks.ts";
import type { AodvMessage, RouteRequest } from "../aodv/messages.ts";
import { AodvRouter } from "../aodv/router.ts";
import {
  type Address,
  defineProtocol,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
} from "../host.ts";
import type { Graph } from "../tora/graph.ts";
import { Graphs } from "../tora/graphs.ts";
import { MAX_DISTANCE } from "../tora/height.ts";
import { type Census, tafWire, zoneMode } from "./messages.ts";
import { checkTaf, type TafSettings, tafParameters, tafSettling } from "./parameters.ts";
import { Stamper, stampOf, withoutStamp } from "./stamp.ts";
import { Survey } from "./survey.ts";
import { Zone } from "./zone.ts";

export const taf = defineProtocol({
  name: "taf",
  summary: "Temporally Adaptive Framework: TORA in a zone that each destination sizes for its goal, and AODV outside",
  parameters: tafParameters,
  check: checkTaf,
  settling: tafSettling,
  start: (host, settings) => new Taf(host, settings),
});

/** The boundary between the two protocols (section 4). A node is in a zone when it has a height for its destination. */
class Taf implements Router<Partial<TafSettings>> {
  private readonly aodv: AodvRouter;
  private readonly graphs: Graphs<Census>;
  private readonly zone: Zone;
  private readonly stamper: Stamper;
  private readonly surveys = new WeakMap<Graph, Survey>();
  /** For each zone that has shrunk away from this node, until when AODV routes may still end here. */
  private readonly handovers: AddressMap<number>;

  constructor(
    private readonly host: Host,
    private readonly settings: TafSettings,
  ) {
    this.stamper = new Stamper(host, settings);
    this.handovers = new AddressMap(host, settings.maxDestinations, settings.epoch, (until, now) => until <= now);
    this.aodv = new AodvRouter(host, settings, {
      answer: (request, { from }) => this.answer(request, from),
      outgoing: (message) => this.withoutFalseErrors(message),
    });
    const channel = host.open(tafWire, (message, arrival) => this.graphs.receive(message, arrival));
    this.graphs = new Graphs<Census>(host, { maxHops: MAX_DISTANCE, ...settings }, zoneMode(0), channel, {
      joined: (destination) => this.joined(destination),
      left: (destination, shrunk) => this.left(destination, shrunk),
      heard: (graph, advert, from, hold) => this.surveyOf(graph).hear(advert, from, hold),
      annex: (graph) => this.surveyOf(graph).census(),
    });
    this.zone = new Zone(host, settings, {
      announce: (radius) => this.graphs.announce(zoneMode(radius)),
      census: () => this.surveyOf(this.graphs.own).census(),
    });
  }

  data(packet: Packet, from: Address | undefined): void {
    if (packet.destination === this.host.address) {
      const stamp = stampOf(packet);
      this.zone.arrived(packet, stamp);
      this.aodv.data(stamp ? withoutStamp(packet) : packet, from);
    } else {
      this.route(from === undefined ? this.stamper.stamp(packet) : packet, from);
    }
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    const wasInZone = packet && this.graphs.get(packet.destination) !== undefined;
    this.graphs.linkFailed(neighbour);
    const nextHop = packet && this.graphs.nextHop(packet.destination, undefined);
    if (packet && nextHop !== undefined) {
      this.host.send(packet, nextHop);
      this.aodv.linkBroke(neighbour);
    } else if (packet && wasInZone && this.graphs.isUnconfirmed(neighbour)) {
      // It was in the zone only by a one-way link. No route has broken, so the packet is owed a search.
      this.aodv.linkBroke(neighbour);
      this.aodv.discover(packet.destination, packet);
    } else {
      this.aodv.linkFailed(neighbour, packet);
    }
  }

  heard(neighbour: Address): void {
    this.aodv.heard(neighbour);
    this.graphs.heard(neighbour);
  }

  configure(changes: Partial<TafSettings>): void {
    this.zone.configure(changes);
  }

  routes(): Route[] {
    const reactive = [...this.aodv.routes()].filter(({ destination }) => !this.isInZoneOf(destination));
    return [...this.graphs.routes(), ...reactive];
  }

  state(): Record<string, StateValue> {
    const state = { ...this.aodv.state(), ...this.zone.state() };
    for (const { destination, height } of this.graphs.all()) {
      if (height) state[`zone@${formatAddress(destination)}`] = height.distance;
    }
    return state;
  }

  private route(packet: Packet, from: Address | undefined): void {
    const { destination } = packet;
    const nextHop = this.graphs.nextHop(destination, from);
    if (nextHop !== undefined) {
      if (from !== undefined && !this.graphs.get(destination)?.hasHeightOf(from)) this.enter(packet, from);
      this.host.send(packet, nextHop);
    } else if (from !== undefined && this.takeHandover(destination)) {
      this.enter(packet, from);
      this.aodv.discover(destination, packet);
    } else {
      this.aodv.data(packet, from);
    }
  }

  /** A packet enters the zone here, so an AODV route ends here. Its entry must last as long, to say when that is over. */
  private enter(packet: Packet, from: Address): void {
    const { aodv } = this;
    aodv.carried(packet, from);
    aodv.addPrecursor(packet.destination, from);
    const entry = aodv.entry(packet.destination);
    if (entry && !entry.valid) entry.keepUntil(this.host.now() + aodv.constants.deletePeriod);
  }

  private answer({ destination, destinationOnly }: RouteRequest, from: Address): Answer | undefined {
    const graph = this.graphs.get(destination);
    if (!graph || destinationOnly) return undefined;
    // Whoever asks is outside the zone. If its last UPD was lost, it would be offered a route through itself.
    this.graphs.lose(graph, from);
    // AODV sizes its next search by this count, and that search need only reach the edge (N(h) in section 3.2).
    return graph.height && { hops: 0 };
  }

  /** The end of an AODV route is no news while the zone still leads to its destination. */
  private withoutFalseErrors(message: AodvMessage): AodvMessage | undefined {
    if (message.type !== "RERR") return message;
    const unreachable = message.unreachable.filter(({ destination }) => !this.isInZoneOf(destination));
    return unreachable.length > 0 ? { ...message, unreachable } : undefined;
  }

  private joined(destination: Address): void {
    for (const packet of this.aodv.endDiscovery(destination)) this.route(packet, undefined);
  }

  /**
   * Either way, the sequence number that this node answered with is raised, so that no route through it is offered
   * back to it. After a shrink the way is still open, so the node keeps its traffic and asks for the new edge itself.
   */
  private left(destination: Address, shrunk: boolean): void {
    const { aodv } = this;
    if (shrunk) {
      aodv.invalidate(destination);
      this.handovers.set(destination, this.host.now() + aodv.constants.myRouteTimeout);
    } else {
      this.handovers.delete(destination);
      aodv.unreachable(destination);
    }
  }

  /** Only the first packet starts a search. From then on the node is an AODV relay like any other. */
  private takeHandover(destination: Address): boolean {
    const until = this.handovers.get(destination);
    if (until === undefined) return false;
    this.handovers.delete(destination);
    return this.host.now() < until;
  }

  private isInZoneOf(destination: Address): boolean {
    return this.graphs.get(destination)?.height !== undefined;
  }

  private surveyOf(graph: Graph): Survey {
    let survey = this.surveys.get(graph);
    if (!survey) {
      survey = new Survey(this.host, graph, this.settings.linkMemory);
      this.surveys.set(graph, survey);
    }
    return survey;
  }
}
