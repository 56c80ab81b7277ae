import type { Reader, Writer } from "../bytes.ts";
import type { Address, Wire } from "../host.ts";
import { type HeardList, readHeardList, writeHeardList } from "../link-symmetry.ts";
import { type Height, heightAt, type Level, MAX_DISTANCE } from "./height.ts";

export const OPTIMIZATIONS = ["off", "partial", "full"] as const;

/** How a destination wants its routes kept. Each sequence number starts the heights afresh. */
export interface Mode {
  readonly sequence: number;
  readonly proactive: boolean;
  readonly optimization: (typeof OPTIMIZATIONS)[number];
  /** Seconds between optimizations. */
  readonly period: number;
  /** Only nodes within this many hops have a height. */
  readonly radius: number;
}

export const ON_DEMAND: Mode = { sequence: 0, proactive: false, optimization: "off", period: 0, radius: MAX_DISTANCE };

/** The destination is no longer in use, and every height is given up. */
export const IDLE: Mode = { ...ON_DEMAND, radius: 0 };

/** The sender's height for one destination. A protocol built on TORA may add an annex to those in beacons. */
export interface Advert<Annex = never> {
  readonly destination: Address;
  readonly mode: Mode;
  readonly height: Height | undefined;
  readonly annex?: Annex | undefined;
}

export interface Beacon<Annex = never> {
  readonly type: "BEACON";
  /** Seconds until the sender's next one. */
  readonly interval: number;
  readonly heard: HeardList;
  readonly adverts: readonly Advert<Annex>[];
}

export type Query = { readonly type: "QRY"; readonly destination: Address };
export type Update = { readonly type: "UPD" | "OPT"; readonly advert: Advert };
export type Clear = {
  readonly type: "CLR";
  readonly destination: Address;
  readonly level: Level;
  readonly id: Address;
};

/** The messages that keep heights. Queries, which only ask for them, are apart. */
export type HeightMessage<Annex = never> = Update | Clear | Beacon<Annex>;
export type ToraMessage = HeightMessage | Query;

export const VERSION = 1;
export const TYPE_CODES = { QRY: 1, UPD: 2, CLR: 3, OPT: 4, BEACON: 5 } as const;
const IDLE_FLAG = 8;
const HOST_MASK = 0xffffffff;
/** The value of H.r that stands for the NULL height. */
const NULL_HEIGHT = 0xff;

/** The packets of the draft, 4.6, and a beacon in place of the link layer that it assumes. */
export const toraWire: Wire<ToraMessage> = {
  port: 6542,
  typeOf: (message) => message.type,
  write(out, message) {
    out.u8(VERSION).u8(TYPE_CODES[message.type]);
    if (message.type === "QRY") out.u16(0).u32(message.destination);
    else if (message.type === "CLR") writeClear(out, message);
    else if (message.type === "BEACON") writeBeacon(out, message, (advert) => writeAdvert(out.u16(0), advert));
    else writeAdvert(out, message.advert);
  },
  read(input) {
    const code = readTypeCode(input);
    if (code === TYPE_CODES.QRY) {
      input.skip(2);
      return { type: "QRY", destination: input.u32() };
    }
    if (code === TYPE_CODES.UPD) return { type: "UPD", advert: readAdvert(input) };
    if (code === TYPE_CODES.OPT) return { type: "OPT", advert: readAdvert(input) };
    if (code === TYPE_CODES.CLR) return readClear(input);
    if (code !== TYPE_CODES.BEACON) throw new RangeError(`unknown TORA packet type ${code}`);
    return readBeacon(input, () => {
      input.skip(2);
      return readAdvert(input);
    });
  },
};

export function readTypeCode(input: Reader): number {
  if (input.u8() !== VERSION) throw new RangeError("unknown version");
  return input.u8();
}

export function writeBeacon<Annex>(out: Writer, beacon: Beacon<Annex>, write: (advert: Advert<Annex>) => void): void {
  out.u16(Math.round(beacon.interval * 1000));
  writeHeardList(out, beacon.heard);
  for (const advert of beacon.adverts) write(advert);
}

export function readBeacon<Annex>(input: Reader, read: () => Advert<Annex>): Beacon<Annex> {
  const interval = input.u16() / 1000;
  if (interval === 0) throw new RangeError("a beacon without an interval");
  const heard = readHeardList(input);
  const adverts: Advert<Annex>[] = [];
  while (input.remaining > 0) adverts.push(read());
  return { type: "BEACON", interval, heard, adverts };
}

export function writeClear(out: Writer, { destination, level, id }: Clear): void {
  out.u16(0).u32(destination).u32(HOST_MASK).u32(level.tau).u32(level.oid).u32(id);
}

export function readClear(input: Reader): Clear {
  input.skip(2);
  const destination = readHost(input);
  return { type: "CLR", destination, level: { tau: input.u32(), oid: input.u32(), r: 1 }, id: input.u32() };
}

/** H.tau, H.oid, H.r, H.delta and H.id. The distance travels elsewhere in the packet. */
export function writeHeight(out: Writer, height: Height | undefined): void {
  const { tau = 0, oid = 0, r = NULL_HEIGHT, delta = 0, id = 0 } = height ?? {};
  out.u32(tau).u32(oid);
  out.u32((r << 24) | (delta & 0xffffff)).u32(id);
}

export function readHeight(input: Reader, distance: number): Height | undefined {
  const tau = input.u32();
  const oid = input.u32();
  const word = input.u32();
  const id = input.u32();
  const r = word >>> 24;
  if (r === NULL_HEIGHT) return undefined;
  if (r !== 0 && r !== 1) throw new RangeError("H.r is not a flag");
  return heightAt({ tau, oid, r }, (word << 8) >> 8, id, distance);
}

function writeAdvert(out: Writer, { destination, mode, height }: Advert): void {
  const flags =
    (OPTIMIZATIONS.indexOf(mode.optimization) << 1) | Number(mode.proactive) | (mode.radius === 0 ? IDLE_FLAG : 0);
  out.u8(0).u8(height?.distance ?? 0);
  out.u32(destination).u32(HOST_MASK).u32(mode.sequence);
  out.u32((flags << 24) | Math.round(mode.period * 1000));
  writeHeight(out, height);
}

function readAdvert(input: Reader): Advert {
  input.skip(1);
  const distance = input.u8();
  const destination = readHost(input);
  const sequence = input.u32();
  const word = input.u32();
  const optimization = OPTIMIZATIONS[((word >>> 24) & ~IDLE_FLAG) >>> 1];
  if (!optimization) throw new RangeError("unknown mode");
  const proactive = ((word >>> 24) & 1) === 1;
  const radius = (word >>> 24) & IDLE_FLAG ? 0 : MAX_DISTANCE;
  const mode = { sequence, proactive, optimization, period: (word & 0xffffff) / 1000, radius };
  return { destination, mode, height: readHeight(input, distance) };
}

function readHost(input: Reader): Address {
  const address = input.u32();
  if (input.u32() !== HOST_MASK) throw new RangeError("only host routes are supported");
  return address;
}
