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
import { LinkSymmetry } from "../link-symmetry.ts";
import { Links, linkCost, linkTimeout } from "./links.ts";
import { isReactive, marked } from "./marking.ts";
import { iraWire, type Message, type Update } from "./messages.ts";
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
  private readonly symmetry: LinkSymmetry;
  /** The neighbours whose last update said that they had restarted. */
  private readonly restarting = new Set<Address>();
  private readonly channel: Channel<Message>;
  private service: IraSettings["service"];
  /**
   * A restart loses the record of what this node has broadcast, on which the loop rule rests. So the node says that it
   * has restarted, and routes nothing proactively, until every neighbour has heard that or has timed it out.
   */
  private recovering: boolean;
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
      this.restarting.delete(neighbour);
      this.proactive.removeNextHop(neighbour);
      this.reactiveService.linkLost(neighbour);
    });
    this.symmetry = new LinkSymmetry(host, linkTimeout(settings));
    // No earlier life of this node can have counted further.
    this.sequence = Math.ceil(host.now() / (updateInterval * (1 - updateJitter)));
    this.recovering = host.restarted;
    if (this.recovering) {
      host.after(linkTimeout(settings) + updateInterval, () => {
        this.recovering = false;
      });
    }
    host.after(host.random() * (this.recovering ? settings.jitter : updateInterval), () => this.sendUpdate());
  }

  data(packet: Packet, from: Address | undefined): void {
    if (packet.destination === this.host.address) this.host.deliver(packet);
    else if (from === undefined) this.originate(packet);
    else this.forward(packet, "no-route");
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    this.symmetry.failed(neighbour);
    this.links.fail(neighbour);
    if (packet) this.forward(packet, "retry-limit");
  }

  configure({ service }: Partial<IraSettings>): void {
    this.service = service ?? this.service;
  }

  /** The routes that this node's own unmarked packets take. */
  routes(): Iterable<Route> {
    if (!this.allReactive) return this.recovering ? [] : this.proactive.routes();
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
    const best = this.recovering ? undefined : this.proactive.best(packet.destination);
    if (best) this.host.send(packet, best.nextHop);
    else this.host.drop(packet, causeIfNoRoute);
  }

  private receive(message: Message, { from, signalDbm }: Arrival): void {
    if (from === this.host.address) return;
    this.symmetry.heard(from);
    if (message.type === "UPDATE") this.checkLink(message, from);
    // A reply shows that the request got through.
    if ((message.type !== "REPLY" && this.symmetry.isOneWay(from)) || !this.links.heard(from)) return;
    if (message.type === "UPDATE") this.restarting[message.restarted ? "add" : "delete"](from);
    const cost = linkCost(this.settings, signalDbm);
    if (message.type !== "UPDATE") this.reactiveService.receive(message, from, cost);
    else if (this.settings.proactive) this.proactive.receive(from, message, cost);
  }

  /** Ends the routes over a neighbour that does not hear this node, or that has lost its own. */
  private checkLink({ heard, restarted }: Update, from: Address): void {
    this.symmetry.listed(from, heard);
    if (this.symmetry.isOneWay(from) || (restarted && !this.restarting.has(from))) this.links.fail(from);
  }

  /** 3.2.2: periodic and bounded, whatever happens to the network. */
  private sendUpdate(): void {
    const { updateInterval, updateJitter, updateSize } = this.settings;
    this.channel.broadcast({
      type: "UPDATE",
      sequence: ++this.sequence,
      restarted: this.recovering,
      entries: this.recovering ? [] : this.proactive.advertise(updateSize),
      heard: this.symmetry.list(),
    });
    this.host.after(updateInterval * (1 + updateJitter * (2 * this.host.random() - 1)), () => this.sendUpdate());
  }
}
