import { fragmentsOf, Reassembly } from "../../../agent/core/fragments.ts";
import { HOST_UNREACHABLE, TIME_EXCEEDED } from "../../../agent/core/icmp.ts";
import { checksum, DEFAULT_TTL, ICMP, IpPacket, MTU, sizeOf } from "../../../agent/core/ipv4.ts";
import type { Clock } from "../../../agent/core/scheduler.ts";
import type {
  ConnectionListener,
  EchoReply,
  EchoSocket,
  Stream,
  StreamListener,
  Transport,
} from "../../../agent/probes/context.ts";
import { ECHO_REPLY, ECHO_REQUEST, ICMP_HEADER } from "../../../agent/probes/pinger.ts";
import { congestionOf, FIRST_PROBE_PORT, type TcpProbe } from "../../../agent/probes/probe.ts";
import { contentAt, isContent } from "../../../agent/probes/stream-content.ts";
import { addressOf, nodeOf } from "../../../agent/routing/address.ts";
import { setU16At, u16At, u32At } from "../../../agent/routing/bytes.ts";
import type { Address, Packet } from "../../../agent/routing/host.ts";
import { type SIMULATED_CONGESTION, SIMULATED_HOST_RATE } from "../../scenario/plan/needs.ts";
import { CONGESTION_CONTROLS } from "../tcp/congestion.ts";
import { Receiver } from "../tcp/receiver.ts";
import { decodeSegment, type Endpoints, encodeSegment, Flag, type Segment, segmentSize, TCP } from "../tcp/segment.ts";
import { Sender } from "../tcp/sender.ts";

const EPHEMERAL_PORTS = { first: 32_768, count: 28_232 };

type Arrival = Segment & Endpoints;

/** What stands for a node's kernel in the simulator: it carries the node's TCP flows, and sends and answers pings. */
export class SimulatedTransport implements Transport {
  private readonly address: Address;
  /** Each by its port here. */
  private readonly senders = new Map<number, Sender>();
  private readonly listeners = new Map<number, (segment: Arrival) => boolean>();
  private answered: ((reply: EchoReply) => void) | undefined;
  private readonly reassembly = new Reassembly();
  private connections = 0;
  private packets = 0;
  /** When the packets that it has been given will have left. */
  private busyUntil = 0;

  constructor(
    node: number,
    private readonly clock: Clock,
    private readonly originate: (packet: Packet) => void,
  ) {
    this.address = addressOf(node);
  }

  /** A packet that the node delivered to its applications. */
  receive(arrived: Packet): void {
    const packet = this.reassembly.add(arrived, this.clock.now());
    if (packet?.protocol === ICMP) this.receiveIcmp(packet);
    const segment = packet?.protocol === TCP && decodeSegment(packet);
    if (segment) this.receiveSegment(segment);
  }

  connect(probe: TcpProbe, listener: ConnectionListener): { close(): void } {
    const { id, to, tos, bytes = Infinity } = probe;
    const port = EPHEMERAL_PORTS.first + (this.connections++ % EPHEMERAL_PORTS.count);
    const ends = {
      source: this.address,
      sourcePort: port,
      destination: addressOf(to),
      destinationPort: FIRST_PROBE_PORT + id,
    };
    const sender = new Sender({
      ...listener,
      clock: this.clock,
      congestion: CONGESTION_CONTROLS[congestionOf(probe) as (typeof SIMULATED_CONGESTION)[number]](),
      segmentSize: segmentSize(MTU),
      bytes,
      content: (offset, length) => wholeContentAt(id, offset, length),
      transmit: (segment) => this.sendSegment(segment, ends, tos),
    });
    this.senders.set(port, sender);
    return {
      close: () => {
        sender.close();
        this.senders.delete(port);
      },
    };
  }

