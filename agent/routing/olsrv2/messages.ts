import { u16At } from "../bytes.ts";
import type { Address, Wire } from "../host.ts";
import { type Entry, MANET_PORT, type Message, numberIn, required, type Tlv, tlv, tlvIn } from "../rfc5444/message.ts";
import { readPacket } from "../rfc5444/read.ts";
import { writePacket } from "../rfc5444/write.ts";
import { decodeMetric, encodeMetric, encodeTime, timeAt } from "./codes.ts";

export const WILL_NEVER = 0;
export const WILL_DEFAULT = 7;
export const WILL_ALWAYS = 15;
export const TC_HOP_LIMIT = 255;
export const LinkStatus = { lost: 0, symmetric: 1, heard: 2 } as const;
export const MprFlag = { flooding: 1, routing: 2 } as const;

/** What a HELLO says of one address. Metrics are as its sender sees them, and undefined where they are unknown. */
export interface Listed {
  readonly address: Address;
  readonly link: number | undefined;
  /** OTHER_NEIGHB, which is lost or symmetric. */
  readonly other?: number | undefined;
  readonly mpr: number;
  readonly linkIn?: number | undefined;
  readonly linkOut?: number | undefined;
  readonly neighbourIn?: number | undefined;
  readonly neighbourOut?: number | undefined;
}

export interface Hello {
  readonly type: "HELLO";
  readonly originator: Address | undefined;
  readonly validity: number;
  readonly willFlooding: number;
  readonly willRouting: number;
  readonly listed: readonly Listed[];
}

export interface Advertised {
  readonly address: Address;
  readonly metric: number;
}

export interface Tc {
  readonly type: "TC";
  readonly originator: Address;
  readonly sequence: number;
  readonly validity: number;
  readonly ansn: number;
  readonly complete: boolean;
  readonly advertised: readonly Advertised[];
}

/** A message with its RFC 5444 form, which is what is relayed. */
export type Received = (Hello | Tc) & { readonly raw: Message };

const MessageType = { HELLO: 0, TC: 1 } as const;
const MessageTlv = { interval: 0, validity: 1, willing: 7, ansn: 8 } as const;
const AddressTlv = { localIf: 2, linkStatus: 3, otherNeighbour: 4, metric: 7, mpr: 8, addressType: 9 } as const;
const MetricFlag = { linkIn: 0x8000, linkOut: 0x4000, neighbourIn: 0x2000, neighbourOut: 0x1000 } as const;
const THIS_IF = 0;
const ROUTABLE_ORIG = 3;
const [COMPLETE, INCOMPLETE] = [0, 1];

export const olsrv2Wire: Wire<readonly Received[]> = {
  port: MANET_PORT,
  write: (out, messages) =>
    writePacket(
      out,
      messages.map(({ raw }) => raw),
    ),
  read: (input) => readPacket(input).flatMap((message) => decode(message) ?? []),
  typeOf: (messages) => [...new Set(messages.map(({ type }) => type))].sort().join("+"),
};

/** RFC 6130, 11.1, and RFC 7181, 15.1. */
export function helloMessage(hello: Hello & { originator: Address }, interval: number): Received {
  const { originator, validity, willFlooding, willRouting, listed } = hello;
  const tlvs = [...timeTlvs(validity, interval), tlv(MessageTlv.willing, 1, (willFlooding << 4) | willRouting)];
  const self = { address: originator, tlvs: [tlv(AddressTlv.localIf, 1, THIS_IF)] };
  return { ...hello, raw: { type: MessageType.HELLO, originator, tlvs, entries: [self, ...listed.map(entryOf)] } };
}

function entryOf(listed: Listed): Entry {
  const { address, link, other, mpr } = listed;
  const tlvs: Tlv[] = [];
  if (link !== undefined) tlvs.push(tlv(AddressTlv.linkStatus, 1, link));
  if (other !== undefined) tlvs.push(tlv(AddressTlv.otherNeighbour, 1, other));
  if (mpr !== 0) tlvs.push(tlv(AddressTlv.mpr, 1, mpr));
  const kinds = new Map<number, number>();
  for (const [kind, flag] of Object.entries(MetricFlag)) {
    const metric = listed[kind as keyof typeof MetricFlag];
    if (metric !== undefined) kinds.set(metric, (kinds.get(metric) ?? 0) | flag);
  }
  for (const [metric, flags] of kinds) tlvs.push(tlv(AddressTlv.metric, 2, flags | encodeMetric(metric)));
  return { address, tlvs };
}

