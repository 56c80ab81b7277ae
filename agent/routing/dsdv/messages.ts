import type { Address, Wire } from "../host.ts";

/** The metric of a destination that cannot be reached. */
export const INFINITY = 255;
/** Every packet lists all who are heard, and so many leave it room for routes. */
export const MAX_HEARD = 200;

export interface Advert {
  readonly destination: Address;
  /** Even if the destination issued it, and odd if a node that lost its route did. */
  readonly sequence: number;
  readonly metric: number;
}

export interface Update {
  readonly type: "FULL" | "INCREMENTAL";
  /** The neighbours that the sender hears. */
  readonly heard: readonly Address[];
  readonly adverts: readonly Advert[];
}

const TYPES = ["FULL", "INCREMENTAL"] as const;

/** How many routes fit an MTU of 1500 beside so many neighbours. */
export function roomForAdverts(heard: number): number {
  return Math.floor((1500 - 20 - 8 - 2 - 4 * heard) / 9);
}

export const dsdvWire: Wire<Update> = {
  port: 6546,
  write(out, { type, heard, adverts }) {
    out.u8(TYPES.indexOf(type) + 1).u8(heard.length);
    for (const address of heard) out.u32(address);
    for (const { destination, sequence, metric } of adverts) out.u32(destination).u32(sequence).u8(metric);
  },
  read(input) {
    const type = TYPES[input.u8() - 1];
    if (!type) throw new RangeError("not a DSDV update");
    const heard = Array.from({ length: input.u8() }, () => input.u32());
    const adverts: Advert[] = [];
    do adverts.push({ destination: input.u32(), sequence: input.u32(), metric: input.u8() });
    while (input.remaining > 0);
    return { type, heard, adverts };
  },
  typeOf: ({ type }) => type,
};
