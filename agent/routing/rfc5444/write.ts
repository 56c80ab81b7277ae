import { Writer } from "../bytes.ts";
import { ADDRESS_LENGTH, BlockFlag, type Entry, type Message, MessageFlag, type Tlv, TlvFlag } from "./message.ts";

/** The format allows 255, but some readers take an index as signed. */
const BLOCK_SIZE = 127;

/** A packet with no sequence number and no TLVs of its own (RFC 5444, 5.1). */
export function writePacket(out: Writer, messages: readonly Message[]): void {
  out.u8(0);
  for (const message of messages) writeMessage(out, message);
}

const scratch = new Writer();

/** All of a message that follows its header. */
export function bodyOf({ tlvs, entries, body }: Message): Uint8Array {
  if (body) return body;
  writeTlvBlock(scratch, [tlvs]);
  for (let at = 0; at < entries.length; at += BLOCK_SIZE)
    writeAddressBlock(scratch, entries.slice(at, at + BLOCK_SIZE));
  return scratch.take();
}

function writeMessage(out: Writer, message: Message): void {
  const { type, originator, hopLimit, hopCount, sequence } = message;
  const flags =
    (originator === undefined ? 0 : MessageFlag.originator) |
    (hopLimit === undefined ? 0 : MessageFlag.hopLimit) |
    (hopCount === undefined ? 0 : MessageFlag.hopCount) |
    (sequence === undefined ? 0 : MessageFlag.sequence);
  const start = out.length;
  out
    .u8(type)
    .u8(flags | (ADDRESS_LENGTH - 1))
    .u16(0);
  if (originator !== undefined) out.u32(originator);
  if (hopLimit !== undefined) out.u8(hopLimit);
  if (hopCount !== undefined) out.u8(hopCount);
  if (sequence !== undefined) out.u16(sequence);
  out.bytes(bodyOf(message)).setU16(start + 2, out.length - start);
}

/** The bytes with which all addresses begin are written once, where that is shorter. */
function writeAddressBlock(out: Writer, entries: readonly Entry[]): void {
  const first = (entries[0] as Entry).address;
  const differing = entries.reduce((bits, { address }) => bits | (address ^ first), 1);
  const common = Math.clz32(differing) >> 3;
  const head = common * (entries.length - 1) > 1 ? common : 0;
  const hasPrefixes = entries.some(({ prefixLength = 32 }) => prefixLength !== 32);
  out.u8(entries.length).u8((head > 0 ? BlockFlag.head : 0) | (hasPrefixes ? BlockFlag.manyPrefixes : 0));
  if (head > 0) out.u8(head);
  for (let at = 0; at < head; at++) out.u8(first >>> (24 - 8 * at));
  for (const { address } of entries) for (let at = head; at < ADDRESS_LENGTH; at++) out.u8(address >>> (24 - 8 * at));
  if (hasPrefixes) for (const { prefixLength = 32 } of entries) out.u8(prefixLength);
  const lists = entries.map(({ tlvs }) => tlvs);
  writeTlvBlock(out, lists);
}

/** TLVs of one type and length on consecutive addresses, which are written as one. */
interface Run {
  readonly first: number;
  readonly model: Tlv;
  readonly values: Uint8Array[];
}

function writeTlvBlock(out: Writer, lists: readonly (readonly Tlv[])[]): void {
  const runs: Run[] = [];
  for (const [at, tlvs] of lists.entries()) {
    for (const tlv of tlvs) {
      const run = runs.find(({ first, model, values }) => first + values.length === at && isAlike(model, tlv));
      if (run) run.values.push(tlv.value);
      else runs.push({ first: at, model: tlv, values: [tlv.value] });
    }
  }
  const start = out.length;
  out.u16(0);
  for (const run of runs) writeRun(out, run, lists.length);
  out.setU16(start, out.length - start - 2);
}

function isAlike(a: Tlv, b: Tlv): boolean {
  return a.type === b.type && a.extension === b.extension && a.value.length === b.value.length;
}

function writeRun(out: Writer, { first, model, values }: Run, addresses: number): void {
  const differ = values.some((value) => value.some((byte, at) => byte !== model.value[at]));
  const length = model.value.length * (differ ? values.length : 1);
  let flags = (model.extension > 0 ? TlvFlag.extension : 0) | (differ ? TlvFlag.manyValues : 0);
  if (values.length < addresses) flags |= values.length === 1 ? TlvFlag.index : TlvFlag.range;
  if (length > 0) flags |= TlvFlag.value | (length > 255 ? TlvFlag.long : 0);
  out.u8(model.type).u8(flags);
  if (flags & TlvFlag.extension) out.u8(model.extension);
  if (values.length < addresses) out.u8(first);
  if (flags & TlvFlag.range) out.u8(first + values.length - 1);
  if (flags & TlvFlag.long) out.u16(length);
  else if (length > 0) out.u8(length);
  for (const value of differ ? values : [model.value]) out.bytes(value);
}
