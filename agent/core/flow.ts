import { addressOf } from "../routing/address.ts";
import { setU32At, u16At, u32At } from "../routing/bytes.ts";
import { withoutDsrHeader } from "../routing/dsr/header.ts";
import type { Packet } from "../routing/host.ts";
import { ICMP, IP_HEADER, IpPacket, offsetOf, UDP } from "./ipv4.ts";
import { seededRandom } from "./random.ts";
import type { Clock } from "./scheduler.ts";
import { sealDatagram, UDP_HEADER } from "./udp.ts";

/** A constant-bit-rate UDP flow. Its packets are due at start + k / rate, for as long as that is before `stop`. */
export interface Flow {
  /** Its place in the plan's list of flows. */
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly stop: number;
  /** Packets per second. */
  readonly rate: number;
  /** Bytes of UDP payload. */
  readonly size: number;
  readonly tos: number;
  /** Each gap is drawn from 1 - jitter to 1 + jitter intervals, from the plan's seed alone. */
  readonly jitter: number;
}

/** Names one packet of one flow. */
export interface PacketId {
  readonly flow: number;
  readonly seq: number;
}

/** The discard port. */
export const FLOW_PORT = 9;
/** A payload starts with a mark, the flow and the packet's number. */
export const MIN_FLOW_SIZE = 8;
/** A packet above the MTU travels as two fragments. */
export const MAX_FLOW_SIZE = 2200;
/** The mark takes one byte of the word that holds the flow. */
export const MAX_FLOWS = 2 ** 24;
const MARK = 0xb7;
/** From here on a payload repeats the mark, by which a later fragment is known. None can start sooner. */
const TAIL_START = 512;

/** The bytes that it does not write must be zero. */
export function writeFlowPayload(flow: Flow, seq: number, out: Uint8Array, at: number): void {
  setU32At(out, at, (MARK << 24) | flow.id);
  setU32At(out, at + 4, seq);
  if (flow.size > TAIL_START) out.fill(MARK, at + TAIL_START, at + flow.size);
}

export function flowPacket(flow: Flow, seq: number): Packet {
  const source = addressOf(flow.from);
  const destination = addressOf(flow.to);
  const datagram = new Uint8Array(UDP_HEADER + flow.size);
  writeFlowPayload(flow, seq, datagram, UDP_HEADER);
  sealDatagram(datagram, source, destination, FLOW_PORT);
  return new IpPacket(source, destination, UDP, datagram, undefined, flow.tos, seq & 0xffff);
}

/** The flow that a packet belongs to, or -1 if it is some application's. The first fragment stands for its packet. */
export function flowOf(routed: Packet): number {
  const packet = withoutDsrHeader(routed);
  const { payload } = packet;
  if (packet.protocol !== UDP || payload.length < UDP_HEADER + MIN_FLOW_SIZE || offsetOf(packet) > 0) return -1;
  const isMarked = u16At(payload, 2) === FLOW_PORT && payload[UDP_HEADER] === MARK;
  return isMarked ? u32At(payload, UDP_HEADER) & (MAX_FLOWS - 1) : -1;
}

export function seqOf(packet: Packet): number {
  return u32At(withoutDsrHeader(packet).payload, UDP_HEADER + 4);
}

export function packetIdOf(packet: Packet): PacketId {
  return { flow: flowOf(packet), seq: seqOf(packet) };
}

/** What a UDP payload says that it is, or undefined if it is no flow's. */
export function packetIdIn(payload: Uint8Array): PacketId | undefined {
  if (payload.length < MIN_FLOW_SIZE || payload[0] !== MARK) return undefined;
  return { flow: u32At(payload, 0) & (MAX_FLOWS - 1), seq: u32At(payload, 4) };
}

/** Whether it is a later fragment of a flow's packet. */
export function isFlowTail(routed: Packet): boolean {
  const packet = withoutDsrHeader(routed);
  if (offsetOf(packet) === 0 || packet.protocol !== UDP) return false;
  return packet.payload.subarray(0, MIN_FLOW_SIZE).every((byte) => byte === MARK);
}

/** Whether it is a flow's packet, or any fragment of one. */
export function isOfFlow(packet: Packet): boolean {
  return flowOf(packet) >= 0 || isFlowTail(packet);
}

/**
 * Whether it is a kernel's "fragment reassembly time exceeded" about a flow's packet. The twin sends none, and on a
 * real host it would make a reactive protocol search for the way back.
 */
export function isAboutFlowFragments({ protocol, payload }: Packet): boolean {
  const quoted = 8;
  if (protocol !== ICMP || payload[0] !== 11 || payload[1] !== 1 || payload[quoted + 9] !== UDP) return false;
  return u16At(payload, quoted + IP_HEADER + 2) === FLOW_PORT && payload[quoted + IP_HEADER + UDP_HEADER] === MARK;
}

/**
 * Each packet leaves up to this long after its time. Flows that start on whole seconds would otherwise reach the air
 * in the same microsecond for ever, in the simulator alone: no two real hosts are that well synchronised.
 */
const DITHER = 0.001;

/** Calls `send` at the time of each of the flow's packets. */
export function scheduleFlow(flow: Flow, seed: number, clock: Clock, send: (seq: number) => void): void {
  const random = seededRandom(seed, "gaps", flow.id);
  let seq = 0;
  let drift = 0;
  const scheduleNext = (): void => {
    const time = flow.start + (seq + drift) / flow.rate;
    // The nanosecond keeps rounding from adding a packet at the very instant of `stop`.
    if (time >= flow.stop - 1e-9) return;
    clock.at(time + random() * Math.min(DITHER, 0.5 / flow.rate, (flow.stop - time) / 2), sendOne);
  };
  const sendOne = (): void => {
    send(seq++);
    if (flow.jitter > 0) drift += flow.jitter * (2 * random() - 1);
    scheduleNext();
  };
  scheduleNext();
}
