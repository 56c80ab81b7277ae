import { close } from "node:fs";
import type { LinkConfig } from "../../config.ts";
import { flowOf } from "../../core/flow.ts";
import { sizeOf, writePacket } from "../../core/ipv4.ts";
import type { Link, Priority } from "../../core/link.ts";
import type { MeshNode } from "../../core/node.ts";
import type { Address, Packet } from "../../routing/host.ts";
import { addLateness, noLateness } from "../../telemetry/lateness.ts";
import { stampArrivals } from "../sys/arrival.ts";
import type { Sender } from "../sys/batches.ts";
import { EVERY_ETHERTYPE, openPacketSocket, takeOverflows } from "../sys/packet-socket.ts";
import type { RealTime } from "../sys/real-time.ts";
import * as frames from "./frames.ts";
import { keptBroadcast, keptPacket } from "./kept-packet.ts";

export type LinkUser = Pick<MeshNode, "receive" | "receiveMalformed" | "failed">;

/** A node's mesh interface: each packet goes out as plain IPv4, to its next hop's MAC address. */
export class MeshLink implements Link, Sender {
  readonly notices: boolean;
  readonly lateness = noLateness();
  private readonly mac: frames.Mac;
  readonly socket: number;
  drops = 0;
  private stopReading = (): void => {};

  constructor(
    private readonly config: LinkConfig,
    private readonly address: Address,
    private readonly time: RealTime,
  ) {
    this.notices = config.medium === "radio";
    this.mac = frames.virtualMac(address);
    this.socket = openPacketSocket(config.interface, this.notices ? EVERY_ETHERTYPE : frames.ETHERTYPE_IPV4);
    if (config.medium === "kernel") stampArrivals(this.socket);
  }

  listen(user: LinkUser): void {
    this.stopReading = this.time.receive(this.socket, (frame, length, slot) => this.receive(user, frame, length, slot));
  }

  transmit(packet: Packet, to: Address, priority: Priority): void {
    if (sizeOf(packet) > frames.VIRTUAL_MTU) {
      this.drops++;
      return;
    }
    const outgoing = this.time.outbox.next(this);
    frames.writeHeader(outgoing, frames.virtualMac(to), this.mac, frames.ETHERTYPE_IPV4);
    let length = writePacket(packet, outgoing, frames.ETHERNET_HEADER);
    if (this.config.medium === "radio") length = frames.writeTrailer(outgoing, length, priority, this.time.clock.now());
    this.time.outbox.send(length);
    if (packet.source === this.address && this.isTimed(packet))
      addLateness(this.lateness, this.time.elapsed() - this.time.clock.now());
  }

  hostDrops(): number {
    this.drops += takeOverflows(this.socket);
    return this.drops;
  }

  /** Closing a packet socket waits for the kernel to quiesce. On other threads, many can wait at once. */
  close(): Promise<void> {
    this.stopReading();
    return new Promise((resolve) => close(this.socket, () => resolve()));
  }

  private receive(user: LinkUser, frame: Buffer, length: number, slot: number): void {
    const receiver = frames.receiverOf(frame);
    const neighbour = frames.addressOfVirtual(frames.senderOf(frame));
    if (neighbour === undefined || (receiver !== this.mac && !frames.isForGroup(frame))) return;
    const ethertype = frames.ethertypeOf(frame);
    const failure = frames.failureOf(ethertype);
    if (!failure && ethertype !== frames.ETHERTYPE_IPV4) return;
    const packet =
      receiver === this.mac
        ? keptPacket(frame, frames.ETHERNET_HEADER, length)
        : keptBroadcast(frame, frames.ETHERNET_HEADER, length, neighbour);
    if (!packet) user.receiveMalformed();
    else if (failure) user.failed(packet, neighbour, failure);
    else user.receive(packet, neighbour, this.readTrailer(frame, length));
    if (packet && this.isTimed(packet)) addLateness(this.lateness, this.time.inbox.ageOf(slot) * this.time.speed);
  }

  /** Where there is no trailer, only flows are timed: a bulk transfer fills any queue, however fast the host. */
  private isTimed(packet: Packet): boolean {
    return this.config.medium === "kernel" && flowOf(packet) >= 0;
  }

  /** Notes how late the frame is, and returns its signal. */
  private readTrailer(frame: Buffer, length: number): number | undefined {
    if (this.config.medium !== "radio" || !frames.hasTrailer(frame, length)) return undefined;
    addLateness(this.lateness, frames.trailerAge(frame, length, this.time.clock.now()));
    const signal = frames.trailerValue(frame, length);
    return signal === frames.NO_SIGNAL ? undefined : signal / 100;
  }
}
