import { isGroup } from "../routing/address.ts";
import { Reader, Writer } from "../routing/bytes.ts";
import {
  type Address,
  type Arrival,
  BROADCAST,
  type Channel,
  type IpWire,
  type Packet,
  type Wire,
} from "../routing/host.ts";
import { IpPacket, UDP } from "./ipv4.ts";
import type { Recorder } from "./recorder.ts";
import { isIntact, portOf, sealDatagram, UDP_HEADER } from "./udp.ts";

/** Precedence 6, "internetwork control". */
const CONTROL_TOS = 0xc0;
const writer = new Writer();

/** A list, which nearly always has one entry. */
interface Listener {
  readonly port: number;
  readonly next: Listener | undefined;
  readonly wire: Wire<unknown>;
  receive(message: unknown, arrival: Arrival): void;
}

/** Carries a protocol's messages, in UDP datagrams or directly in IP, and counts them. */
export class ControlPlane {
  private listeners: Listener | undefined = undefined;
  private ip: { readonly wire: IpWire<unknown>; receive(message: unknown, from: Address): void } | undefined =
    undefined;

  constructor(
    private readonly address: Address,
    private readonly recorder: Recorder,
    private readonly transmit: (packet: Packet, to: Address) => void,
  ) {}

  open<Message>(wire: Wire<Message>, receive: (message: Message, arrival: Arrival) => void): Channel<Message> {
    if (this.listenerOn(wire.port)) throw new Error(`the protocol opened UDP port ${wire.port} twice`);
    this.listeners = { port: wire.port, next: this.listeners, wire, receive };
    const send = (to: Address, message: Message, ttl = 1): void => {
      writer.length = 0;
      wire.write(writer.u32(0).u32(0), message);
      const datagram = sealDatagram(writer.take(), this.address, to, wire.port);
      const packet = new IpPacket(this.address, to, UDP, datagram, ttl, CONTROL_TOS);
      this.recorder.countControl(wire.typeOf(message), packet);
      this.transmit(packet, isGroup(to) ? BROADCAST : to);
    };
    return { send, broadcast: (message, ttl) => send(BROADCAST, message, ttl) };
  }

  openIp<Message>(
    wire: IpWire<Message>,
    receive: (message: Message, from: Address) => void,
  ): (to: Address, message: Message) => void {
    if (this.ip) throw new Error("the protocol opened two IP wires");
    this.ip = { wire, receive };
    return (to, message) => {
      const packet = wire.write(message);
      this.recorder.countControl(wire.typeOf(message), packet);
      this.transmit(packet, to);
    };
  }

  /** Takes any packet, and says whether it was a control packet of the protocol's IP wire. */
  receiveIp(packet: Packet, from: Address): boolean {
    if (!this.ip?.wire.isControl(packet)) return false;
    let message: unknown;
    try {
      message = this.ip.wire.read(packet);
    } catch {
      this.recorder.countMalformed();
      return true;
    }
    this.recorder.countControlReceived(packet);
    this.ip.receive(message, from);
    return true;
  }

  /** Whether the packet is one that this node's protocol sent. */
  isOwn(packet: Packet): boolean {
    if (this.ip?.wire.isControl(packet)) return true;
    return packet.source === this.address && packet.tos === CONTROL_TOS && !!this.listenerOn(portOf(packet));
  }

  /** Takes a packet addressed to this node, and says whether it was the protocol's. */
  receive(packet: Packet, from: Address, signalDbm: number | undefined): boolean {
    const listener = this.listenerOn(portOf(packet));
    if (!listener) return false;
    const message = packet.source === from ? messageIn(packet, listener.wire) : undefined;
    if (message === undefined) {
      this.recorder.countMalformed();
      return true;
    }
    this.recorder.countControlReceived(packet);
    listener.receive(message, { from, ttl: packet.ttl, broadcast: isGroup(packet.destination), signalDbm });
    return true;
  }

  private listenerOn(port: number): Listener | undefined {
    let listener = this.listeners;
    while (listener && listener.port !== port) listener = listener.next;
    return listener;
  }
}

/** Nodes may run different protocols on one port, so a kept message serves only the wire that read it. */
interface Decoded {
  readonly wire: Wire<unknown>;
  readonly message: unknown;
}

function messageIn(packet: Packet, wire: Wire<unknown>): unknown {
  const kept = (packet as IpPacket).decoded as Decoded | undefined;
  return kept?.wire === wire ? kept.message : decode(packet, wire);
}

function decode(packet: Packet, wire: Wire<unknown>): unknown {
  if (!isIntact(packet)) return undefined;
  try {
    const message = wire.read(new Reader(packet.payload, UDP_HEADER));
    (packet as IpPacket).decoded = { wire, message };
    return message;
  } catch {
    return undefined;
  }
}
