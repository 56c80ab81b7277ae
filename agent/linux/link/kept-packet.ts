import { decodePacket, sizeOf } from "../../core/ipv4.ts";
import type { Address, Packet } from "../../routing/host.ts";

/** Packets share blocks, each freed when none of its packets is held. One allocation for each would cost more. */
const BLOCK = 32 * 1024;

let block = new Uint8Array(0);
let used = 0;

/** The IP packet between two offsets of a read buffer, copied so that it outlives it. Undefined if it is malformed. */
export function keptPacket(bytes: Buffer, start: number, end: number): Packet | undefined {
  if (end <= start) return undefined;
  const at = claim(end - start);
  bytes.copy(block, at, start, end);
  return decodePacket(block, at, used);
}

/** Room for a payload, with whatever was there before. */
export function keptBytes(length: number): Uint8Array {
  const at = claim(length);
  return block.subarray(at, used);
}

function claim(length: number): number {
  if (used + length > block.length) {
    block = new Uint8Array(Buffer.allocUnsafeSlow(Math.max(BLOCK, length)).buffer);
    used = 0;
  }
  used += length;
  return used - length;
}

/** The latest broadcasts, by the low bits of their sender's address. */
const REMEMBERED = 64;
const broadcasts: ({ readonly bytes: Uint8Array; readonly at: number; readonly packet: Packet } | undefined)[] =
  Array(REMEMBERED).fill(undefined);

/** Like `keptPacket`. Nodes of one process that read the same bytes get one packet, which is then decoded only once. */
export function keptBroadcast(bytes: Buffer, start: number, end: number, sender: Address): Packet | undefined {
  const slot = sender & (REMEMBERED - 1);
  const known = broadcasts[slot];
  const size = known ? sizeOf(known.packet) : 0;
  if (known && size <= end - start) {
    let same = 0;
    while (same < size && bytes[start + same] === known.bytes[known.at + same]) same++;
    if (same === size) return known.packet;
  }
  const packet = keptPacket(bytes, start, end);
  if (packet) broadcasts[slot] = { bytes: block, at: used - (end - start), packet };
  return packet;
}
