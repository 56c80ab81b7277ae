import { checksum, IP_HEADER, IpPacket, isFragment, sizeOf, TCP, UDP, writePacket } from "../../core/ipv4.ts";
import { setU16At, setU32At, u16At, u32At } from "../../routing/bytes.ts";
import type { Packet } from "../../routing/host.ts";
import { keptBytes, keptPacket } from "./kept-packet.ts";

/**
 * What a network card does for TCP, done for the TUN device: the kernel hands over up to 64 kB at a time, to be cut
 * into segments, and takes a run of segments as one. The mesh carries the same packets as without it.
 * Each packet on the device follows a `struct virtio_net_hdr`.
 */

export const OFFLOAD_HEADER = 10;
const Field = { flags: 0, type: 1, headerLength: 2, segmentSize: 4, checksumStart: 6, checksumOffset: 8 } as const;
const NEEDS_CHECKSUM = 1;
const SEGMENTED_TCP = 1;
const Tcp = { sequence: 4, dataOffset: 12, flags: 13, checksum: 16, options: 20 } as const;
const [FIN, PSH, ACK] = [0x01, 0x08, 0x10];
const LARGEST_PACKET = 0xffff;

/** Copies a packet out of what was read from the device, and does what the header before it asks for. */
export function finished(original: Packet, bytes: Buffer): Packet[] {
  if (bytes[Field.type] === SEGMENTED_TCP) return segmentsOf(original, bytes.readUInt16LE(Field.segmentSize));
  const packet = keptPacket(bytes, OFFLOAD_HEADER, OFFLOAD_HEADER + sizeOf(original)) as Packet;
  if (bytes[Field.flags] === NEEDS_CHECKSUM) {
    // The kernel has put the sum of the pseudo-header where the checksum belongs.
    const { payload } = packet;
    const start = bytes.readUInt16LE(Field.checksumStart) - IP_HEADER - packet.options.length;
    const sum = checksum(payload, start, payload.length);
    setU16At(payload, start + bytes.readUInt16LE(Field.checksumOffset), sum || (packet.protocol === UDP ? 0xffff : 0));
  }
  return [packet];
}

function segmentsOf(whole: Packet, size: number): Packet[] {
  const { source, destination, payload, ttl, tos, id, fragment } = whole;
  const options = Uint8Array.from(whole.options);
  const headerLength = headerLengthOf(payload);
  const header = payload.subarray(0, headerLength);
  const words = new DataView(payload.buffer, payload.byteOffset, payload.length);
  const segments: Packet[] = [];
  for (let start = headerLength; start < payload.length; start += size) {
    const end = Math.min(start + size, payload.length);
    const segment = keptBytes(headerLength + end - start);
    segment.set(header);
    segment.set(payload.subarray(start, end), headerLength);
    setU32At(segment, Tcp.sequence, (u32At(header, Tcp.sequence) + start - headerLength) >>> 0);
    if (end < payload.length) (segment[Tcp.flags] as number) &= ~(FIN | PSH);
    setU16At(segment, Tcp.checksum, 0);
    const sum = pseudoHeaderOf(whole, segment.length) + sumOf(words, start, end);
    setU16At(segment, Tcp.checksum, checksum(segment, 0, headerLength, sum));
    const number = (id + segments.length) & 0xffff;
    segments.push(new IpPacket(source, destination, TCP, segment, ttl, tos, number, fragment, options));
  }
  return segments;
}

/** Adds up 16-bit words for a checksum, four bytes at a time. */
function sumOf(words: DataView, start: number, end: number): number {
  let sum = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const pair = words.getInt32(at);
    sum += (pair >>> 16) + (pair & 0xffff);
  }
  for (; at < end; at++) sum += words.getUint8(at) << ((at - start) % 2 === 0 ? 8 : 0);
  return sum;
}

/**
 * Joins the consecutive segments of one connection into one write. The kernel does not check the checksum of what is
 * joined, so this is only for a medium that cannot damage a frame.
 */
export class Coalescer {
  private readonly bytes = Buffer.alloc(OFFLOAD_HEADER + LARGEST_PACKET);
  private first: Packet | undefined;
  private device = -1;
  private end = 0;
  private segmentSize = 0;

