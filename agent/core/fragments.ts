import type { Packet } from "../routing/host.ts";
import { IP_HEADER, IpPacket, isFragment, MORE_FRAGMENTS, offsetOf, sizeOf } from "./ipv4.ts";

/** Seconds for which Linux keeps an incomplete datagram (`ipfrag_time`). */
const REASSEMBLY_TIMEOUT = 30;

/** The pieces of a packet that each fit the MTU, in order (RFC 791, section 3.2). Only the first has its options. */
export function fragmentsOf(packet: Packet, mtu: number): Packet[] {
  if (sizeOf(packet) <= mtu) return [packet];
  const { source, destination, protocol, payload, ttl, tos, id } = packet;
  const pieces: Packet[] = [];
  for (let start = 0; start < payload.length; ) {
    const options = start === 0 ? packet.options : undefined;
    const room = mtu - IP_HEADER - (options?.length ?? 0);
    const end = payload.length - start <= room ? payload.length : start + (room & ~7);
    const more = end < payload.length ? MORE_FRAGMENTS : packet.fragment & MORE_FRAGMENTS;
    const fragment = more | ((offsetOf(packet) + start) >> 3);
    const part = payload.subarray(start, end);
    pieces.push(new IpPacket(source, destination, protocol, part, ttl, tos, id, fragment, options));
    start = end;
  }
  return pieces;
}

interface Datagram {
  readonly since: number;
  /** Payloads, by offset. */
  readonly pieces: Map<number, Uint8Array>;
  received: number;
  /** Known once the last fragment has come. */
  length?: number;
}

/** Joins fragments again. They must all have one destination. */
export class Reassembly {
  /** Oldest first, by protocol, identification and source. */
  private readonly incomplete = new Map<number, Datagram>();

  /** The whole packet, once this completes it. */
  add(packet: Packet, now: number): Packet | undefined {
    if (!isFragment(packet)) return packet;
    const { incomplete } = this;
    for (const [key, { since }] of incomplete) {
      if (now - since < REASSEMBLY_TIMEOUT) break;
      incomplete.delete(key);
    }
    const { source, destination, protocol, payload, ttl, tos, id } = packet;
    const key = (protocol * 2 ** 16 + id) * 2 ** 24 + (source & 0xffffff);
    const datagram: Datagram = incomplete.get(key) ?? { since: now, pieces: new Map(), received: 0 };
    incomplete.set(key, datagram);
    const offset = offsetOf(packet);
    if (datagram.pieces.has(offset)) return undefined;
    datagram.pieces.set(offset, payload);
    datagram.received += payload.length;
    if (!(packet.fragment & MORE_FRAGMENTS)) datagram.length = offset + payload.length;
    if (datagram.received !== datagram.length) return undefined;
    incomplete.delete(key);
    const whole = new Uint8Array(datagram.received);
    for (const [at, piece] of datagram.pieces) {
      // Only fragments that overlap can lie beyond the end, and Linux drops those.
      if (at + piece.length > whole.length) return undefined;
      whole.set(piece, at);
    }
    return new IpPacket(source, destination, protocol, whole, ttl, tos, id);
  }
}
