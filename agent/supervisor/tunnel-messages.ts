import type { Readable, Writable } from "node:stream";

/** What travels between the controller and a keeper, in the one stream that joins them. */
export const Kind = {
  /** Empty from the controller. The answer has the same `id`, and the device's monotonic clock as a double. */
  clock: 1,
  /** Bytes of the agent's MQTT connection number `id`. None at all close it. */
  mqtt: 2,
  /** An Ethernet frame to or from the emulated medium. */
  frame: 3,
  /** An `Errand`, as JSON. */
  errand: 4,
  /** From the device: no keeper is behind the door. Its clock still answers. */
  vacant: 5,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/** A byte of kind, two of id and four of length. */
const HEADER = 7;
export const IDS = 2 ** 16;
const NOTHING = Buffer.alloc(0);

export function sendParcel(output: Writable, kind: Kind, id: number, body: Buffer = NOTHING): void {
  const parcel = Buffer.allocUnsafe(HEADER + body.length);
  parcel.writeUInt8(kind);
  parcel.writeUInt16BE(id, 1);
  parcel.writeUInt32BE(body.length, 3);
  body.copy(parcel, HEADER);
  if (output.writable) output.write(parcel);
}

export function readParcels(input: Readable, take: (kind: Kind, id: number, body: Buffer) => void): void {
  let rest: Buffer = NOTHING;
  input.on("data", (data: Buffer) => {
    rest = rest.length === 0 ? data : Buffer.concat([rest, data]);
    while (rest.length >= HEADER && rest.length >= HEADER + rest.readUInt32BE(3)) {
      const parcel = rest.subarray(0, HEADER + rest.readUInt32BE(3));
      rest = rest.subarray(parcel.length);
      take(parcel.readUInt8() as Kind, parcel.readUInt16BE(1), parcel.subarray(HEADER));
    }
  });
  input.resume();
}
