import { isBroadcast, isGroup, isLinkLocalGroup, isMulticast } from "../routing/address.ts";
import { withoutDsrHeader } from "../routing/dsr/header.ts";
import {
  type Address,
  type Arrival,
  BROADCAST,
  type Channel,
  type DropCause,
  type Host,
  type IpWire,
  type Packet,
  type Prefix,
  type Router,
  type Timer,
  type Wire,
} from "../routing/host.ts";
import { covers } from "../routing/prefix.ts";
import type { ReportingHost } from "./checks/checked-protocol.ts";
import { ControlPlane } from "./control-plane.ts";
import type { LogEntry } from "./events.ts";
import { HOST_UNREACHABLE, icmpError, TIME_EXCEEDED } from "./icmp.ts";
import { withTtl } from "./ipv4.ts";
import { type Link, type LinkFailure, Priority } from "./link.ts";
import { logText } from "./log-text.ts";
import type { Random } from "./random.ts";
import type { Recorder } from "./recorder.ts";
import type { Clock } from "./scheduler.ts";
import { Smf } from "./smf.ts";

export interface ForwarderParts {
  readonly address: Address;
  readonly restarted: boolean;
  readonly random: Random;
  readonly clock: Clock;
  readonly link: Link;
  readonly recorder: Recorder;
  /** Given if multicast crosses hops. It is apart from the protocol's, which multicast must not disturb. */
  readonly smfRandom: Random | undefined;
  readonly gateway?: readonly Prefix[] | undefined;
  readonly routeToMesh?: ((prefixes: readonly Prefix[]) => void) | undefined;
  toTransport(packet: Packet): void;
}

/** The IP layer of a node from one start to the next stop: the `Host` that its protocol sees. */
export class Forwarder implements ReportingHost {
  readonly address: Address;
  readonly linkNotices: boolean;
  readonly restarted: boolean;
  readonly gateway: readonly Prefix[] | undefined;
  readonly router: Router;
  private readonly recorder: Recorder;
  private readonly clock: Clock;
  private readonly control: ControlPlane;
  private readonly smf: Smf | undefined;
  private stopped = false;
  private onStop: (() => void) | undefined = undefined;

  constructor(
    private readonly parts: ForwarderParts,
    start: (host: Host) => Router,
  ) {
    this.address = parts.address;
    this.linkNotices = parts.link.notices;
    this.restarted = parts.restarted;
    this.gateway = parts.gateway;
    this.recorder = parts.recorder;
    this.clock = parts.clock;
    this.control = new ControlPlane(this.address, this.recorder, (packet, to) => {
      this.transmit(packet, to, Priority.control);
    });
    this.smf = parts.smfRandom && new Smf(this, parts.smfRandom, (packet) => this.send(packet, BROADCAST));
    this.router = start(this);
  }

  now(): number {
    return this.clock.now();
  }

  random(): number {
    return this.parts.random();
  }

  after(delay: number, action: () => void): Timer {
    return this.clock.at(this.now() + delay, () => {
      if (!this.stopped) action();
    });
  }

  open<Message>(wire: Wire<Message>, receive: (message: Message, arrival: Arrival) => void): Channel<Message> {
    return this.control.open(wire, receive);
  }

  openIp<Message>(
    wire: IpWire<Message>,
    receive: (message: Message, from: Address) => void,
  ): (to: Address, message: Message) => void {
    return this.control.openIp(wire, receive);
  }

  send(packet: Packet, nextHop: Address, expedited = false): void {
    if (!this.recorder.step("forwarded", packet, nextHop)) this.recorder.countOther(packet);
    this.transmit(packet, nextHop, expedited ? Priority.expedited : Priority.data);
  }

  deliver(packet: Packet): void {
    const { destination } = packet;
    const isHere = destination === this.address || this.gateway?.some((prefix) => covers(prefix, destination));
    if (!isHere) throw new Error("the protocol delivered a packet meant for another node");
    this.parts.toTransport(packet);
  }

  routeToMesh(prefixes: readonly Prefix[]): void {
    this.parts.routeToMesh?.(prefixes);
  }

  drop(packet: Packet, cause: DropCause): void {
    if (this.recorder.step("dropped", packet, undefined, cause)) return;
    if (cause === "ttl-expired") {
      const error = icmpError(this.address, withoutDsrHeader(packet), TIME_EXCEEDED);
      if (error) this.originate(error);
    } else if (cause === "no-route" && packet.source === this.address) {
      const error = icmpError(this.address, packet, HOST_UNREACHABLE);
      if (error) this.parts.toTransport(error);
    }
  }

  log(...values: unknown[]): void {
    this.report({ level: "info", text: logText(values) });
  }

  report(entry: LogEntry): void {
    this.recorder.log(entry);
  }

  whenStopped(action: () => void): void {
    this.onStop = action;
  }

  /** A packet that starts here. */
  originate(packet: Packet): void {
    if (isBroadcast(packet.destination)) this.send(packet, BROADCAST);
    else if (isMulticast(packet.destination)) this.send(this.smf?.originate(packet) ?? packet, BROADCAST);
    else if (packet.destination === this.address) this.deliver(packet);
    else this.router.data(packet, undefined);
  }

  receive(packet: Packet, from: Address, signalDbm: number | undefined): void {
    const group = isGroup(packet.destination);
    const forUs = packet.destination === this.address;
    this.recorder.frame(packet, from, group ? BROADCAST : this.address);
    this.recorder.heard(from, signalDbm);
    this.router.heard?.(from, signalDbm);
    if (this.control.receiveIp(packet, from)) return;
    if (group) {
      this.receiveForGroup(packet, from, signalDbm);
      return;
    }
    if (forUs && this.control.receive(packet, from, signalDbm)) return;
    this.recorder.step("received", packet, from);
    if (forUs) this.router.data(packet, from);
    else if (packet.ttl <= 1) this.drop(packet, "ttl-expired");
    else this.router.data(withTtl(packet, packet.ttl - 1), from);
  }

  failed(packet: Packet, to: Address, failure: LinkFailure): void {
    const data = this.control.isOwn(packet) ? undefined : packet;
    if (data) this.recorder.step("returned", data, to);
    if (failure === "retry-limit" && this.router.linkFailed) this.router.linkFailed(to, data);
    else if (data) this.drop(data, failure);
  }

  stop(): void {
    this.stopped = true;
    this.onStop?.();
  }

  /** The kernel knows which groups its applications have joined, so it is given the packets of all. */
  private receiveForGroup(packet: Packet, from: Address, signalDbm: number | undefined): void {
    const isOneHop = isBroadcast(packet.destination) || isLinkLocalGroup(packet.destination);
    if (isOneHop && this.control.receive(packet, from, signalDbm)) return;
    if (isOneHop || !this.smf || this.smf.receive(packet)) this.parts.toTransport(packet);
  }

  private transmit(packet: Packet, to: Address, priority: Priority): void {
    this.recorder.frame(packet, this.address, to);
    this.parts.link.transmit(packet, to, priority);
  }
}