  listen({ id, tos }: TcpProbe, listener: StreamListener): Stream {
    const port = FIRST_PROBE_PORT + id;
    let current: { readonly peerPort: number; readonly receiver: Receiver; isConnected: boolean } | undefined;
    const accept = (syn: Arrival): void => {
      current?.receiver.close("reset");
      const receiver = new Receiver(syn, {
        clock: this.clock,
        segmentSize: segmentSize(MTU),
        isContent: (offset, data) => isContent(id, offset, data),
        transmit: (segment) => this.sendSegment(segment, reverse(syn), tos),
        received: listener.received,
        connected() {
          attempt.isConnected = true;
          listener.connected();
        },
        ended() {
          current = undefined;
          if (attempt.isConnected) listener.ended();
        },
      });
      const attempt = { peerPort: syn.sourcePort, receiver, isConnected: false };
      current = attempt;
    };
    this.listeners.set(port, (segment) => {
      if (segment.sourcePort === current?.peerPort) current.receiver.receive(segment);
      else if (segment.flags === Flag.syn && !current?.isConnected) accept(segment);
      else return false;
      return true;
    });
    return {
      close: (how) => {
        current?.receiver.close(how);
        this.listeners.delete(port);
      },
    };
  }

  openEcho(answered: (reply: EchoReply) => void): EchoSocket {
    this.answered = answered;
    return {
      now: () => this.clock.now(),
      send: ({ to, tos }, message) => this.send(addressOf(to), ICMP, message, tos),
      close: () => {
        this.answered = undefined;
      },
    };
  }

  private receiveSegment(segment: Arrival): void {
    const { destinationPort, flags, ack, sequence } = segment;
    const sender = this.senders.get(destinationPort);
    sender?.receive(segment);
    if (sender || this.listeners.get(destinationPort)?.(segment) || flags & Flag.reset) return;
    const reset = { flags: Flag.reset | Flag.ack, sequence: ack, ack: sequence + 1, timestamp: 0, echo: 0 };
    this.sendSegment(reset, reverse(segment), 0);
  }

  private receiveIcmp({ source, payload: message, tos }: Packet): void {
    const [type] = message;
    if (type === ECHO_REPLY) {
      this.answered?.({ from: nodeOf(source), message, arrived: this.clock.now() });
    } else if (type === ECHO_REQUEST && checksum(message, 0, message.length) === 0) {
      const reply = Uint8Array.from(message).fill(0, 0, 4);
      setU16At(reply, 2, checksum(reply, 0, reply.length));
      this.send(source, ICMP, reply, tos);
    } else if (type === HOST_UNREACHABLE.type || type === TIME_EXCEEDED.type) {
      // An error quotes the IP header of the packet that it is about, and then its ports and sequence number.
      const quoted = message.subarray(ICMP_HEADER);
      const header = 4 * ((quoted[0] as number) & 15);
      if (quoted[9] === TCP) this.senders.get(u16At(quoted, header))?.unreachable(u32At(quoted, header + 4));
    }
  }

  private sendSegment(segment: Segment, ends: Endpoints, tos: number): void {
    this.send(ends.destination, TCP, encodeSegment(segment, ends, MTU), tos);
  }

  /** Packets leave from the clock, so that the node is never called from inside its own delivery. */
  private send(destination: Address, protocol: number, payload: Uint8Array, tos: number): void {
    const whole = new IpPacket(this.address, destination, protocol, payload, DEFAULT_TTL, tos, this.packets++ & 0xffff);
    for (const packet of fragmentsOf(whole, MTU)) {
      this.busyUntil = Math.max(this.busyUntil, this.clock.now());
      this.clock.at(this.busyUntil, () => this.originate(packet));
      this.busyUntil += (8 * sizeOf(packet)) / SIMULATED_HOST_RATE;
    }
  }
}

function reverse({ source, destination, sourcePort, destinationPort }: Endpoints): Endpoints {
  return { source: destination, destination: source, sourcePort: destinationPort, destinationPort: sourcePort };
}

function wholeContentAt(probe: number, offset: number, length: number): Uint8Array {
  const first = contentAt(probe, offset, length);
  if (first.length === length) return first;
  return Buffer.concat([first, contentAt(probe, offset + first.length, length - first.length)]);
}
