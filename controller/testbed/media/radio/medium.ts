import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { flowOf, seqOf } from "../../../../agent/core/flow.ts";
import { decodePacket } from "../../../../agent/core/ipv4.ts";
import { type LinkFailure, Priority } from "../../../../agent/core/link.ts";
import { seededRandom } from "../../../../agent/core/random.ts";
import * as frames from "../../../../agent/linux/link/frames.ts";
import { bringUp, createDevice, leaveToNamespace, setMac, setMtu } from "../../../../agent/linux/sys/interfaces.ts";
import { libc } from "../../../../agent/linux/sys/libc.ts";
import type { RealTime } from "../../../../agent/linux/sys/real-time.ts";
import { addressOf, nodeOf } from "../../../../agent/routing/address.ts";
import { Kind, readMessages, sendMessage } from "../../../../agent/supervisor/tunnel-messages.ts";
import { addLateness, noLateness } from "../../../../agent/telemetry/lateness.ts";
import { withLateness } from "../../../radio/late-links.ts";
import { EVERYONE, type LinkLayer, type LinkListener } from "../../../radio/link-layer.ts";
import { createWifi } from "../../../radio/wifi.ts";
import type { Timed } from "../../../scenario/plan/timeline.ts";
import type { WorldChange } from "../../../world/world.ts";
import type { MediumSetup } from "../../fabric/api.ts";
import type { CreateMedium, LiveMedium } from "../../fabric/live-medium.ts";
import type { Namespaces } from "../../fabric/namespaces.ts";
import type { MediumReport } from "../../lifecycle/evidence.ts";

export const createRadioMedium: CreateMedium = async (setup, namespaces, time) => {
  const medium = new RadioMedium(setup, namespaces, time);
  if (setup.remoteNodes)
    await once(createServer((socket) => medium.admit(socket)).listen(setup.remoteNodes), "listening");
  return medium;
};

/** Bytes that may wait for a controller that has stopped reading. */
const MOST_WAITING = 2 ** 22;

/**
 * The simulator's 802.11 model between TAP devices. The model keeps exact time however late it is run, so a slow
 * host can delay a frame on its way in or out, but never distorts a backoff or moves a link change.
 * A payload is a whole Ethernet frame, with room after it for a trailer.
 */
class RadioMedium implements LiveMedium, LinkListener<Buffer> {
  private readonly taps: number[] = [];
  private readonly links: LinkLayer<Buffer>;
  private readonly nodeCount: number;
  private readonly frames = noLateness();
  private readonly linkChanges = noLateness();
  private hostDrops = 0;
  private remoteNodes: Socket | undefined;

  constructor(
    { world, radio, purging, seed, changes, twin }: MediumSetup,
    namespaces: Namespaces,
    private readonly time: RealTime,
  ) {
    this.nodeCount = world.tracks.length;
    const random = seededRandom(seed, "live-radio", ...(twin ? [twin.draw] : []));
    const createLinks = twin?.lateness ? withLateness(createWifi, twin.lateness) : createWifi;
    this.links = createLinks({ world, radio, purging, seed, random, clock: time.clock, listener: this });
    for (const change of changes) this.apply(change);
    for (const node of namespaces.nodes) {
      const tap = namespaces.within(node, () => createRadio(node));
      this.taps[node] = tap;
      time.read(tap, (frame, length) => this.transmit(node, frame, length), ageOf);
    }
  }

  /** Real devices have their TAPs at home. The controller passes their frames both ways, each under its node's number. */
  admit(remoteNodes: Socket): void {
    this.remoteNodes = remoteNodes.on("error", () => {});
    readMessages(remoteNodes, (_kind, node, frame) => {
      this.time.act(() => this.transmit(node, frame, frame.length));
    });
  }

  /** Only a change that comes from outside after its time can be late. */
  apply(change: Timed<WorldChange>): void {
    const { clock } = this.time;
    clock.at(change.at, () => {
      addLateness(this.linkChanges, clock.now() - change.at);
      this.links.apply(change);
    });
  }

  received(node: number, _from: number, frame: Buffer, signalDbm: number | undefined): void {
    const end = frame.length - frames.TRAILER;
    const signal =
      signalDbm === undefined ? frames.NO_SIGNAL : Math.round(100 * Math.max(Math.min(signalDbm, 300), -300));
    frames.writeTrailer(frame, end, signal, this.time.clock.now());
    this.hand(node, frame, frames.ethertypeOf(frame) === frames.ETHERTYPE_IPV4 ? frame.length : end);
  }

  failed(node: number, _to: number, frame: Buffer, failure: LinkFailure): void {
    if (frames.ethertypeOf(frame) !== frames.ETHERTYPE_IPV4 || frames.isForGroup(frame)) return;
    const notice = Buffer.from(frame);
    frames.writeHeader(notice, frames.senderOf(frame), frames.receiverOf(frame), frames.FAILURE_ETHERTYPES[failure]);
    this.hand(node, notice, notice.length - frames.TRAILER);
  }

  report(): MediumReport {
    const queued = [...this.links.waiting()].flatMap(({ node, to, payload }) => {
      const packet = decodePacket(payload, frames.ETHERNET_HEADER);
      return packet && flowOf(packet) >= 0 ? [{ node, peer: to, flow: flowOf(packet), seq: seqOf(packet) }] : [];
    });
    const { linkChanges, hostDrops } = this;
    return { frames: this.frames, stalls: this.time.stalls, linkChanges, hostDrops, queued };
  }

  private transmit(node: number, incoming: Buffer, length: number): void {
    if (length < frames.ETHERNET_HEADER) return;
    let priority: Priority = Priority.data;
    let end = length;
    if (frames.hasTrailer(incoming, length)) {
      addLateness(this.frames, frames.trailerAge(incoming, length, this.time.clock.now()));
      const asked = frames.trailerValue(incoming, length);
      if (asked === Priority.control || asked === Priority.expedited) priority = asked;
      end -= frames.TRAILER;
    }
    const frame = Buffer.allocUnsafe(end + frames.TRAILER);
    incoming.copy(frame, 0, 0, end);
    this.links.send(node, this.receiverOf(frame), frame, end - frames.ETHERNET_HEADER, priority);
  }

  /** A frame for a MAC address that no node has goes to a node past the last, which never answers. */
  private receiverOf(frame: Buffer): number {
    if (frames.isForGroup(frame)) return EVERYONE;
    const node = nodeOf(frames.addressOfVirtual(frames.receiverOf(frame)) ?? 0);
    return node >= 0 && node < this.nodeCount ? node : this.nodeCount;
  }

  private hand(node: number, frame: Buffer, length: number): void {
    const tap = this.taps[node];
    if (tap === undefined && this.remoteNodes && this.remoteNodes.writableLength < MOST_WAITING) {
      sendMessage(this.remoteNodes, Kind.frame, node, frame.subarray(0, length));
    } else if (libc.write(tap ?? -1, frame, length) < 0) this.hostDrops++;
  }
}

/** A frame enters the model when its agent meant it to, so the time that it took to get here passes as air time. */
function ageOf(frame: Buffer, length: number, now: number): number {
  return length >= frames.ETHERNET_HEADER && frames.hasTrailer(frame, length)
    ? frames.trailerAge(frame, length, now)
    : 0;
}

function createRadio(node: number): number {
  const name = frames.VIRTUAL_INTERFACE;
  const tap = createDevice("tap", name);
  leaveToNamespace(tap);
  setMac(name, frames.virtualMac(addressOf(node)));
  setMtu(name, frames.VIRTUAL_MTU);
  bringUp(name);
  return tap;
}
