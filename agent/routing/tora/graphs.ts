import { keyOf } from "../address-index.ts";
import { Alarm } from "../alarm.ts";
import type { Address, Arrival, Channel, Host, Route } from "../host.ts";
import { isNewer, nextSequence } from "../sequence.ts";
import { Beacons } from "./beacons.ts";
import { admits, Graph, type GraphOwner } from "./graph.ts";
import { zeroHeight } from "./height.ts";
import type { Advert, HeightMessage, Mode } from "./messages.ts";
import { Outbox } from "./outbox.ts";
import type { GraphSettings } from "./parameters.ts";

/** How a protocol built on the graphs follows them. */
export interface GraphHooks<Annex> {
  /** The node now has a height for the destination, and so a route. */
  joined(destination: Address): void;
  /** `shrunk`: no link was lost, but the destination has chosen a radius that leaves this node out. */
  left?(destination: Address, shrunk: boolean): void;
  linkAppeared?(): void;
  /** This node has taken the ZERO height, so others can now route to it. */
  stood?(): void;
  /** A neighbour has told its height, or that it has none. `hold` is how long that stays valid. */
  heard?(graph: Graph, advert: Advert<Annex>, from: Address, hold: number): void;
  annex?(graph: Graph): Annex;
}

/** TORA on one node, for all destinations: keeps the heights, and says where a packet goes next. */
export class Graphs<Annex = never> {
  /** The graph toward this node. Its height is ZERO once others route by it. */
  readonly own: Graph;
  private readonly others = new Map<number, Graph>();
  private readonly owner: GraphOwner;
  private readonly outbox: Outbox;
  private readonly beacons: Beacons<Annex>;
  private readonly alarm: Alarm;

  /** `resting` is the mode of a destination that has announced none. */
  constructor(
    private readonly host: Host,
    private readonly settings: GraphSettings & { readonly maxHops: number },
    private readonly resting: Mode,
    channel: Channel<HeightMessage<Annex>>,
    private readonly hooks: GraphHooks<Annex>,
  ) {
    this.outbox = new Outbox(host, settings.updateJitter, channel);
    this.beacons = new Beacons(host, settings, channel, () => this.adverts());
    this.alarm = new Alarm(host, (now) => this.expire(now));
    this.owner = {
      address: host.address,
      maxHops: settings.maxHops,
      now: () => host.now(),
      update: (graph) => this.outbox.update(graph),
      clear: (graph, level) => this.outbox.clear(graph, level),
    };
    this.own = new Graph(host.address, resting, this.owner);
  }

  get(destination: Address): Graph | undefined {
    return this.others.get(keyOf(destination));
  }

  /** The graph toward another node, made if there is room for it. */
  open(destination: Address, mode = this.resting): Graph | undefined {
    const known = this.get(destination);
    if (known || this.others.size >= this.settings.maxDestinations) return known;
    const graph = new Graph(destination, mode, this.owner);
    this.others.set(keyOf(destination), graph);
    this.alarm.by(this.host.now() + this.settings.beaconInterval);
    return graph;
  }

  all(): Iterable<Graph> {
    return this.others.values();
  }

  routes(): Route[] {
    return [...this.all()].flatMap((graph) => graph.route() ?? []);
  }

  /** Floods an OPT that resets the heights toward this node (4.7.9). It also reaches those that a smaller radius leaves out. */
  announce(mode: Mode): void {
    const before = this.own.reach;
    this.own.restart({ ...mode, sequence: nextSequence(this.own.mode.sequence) });
    this.standAsDestination();
    const ttl = Math.max(before, this.own.reach);
    if (ttl > 0) this.outbox.optimize(this.own, ttl);
  }

  /** Answers a query if the node has, or can take, an unreflected height (4.7.5). `quiet` spaces equal answers. */
  offer(graph: Graph, quiet: number): boolean {
    if (graph === this.own) {
      if (graph.reach === 0) graph.restart({ ...this.resting, sequence: nextSequence(graph.mode.sequence) });
      this.standAsDestination();
    }
    if (graph.height?.r === 0) {
      this.repeatHeight(graph, quiet);
      return true;
    }
    const had = !!graph.height;
    if (!graph.join()) return false;
    this.outbox.update(graph);
    this.report(graph, had);
    return true;
  }

  /** Where a data packet goes next. `from` is the neighbour that sent it. */
  nextHop(destination: Address, from: Address | undefined): Address | undefined {
    const graph = this.get(destination);
    if (!graph) return undefined;
    if (from !== undefined) this.correct(graph, from);
    this.outbox.hurry(graph);
    return graph.nextHop(from);
  }

  /** Any packet came from the neighbour. */
  heard(neighbour: Address): void {
    this.beacons.symmetry.heard(neighbour);
  }

  /** Whether the link to a neighbour may never have worked in this direction. */
  isUnconfirmed(neighbour: Address): boolean {
    return this.beacons.symmetry.isUnconfirmed(neighbour);
  }

  linkFailed(neighbour: Address): void {
    this.beacons.symmetry.failed(neighbour);
    this.loseAll(neighbour);
  }

  /** The neighbour is gone, or has shown by other means that it has no height. */
  lose(graph: Graph, neighbour: Address): void {
    const had = !!graph.height;
    graph.lose(neighbour);
    this.report(graph, had);
  }

