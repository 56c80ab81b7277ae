import { closeSync } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";
import { fragmentsOf } from "../../core/fragments.ts";
import { sizeOf, writePacket } from "../../core/ipv4.ts";
import type { Link, LinkFailure } from "../../core/link.ts";
import { type Random, seededRandom } from "../../core/random.ts";
import { addressOf, isInMesh, nodeOf } from "../../routing/address.ts";
import { type Address, BROADCAST, type Packet } from "../../routing/host.ts";
import { noLateness } from "../../telemetry/lateness.ts";
import * as frames from "../link/frames.ts";
import { keptPacket } from "../link/kept-packet.ts";
import type { LinkUser } from "../link/mesh-link.ts";
import { libc, whenReadable } from "../sys/libc.ts";
import { openPacketSocket, takeOverflows } from "../sys/packet-socket.ts";
import type { RealTime } from "../sys/real-time.ts";
import type { AirConfig, MaskLink } from "./air-config.ts";
import { AirInterface, type AirParts } from "./air-interface.ts";
import { StatusSocket } from "./status.ts";

/** 802.11's dot11ShortRetryLimit, and about the seconds that 802.11b spends on so many attempts. */
const ATTEMPTS = 7;
const GIVING_UP = 0.04;
/** Seconds for which a new station may be missing from the driver's list. */
const JUST_HEARD = 5;
/** Where an IPv4 frame has its source and destination. */
const [SOURCE, DESTINATION] = [frames.ETHERNET_HEADER + 12, frames.ETHERNET_HEADER + 16];

const outgoing = Buffer.alloc(2 ** 16 + frames.ETHERNET_HEADER);

/** A real interface as a node's mesh interface: real addresses, the driver's word on each frame, and the mask. */
export class AirLink implements Link {
  readonly air: AirInterface;
  readonly notices: boolean;
  /** A real frame does not say when it was due. */
  readonly lateness = noLateness();
  private readonly node: number;
  private readonly time: RealTime;
  private readonly wifi: boolean;
  private readonly socket: number;
  private readonly status: StatusSocket | undefined;
  private readonly random: Random;
  private readonly stops: (() => void)[] = [];
  private readonly lastHeard: number[] = [];
  private user: LinkUser | undefined;
  private drops = 0;

  constructor(
    private readonly config: AirConfig,
    parts: AirParts,
  ) {
    const { device, plan, time } = parts;
    this.node = plan.index;
    this.time = time;
    this.notices = config.radio.notices;
    this.wifi = config.radio.kind === "wifi";
    this.random = seededRandom(plan.seed, "mask", this.node);
    this.air = new AirInterface(config, parts, "agent");
    this.socket = openPacketSocket(device, frames.ETHERTYPE_IPV4);
    this.status = this.notices ? new StatusSocket(device) : undefined;
  }

  listen(user: LinkUser): void {
    const { status, time } = this;
    this.user = user;
    this.stops.push(time.read(this.socket, (frame, length) => this.receive(frame, length)));
    if (status) {
      const drain = (): void => status.drain((frame, length, ok) => this.settle(frame, length, ok));
      this.stops.push(whenReadable(status.fd, () => time.act(drain)));
    }
  }

  transmit(packet: Packet, to: Address): void {
    // A flow's packet may fill the MTU before its protocol adds options.
    if (sizeOf(packet) > this.config.mtu) {
      for (const fragment of fragmentsOf(packet, this.config.mtu)) this.transmit(fragment, to);
      return;
    }
    if (to === BROADCAST) {
      if (this.write(this.socket, packet, to, frames.BROADCAST_MAC)) this.air.broadcasts++;
      return;
    }
    const mac = this.config.macs[nodeOf(to)];
    const { arrives, acknowledged } = this.fateOf(nodeOf(to));
    // The radio behind a mask still acknowledges, so the driver is asked only about frames that the mask lets by.
    const socket = acknowledged ? (this.status?.fd ?? this.socket) : this.socket;
    if (arrives && mac !== undefined && !this.write(socket, packet, to, mac)) return;
    if (!acknowledged && this.notices) this.fail(packet, to, "retry-limit", GIVING_UP);
  }

  hostDrops(): number {
    this.drops += takeOverflows(this.socket);
    return this.drops;
  }

