import type { Reader, Writer } from "../bytes.ts";
import type { Address, Wire } from "../host.ts";

/** A list's length is one byte. */
export const MAX_NEIGHBOURS = 255;

export interface Hello {
  readonly type: "HELLO";
  readonly heard: readonly Address[];
}

/** IARP: a node's two-way neighbours. */
export interface LinkState {
  readonly type: "LINKS";
  readonly origin: Address;
  readonly sequence: number;
  /** How many more hops it travels, counting this one. */
  readonly ttl: number;
  readonly neighbours: readonly Address[];
}

/** IERP's route request inside BRP's header. */
export interface Query {
  readonly type: "QUERY";
  readonly id: number;
  readonly target: Address;
  /** From the source to the sender. */
  readonly path: readonly Address[];
  /** The sender's neighbours in its bordercast tree. */
  readonly recipients: readonly Address[];
}

/** A route from a source to a target, which is found or broken. It travels to the source; `at` is its receiver's place. */
export interface RouteNews {
  readonly type: "REPLY" | "ERROR";
  readonly at: number;
  readonly path: readonly Address[];
}

export type ZrpMessage = Hello | LinkState | Query | RouteNews;

const TYPES = ["HELLO", "LINKS", "QUERY", "REPLY", "ERROR"] as const;

export const zrpWire: Wire<ZrpMessage> = {
  port: 6547,
  write(out, message) {
    out.u8(TYPES.indexOf(message.type) + 1);
    if (message.type === "HELLO") {
      writeList(out, message.heard);
    } else if (message.type === "LINKS") {
      writeList(out.u32(message.origin).u32(message.sequence).u8(message.ttl), message.neighbours);
    } else if (message.type === "QUERY") {
      writeList(out.u16(message.id).u32(message.target), message.path);
      writeList(out, message.recipients);
    } else {
      writeList(out.u8(message.at), message.path);
    }
  },
  read(input) {
    const message = readMessage(input);
    if (input.remaining > 0) throw new RangeError("the packet is too long");
    return message;
  },
  typeOf: ({ type }) => type,
};

function readMessage(input: Reader): ZrpMessage {
  const type = TYPES[input.u8() - 1];
  if (!type) throw new RangeError("not a ZRP message");
  if (type === "HELLO") return { type, heard: readList(input) };
  if (type === "LINKS") {
    return { type, origin: input.u32(), sequence: input.u32(), ttl: input.u8(), neighbours: readList(input) };
  }
  if (type === "QUERY") {
    return { type, id: input.u16(), target: input.u32(), path: readList(input), recipients: readList(input) };
  }
  const news = { type, at: input.u8(), path: readList(input) };
  if (news.at + 1 >= news.path.length) throw new RangeError("a place is outside its route");
  return news;
}

function writeList(out: Writer, addresses: readonly Address[]): void {
  out.u8(addresses.length);
  for (const address of addresses) out.u32(address);
}

function readList(input: Reader): Address[] {
  return Array.from({ length: input.u8() }, () => input.u32());
}