  receive(message: HeightMessage<Annex>, { from, ttl }: Arrival): void {
    if (from === this.host.address) return;
    const { symmetry } = this.beacons;
    if (message.type === "BEACON") symmetry.listed(from, message.heard);
    if (symmetry.isOneWay(from)) {
      this.loseAll(from);
    } else if (message.type === "BEACON") {
      const appeared = this.beacons.heard(from, message.interval);
      for (const advert of message.adverts) this.hear(advert, from, 0);
      if (appeared) this.hooks.linkAppeared?.();
    } else if (message.type === "CLR") {
      const graph = this.get(message.destination);
      if (!graph) return;
      const had = !!graph.height;
      graph.erase(message.level, from);
      this.report(graph, had);
    } else {
      this.hear(message.advert, from, message.type === "OPT" ? ttl - 1 : 0);
    }
  }

  private loseAll(neighbour: Address): void {
    for (const graph of this.others.values()) this.lose(graph, neighbour);
  }

  /** `relayTtl` is above 0 for an OPT that may go further. */
  private hear(advert: Advert<Annex>, from: Address, relayTtl: number): void {
    const { destination, mode, height } = advert;
    if (height && height.id !== from) return;
    const graph = destination === this.host.address ? this.own : this.open(destination, mode);
    if (!graph) return;
    const hold = this.beacons.holdOf(from);
    this.hooks.heard?.(graph, advert, from, hold);
    if (graph === this.own) {
      this.hearOfSelf(advert);
      return;
    }
    const had = !!graph.height;
    const renewed = (isNewer(mode.sequence, graph.mode.sequence) || graph.isVoid) && this.renew(graph, advert);
    if (mode.sequence === graph.mode.sequence) {
      graph.keptUntil = this.host.now() + hold;
      this.alarm.by(graph.keptUntil);
      if (height) graph.learn(height, graph.keptUntil);
      else graph.lose(from);
      const invited = mode.proactive || (renewed && had) || (relayTtl > 0 && mode.optimization === "full");
      if (admits(height, graph.reach) && ((invited && !graph.height) || graph.requested)) this.join(graph);
      const spreads = graph.height || mode.proactive || (had && mode.radius === 0);
      if (relayTtl > 0 && !graph.relayed && spreads) this.outbox.optimize(graph, relayTtl);
    } else if (!height) {
      graph.lose(from);
    }
    this.report(graph, had, renewed);
  }

  /**
   * Moves to a newer sequence number. A node that is still within the radius keeps its route until a neighbour gives
   * it a new one: the first to speak need not be one that is nearer the destination.
   */
  private renew(graph: Graph, { mode, height }: Advert<Annex>): boolean {
    const reach = Math.min(mode.radius, this.settings.maxHops);
    if (graph.height && graph.height.distance <= reach && !admits(height, reach)) return false;
    graph.restart(mode);
    return true;
  }

  /** Nobody can join through a node at the edge, so its height can wait for its beacon. */
  private join(graph: Graph): void {
    if (graph.join() && admits(graph.height, graph.reach)) this.outbox.update(graph);
  }

  /** After a restart, others may still route by what this node announced before. */
  private hearOfSelf({ mode, height }: Advert<Annex>): void {
    const current = this.own.mode;
    if (isNewer(mode.sequence, current.sequence)) {
      this.own.restart(mode);
      this.announce(current);
    } else if (height && !this.own.height) {
      this.standAsDestination();
    }
  }

  private standAsDestination(): void {
    if (this.own.reach === 0 || this.own.height) return;
    this.own.height = zeroHeight(this.host.address);
    this.beacons.start();
    this.hooks.stood?.();
  }

  /**
   * Data that flows uphill shows that an UPD was lost, and every loop has such a link. Data for a node that has just
   * given up its height may show the same, even if it does not know the sender's.
   */
  private correct(graph: Graph, from: Address): void {
    const { updateJitter, beaconInterval } = this.settings;
    if (graph.isDownstream(from)) this.repeatHeight(graph, updateJitter);
    else if (!graph.height && this.host.now() < graph.believedUntil) this.repeatHeight(graph, beaconInterval / 4);
  }

  private repeatHeight(graph: Graph, quiet: number): void {
    if (this.host.now() - graph.updatedAt >= quiet) this.outbox.update(graph);
  }

  private report(graph: Graph, hadHeight: boolean, renewed = false): void {
    if (!!graph.height === hadHeight) return;
    if (hadHeight) {
      graph.believedUntil = this.host.now() + this.beacons.holdOf(this.host.address);
      this.hooks.left?.(graph.destination, renewed);
    } else {
      this.beacons.start();
      this.hooks.joined(graph.destination);
    }
  }

  private adverts(): Advert<Annex>[] {
    const adverts: Advert<Annex>[] = [];
    for (const graph of [this.own, ...this.all()]) {
      const { destination, mode, height } = graph;
      if (height) adverts.push({ destination, mode, height, annex: this.hooks.annex?.(graph) });
    }
    return adverts;
  }

  private expire(now: number): number {
    let next = now + this.beacons.holdOf(this.host.address);
    for (const graph of this.others.values()) {
      const had = !!graph.height;
      next = Math.min(next, graph.expire(now));
      this.report(graph, had);
      if (graph.isVoid && !graph.requested) this.others.delete(keyOf(graph.destination));
    }
    return this.others.size > 0 ? next : Number.POSITIVE_INFINITY;
  }
}
