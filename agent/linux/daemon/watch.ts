import type { DaemonConfig } from "../../config.ts";
import type { Emit } from "../../core/events.ts";
import { flowOf, seqOf } from "../../core/flow.ts";
import { decodePacket } from "../../core/ipv4.ts";
import type { Recorder } from "../../core/recorder.ts";
import type { Clock } from "../../core/scheduler.ts";
import { nodeOf } from "../../routing/address.ts";
import type { Address, DropCause, Packet } from "../../routing/host.ts";
import * as frames from "../link/frames.ts";
import { controlTypeOf, summaryOf } from "./traffic.ts";

/** The kernel forwards or delivers a packet at once. One that has not come out after this many seconds is dropped. */
export const PATIENCE = 0.05;

export interface WatchParts {
  readonly address: Address;
  readonly control: DaemonConfig["control"];
  readonly clock: Clock;
  readonly recorder: Recorder;
  readonly emit: Emit;
  /** Whether to emit every frame, for a capture. */
  readonly capture: boolean;
  neighbour(address: Address): void;
}

/** A flow's packet that has gone into the kernel. */
interface Inside {
  readonly flow: number;
  readonly seq: number;
  readonly since: number;
  /** Why it will have been dropped, if it does not come out. */
  readonly cause: DropCause;
}

/** Makes a node's telemetry from what passes its mesh interface, where the kernel does the forwarding. */
export class KernelWatch {
  /** The frames sent that were counted as a flow's or the daemon's, and their bytes. */
  readonly accounted = { frames: 0, bytes: 0 };
  /** Oldest first. */
  private readonly inside = new Map<string, Inside>();
  private readonly mac: frames.Mac;

  constructor(private readonly parts: WatchParts) {
    this.mac = frames.virtualMac(parts.address);
  }

  get expecting(): boolean {
    return this.inside.size > 0;
  }

  /** A flow's packet was handed to the kernel, which refused it if there is a cause. */
  originated(packet: Packet, refusal: DropCause | undefined): void {
    if (refusal) this.parts.recorder.step("dropped", packet, undefined, refusal);
    else this.enter(packet, "no-route");
  }

  delivered(packet: Packet): void {
    if (this.parts.recorder.step("delivered", packet)) this.inside.delete(keyOf(packet));
  }

  see(frame: Buffer): void {
    if (frame.length < frames.ETHERNET_HEADER) return;
    const { recorder, control } = this.parts;
    const outgoing = frames.senderOf(frame) === this.mac;
    const isGroup = ((frame[0] as number) & 1) === 1;
    if (!outgoing && !isGroup && frames.receiverOf(frame) !== this.mac) return;
    const peer = frames.addressOfVirtual(outgoing ? frames.receiverOf(frame) : frames.senderOf(frame));
    const failure = frames.failureOf(frames.ethertypeOf(frame));
    const packet = failure || frames.ethertypeOf(frame) === frames.ETHERTYPE_IPV4 ? flowPacketIn(frame) : undefined;
    if (failure) {
      if (packet && recorder.step("returned", packet, peer)) recorder.step("dropped", packet, undefined, failure);
      return;
    }
    const ip = summaryOf(frame);
    if (ip && this.parts.capture) this.capture(frame, ip.bytes, outgoing, peer);
    if (!outgoing && peer !== undefined) this.parts.neighbour(peer);
    if (!outgoing && peer !== undefined && ip) recorder.heard(peer, signalOf(frame));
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

  /** Call it only when all that the kernel has passed on has been seen. */
  giveUpOverdue(): void {
    const { clock, emit, address } = this.parts;
    for (const [key, { flow, seq, since, cause }] of this.inside) {
      if (since + PATIENCE > clock.now()) break;
      this.inside.delete(key);
      emit({ type: "dropped", t: clock.now(), node: nodeOf(address), flow, seq, cause });
    }
  }

  private pass(packet: Packet, outgoing: boolean, peer: Address | undefined): void {
    this.parts.recorder.step(outgoing ? "forwarded" : "received", packet, peer);
    if (outgoing) this.inside.delete(keyOf(packet));
    else if (packet.destination === this.parts.address) this.enter(packet, "not-delivered");
    // Linux takes a packet that bears its own address as the source for a forgery.
    else if (packet.source === this.parts.address) this.enter(packet, "looped");
    else this.enter(packet, packet.ttl <= 1 ? "ttl-expired" : "no-route");
  }

  private enter(packet: Packet, cause: DropCause): void {
    this.inside.set(keyOf(packet), { flow: flowOf(packet), seq: seqOf(packet), since: this.parts.clock.now(), cause });
  }

  private capture(frame: Buffer, bytes: number, outgoing: boolean, peer: Address | undefined): void {
    const { address, clock, emit } = this.parts;
    const node = nodeOf(address);
    const receiver = frames.addressOfVirtual(frames.receiverOf(frame));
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
  return packet && flowOf(packet) >= 0 ? packet : undefined;
}

function keyOf(packet: Packet): string {
  return `${flowOf(packet)}/${seqOf(packet)}`;
}

function signalOf(frame: Buffer): number | undefined {
  const value = frames.hasTrailer(frame, frame.length) ? frames.trailerValue(frame, frame.length) : frames.NO_SIGNAL;
  return value === frames.NO_SIGNAL ? undefined : value / 100;
}
