import { IP_HEADER, IpPacket, isFragment } from "../../../agent/core/ipv4.ts";
import type { Packet } from "../../../agent/routing/host.ts";

const MORE_FRAGMENTS = 0x2000;
const OFFSET = 0x1fff;
/** Seconds for which Linux keeps the fragments of an incomplete packet. */
const PATIENCE = 30;

/** The pieces in which a packet crosses a link (RFC 791). */
export function fragmentsOf(packet: Packet, mtu: number): Packet[] {
  const { source, destination, protocol, payload, ttl, tos, id } = packet;
  if (IP_HEADER + payload.length <= mtu) return [packet];
  const size = (mtu - IP_HEADER) & ~7;
  return Array.from({ length: Math.ceil(payload.length / size) }, (_, piece) => {
    const [start, end] = [piece * size, (piece + 1) * size];
    const fragment = start / 8 + (end < payload.length ? MORE_FRAGMENTS : 0);
    return new IpPacket(source, destination, protocol, payload.subarray(start, end), ttl, tos, id, fragment);
  });
}

interface Incomplete {
  readonly began: number;
  /** By offset. */
  readonly pieces: Map<number, Uint8Array>;
  missing: number;
  length?: number;
}

export class Reassembly {
  /** Oldest first. */
  private readonly incomplete = new Map<number, Incomplete>();

  /** The whole packet, once this completes it. */
  add(packet: Packet, now: number): Packet | undefined {
    if (!isFragment(packet)) return packet;
    for (const [key, { began }] of this.incomplete) {
      if (now - began < PATIENCE) break;
      this.incomplete.delete(key);
    }
    const { source, destination, protocol, payload, ttl, tos, id, fragment } = packet;
    const key = source * 2 ** 16 + id;
    const known: Incomplete = this.incomplete.get(key) ?? { began: now, pieces: new Map(), missing: 0 };
    const offset = 8 * (fragment & OFFSET);
    if (known.pieces.has(offset)) return undefined;
    this.incomplete.set(key, known);
    known.pieces.set(offset, payload);
    known.missing -= payload.length;
    if (!(fragment & MORE_FRAGMENTS)) {
      known.length = offset + payload.length;
      known.missing += known.length;
    }
    if (known.length === undefined || known.missing > 0) return undefined;
    this.incomplete.delete(key);
    const whole = new Uint8Array(known.length);
    for (const [at, piece] of known.pieces) whole.set(piece, at);
    return new IpPacket(source, destination, protocol, whole, ttl, tos, id);
  }
}
