import { formatAddress } from "../address.ts";
import {
  type Address,
  type Channel,
  defineProtocol,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
  type Timer,
} from "../host.ts";
import { SendBuffer } from "../send-buffer.ts";
import { Graphs } from "./graphs.ts";
import { formatHeight } from "./height.ts";
import { IDLE, ON_DEMAND, type ToraMessage, toraWire } from "./messages.ts";
import { type ToraSettings, toraParameters, toraSettling } from "./parameters.ts";
import { Upkeep } from "./upkeep.ts";

export const tora = defineProtocol({
  name: "tora",
  summary: "TORA: link reversal keeps many loop-free routes to each destination, on demand or proactively",
  parameters: toraParameters,
  check({ queryInterval, maxQueryInterval }) {
    if (maxQueryInterval >= queryInterval) return undefined;
    return `maxQueryInterval (${maxQueryInterval}s) is less than queryInterval (${queryInterval}s); raise it`;
  },
  settling: toraSettling,
  start: (host, settings) => new Tora(host, settings),
});

/** Adds to the graphs what TORA needs to stand alone: queries, and a buffer for the packets that wait on them. */
class Tora implements Router {
  private readonly channel: Channel<ToraMessage>;
  private readonly graphs: Graphs;
  private readonly buffer: SendBuffer;
  private readonly upkeep: Upkeep;
  private unused: Timer | undefined;
  /** The next query for each destination that packets wait for. */
  private readonly searches = new Map<Address, Timer>();

  constructor(
    private readonly host: Host,
    private readonly settings: ToraSettings,
  ) {
    this.buffer = new SendBuffer(host, settings);
    this.channel = host.open(toraWire, (message, arrival) => {
      if (message.type === "QRY") this.query(message.destination, arrival.ttl - 1);
      else this.graphs.receive(message, arrival);
    });
    this.graphs = new Graphs(host, settings, ON_DEMAND, this.channel, {
      joined: (destination) => this.release(destination),
      stood: () => this.retireIfUnused(),
      // 4.7.3: the new neighbour may know a way.
      linkAppeared: () => {
        for (const destination of this.searches.keys()) this.query(destination, settings.maxHops);
      },
    });
    this.upkeep = this.startUpkeep();
  }

  data(packet: Packet, from: Address | undefined): void {
    const { destination } = packet;
    if (destination === this.host.address) {
      this.upkeep.use();
      this.host.deliver(packet);
    } else if (!this.forward(packet, from)) {
      this.buffer.add(packet);
      if (!this.searches.has(destination)) this.search(destination, this.settings.queryInterval);
    }
  }

  /** A returned packet waits for a new route only if it was sent over a link that was never known to be two-way. */
  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    this.graphs.linkFailed(neighbour);
    if (!packet) return;
    if (this.graphs.isUnconfirmed(neighbour)) this.data(packet, undefined);
    else if (!this.forward(packet, undefined)) this.host.drop(packet, "retry-limit");
  }

  heard(neighbour: Address): void {
    this.graphs.heard(neighbour);
  }

  routes(): Route[] {
    return this.graphs.routes();
  }

  state(): Record<string, StateValue> {
    const state: Record<string, StateValue> = { proactive: this.graphs.own.mode.proactive };
    for (const { destination, height } of this.graphs.all()) {
      if (height) state[`height@${formatAddress(destination)}`] = formatHeight(height);
    }
    return state;
  }

  private forward(packet: Packet, from: Address | undefined): boolean {
    const nextHop = this.graphs.nextHop(packet.destination, from);
    if (nextHop !== undefined) this.host.send(packet, nextHop);
    return nextHop !== undefined;
  }

  private search(destination: Address, wait: number): void {
    const again = this.host.after(wait, () => {
      this.searches.delete(destination);
      if (this.buffer.has(destination)) this.search(destination, Math.min(2 * wait, this.settings.maxQueryInterval));
    });
    this.searches.set(destination, again);
    this.query(destination, this.settings.maxHops);
  }

  /** 4.7.5, for a neighbour's query and for our own. A repeat is passed on, since the first may have been lost. */
  private query(destination: Address, ttl: number): void {
    const { host, graphs, settings } = this;
    const graph = destination === host.address ? graphs.own : graphs.open(destination);
    const quiet = settings.queryInterval / 2;
    if (!graph || graphs.offer(graph, quiet) || host.now() - graph.queriedAt < quiet) return;
    graph.requestedUntil = host.now() + settings.maxQueryInterval;
    if (ttl < 1) return;
    graph.queriedAt = host.now();
    host.after(host.random() * settings.updateJitter, () => {
      if (graph.requested) this.channel.broadcast({ type: "QRY", destination }, ttl);
    });
  }

  private release(destination: Address): void {
    this.searches.get(destination)?.cancel();
    this.searches.delete(destination);
    for (const packet of this.buffer.take(destination)) this.data(packet, undefined);
  }

  /** A query makes heights too, and its data may never come. */
  private retireIfUnused(): void {
    this.unused?.cancel();
    this.unused = this.host.after(this.settings.idleTimeout, () => {
      if (!this.upkeep.active && this.graphs.own.height) this.graphs.announce(IDLE);
    });
  }

  /** 4.7.9. A reactive destination that does not optimize announces only that it has become idle. */
  private startUpkeep(): Upkeep {
    const { host, graphs, settings } = this;
    const { optimization, optimizationPeriod: period } = settings;
    const mode = { ...ON_DEMAND, proactive: settings.mode === "proactive", optimization, period };
    return new Upkeep(host, settings, {
      period: () => period * (0.5 + host.random()),
      begin: () => {
        if (mode.proactive || optimization !== "off") graphs.announce(mode);
      },
      repeat: () => {
        if (optimization !== "off") graphs.announce(mode);
      },
      end: () => graphs.announce(IDLE),
    });
  }
}
