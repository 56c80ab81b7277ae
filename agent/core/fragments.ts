import type { Packet } from "../routing/host.ts";
import { IP_HEADER, IpPacket, MORE_FRAGMENTS, offsetOf, sizeOf } from "./ipv4.ts";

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
  readonly offsets: number[];
  first: Packet | undefined;
  received: number;
  /** Known once the last fragment has come. */
  length: number | undefined;
}

/** Tells when all the fragments of a datagram have come. They must share their destination and protocol. */
export class Reassembly {
  /** Oldest first, by source and identification. */
  private readonly incomplete = new Map<number, Datagram>();

  /** Returns the datagram's first fragment if this one completes it. */
  add(fragment: Packet, now: number): Packet | undefined {
    const { incomplete } = this;
    for (const [key, { since }] of incomplete) {
      if (now - since < REASSEMBLY_TIMEOUT) break;
      incomplete.delete(key);
    }
    const key = fragment.source * 2 ** 16 + fragment.id;
    const datagram = incomplete.get(key) ?? {
      since: now,
      offsets: [],
      first: undefined,
      received: 0,
      length: undefined,
    };
    incomplete.set(key, datagram);
    const offset = offsetOf(fragment);
    if (datagram.offsets.includes(offset)) return undefined;
    datagram.offsets.push(offset);
    datagram.received += fragment.payload.length;
    if (offset === 0) datagram.first = fragment;
    if (!(fragment.fragment & MORE_FRAGMENTS)) datagram.length = offset + fragment.payload.length;
    if (datagram.received !== datagram.length) return undefined;
    incomplete.delete(key);
    return datagram.first;
  }
}
