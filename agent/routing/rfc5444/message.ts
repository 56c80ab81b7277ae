import type { Address } from "../host.ts";

/** An attribute of a message or of one address (RFC 5444, 5.4.1). */
export interface Tlv {
  readonly type: number;
  readonly extension: number;
  readonly value: Uint8Array;
}

/** An address with the TLVs that cover it. How addresses are grouped in blocks carries no meaning. */
export interface Entry {
  readonly address: Address;
  /** 32 if not given. */
  readonly prefixLength?: number | undefined;
  readonly tlvs: readonly Tlv[];
}

export interface Message {
  readonly type: number;
  readonly originator?: Address | undefined;
  readonly hopLimit?: number | undefined;
  readonly hopCount?: number | undefined;
  readonly sequence?: number | undefined;
  readonly tlvs: readonly Tlv[];
  readonly entries: readonly Entry[];
  /** All that follows the header, as it arrived. It is sent in place of the TLVs and entries, so relaying alters nothing. */
  readonly body?: Uint8Array | undefined;
}

/** RFC 5498: the UDP port and the group LL-MANET-Routers, 224.0.0.109. */
export const MANET_PORT = 269;
export const MANET_ROUTERS: Address = 0xe000006d;

export const ADDRESS_LENGTH = 4;
export const PacketFlag = { sequence: 8, tlvs: 4 } as const;
export const MessageFlag = { originator: 0x80, hopLimit: 0x40, hopCount: 0x20, sequence: 0x10 } as const;
export const BlockFlag = { head: 0x80, fullTail: 0x40, zeroTail: 0x20, onePrefix: 0x10, manyPrefixes: 8 } as const;
export const TlvFlag = { extension: 0x80, index: 0x40, range: 0x20, value: 0x10, long: 8, manyValues: 4 } as const;

/** A TLV whose value is a number of so many bytes. */
export function tlv(type: number, length: 0 | 1 | 2, value = 0, extension = 0): Tlv {
  return { type, extension, value: Uint8Array.from([value >> 8, value].slice(2 - length)) };
}

export function tlvIn(tlvs: readonly Tlv[], type: number, extension = 0): Tlv | undefined {
  return tlvs.find((one) => one.type === type && one.extension === extension);
}

/** The value of a TLV as a number, or undefined without the TLV. Throws if it has another length. */
export function numberIn(tlvs: readonly Tlv[], type: number, length: 1 | 2, extension = 0): number | undefined {
  const value = tlvIn(tlvs, type, extension)?.value;
  if (value && value.length !== length) throw new RangeError(`TLV ${type} has ${value.length} bytes, not ${length}`);
  return value?.reduce((sum, byte) => sum * 256 + byte, 0);
}

export function required<Value>(value: Value | undefined, name: string): Value {
  if (value === undefined) throw new RangeError(`the message lacks its ${name}`);
  return value;
}