  async close(): Promise<void> {
    for (const stop of this.stops) stop();
    this.air.close();
    closeSync(this.socket);
    if (this.status) closeSync(this.status.fd);
  }

  /**
   * What the mask makes of a unicast. On Wi-Fi a link's loss falls on each attempt and each acknowledgement, as it
   * does in the simulator. On a wire there is one attempt, and the receiver decides.
   */
  private fateOf(peer: number): { arrives: boolean; acknowledged: boolean } {
    if (!this.wifi) return { arrives: true, acknowledged: true };
    const now = this.time.clock.now();
    const [out, back] = [this.air.mask.to(peer, now), this.air.mask.from(peer, now)];
    let arrives = false;
    if (this.notices && this.isForgotten(peer, now)) return { arrives, acknowledged: false };
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (!this.crosses(out)) continue;
      arrives = true;
      if (this.crosses(back)) return { arrives, acknowledged: true };
    }
    return { arrives, acknowledged: false };
  }

  /** Linux forgets a station that has been silent for a minute, and then drops frames for it without a status. */
  private isForgotten(peer: number, now: number): boolean {
    const isFresh = now - (this.lastHeard[peer] ?? Number.NEGATIVE_INFINITY) < JUST_HEARD;
    return !isFresh && this.air.signals?.lacks(this.config.macs[peer] ?? 0) === true;
  }

  private crosses(link: MaskLink | undefined): boolean {
    return link !== undefined && (link.loss === 0 || this.random() >= link.loss);
  }

  /** Says whether the interface took the frame. If not, the packet has been accounted for. */
  private write(socket: number, packet: Packet, to: Address, mac: frames.Mac): boolean {
    frames.writeHeader(outgoing, mac, this.config.macs[this.node] as frames.Mac, frames.ETHERTYPE_IPV4);
    if (libc.write(socket, outgoing, writePacket(packet, outgoing, frames.ETHERNET_HEADER)) >= 0) return true;
    const { EAGAIN, ENOBUFS, ENETDOWN, ENXIO } = constants.errno;
    const error = koffi.errno();
    const full = error === EAGAIN || (error === ENOBUFS && this.wifi);
    if (!full && ![ENETDOWN, ENXIO, ENOBUFS].includes(error)) this.drops++;
    else if (to === BROADCAST) return false;
    else if (full) this.fail(packet, to, "queue-full", 0);
    else if (this.notices) this.fail(packet, to, "retry-limit", GIVING_UP);
    return false;
  }

  private fail(packet: Packet, to: Address, failure: LinkFailure, after: number): void {
    this.time.clock.at(this.time.clock.now() + after, () => this.user?.failed(packet, to, failure));
  }

  private settle(frame: Buffer, length: number, acknowledged: boolean): void {
    const peer = this.air.peers.get(frames.receiverOf(frame));
    // The link may have been masked while the frame waited its turn.
    if (peer === undefined || (acknowledged && this.air.mask.to(peer, this.time.clock.now()))) return;
    const packet = keptPacket(frame, frames.ETHERNET_HEADER, length);
    if (packet) this.user?.failed(packet, addressOf(peer), "retry-limit");
  }

  private receive(frame: Buffer, length: number): void {
    const { clock } = this.time;
    const [sender, receiver] = [frames.senderOf(frame), frames.receiverOf(frame)];
    const broadcast = receiver === frames.BROADCAST_MAC;
    const peer = this.air.peers.get(sender);
    if (peer === undefined || !(broadcast || receiver === this.config.macs[this.node])) return;
    // The interface may carry the devices' own traffic too.
    if (length < DESTINATION + 4) return;
    if (!isInMesh(frame.readUInt32BE(SOURCE)) && !isInMesh(frame.readUInt32BE(DESTINATION))) return;
    this.lastHeard[peer] = clock.now();
    const link = this.air.mask.from(peer, clock.now());
    if (!link || ((broadcast || !this.wifi) && !this.crosses(link))) return;
    const packet = keptPacket(frame, frames.ETHERNET_HEADER, length);
    const signal = this.air.signals?.of(sender);
    const hand = (): void =>
      packet ? this.user?.receive(packet, addressOf(peer), signal) : this.user?.receiveMalformed();
    const delay = link.jitter > 0 ? link.delay + link.jitter * (2 * this.random() - 1) : link.delay;
    if (delay > 0) clock.at(clock.now() + delay, hand);
    else hand();
  }
}
