import type { DaemonConfig } from "../../config.ts";
import type { Emit } from "../../core/events.ts";
import { isOfFlow, packetIdOf } from "../../core/flow.ts";
import { decodePacket } from "../../core/ipv4.ts";
import type { KernelCustody } from "../../core/kernel-custody.ts";
import type { Recorder } from "../../core/recorder.ts";
import type { Clock } from "../../core/scheduler.ts";
import { nodeOf } from "../../routing/address.ts";
import type { Address, Packet } from "../../routing/host.ts";
import * as frames from "../link/frames.ts";
import type { Neighbours } from "./neighbours.ts";
import { controlTypeOf, summaryOf } from "./traffic.ts";

export interface WatchParts {
  readonly address: Address;
  readonly neighbours: Neighbours;
  readonly control: DaemonConfig["control"];
  readonly clock: Clock;
  readonly recorder: Recorder;
  readonly custody: KernelCustody;
  readonly emit: Emit;
  /** Whether to emit every frame, for a capture. */
  readonly capture: boolean;
  neighbour(address: Address): void;
  /** Whether the kernel is known to have had a route to the address ever since that time. */
  hadRoute(destination: Address, since: number): boolean;
}

/** Makes a node's telemetry from what passes its mesh interface, where the kernel does the forwarding. */
export class KernelWatch {
  /** The frames sent that were counted as a flow's or the daemon's, and their bytes. */
  readonly accounted = { frames: 0, bytes: 0 };

  constructor(private readonly parts: WatchParts) {}

  see(frame: Buffer): void {
    if (frame.length < frames.ETHERNET_HEADER) return;
    const { recorder, control, neighbours } = this.parts;
    const outgoing = frames.senderOf(frame) === neighbours.ownMac;
    if (!outgoing && !frames.isForGroup(frame) && frames.receiverOf(frame) !== neighbours.ownMac) return;
    const peer = neighbours.nodeAt(outgoing ? frames.receiverOf(frame) : frames.senderOf(frame));
    if (!outgoing && !neighbours.admits(peer)) return;
    if (outgoing && frames.isForGroup(frame)) neighbours.sentToAll();
    const failure = frames.failureOf(frames.ethertypeOf(frame));
    const packet = failure || frames.ethertypeOf(frame) === frames.ETHERTYPE_IPV4 ? flowPacketIn(frame) : undefined;
    if (failure) {
      if (packet && recorder.step("returned", packet, peer)) recorder.step("dropped", packet, undefined, failure);
      return;
    }
    const ip = summaryOf(frame);
    if (ip && this.parts.capture) this.capture(frame, ip.bytes, outgoing, peer);
    if (!outgoing && peer !== undefined) this.parts.neighbour(peer);
    if (!outgoing && peer !== undefined && ip) recorder.heard(peer, neighbours.signalOf(frame));
    const type = packet ? undefined : controlTypeOf(frame, ip, control);
    if (packet) this.pass(packet, outgoing, peer);
    else if (type)
      recorder.countSeen(
        outgoing ? { control: type } : "controlReceived",
        1,
        ip?.bytes ?? frame.length - frames.ETHERNET_HEADER,
      );
    if (!outgoing || !(packet || type)) return;
    this.accounted.frames++;
    this.accounted.bytes += frame.length;
  }

  private pass(packet: Packet, outgoing: boolean, peer: Address | undefined): void {
    const { recorder, custody, address } = this.parts;
    const isFirst = recorder.step(outgoing ? "forwarded" : "received", packet, peer);
    if (!outgoing && packet.destination === address) custody.arrive(packet);
    else if (!isFirst) return;
    else if (outgoing) custody.leave(packetIdOf(packet));
    // Linux takes a packet that bears its own address as the source for a forgery.
    else if (packet.source === address) custody.enter(packetIdOf(packet), "looped");
    else if (packet.ttl <= 1) custody.enter(packetIdOf(packet), "ttl-expired");
    else {
      const [{ destination }, since] = [packet, this.parts.clock.now()];
      custody.enter(packetIdOf(packet), () => (this.parts.hadRoute(destination, since) ? "not-forwarded" : "no-route"));
    }
  }

  private capture(frame: Buffer, bytes: number, outgoing: boolean, peer: Address | undefined): void {
    const { address, clock, emit } = this.parts;
    const node = nodeOf(address);
    const receiver = this.parts.neighbours.nodeAt(frames.receiverOf(frame));
    const hex = frame.toString("hex", frames.ETHERNET_HEADER, frames.ETHERNET_HEADER + bytes);
    const from = outgoing ? address : peer;
    if (from === undefined) return;
    emit({
      type: "frame",
      t: clock.now(),
      node,
      from: nodeOf(from),
      to: receiver === undefined ? -1 : nodeOf(receiver),
      hex,
    });
  }
}

function flowPacketIn(frame: Buffer): Packet | undefined {
  const packet = decodePacket(frame, frames.ETHERNET_HEADER);
  return packet && isOfFlow(packet) ? packet : undefined;
}
