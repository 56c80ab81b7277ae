import { Reader, u32At } from "../bytes.ts";
import {
  ADDRESS_LENGTH,
  BlockFlag,
  type Entry,
  type Message,
  MessageFlag,
  PacketFlag,
  type Tlv,
  TlvFlag,
} from "./message.ts";

/** The IPv4 messages of a packet (RFC 5444, 5.1). Throws if any part of it is malformed. */
export function readPacket(input: Reader): Message[] {
  const flags = input.u8();
  if (flags >> 4 !== 0) throw new RangeError("not version 0 of RFC 5444");
  if (flags & PacketFlag.sequence) input.skip(2);
  if (flags & PacketFlag.tlvs) readTlvBlock(input, [[]], false);
  const messages: Message[] = [];
  while (input.remaining > 0) {
    const [type, messageFlags] = [input.u8(), input.u8()];
    const rest = input.section(input.u16() - 4);
    if ((messageFlags & 15) + 1 === ADDRESS_LENGTH) messages.push(readMessage(type, messageFlags, rest));
  }
  return messages;
}

/** Section 5.2. */
function readMessage(type: number, flags: number, input: Reader): Message {
  const originator = flags & MessageFlag.originator ? input.u32() : undefined;
  const hopLimit = flags & MessageFlag.hopLimit ? input.u8() : undefined;
  const hopCount = flags & MessageFlag.hopCount ? input.u8() : undefined;
  const sequence = flags & MessageFlag.sequence ? input.u16() : undefined;
  const body = input.bytes(input.remaining);
  const blocks = new Reader(body);
  const tlvs: Tlv[] = [];
  readTlvBlock(blocks, [tlvs], false);
  const entries: Entry[] = [];
  while (blocks.remaining > 0) entries.push(...readAddressBlock(blocks));
  return { type, originator, hopLimit, hopCount, sequence, tlvs, entries, body };
}

/** Section 5.3, and the TLV block that follows it. */
function readAddressBlock(input: Reader): Entry[] {
  const [count, flags] = [input.u8(), input.u8()];
  if (count === 0) throw new RangeError("an address block is empty");
  refuseBoth(flags, BlockFlag.fullTail | BlockFlag.zeroTail);
  refuseBoth(flags, BlockFlag.onePrefix | BlockFlag.manyPrefixes);
  const bytes = new Uint8Array(ADDRESS_LENGTH);
  const head = flags & BlockFlag.head ? input.u8() : 0;
  bytes.set(input.bytes(head));
  const tail = flags & (BlockFlag.fullTail | BlockFlag.zeroTail) ? input.u8() : 0;
  if (head + tail > ADDRESS_LENGTH) throw new RangeError("a head and a tail are longer than an address");
  if (flags & BlockFlag.fullTail) bytes.set(input.bytes(tail), ADDRESS_LENGTH - tail);
  const entries: { address: number; prefixLength: number; tlvs: Tlv[] }[] = [];
  while (entries.length < count) {
    for (let at = head; at < ADDRESS_LENGTH - tail; at++) bytes[at] = input.u8();
    entries.push({ address: u32At(bytes, 0), prefixLength: 32, tlvs: [] });
  }
  const shared = flags & BlockFlag.onePrefix ? input.u8() : 32;
  for (const entry of entries) {
    entry.prefixLength = flags & BlockFlag.manyPrefixes ? input.u8() : shared;
    if (entry.prefixLength > 32) throw new RangeError("a prefix is longer than an address");
  }
  const lists = entries.map(({ tlvs }) => tlvs);
  readTlvBlock(input, lists, true);
  return entries;
}

/** Section 5.4. Adds each TLV to the lists that it covers: one for each address, or one for a message or a packet. */
function readTlvBlock(outer: Reader, lists: readonly Tlv[][], ofAddresses: boolean): void {
  const input = outer.section(outer.u16());
  while (input.remaining > 0) {
    const [type, flags] = [input.u8(), input.u8()];
    const extension = flags & TlvFlag.extension ? input.u8() : 0;
    refuseBoth(flags, TlvFlag.index | TlvFlag.range);
    const isIndexed = (flags & (TlvFlag.index | TlvFlag.range)) !== 0;
    if (!ofAddresses && (isIndexed || flags & TlvFlag.manyValues)) throw new RangeError("a TLV has no addresses");
    const first = isIndexed ? input.u8() : 0;
    let last = isIndexed ? first : lists.length - 1;
    if (flags & TlvFlag.range) last = input.u8();
    if (first > last || last >= lists.length) throw new RangeError("a TLV's indices are outside its block");
    let length = 0;
    if (flags & TlvFlag.value) length = flags & TlvFlag.long ? input.u16() : input.u8();
    const each = flags & TlvFlag.manyValues ? length / (last - first + 1) : undefined;
    if (each !== undefined && !Number.isInteger(each)) throw new RangeError("a TLV's values differ in length");
    const shared = each === undefined ? { type, extension, value: input.bytes(length) } : undefined;
    for (let at = first; at <= last; at++) {
      lists[at]?.push(shared ?? { type, extension, value: input.bytes(each as number) });
    }
  }
}

function refuseBoth(flags: number, pair: number): void {
  if ((flags & pair) === pair) throw new RangeError("two flags exclude each other");
}
