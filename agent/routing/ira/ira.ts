import { formatAddress } from "../address.ts";
import {
  type Address,
  type Arrival,
  type Channel,
  defineProtocol,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
} from "../host.ts";
import { Links, linkCost, linkTimeout } from "./links.ts";
import { isReactive, marked } from "./marking.ts";
import { iraWire, type Message } from "./messages.ts";
import { check, type IraSettings, parameters, settling } from "./parameters.ts";
import { ProactiveTable } from "./proactive-table.ts";
import { ReactiveService } from "./reactive-service.ts";
import { ReactiveTable } from "./reactive-table.ts";

export const ira = defineProtocol({
  name: "ira",
  summary:
    "Integrated Routing Algorithm: light proactive routes for all, and reactive ones for flows that ask by their ToS",
  parameters,
  check,
  settling,
  start: (host, settings) => new Ira(host, settings),
});

class Ira implements Router<Partial<IraSettings>> {
  readonly proactive: ProactiveTable;
  private readonly reactive: ReactiveTable;
  private readonly reactiveService: ReactiveService;
  private readonly links: Links;
  private readonly channel: Channel<Message>;
  private service: IraSettings["service"];
  /**
   * A restart loses the record of what this node has broadcast, on which the loop rule rests. So the node takes no
   * part until its neighbours have timed it out, and hold nothing that it said.
   */
  private quiet: boolean;
  private sequence: number;

  constructor(
    private readonly host: Host,
    private readonly settings: IraSettings,
  ) {
    const { updateInterval, updateJitter } = settings;
    this.service = settings.service;
    this.channel = host.open(iraWire, (message, arrival) => this.receive(message, arrival));
    this.proactive = new ProactiveTable(host.address, settings.maxHops);
    this.reactive = new ReactiveTable(host, 2 * settings.sessionTimeout);
    const { channel, proactive, reactive } = this;
    this.reactiveService = new ReactiveService({ host, settings, channel, proactive, reactive });
    this.links = new Links(host, linkTimeout(settings), (neighbour) => {
      this.proactive.removeNextHop(neighbour);
      this.reactiveService.linkLost(neighbour);
    });
    // No earlier life of this node can have counted further.
    this.sequence = Math.ceil(host.now() / (updateInterval * (1 - updateJitter)));
    this.quiet = host.restarted;
    const firstUpdate = host.random() * updateInterval + (this.quiet ? linkTimeout(settings) + updateInterval : 0);
    host.after(firstUpdate, () => {
      this.quiet = false;
      this.sendUpdate();
    });
  }

  data(packet: Packet, from: Address | undefined): void {
    if (packet.destination === this.host.address) this.host.deliver(packet);
    else if (this.quiet) this.host.drop(packet, "no-route");
    else if (from === undefined) this.originate(packet);
    else this.forward(packet, "no-route");
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    this.links.fail(neighbour);
    if (packet) this.forward(packet, "retry-limit");
  }

  configure({ service }: Partial<IraSettings>): void {
    this.service = service ?? this.service;
  }

  /** The routes that this node's own unmarked packets take. */
  routes(): Iterable<Route> {
    if (!this.allReactive) return this.proactive.routes();
    return this.reactive.all().map(({ destination, nextHop, hops }) => ({ destination, nextHops: [nextHop], hops }));
  }

  state(): Record<string, StateValue> {
    const state: Record<string, StateValue> = {
      neighbours: this.links.size,
      sessions: this.reactiveService.sessionCount,
    };
    for (const { destination, nextHop, cost } of this.reactive.all()) {
      state[`reactiveHop@${formatAddress(destination)}`] = formatAddress(nextHop);
      state[`reactiveCost@${formatAddress(destination)}`] = cost;
    }
    return state;
  }

  private get allReactive(): boolean {
    return this.service === "reactive" || !this.settings.proactive;
  }

  /** 3.4: the source chooses, and the packet carries the choice. */
  private originate(packet: Packet): void {
    const { marking } = this.settings;
    const reactive = this.allReactive || (this.service === "by-tos" && isReactive(packet, marking));
    if (reactive) this.reactiveService.originate(marked(packet, marking, true));
    else this.forward(marked(packet, marking, false), "no-route");
  }

  private forward(packet: Packet, causeIfNoRoute: string): void {
    if (isReactive(packet, this.settings.marking)) {
      this.reactiveService.forward(packet);
      return;
    }
    const best = this.proactive.best(packet.destination);
    if (best) this.host.send(packet, best.nextHop);
    else this.host.drop(packet, causeIfNoRoute);
  }

  private receive(message: Message, { from, signalDbm }: Arrival): void {
    if (this.quiet || from === this.host.address || !this.links.heard(from)) return;
    const cost = linkCost(this.settings, signalDbm);
    if (message.type !== "UPDATE") this.reactiveService.receive(message, from, cost);
    else if (this.settings.proactive) this.proactive.receive(from, message, cost);
  }

  /** 3.2.2: periodic and bounded, whatever happens to the network. */
  private sendUpdate(): void {
    const { updateInterval, updateJitter, updateSize } = this.settings;
    this.channel.broadcast({
      type: "UPDATE",
      sequence: ++this.sequence,
      entries: this.proactive.advertise(updateSize),
    });
    this.host.after(updateInterval * (1 + updateJitter * (2 * this.host.random() - 1)), () => this.sendUpdate());
  }
}
