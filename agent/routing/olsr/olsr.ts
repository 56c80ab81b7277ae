import { formatAddress, isInMesh } from "../address.ts";
import {
  type Address,
  defineProtocol,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
} from "../host.ts";
import { covers, formatPrefix } from "../prefix.ts";
import { Announcer } from "./announcer.ts";
import { Associations } from "./associations.ts";
import { Duplicates } from "./duplicates.ts";
import { EtxTable } from "./etx-table.ts";
import { type HelloTimer, helloTimer } from "./hello-timers.ts";
import { Neighbourhood } from "./neighbourhood.ts";
import { Outbox } from "./outbox.ts";
import { type OlsrPacket, olsrWire } from "./packets.ts";
import { check, type OlsrSettings, parameters, settling } from "./parameters.ts";
import { RoutingTable, type Table } from "./routing-table.ts";
import { Topology } from "./topology.ts";

export const olsr = defineProtocol({
  name: "olsr",
  summary: "Optimized Link State Routing (RFC 3626), with a fixed HELLO timer or the dynamic DT_MIAD and DT_ODPU",
  parameters,
  check,
  settling,
  start: (host, settings) => new Olsr(host, settings),
});

class Olsr implements Router {
  private readonly timer: HelloTimer;
  private readonly neighbourhood: Neighbourhood;
  private readonly topology: Topology;
  private readonly duplicates: Duplicates;
  private readonly table: Table;
  private readonly associations: Associations;
  private readonly outbox: Outbox;
  private readonly announcer: Announcer;

  constructor(
    private readonly host: Host,
    private readonly settings: OlsrSettings,
  ) {
    const timer = helloTimer(settings);
    const jitter = (): number => host.random() * settings.jitter * Math.min(timer.period, settings.tcInterval);
    const channel = host.open(olsrWire, (packet, { from }) => this.receive(packet, from));
    const etx = settings.metric === "etx";
    this.timer = timer;
    this.neighbourhood = new Neighbourhood(host, {
      hold: settings.holdFactor * timer.longest,
      hysteresis: settings.hysteresis,
      qualityWindow: etx ? settings.qualityWindow : undefined,
      linkChanged: (lostSelector) => this.announcer.linkChanged(lostSelector),
    });
    this.topology = new Topology(host, etx);
    this.duplicates = new Duplicates(host, settings.duplicateHold);
    this.table = new (etx ? EtxTable : RoutingTable)(host.address, this.neighbourhood, this.topology);
    this.associations = new Associations(host, (gateway) => this.table.cost(gateway));
    this.outbox = new Outbox(host, channel, jitter);
    const { neighbourhood, outbox } = this;
    this.announcer = new Announcer({ host, settings, timer, neighbourhood, outbox, jitter });
  }

  data(packet: Packet): void {
    if (packet.destination === this.host.address) this.host.deliver(packet);
    else this.forward(packet, "no-route");
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    if (this.settings.linkNotices) {
      this.neighbourhood.linkFailed(neighbour);
      if (packet) this.forward(packet, "retry-limit");
    } else if (packet) {
      this.host.drop(packet, "retry-limit");
    }
  }

  routes(): Iterable<Route> {
    return this.table.all();
  }

  state(): Record<string, StateValue> {
    const neighbours = this.neighbourhood.symmetric();
    const state: Record<string, StateValue> = {
      helloInterval: this.timer.interval,
      neighbours: neighbours.length,
      mprs: this.announcer.mprs.size,
      mprSelectors: neighbours.filter(({ selector }) => selector).length,
    };
    for (const { destination } of this.settings.metric === "etx" ? this.table.all() : []) {
      state[`etx@${formatAddress(destination)}`] = Math.round(10 * this.table.cost(destination)) / 10;
    }
    for (const { prefix, gateway } of this.associations.inUse()) {
      state[`gateway ${formatPrefix(prefix)}`] = formatAddress(gateway);
    }
    return state;
  }

  private forward(packet: Packet, causeIfNoRoute: string): void {
    const target = isInMesh(packet.destination) ? packet.destination : this.wayOut(packet.destination);
    const nextHop = this.table.nextHop(target);
    if (nextHop !== undefined) this.host.send(packet, nextHop);
    else if (target === this.host.address) this.host.deliver(packet);
    else this.host.drop(packet, causeIfNoRoute);
  }

  /** The gateway for an address outside the mesh, which may be this node. With none, it is the address itself. */
  private wayOut(destination: Address): Address {
    const { address, gateway = [] } = this.host;
    const other = this.associations.best(destination);
    const isOwn = gateway.some((own) => covers(own, destination) && own.length >= (other?.prefix.length ?? 0));
    return isOwn ? address : (other?.gateway ?? destination);
  }

  /** RFC 3626, 3.4 and 3.4.1. */
  private receive({ sequence, messages }: OlsrPacket, from: Address): void {
    let helloInterval: number | undefined;
    let sender = this.neighbourhood.get(from);
    for (const message of messages) {
      const { body, originator, validity, ttl } = message;
      if (ttl === 0 || originator === this.host.address) continue;
      if (body.type === "HELLO") {
        if (originator !== from) continue;
        this.neighbourhood.receiveHello(from, body, validity);
        sender ??= this.neighbourhood.get(from);
        helloInterval = body.interval;
      } else if (sender?.symmetric && this.duplicates.admit(originator, message.sequence)) {
        if (body.type === "TC") this.topology.receiveTc(originator, body, validity);
        else if (body.type === "HNA") this.associations.receive(originator, body, validity);
        if (sender.selector && ttl > 1) this.outbox.relay(message);
      }
    }
    const { hysteresis, metric } = this.settings;
    if (hysteresis || metric === "etx") this.neighbourhood.countPacket(from, sequence, helloInterval);
  }
}
