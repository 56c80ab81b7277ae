import { closeSync } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";
import type { Logger } from "pino";
import type { Emit } from "../../core/events.ts";
import { fragmentsOf } from "../../core/fragments.ts";
import { sizeOf, writePacket } from "../../core/ipv4.ts";
import type { Link, LinkFailure } from "../../core/link.ts";
import type { NodePlan } from "../../core/node.ts";
import { type Random, seededRandom } from "../../core/random.ts";
import { addressOf, isInMesh, nodeOf } from "../../routing/address.ts";
import { type Address, BROADCAST, type Packet } from "../../routing/host.ts";
import { type Lateness, noLateness } from "../../telemetry/lateness.ts";
import * as frames from "../link/frames.ts";
import { keptPacket } from "../link/kept-packet.ts";
import type { LinkUser } from "../link/mesh-link.ts";
import { libc, whenReadable } from "../sys/libc.ts";
import { openPacketSocket, takeOverflows } from "../sys/packet-socket.ts";
import type { RealTime } from "../sys/real-time.ts";
import type { AirConfig, MaskLink, MaskSchedule } from "./air-config.ts";
import { type Fix, watchPosition } from "./gps.ts";
import { Mask } from "./mask.ts";
import { MaskFilter } from "./mask-filter.ts";
import { Signals } from "./signal.ts";
import { StatusSocket } from "./status.ts";

/** 802.11's dot11ShortRetryLimit, and about the seconds that 802.11b spends on so many attempts. */
const ATTEMPTS = 7;
const GIVING_UP = 0.04;
/** Seconds for which a new station may be missing from the driver's list. */
const JUST_HEARD = 5;
/** Seconds between counts of broadcasts. */
const COUNT_INTERVAL = 1;
/** Where an IPv4 frame has its source and destination. */
const [SOURCE, DESTINATION] = [frames.ETHERNET_HEADER + 12, frames.ETHERNET_HEADER + 16];

const outgoing = Buffer.alloc(2 ** 16 + frames.ETHERNET_HEADER);

export interface AirParts {
  readonly device: string;
  readonly plan: NodePlan;
  readonly time: RealTime;
  readonly emit: Emit;
  readonly log: Logger;
}

/** A real interface as a node's mesh interface: real addresses, the driver's word on each frame, and the mask. */
export class AirLink implements Link {
  readonly notices: boolean;
  /** A real frame does not say when it was due. */
  readonly lateness = noLateness();
  private readonly node: number;
  private readonly time: RealTime;
  private readonly wifi: boolean;
  private readonly peers: Map<frames.Mac, number>;
  private readonly socket: number;
  private readonly status: StatusSocket | undefined;
  private readonly signals: Signals | undefined;
  private readonly filter: MaskFilter;
  private readonly random: Random;
  private readonly stops: (() => void)[] = [];
  private readonly lastHeard: number[] = [];
  private mask: Mask;
  private user: LinkUser | undefined;
  private drops = 0;
  private broadcasts = 0;

  constructor(
    private readonly config: AirConfig,
    private readonly parts: AirParts,
  ) {
    const { device, plan, time } = parts;
    this.node = plan.index;
    this.time = time;
    this.notices = config.radio.notices;
    this.wifi = config.radio.kind === "wifi";
    this.peers = new Map(config.macs.flatMap((mac, node) => (node === this.node ? [] : [[mac, node]])));
    this.random = seededRandom(plan.seed, "mask", this.node);
    this.mask = new Mask(this.node, config.mask);
    this.filter = new MaskFilter(config, device, this.node, this.mask, time);
    this.socket = openPacketSocket(device, frames.ETHERTYPE_IPV4);
    this.status = this.notices ? new StatusSocket(device) : undefined;
    this.signals = this.wifi && !config.radio.sharedSignal ? new Signals(device) : undefined;
  }

  get linkChanges(): Lateness {
    return this.filter.lateness;
  }

  listen(user: LinkUser): void {
    const { status, time, node } = this;
    this.user = user;
    this.stops.push(time.read(this.socket, (frame, length) => this.receive(frame, length)));
    if (status) {
      const drain = (): void => status.drain((frame, length, ok) => this.settle(frame, length, ok));
      this.stops.push(whenReadable(status.fd, () => time.act(drain)));
    }
    time.clock.at(0, () => this.parts.emit({ type: "radio", t: 0, node, ...this.config.radio }));
    if (this.config.radio.topology !== "scenario") this.countBroadcasts(COUNT_INTERVAL);
    this.recordPositions();
  }

