import { checksum, IP_HEADER } from "../../../agent/core/ipv4.ts";
import { setU16At, setU32At, u16At, u32At } from "../../../agent/routing/bytes.ts";
import type { Address, Packet } from "../../../agent/routing/host.ts";

export const TCP = 6;
export const Flag = { fin: 1, syn: 2, reset: 4, ack: 16 } as const;

/** Each end numbers its stream from 0, so its SYN has the number before that. */
export const SYN_SEQUENCE = -1;
/** The window that Linux's buffers grow to by default, in bytes. */
export const WINDOW = 3 * 2 ** 20;
/** As many as fit beside the timestamps. */
export const MAX_SACK_BLOCKS = 3;

const HEADER = 20;
/** The timestamps with their padding, which every segment but a reset carries (RFC 7323). */
const TIMESTAMPS = 12;
const WINDOW_SCALE = 7;
const Option = { padding: 1, mss: 2, windowScale: 3, sackPermitted: 4, sack: 5, timestamps: 8 } as const;
const NO_DATA = new Uint8Array(0);

/** Offsets in the stream, from `start` up to but not including `end`. */
export interface Block {
  readonly start: number;
  readonly end: number;
}

/** On the wire, and so in a decoded segment, offsets have 32 bits: see `unwrap`. Timestamps are milliseconds. */
export interface Segment {
  readonly flags: number;
  readonly sequence: number;
  readonly ack: number;
  readonly timestamp: number;
  readonly echo: number;
  readonly sacks?: readonly Block[];
  readonly data?: Uint8Array;
}

export interface Endpoints {
  readonly source: Address;
  readonly destination: Address;
  readonly sourcePort: number;
  readonly destinationPort: number;
}

/** The data in a full segment. */
export function segmentSize(mtu: number): number {
  return mtu - IP_HEADER - HEADER - TIMESTAMPS;
}

export function timestampAt(time: number): number {
  return Math.floor(1000 * time);
}

/** The number nearest to `near` that has these low 32 bits. */
export function unwrap(value: number, near: number): number {
  return near + ((value - near) | 0);
}

/** The segment with the options that Linux gives it, so that it takes as long to send. */
export function encodeSegment(segment: Segment, ends: Endpoints, mtu: number): Uint8Array {
  const { flags, data = NO_DATA } = segment;
  const options = optionsOf(segment, mtu);
  const bytes = new Uint8Array(HEADER + options.length + data.length);
  setU16At(bytes, 0, ends.sourcePort);
  setU16At(bytes, 2, ends.destinationPort);
  setU32At(bytes, 4, segment.sequence >>> 0);
  setU32At(bytes, 8, segment.ack >>> 0);
  bytes[12] = (HEADER + options.length) << 2;
  bytes[13] = flags;
  setU16At(bytes, 14, flags & Flag.syn ? 0xffff : WINDOW >> WINDOW_SCALE);
  bytes.set(options, HEADER);
  bytes.set(data, HEADER + options.length);
  setU16At(bytes, 16, sumOf(bytes, ends.source, ends.destination));
  return bytes;
}

/** Undefined if it was damaged on its way. */
export function decodeSegment({ payload, source, destination }: Packet): (Segment & Endpoints) | undefined {
  if (payload.length < HEADER || sumOf(payload, source, destination) !== 0) return undefined;
  const end = (payload[12] as number) >> 2;
  const sacks: Block[] = [];
  let [timestamp, echo] = [0, 0];
  for (let at = HEADER; at < end; ) {
    const kind = payload[at];
    const length = kind === Option.padding ? 1 : Math.max(payload[at + 1] ?? 0, 1);
    if (kind === Option.timestamps) [timestamp, echo] = [u32At(payload, at + 2), u32At(payload, at + 6)];
    for (let block = at + 2; kind === Option.sack && block < at + length; block += 8)
      sacks.push({ start: u32At(payload, block), end: u32At(payload, block + 4) });
    at += length;
  }
  return {
    source,
    destination,
    sourcePort: u16At(payload, 0),
    destinationPort: u16At(payload, 2),
    sequence: u32At(payload, 4),
    ack: u32At(payload, 8),
    flags: payload[13] as number,
    timestamp,
    echo,
    sacks,
    data: payload.subarray(end),
  };
}

function optionsOf({ flags, timestamp, echo, sacks = [] }: Segment, mtu: number): number[] {
  if (flags & Flag.reset) return [];
  const { padding } = Option;
  const timestamps = [Option.timestamps, 10, ...bytesOf(timestamp), ...bytesOf(echo)];
  if (flags & Flag.syn) {
    const mss = [Option.mss, 4, ...bytesOf(mtu - IP_HEADER - HEADER).slice(2)];
    return [...mss, Option.sackPermitted, 2, ...timestamps, padding, Option.windowScale, 3, WINDOW_SCALE];
  }
  const options = [padding, padding, ...timestamps];
  if (sacks.length > 0) options.push(padding, padding, Option.sack, 2 + 8 * sacks.length);
  for (const { start, end } of sacks) options.push(...bytesOf(start), ...bytesOf(end));
  return options;
}

function bytesOf(word: number): number[] {
  return [word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255];
}

function sumOf(bytes: Uint8Array, source: Address, destination: Address): number {
  const addresses = (source >>> 16) + (source & 0xffff) + (destination >>> 16) + (destination & 0xffff);
  return checksum(bytes, 0, bytes.length, addresses + TCP + bytes.length);
}
