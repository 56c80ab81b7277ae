import {
  type Address,
  defineProtocol,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
} from "../host.ts";
import { Duplicates } from "../olsr/duplicates.ts";
import { Announcer } from "./announcer.ts";
import { MprFlag, olsrv2Wire, type Received } from "./messages.ts";
import { Nhdp } from "./nhdp.ts";
import { check, type Olsrv2Settings, parameters, settling } from "./parameters.ts";
import { type Path, routingSet } from "./routing-set.ts";
import { Topology } from "./topology.ts";

export const olsrv2 = defineProtocol({
  name: "olsrv2",
  summary: "OLSR version 2 (RFC 7181) with NHDP (RFC 6130): link metrics, and separate MPRs for flooding and routing",
  parameters,
  check,
  settling,
  start: (host, settings) => new Olsrv2(host, settings),
});

class Olsrv2 implements Router {
  private readonly nhdp: Nhdp;
  private readonly topology: Topology;
  private readonly duplicates: Duplicates;
  private readonly announcer: Announcer;
  /** Computed when a packet first needs them after a change. */
  private paths: Map<Address, Path> | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: Olsrv2Settings,
  ) {
    const channel = host.open(olsrv2Wire, (messages, { from }) => {
      for (const message of messages) this.receive(message, from);
    });
    this.nhdp = new Nhdp(host, settings.holdFactor * settings.helloInterval, () => {
      this.paths = undefined;
      this.announcer.neighbourhoodChanged();
    });
    this.topology = new Topology(host, () => {
      this.paths = undefined;
    });
    this.duplicates = new Duplicates(host, settings.duplicateHold);
    this.announcer = new Announcer(host, settings, this.nhdp, channel);
  }

  data(packet: Packet): void {
    if (packet.destination === this.host.address) this.host.deliver(packet);
    else this.forward(packet, "no-route");
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    if (this.settings.linkNotices) {
      this.nhdp.lose(neighbour);
      if (packet) this.forward(packet, "retry-limit");
    } else if (packet) {
      this.host.drop(packet, "retry-limit");
    }
  }

  *routes(): Iterable<Route> {
    for (const { destination, first, hops } of this.currentPaths().values()) {
      yield { destination, nextHops: [first.address], hops };
    }
  }

  state(): Record<string, StateValue> {
    const links = this.nhdp.symmetric();
    return {
      neighbours: links.length,
      floodingMprs: this.announcer.mprs.flooding.size,
      routingMprs: this.announcer.mprs.routing.size,
      mprSelectors: links.filter(({ selects }) => selects & MprFlag.routing).length,
    };
  }

  private forward(packet: Packet, causeIfNoRoute: string): void {
    const path = this.currentPaths().get(packet.destination);
    if (path) this.host.send(packet, path.first.address);
    else this.host.drop(packet, causeIfNoRoute);
  }

  private currentPaths(): Map<Address, Path> {
    this.paths ??= routingSet(this.host.address, this.nhdp.symmetric(), this.topology);
    return this.paths;
  }

  /** RFC 7181, 14. With one interface, the Processed, Received and Forwarded Sets are one. */
  private receive(message: Received, from: Address): void {
    if (message.originator === this.host.address) return;
    if (message.type === "HELLO") {
      this.nhdp.receive(message, from);
      return;
    }
    const link = this.nhdp.links.get(from);
    if (!link?.symmetric || !this.duplicates.admit(message.originator, message.sequence)) return;
    this.topology.receive(message);
    if (link.selects & MprFlag.flooding) this.announcer.relay(message);
  }
}