  transmit(packet: Packet, to: Address): void {
    // A flow's packet may fill the MTU before its protocol adds options.
    if (sizeOf(packet) > this.config.mtu) {
      for (const fragment of fragmentsOf(packet, this.config.mtu)) this.transmit(fragment, to);
      return;
    }
    if (to === BROADCAST) {
      if (this.write(this.socket, packet, to, frames.BROADCAST_MAC)) this.broadcasts++;
      return;
    }
    const mac = this.config.macs[nodeOf(to)];
    const { arrives, acknowledged } = this.fateOf(nodeOf(to));
    // The radio behind a mask still acknowledges, so the driver is asked only about frames that the mask lets by.
    const socket = acknowledged ? (this.status?.fd ?? this.socket) : this.socket;
    if (arrives && mac !== undefined && !this.write(socket, packet, to, mac)) return;
    if (!acknowledged && this.notices) this.fail(packet, to, "retry-limit", GIVING_UP);
  }

  /** Takes a schedule that a change by hand has altered from `due` on. */
  remask(schedule: MaskSchedule, due: number): void {
    this.mask = new Mask(this.node, schedule);
    this.filter.replace(this.mask, due);
  }

  hostDrops(): number {
    this.drops += takeOverflows(this.socket);
    return this.drops;
  }

  async close(): Promise<void> {
    for (const stop of this.stops) stop();
    this.filter.close();
    this.signals?.close();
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
    const [out, back] = [this.mask.to(peer, now), this.mask.from(peer, now)];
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
    return !isFresh && this.signals?.lacks(this.config.macs[peer] ?? 0) === true;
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
    const peer = this.peers.get(frames.receiverOf(frame));
    // The link may have been masked while the frame waited its turn.
    if (peer === undefined || (acknowledged && this.mask.to(peer, this.time.clock.now()))) return;
    const packet = keptPacket(frame, frames.ETHERNET_HEADER, length);
    if (packet) this.user?.failed(packet, addressOf(peer), "retry-limit");
  }

  private receive(frame: Buffer, length: number): void {
    const { clock } = this.time;
    const [sender, receiver] = [frames.senderOf(frame), frames.receiverOf(frame)];
    const broadcast = receiver === frames.BROADCAST_MAC;
    const peer = this.peers.get(sender);
    if (peer === undefined || !(broadcast || receiver === this.config.macs[this.node])) return;
    // The interface may carry the devices' own traffic too.
    if (length < DESTINATION + 4) return;
    if (!isInMesh(frame.readUInt32BE(SOURCE)) && !isInMesh(frame.readUInt32BE(DESTINATION))) return;
    this.lastHeard[peer] = clock.now();
    const link = this.mask.from(peer, clock.now());
    if (!link || ((broadcast || !this.wifi) && !this.crosses(link))) return;
    const packet = keptPacket(frame, frames.ETHERNET_HEADER, length);
    const signal = this.signals?.of(sender);
    const hand = (): void =>
      packet ? this.user?.receive(packet, addressOf(peer), signal) : this.user?.receiveMalformed();
    const delay = link.jitter > 0 ? link.delay + link.jitter * (2 * this.random() - 1) : link.delay;
    if (delay > 0) clock.at(clock.now() + delay, hand);
    else hand();
  }

  /** A neighbour that hears none of them is known to be out of reach, and not merely unaddressed. */
  private countBroadcasts(at: number): void {
    this.time.clock.at(at, () => {
      if (this.broadcasts > 0) this.parts.emit({ type: "broadcasts", t: at, node: this.node, frames: this.broadcasts });
      this.broadcasts = 0;
      this.countBroadcasts(at + COUNT_INTERVAL);
    });
  }

  private recordPositions(): void {
    const { time, node, config } = this;
    const { emit, log } = this.parts;
    if (!config.gps) return;
    const record = ({ latitude, longitude }: Fix): void =>
      emit({ type: "position", t: time.clock.now(), node, latitude, longitude });
    let before = config.gps.kind === "fixed" ? config.gps : (undefined as Fix | undefined);
    time.clock.at(0, () => before && record(before));
    if (config.gps.kind === "fixed") return;
    const take = (fix: Fix): void => {
      if (time.elapsed() < 0) before = fix;
      else time.act(() => record(fix));
    };
    this.stops.push(watchPosition(config.gps, take, (error) => log.warn({ error }, "no position")));
  }
}
