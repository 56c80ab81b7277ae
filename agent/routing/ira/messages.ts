import type { Reader } from "../bytes.ts";
import type { Address, Wire } from "../host.ts";
import { type HeardList, readHeardList, writeHeardList } from "../link-symmetry.ts";

/** The cost that stands for "no route". */
export const INFINITE_COST = 0xffff;
export const MAX_HOPS = 255;
/** So many destinations fit in an update, or in a failure message, under an MTU of 1500. */
export const MAX_ENTRIES = 120;

/** What a node knows of its way to one destination. `sequence` is the destination's own. */
export interface Estimate {
  readonly sequence: number;
  readonly cost: number;
  readonly hops: number;
}

export interface Advertisement extends Estimate {
  readonly destination: Address;
}

export interface Update {
  readonly type: "UPDATE";
  readonly sequence: number;
  /** The sender has restarted, and takes back all that it advertised before. */
  readonly restarted: boolean;
  readonly entries: readonly Advertisement[];
  readonly heard: HeardList;
}

/** Looks for a path to the destination. */
export interface Request {
  readonly type: "SETUP" | "IMPROVE" | "REPAIR";
  /** With the first address of the path, this names the request. */
  readonly id: number;
  readonly destination: Address;
  /** Whether it follows proactive routes where there are any. */
  readonly guided: boolean;
  /** How many more times it may be broadcast. */
  readonly broadcasts: number;
  /** The nodes visited, from the one that asks to the one that sends it. */
  readonly path: readonly Address[];
}

/** A request on its way back, with its sender's estimate. */
export interface Reply extends Advertisement {
  readonly type: "REPLY";
  /** The nodes still to visit, from the one that asked to the one that receives it. */
  readonly path: readonly Address[];
}

export interface Failure {
  readonly type: "FAILURE";
  readonly destinations: readonly Address[];
}

export type Message = Update | Request | Reply | Failure;

const TYPES = ["UPDATE", "SETUP", "IMPROVE", "REPAIR", "REPLY", "FAILURE"] as const;
const GUIDED = 1;
const RESTARTED = 1;
/** The bytes of an MTU of 1500 that an update has for its estimates and its neighbours. */
const UPDATE_ROOM = 1500 - 20 - 8 - 9;

/** Every message starts with its type, the length of its list, and two bytes that depend on the type. */
export const iraWire: Wire<Message> = {
  port: 6541,

  write(out, message) {
    out.u8(TYPES.indexOf(message.type) + 1);
    const advertise = ({ destination, sequence, cost, hops }: Advertisement): void => {
      out.u32(destination).u32(sequence).u16(cost).u16(hops);
    };
    if (message.type === "UPDATE") {
      out
        .u8(message.entries.length)
        .u8(message.restarted ? RESTARTED : 0)
        .u8(0)
        .u32(message.sequence);
      message.entries.forEach(advertise);
      const fits = 12 * message.entries.length + 2 * (message.heard?.length ?? 0) <= UPDATE_ROOM;
      writeHeardList(out, fits ? message.heard : undefined);
      return;
    }
    const addresses = message.type === "FAILURE" ? message.destinations : message.path;
    out.u8(addresses.length);
    if (message.type === "FAILURE" || message.type === "REPLY") out.u16(0);
    else out.u8(Number(message.guided)).u8(message.broadcasts).u32(message.id).u32(message.destination);
    if (message.type === "REPLY") advertise(message);
    for (const address of addresses) out.u32(address);
  },

  read(input) {
    const message = readMessage(input);
    if (input.remaining > 0) throw new RangeError("the packet is longer than its message");
    return message;
  },

  typeOf: (message) => message.type,
};

function readMessage(input: Reader): Message {
  const type = TYPES[input.u8() - 1];
  const length = input.u8();
  const flags = input.u8();
  const broadcasts = input.u8();
  if (!type) throw new RangeError("the message type is unknown");
  if (type === "UPDATE") {
    const sequence = input.u32();
    const entries: Advertisement[] = [];
    while (entries.length < length) entries.push(readAdvertisement(input));
    return { type, sequence, restarted: (flags & RESTARTED) !== 0, entries, heard: readHeardList(input) };
  }
  if (length === 0) throw new RangeError("the list of addresses is empty");
  const addresses = (): Address[] => Array.from({ length }, () => input.u32());
  if (type === "FAILURE") return { type, destinations: addresses() };
  if (type === "REPLY") return { type, ...readAdvertisement(input), path: addresses() };
  const guided = (flags & GUIDED) !== 0;
  return { type, guided, broadcasts, id: input.u32(), destination: input.u32(), path: addresses() };
}

function readAdvertisement(input: Reader): Advertisement {
  return { destination: input.u32(), sequence: input.u32(), cost: input.u16(), hops: input.u16() };
}
