import { setU16At, setU32At, u16At, u32At } from "../routing/bytes.ts";
import type { Address, Packet } from "../routing/host.ts";

export const ICMP = 1;
export const TCP = 6;
export const UDP = 17;
export const IP_HEADER = 20;
export const DEFAULT_TTL = 64;
/** The largest packet that a node's kernel sends into the mesh, under a daemon or a protocol. */
export const MTU = 1500;
export const MORE_FRAGMENTS = 0x2000;
const NO_OPTIONS = new Uint8Array(0);

/** The one shape that the node's own packets have, which keeps the hot path monomorphic. */
export class IpPacket implements Packet {
  /** A control packet's message, kept by its first reader so that a simulated broadcast is decoded once. */
  decoded: unknown = undefined;

  constructor(
    readonly source: Address,
    readonly destination: Address,
    readonly protocol: number,
    readonly payload: Uint8Array,
    readonly ttl = DEFAULT_TTL,
    readonly tos = 0,
    readonly id = 0,
    readonly fragment = 0,
    readonly options: Uint8Array = NO_OPTIONS,
  ) {}
}

export function withTtl(packet: Packet, ttl: number): Packet {
  const { source, destination, protocol, payload, tos, id, fragment, options } = packet;
  return new IpPacket(source, destination, protocol, payload, ttl, tos, id, fragment, options);
}

/** Bytes in the packet, with its IP header. */
export function sizeOf(packet: Packet): number {
  return IP_HEADER + packet.options.length + packet.payload.length;
}

/** Whether the packet is a piece of a larger one. */
export function isFragment(packet: Packet): boolean {
  return (packet.fragment & 0x3fff) !== 0;
}

/** Where a fragment's payload lies in that of the whole packet, in bytes. */
export function offsetOf(packet: Packet): number {
  return (packet.fragment & 0x1fff) << 3;
}

/** The Internet checksum (RFC 1071). Over bytes that hold a correct checksum it gives 0. */
export function checksum(data: Uint8Array, start: number, end: number, initial = 0): number {
  let sum = initial;
  let at = start;
  for (; at + 1 < end; at += 2) sum += u16At(data, at);
  if (at < end) sum += (data[at] as number) << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

/** Writes the packet into `out` at `at`, and returns where it ends. */
export function writePacket(packet: Packet, out: Uint8Array, at: number): number {
  const header = IP_HEADER + packet.options.length;
  out[at] = 0x40 | (header >> 2);
  out[at + 1] = packet.tos;
  setU16At(out, at + 2, sizeOf(packet));
  setU16At(out, at + 4, packet.id);
  setU16At(out, at + 6, packet.fragment);
  out[at + 8] = packet.ttl;
  out[at + 9] = packet.protocol;
  setU16At(out, at + 10, 0);
  setU32At(out, at + 12, packet.source);
  setU32At(out, at + 16, packet.destination);
  if (header > IP_HEADER) out.set(packet.options, at + IP_HEADER);
  setU16At(out, at + 10, checksum(out, at, at + header));
  out.set(packet.payload, at + header);
  return at + sizeOf(packet);
}

export function encodePacket(packet: Packet): Uint8Array {
  const bytes = new Uint8Array(sizeOf(packet));
  writePacket(packet, bytes, 0);
  return bytes;
}

/** The packet that starts at `at`, or undefined if it is malformed. It shares `data`, and ignores trailing bytes. */
export function decodePacket(data: Uint8Array, at = 0, end = data.length): Packet | undefined {
  if (end - at < IP_HEADER || (data[at] as number) >> 4 !== 4) return undefined;
  const header = ((data[at] as number) & 15) * 4;
  const total = u16At(data, at + 2);
  if (header < IP_HEADER || total < header || at + total > end) return undefined;
  if (checksum(data, at, at + header) !== 0) return undefined;
  return new IpPacket(
    u32At(data, at + 12),
    u32At(data, at + 16),
    data[at + 9] as number,
    data.subarray(at + header, at + total),
    data[at + 8] as number,
    data[at + 1] as number,
    u16At(data, at + 4),
    u16At(data, at + 6),
    header === IP_HEADER ? NO_OPTIONS : data.subarray(at + IP_HEADER, at + header),
  );
}
