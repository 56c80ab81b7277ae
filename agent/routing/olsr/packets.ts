import type { Reader, Writer } from "../bytes.ts";
import type { Address, Wire } from "../host.ts";

// RFC 3626, 18.5 to 18.8.
export const LinkType = { unspecified: 0, asymmetric: 1, symmetric: 2, lost: 3 } as const;
export const NeighbourType = { none: 0, symmetric: 1, mpr: 2 } as const;
export const WILL_NEVER = 0;
export const WILL_DEFAULT = 3;
export const WILL_ALWAYS = 7;

/** The range of the one-byte time fields, in seconds. */
export const SHORTEST_TIME = 1 / 16;
export const LONGEST_TIME = 3968;

/** What the messages of one packet may take: an MTU of 1500 less the IP, UDP and OLSR headers. */
export const PACKET_ROOM = 1500 - 20 - 8 - 4;
/** So many addresses fit in a packet, whatever link codes they come under, or half as many pairs. */
export const ADDRESSES_PER_MESSAGE = 350;

const HELLO = 1;
const TC = 2;
const MID = 3;
const HNA = 4;
/** olsrd's messages, in which each address is followed by its link's quality. */
const LQ_HELLO = 201;
const LQ_TC = 202;
const PACKET_HEADER = 4;
const MESSAGE_HEADER = 12;

/**
 * The four bytes that follow an address in olsrd's LQ_HELLO and LQ_TC. The first is the share of the neighbour's
 * packets that arrive (LQ), and the second the share of the sender's that the neighbour gets (NLQ), both of 255.
 */
export type Quality = number;

export interface LinkGroup {
  readonly linkType: number;
  readonly neighbourType: number;
  readonly addresses: readonly Address[];
  /** One for each address, in an LQ_HELLO. */
  readonly qualities?: readonly Quality[] | undefined;
}

export interface Hello {
  readonly type: "HELLO";
  /** Htime, in seconds. */
  readonly interval: number;
  readonly willingness: number;
  readonly groups: readonly LinkGroup[];
  /** Whether it is an LQ_HELLO. */
  readonly withQuality?: boolean;
}

export interface Tc {
  readonly type: "TC";
  readonly ansn: number;
  readonly advertised: readonly Address[];
  /** One for each address. They make it an LQ_TC. */
  readonly qualities?: readonly Quality[] | undefined;
  /** Reserved in the RFC. In an LQ_TC it says which part of the originator's list this is. */
  readonly borders?: number;
}

/** RFC 3626, 12.1. */
export interface Hna {
  readonly type: "HNA";
  readonly networks: readonly { readonly address: Address; readonly mask: Address }[];
}

/** A message of a type that is relayed but not read. */
export interface Opaque {
  readonly type: "opaque";
  readonly code: number;
  readonly bytes: Uint8Array;
}

export type Body = Hello | Tc | Hna | Opaque;

export interface Message {
  /** Vtime, in seconds. */
  readonly validity: number;
  readonly originator: Address;
  readonly ttl: number;
  readonly hops: number;
  readonly sequence: number;
  readonly body: Body;
}

export interface OlsrPacket {
  readonly sequence: number;
  readonly messages: readonly Message[];
}

/** RFC 3626, 3.3. A packet is counted under the types that it carries, such as "HELLO+TC". */
export const olsrWire: Wire<OlsrPacket> = {
  port: 698,

  write(out, { sequence, messages }) {
    out.u16(messages.reduce((sum, message) => sum + sizeOfMessage(message), PACKET_HEADER)).u16(sequence);
    for (const message of messages) writeMessage(out, message);
  },

  read(input) {
    const length = input.u16();
    const sequence = input.u16();
    if (length !== PACKET_HEADER + input.remaining) throw new RangeError("the packet's length is wrong");
    const messages = [readMessage(input)];
    while (input.remaining > 0) messages.push(readMessage(input));
    return { sequence, messages };
  },

  typeOf({ messages }) {
    const names: string[] = [];
    for (const { body } of messages) {
      const name = body.type === "opaque" ? (body.code === MID ? "MID" : "OTHER") : body.type;
      if (!names.includes(name)) names.push(name);
    }
    return names.sort().join("+");
  },
};

/** RFC 3626, 18.3: (1 + a/16) · 2^b / 16 seconds, with a in the high four bits. Rounds up. */
export function encodeTime(time: number): number {
  const units = Math.min(Math.max(time, SHORTEST_TIME), LONGEST_TIME) / SHORTEST_TIME;
  const b = 31 - Math.clz32(units);
  const a = Math.ceil(16 * (units / (1 << b) - 1));
  return a === 16 ? b + 1 : (a << 4) | b;
}