  constructor(private readonly write: (device: number, bytes: Buffer, length: number) => void) {}

  /** Says whether the packet waits for `flush`. Only TCP's data does, and no packet overtakes another. */
  add(device: number, packet: Packet): boolean {
    const size = joinableBytesOf(packet);
    if (this.first && device === this.device && size > 0 && this.continues(this.first, packet, size)) {
      this.bytes.set(packet.payload.subarray(packet.payload.length - size), this.end);
      this.end += size;
      (this.bytes[OFFLOAD_HEADER + IP_HEADER + Tcp.flags] as number) |= packet.payload[Tcp.flags] as number;
    } else {
      this.flush();
      this.first = packet;
      this.device = device;
      this.end = writePacket(packet, this.bytes, OFFLOAD_HEADER);
      this.segmentSize = size;
    }
    if (size === 0 || size < this.segmentSize || packet.payload[Tcp.flags] !== ACK) this.flush();
    return this.first !== undefined;
  }

  flush(): void {
    const { first, bytes, end } = this;
    if (!first) return;
    this.first = undefined;
    bytes.fill(0, 0, OFFLOAD_HEADER);
    if (end > OFFLOAD_HEADER + sizeOf(first)) this.describeJoined(first);
    this.write(this.device, bytes, end);
  }

  private continues(first: Packet, next: Packet, size: number): boolean {
    if (size > this.segmentSize || this.end + size > this.bytes.length) return false;
    if (next.source !== first.source || next.tos !== first.tos || next.ttl !== first.ttl) return false;
    const [a, b] = [first.payload, next.payload];
    const headerLength = headerLengthOf(a);
    const joined = this.end - OFFLOAD_HEADER - IP_HEADER - headerLength;
    if (u32At(b, Tcp.sequence) !== (u32At(a, Tcp.sequence) + joined) >>> 0) return false;
    // All else in the headers must be the same, but for the flags and the checksum.
    for (let at = 0; at < headerLength; at += 2) {
      const mayDiffer = at === Tcp.sequence || at === Tcp.sequence + 2 || at === Tcp.checksum;
      if (at === Tcp.dataOffset ? a[at] !== b[at] : !mayDiffer && u16At(a, at) !== u16At(b, at)) return false;
    }
    return true;
  }

  private describeJoined(first: Packet): void {
    const { bytes } = this;
    const [ip, tcp] = [OFFLOAD_HEADER, OFFLOAD_HEADER + IP_HEADER];
    bytes[Field.flags] = NEEDS_CHECKSUM;
    bytes[Field.type] = SEGMENTED_TCP;
    bytes.writeUInt16LE(IP_HEADER + headerLengthOf(first.payload), Field.headerLength);
    bytes.writeUInt16LE(this.segmentSize, Field.segmentSize);
    bytes.writeUInt16LE(IP_HEADER, Field.checksumStart);
    bytes.writeUInt16LE(Tcp.checksum, Field.checksumOffset);
    setU16At(bytes, ip + 2, this.end - ip);
    setU16At(bytes, ip + 10, 0);
    setU16At(bytes, ip + 10, checksum(bytes, ip, tcp));
    setU16At(bytes, tcp + Tcp.checksum, ~checksum(bytes, 0, 0, pseudoHeaderOf(first, this.end - tcp)) & 0xffff);
  }
}

/** The bytes of data in a plain TCP segment, and 0 for any other packet. */
function joinableBytesOf(packet: Packet): number {
  const { payload } = packet;
  if (packet.protocol !== TCP || packet.options.length > 0 || isFragment(packet)) return 0;
  if (((payload[Tcp.flags] ?? 0) & ~PSH) !== ACK || headerLengthOf(payload) < Tcp.options) return 0;
  return Math.max(0, payload.length - headerLengthOf(payload));
}

function headerLengthOf(segment: Uint8Array): number {
  return ((segment[Tcp.dataOffset] as number) >> 4) * 4;
}

function pseudoHeaderOf({ source, destination }: Packet, length: number): number {
  return (source >>> 16) + (source & 0xffff) + (destination >>> 16) + (destination & 0xffff) + TCP + length;
}
