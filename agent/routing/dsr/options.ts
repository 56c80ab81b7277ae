import { Reader, Writer } from "../bytes.ts";
import type { Address, IpWire, Packet } from "../host.ts";
import { DSR, FIXED_PART, isDsrControl, NO_NEXT_HEADER } from "./header.ts";

/** An option's length is one byte, so a Route Request can record no more addresses than this. */
export const MAX_ADDRESSES = 62;
export const MAX_SALVAGE_COUNT = 15;

export interface RouteRequest {
  readonly id: number;
  readonly target: Address;
  /** The nodes that it has crossed, without its initiator. */
  readonly addresses: readonly Address[];
}

/** NODE_UNREACHABLE: `source` tells `destination` that its link to `unreachable` is broken. */
export interface RouteError {
  readonly salvage: number;
  readonly source: Address;
  readonly destination: Address;
  readonly unreachable: Address;
}

export interface SourceRoute {
  readonly salvage: number;
  /** How many of the addresses are still to be visited, counting the node to which the packet is being sent. */
  readonly segmentsLeft: number;
  /** The nodes between the packet's source and its destination. In a salvaged packet, the first is the salvager. */
  readonly addresses: readonly Address[];
}

/** The options of one DSR Options header (RFC 4728, 6). */
export interface Options {
  request?: RouteRequest | undefined;
  /** The route from the initiator, which it leaves out, to the target. */
  reply?: readonly Address[] | undefined;
  error?: RouteError | undefined;
  ackRequest?: number | undefined;
  ack?: { readonly id: number; readonly source: Address; readonly destination: Address } | undefined;
  route?: SourceRoute | undefined;
}

/** A packet with nothing but options, and the fields of its IP header that DSR uses. */
export interface ControlPacket extends Readonly<Options> {
  readonly source: Address;
  readonly destination: Address;
  readonly ttl: number;
}

const Type = { request: 1, reply: 2, error: 3, ack: 32, route: 96, ackRequest: 160, pad1: 224 } as const;
const NODE_UNREACHABLE = 1;
const FLOW_STATE = 0x80;
const NOTHING = new Uint8Array(0);
const out = new Writer();

export const dsrWire: IpWire<ControlPacket> = {
  isControl: isDsrControl,
  write(message) {
    const { source, destination, ttl } = message;
    const header = { source, destination, ttl, tos: 0xc0, id: 0, fragment: 0, options: NOTHING };
    return withOptions({ ...header, protocol: NO_NEXT_HEADER, payload: NOTHING }, message);
  },
  read: (packet) => ({ ...optionsOf(packet), source: packet.source, destination: packet.destination, ttl: packet.ttl }),
  typeOf({ request, reply, error, ack }) {
    if (request) return "RREQ";
    if (reply) return "RREP";
    if (error) return "RERR";
    return ack ? "ACK" : "ACK_REQ";
  },
};

/** Adds a header. The two options that go with data are multiples of four bytes, so it needs no padding. */
export function withOptions(packet: Packet, { request, reply, error, ackRequest, ack, route }: Options): Packet {
  out.u8(packet.protocol).u8(0).u16(0);
  if (request) writeOption(Type.request, bytesOf(request.id), [request.target, ...request.addresses]);
  if (reply) writeOption(Type.reply, [0], reply);
  if (error)
    writeOption(Type.error, [NODE_UNREACHABLE, error.salvage], [error.source, error.destination, error.unreachable]);
  if (ackRequest !== undefined) writeOption(Type.ackRequest, bytesOf(ackRequest), []);
  if (ack) writeOption(Type.ack, bytesOf(ack.id), [ack.source, ack.destination]);
  if (route) writeOption(Type.route, bytesOf((route.salvage << 6) | route.segmentsLeft), route.addresses);
  out.setU16(2, out.length - FIXED_PART);
  return { ...packet, protocol: DSR, payload: out.bytes(packet.payload).take() };
}

function writeOption(type: number, bytes: readonly number[], addresses: readonly Address[]): void {
  out.u8(type).u8(bytes.length + 4 * addresses.length);
  for (const byte of bytes) out.u8(byte);
  for (const address of addresses) out.u32(address);
}

function bytesOf(word: number): number[] {
  return [word >> 8, word];
}

/** The options of a data packet, which may have no header. Undefined if its header is malformed. */
export function optionsIn(packet: Packet): Options | undefined {
  try {
    return packet.protocol === DSR ? optionsOf(packet) : {};
  } catch {
    return undefined;
  }
}

/** Throws if the header is malformed. Options of other types are passed over. */
export function optionsOf({ payload }: Packet): Options {
  const header = new Reader(payload, 1);
  if (header.u8() & FLOW_STATE) throw new RangeError("the flow state extension is not supported");
  const input = header.section(header.u16());
  const options: Options = {};
  while (input.remaining > 0) {
    const type = input.u8();
    if (type !== Type.pad1) readOption(type, input.section(input.u8()), options);
  }
  return options;
}

function readOption(type: number, input: Reader, options: Options): void {
  if (type === Type.request) {
    options.request = { id: input.u16(), target: input.u32(), addresses: addressesIn(input) };
  } else if (type === Type.reply) {
    input.skip(1);
    options.reply = addressesIn(input);
  } else if (type === Type.error && input.u8() === NODE_UNREACHABLE) {
    options.error = {
      salvage: input.u8() & 15,
      source: input.u32(),
      destination: input.u32(),
      unreachable: input.u32(),
    };
  } else if (type === Type.ackRequest) {
    options.ackRequest = input.u16();
  } else if (type === Type.ack) {
    options.ack = { id: input.u16(), source: input.u32(), destination: input.u32() };
  } else if (type === Type.route) {
    const word = input.u16();
    options.route = { salvage: (word >> 6) & 15, segmentsLeft: word & 63, addresses: addressesIn(input) };
    if (options.route.segmentsLeft > options.route.addresses.length) throw new RangeError("too many segments are left");
  }
}

function addressesIn(input: Reader): Address[] {
  const addresses: Address[] = [];
  while (input.remaining > 0) addresses.push(input.u32());
  return addresses;
}