/** RFC 7181, 16.1. */
export function tcMessage(tc: Tc, interval: number): Received {
  const { originator, sequence, validity, ansn, complete } = tc;
  const tlvs = [...timeTlvs(validity, interval), tlv(MessageTlv.ansn, 2, ansn, complete ? COMPLETE : INCOMPLETE)];
  const type = tlv(AddressTlv.addressType, 1, ROUTABLE_ORIG);
  const entries = tc.advertised.map(({ address, metric }) => {
    return { address, tlvs: [type, tlv(AddressTlv.metric, 2, MetricFlag.neighbourOut | encodeMetric(metric))] };
  });
  const raw = { type: MessageType.TC, originator, hopLimit: TC_HOP_LIMIT, hopCount: 0, sequence, tlvs, entries };
  return { ...tc, raw };
}

function timeTlvs(validity: number, interval: number): Tlv[] {
  return [tlv(MessageTlv.validity, 1, encodeTime(validity)), tlv(MessageTlv.interval, 1, encodeTime(interval))];
}

/** Undefined for another protocol's message. */
function decode(raw: Message): Received | undefined {
  if (raw.type !== MessageType.HELLO && raw.type !== MessageType.TC) return undefined;
  const times = required(tlvIn(raw.tlvs, MessageTlv.validity), "validity time").value;
  if (times.length % 2 === 0) throw new RangeError("a validity time lacks its default");
  const validity = timeAt(times, (raw.hopCount ?? 254) + 1);
  return raw.type === MessageType.HELLO ? decodeHello(raw, validity) : decodeTc(raw, validity);
}

/** RFC 6130, 12.1, and RFC 7181, 15.3.1. */
function decodeHello(raw: Message, validity: number): Received {
  if ((raw.hopLimit ?? 1) !== 1 || (raw.hopCount ?? 0) !== 0) throw new RangeError("a HELLO was relayed");
  const will = numberIn(raw.tlvs, MessageTlv.willing, 1) ?? WILL_NEVER;
  const listed = hostsIn(raw).map(([address, tlvs]) => ({
    address,
    link: numberIn(tlvs, AddressTlv.linkStatus, 1),
    other: numberIn(tlvs, AddressTlv.otherNeighbour, 1),
    mpr: numberIn(tlvs, AddressTlv.mpr, 1) ?? 0,
    linkIn: metricIn(tlvs, MetricFlag.linkIn),
    linkOut: metricIn(tlvs, MetricFlag.linkOut),
    neighbourIn: metricIn(tlvs, MetricFlag.neighbourIn),
    neighbourOut: metricIn(tlvs, MetricFlag.neighbourOut),
  }));
  const { originator } = raw;
  return { type: "HELLO", originator, validity, willFlooding: will >> 4, willRouting: will & 15, listed, raw };
}

/** RFC 7181, 16.3.1. */
function decodeTc(raw: Message, validity: number): Received {
  const whole = numberIn(raw.tlvs, MessageTlv.ansn, 2, COMPLETE);
  const advertised = hostsIn(raw).flatMap(([address, tlvs]) => {
    const metric = metricIn(tlvs, MetricFlag.neighbourOut);
    return metric !== undefined && tlvIn(tlvs, AddressTlv.addressType) ? [{ address, metric }] : [];
  });
  return {
    type: "TC",
    originator: required(raw.originator, "originator"),
    sequence: required(raw.sequence, "sequence number"),
    validity,
    ansn: required(whole ?? numberIn(raw.tlvs, MessageTlv.ansn, 2, INCOMPLETE), "ANSN"),
    complete: whole !== undefined,
    advertised,
    raw,
  };
}

/** Each host address with all its TLVs, which a sender may spread over several copies of the address. */
function hostsIn({ entries }: Message): [Address, readonly Tlv[]][] {
  const hosts = new Map<Address, readonly Tlv[]>();
  for (const { address, prefixLength, tlvs } of entries) {
    if (prefixLength === 32) hosts.set(address, hosts.get(address)?.concat(tlvs) ?? tlvs);
  }
  return [...hosts];
}

function metricIn(tlvs: readonly Tlv[], flag: number): number | undefined {
  for (const { type, extension, value } of tlvs) {
    if (type !== AddressTlv.metric || extension !== 0 || value.length !== 2) continue;
    const code = u16At(value, 0);
    if (code & flag) return decodeMetric(code);
  }
  return undefined;
}