export function decodeTime(field: number): number {
  return SHORTEST_TIME * (1 + (field >> 4) / 16) * (1 << (field & 15));
}

/** RFC 3626, 19: sequence numbers have 16 bits, and wrap. */
export function isNewer16(a: number, b: number): boolean {
  return (a - b) << 16 > 0;
}

export function sizeOfMessage({ body }: Message): number {
  if (body.type === "opaque") return MESSAGE_HEADER + body.bytes.length;
  if (body.type === "HNA") return MESSAGE_HEADER + 8 * body.networks.length;
  if (body.type === "TC") return MESSAGE_HEADER + 4 + (body.qualities ? 8 : 4) * body.advertised.length;
  return body.groups.reduce((sum, group) => sum + sizeOfGroup(group), MESSAGE_HEADER + 4);
}

function sizeOfGroup(group: LinkGroup): number {
  return 4 + (group.qualities ? 8 : 4) * group.addresses.length;
}

function codeOf(body: Body): number {
  if (body.type === "HELLO") return body.withQuality ? LQ_HELLO : HELLO;
  if (body.type === "TC") return body.qualities ? LQ_TC : TC;
  return body.type === "HNA" ? HNA : body.code;
}

function writeLinks(out: Writer, addresses: readonly Address[], qualities: readonly Quality[] | undefined): void {
  for (let at = 0; at < addresses.length; at++) {
    out.u32(addresses[at] as Address);
    if (qualities) out.u32(qualities[at] as Quality);
  }
}

function writeMessage(out: Writer, message: Message): void {
  const { body } = message;
  out.u8(codeOf(body));
  out.u8(encodeTime(message.validity)).u16(sizeOfMessage(message));
  out.u32(message.originator).u8(message.ttl).u8(message.hops).u16(message.sequence);
  if (body.type === "opaque") {
    out.bytes(body.bytes);
  } else if (body.type === "HNA") {
    for (const { address, mask } of body.networks) out.u32(address).u32(mask);
  } else if (body.type === "TC") {
    out.u16(body.ansn).u16(body.borders ?? 0);
    writeLinks(out, body.advertised, body.qualities);
  } else {
    out.u16(0).u8(encodeTime(body.interval)).u8(body.willingness);
    for (const group of body.groups) {
      const code = (group.neighbourType << 2) | group.linkType;
      out.u8(code).u8(0).u16(sizeOfGroup(group));
      writeLinks(out, group.addresses, group.qualities);
    }
  }
}

function readMessage(input: Reader): Message {
  const code = input.u8();
  const validity = decodeTime(input.u8());
  const size = input.u16();
  const originator = input.u32();
  const ttl = input.u8();
  const hops = input.u8();
  const sequence = input.u16();
  return { validity, originator, ttl, hops, sequence, body: readBody(code, input.section(size - MESSAGE_HEADER)) };
}

function readBody(code: number, input: Reader): Body {
  if (code === HELLO || code === LQ_HELLO) return readHello(input, code === LQ_HELLO);
  if (code === HNA) return readHna(input);
  if (code !== TC && code !== LQ_TC) return { type: "opaque", code, bytes: input.bytes(input.remaining) };
  const ansn = input.u16();
  const borders = input.u16();
  const qualities = code === LQ_TC ? [] : undefined;
  return { type: "TC", ansn, advertised: readLinks(input, qualities), qualities, borders };
}

function readHna(input: Reader): Hna {
  const networks: Hna["networks"][number][] = [];
  while (input.remaining > 0) networks.push({ address: input.u32(), mask: input.u32() });
  return { type: "HNA", networks };
}

/** RFC 3626, 6.1. Groups with an unknown or contradictory link code are passed over (6.1.1). */
function readHello(input: Reader, withQuality: boolean): Hello {
  input.skip(2);
  const interval = decodeTime(input.u8());
  const willingness = input.u8();
  const groups: LinkGroup[] = [];
  while (input.remaining > 0) {
    const code = input.u8();
    input.skip(1);
    const qualities = withQuality ? [] : undefined;
    const addresses = readLinks(input.section(input.u16() - 4), qualities);
    const linkType = code & 3;
    const neighbourType = code >> 2;
    const contradictory = linkType === LinkType.symmetric && neighbourType === NeighbourType.none;
    if (neighbourType <= NeighbourType.mpr && !contradictory)
      groups.push({ linkType, neighbourType, addresses, qualities });
  }
  return { type: "HELLO", interval, willingness, groups, withQuality };
}

/** Returns the addresses. Where `qualities` is given, each is followed by one, which is added there. */
function readLinks(input: Reader, qualities: Quality[] | undefined): Address[] {
  const addresses: Address[] = [];
  while (input.remaining > 0) {
    addresses.push(input.u32());
    qualities?.push(input.u32());
  }
  return addresses;
}
