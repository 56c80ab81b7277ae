import type { Address, Wire } from "../host.ts";
import { type Entry, MANET_PORT, type Message, numberIn, required, type Tlv, tlv, tlvIn } from "../rfc5444/message.ts";
import { readPacket } from "../rfc5444/read.ts";
import { writePacket } from "../rfc5444/write.ts";

/** An RREQ advertises a route to its originator, and an RREP one to its target. `sequence` and `metric` are that route's. */
export interface RouteMessage {
  readonly type: "RREQ" | "RREP";
  readonly hopLimit: number;
  readonly originator: Address;
  readonly target: Address;
  readonly sequence: number;
  readonly metric: number;
  /** In an RREQ, the target's last known sequence number. */
  readonly targetSequence?: number | undefined;
}

export interface Unreachable {
  readonly address: Address;
  readonly sequence: number;
}

export interface RouteError {
  readonly type: "RERR";
  /** PktSource: the source of the packet that could not be forwarded. */
  readonly source: Address | undefined;
  readonly unreachable: readonly Unreachable[];
}

export interface Acknowledgement {
  readonly type: "RREP_Ack";
  readonly isRequest: boolean;
}

export type DymoMessage = RouteMessage | RouteError | Acknowledgement;

export const UNKNOWN_SEQUENCE = 0;
export const MAX_METRIC = 255;
/** So many fit the MTU, even if every other one lacks a sequence number. */
export const MAX_UNREACHABLE = 120;

const MessageType = { RREQ: 224, RREP: 225, RERR: 226, RREP_Ack: 227 } as const;
const ACK_REQ = 128;
const PATH_METRIC = 129;
const SEQ_NUM = 130;
const ADDRESS_TYPE = 131;
const HOP_COUNT = 1;
const Role = { originator: 0, target: 1, unreachable: 2, source: 3 } as const;

/** A packet is counted under its first message, so an RREP that carries an RREP_Ack request is an RREP. */
export const dymoWire: Wire<readonly DymoMessage[]> = {
  port: MANET_PORT,
  write: (out, messages) => writePacket(out, messages.map(encode)),
  read: (input) => readPacket(input).flatMap((message) => decode(message) ?? []),
  typeOf: (messages) => messages[0]?.type ?? "other",
};

function encode(message: DymoMessage): Message {
  const type = MessageType[message.type];
  if (message.type === "RREP_Ack") return { type, tlvs: message.isRequest ? [tlv(ACK_REQ, 0)] : [], entries: [] };
  if (message.type === "RERR") {
    const entries = message.unreachable.map(({ address, sequence }) =>
      entryOf(address, Role.unreachable, [...sequenceTlv(sequence), tlv(PATH_METRIC, 0, 0, HOP_COUNT)]),
    );
    if (message.source !== undefined) entries.push(entryOf(message.source, Role.source, []));
    return { type, tlvs: [], entries };
  }
  const route = [...sequenceTlv(message.sequence), tlv(PATH_METRIC, 1, message.metric, HOP_COUNT)];
  const isRequest = message.type === "RREQ";
  const entries = [
    entryOf(message.originator, Role.originator, isRequest ? route : []),
    entryOf(message.target, Role.target, isRequest ? sequenceTlv(message.targetSequence) : route),
  ];
  return { type, hopLimit: message.hopLimit, tlvs: [], entries };
}

function entryOf(address: Address, role: number, tlvs: readonly Tlv[]): Entry {
  return { address, tlvs: [tlv(ADDRESS_TYPE, 1, role), ...tlvs] };
}

function sequenceTlv(sequence = UNKNOWN_SEQUENCE): Tlv[] {
  return sequence === UNKNOWN_SEQUENCE ? [] : [tlv(SEQ_NUM, 2, sequence)];
}

/** Undefined for another protocol's message. */
function decode({ type, hopLimit, tlvs, entries }: Message): DymoMessage | undefined {
  const withRole = (role: number) => entries.filter((entry) => numberIn(entry.tlvs, ADDRESS_TYPE, 1) === role);
  if (type === MessageType.RREP_Ack) return { type: "RREP_Ack", isRequest: !!tlvIn(tlvs, ACK_REQ) };
  if (type === MessageType.RERR) {
    const unreachable = withRole(Role.unreachable).map((entry) => ({
      address: entry.address,
      sequence: numberIn(entry.tlvs, SEQ_NUM, 2) ?? UNKNOWN_SEQUENCE,
    }));
    required(unreachable[0], "unreachable address");
    return { type: "RERR", source: withRole(Role.source)[0]?.address, unreachable };
  }
  if (type !== MessageType.RREQ && type !== MessageType.RREP) return undefined;
  const isRequest = type === MessageType.RREQ;
  const originator = required(withRole(Role.originator)[0], "OrigPrefix");
  const target = required(withRole(Role.target)[0], "TargPrefix");
  const route = (isRequest ? originator : target).tlvs;
  return {
    type: isRequest ? "RREQ" : "RREP",
    hopLimit: required(hopLimit, "hop limit"),
    originator: originator.address,
    target: target.address,
    sequence: required(numberIn(route, SEQ_NUM, 2) || undefined, "sequence number"),
    metric: required(numberIn(route, PATH_METRIC, 1, HOP_COUNT), "hop count metric"),
    targetSequence: isRequest ? numberIn(target.tlvs, SEQ_NUM, 2) : undefined,
  };
}
