import type { DropCause, Packet } from "../routing/host.ts";
import { type Flow, flowOf, flowPacket, isOfFlow, type PacketId, packetIdOf } from "./flow.ts";
import { fragmentsOf } from "./fragments.ts";
import { isFragment, MORE_FRAGMENTS, MTU, sizeOf } from "./ipv4.ts";
import { KernelCustody, PATIENCE } from "./kernel-custody.ts";
import type { Recorder } from "./recorder.ts";
import type { Clock } from "./scheduler.ts";

/** The UDP socket of a real node, at which its flows start and end. */
export interface FlowSocket {
  /** Gives the cause if the kernel refuses the packet. */
  send(flow: Flow, seq: number): DropCause | undefined;
  /** The next packet that the kernel has delivered. */
  next(): PacketId | undefined;
}

/** A real node's kernel, which stands between its flows and its routing protocol. */
export interface Kernel {
  readonly socket: FlowSocket;
  /** The next packets that the kernel has sent toward the mesh, a flow's or an application's, if there are any. */
  nextOutgoing(): readonly Packet[] | undefined;
}

export interface FlowTransportParts {
  readonly clock: Clock;
  readonly recorder: Recorder;
  /** Undefined in the simulator, and on a node where no flow starts or ends. */
  readonly kernel: Kernel | undefined;
  toApplications(packet: Packet): void;
  toRouting(packet: Packet): void;
}

/**
 * The ends of a node's flows under one of our protocols, from one start of the node to the next stop. On a real host
 * each packet passes through the kernel. In the simulator this class fragments and reassembles as the kernel would.
 */
export class FlowTransport {
  private readonly custody: KernelCustody;
  private identification = 0;
  private watching = false;
  private stopped = false;

  constructor(private readonly parts: FlowTransportParts) {
    this.custody = new KernelCustody(parts.recorder, parts.clock);
  }

  send(flow: Flow, seq: number): void {
    const { kernel, recorder } = this.parts;
    if (!kernel) {
      this.simulateSending(flow, seq);
      return;
    }
    const refusal = kernel.socket.send(flow, seq);
    if (refusal) {
      recorder.stepOf("dropped", flow.id, seq, undefined, refusal);
      return;
    }
    this.custody.enter({ flow: flow.id, seq }, "not-sent");
    // The kernel has sent it by now. Taking it at once saves a wake-up, and keeps the packet on its planned time.
    for (let packets = kernel.nextOutgoing(); packets; packets = kernel.nextOutgoing()) {
      for (const packet of packets) this.originate(packet);
      if (packets.some((packet) => isOfFlow(packet) && !(packet.fragment & MORE_FRAGMENTS))) break;
    }
    this.watch();
  }

  /** A packet that the kernel has sent toward the mesh. */
  originate(packet: Packet): void {
    if (flowOf(packet) >= 0) this.custody.leave(packetIdOf(packet));
    this.parts.toRouting(packet);
  }

  /** A packet that has reached this node, its destination. */
  deliver(packet: Packet): void {
    const { kernel, recorder } = this.parts;
    if (!kernel && !isFragment(packet) && recorder.step("delivered", packet)) return;
    if (!isOfFlow(packet)) {
      this.parts.toApplications(packet);
      return;
    }
    const whole = this.custody.arrive(packet);
    // An application's fragment can look like a flow's, so every later fragment is passed on.
    if (kernel || flowOf(packet) < 0) this.parts.toApplications(packet);
    const delivered = whole && (kernel ? kernel.socket.next() : whole);
    if (delivered) this.received(delivered);
    this.watch();
  }

  /** A packet that was read from the flows' socket. */
  received(id: PacketId): void {
    this.custody.delivered(id);
  }

  stop(): void {
    this.stopped = true;
  }

  private simulateSending(flow: Flow, seq: number): void {
    const packet = flowPacket(flow, seq);
    if (sizeOf(packet) <= MTU) {
      this.parts.toRouting(packet);
      return;
    }
    const id = this.identification++ & 0xffff;
    for (const fragment of fragmentsOf({ ...packet, id }, MTU)) this.parts.toRouting(fragment);
  }

  private watch(): void {
    if (this.watching || !this.custody.expecting) return;
    this.watching = true;
    const { clock } = this.parts;
    clock.at(clock.now() + PATIENCE, () => {
      this.watching = false;
      if (this.stopped) return;
      this.custody.giveUpOverdue();
      this.watch();
    });
  }
}
