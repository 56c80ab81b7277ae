import type { Readable, Writable } from "node:stream";

/** What travels between the controller and a supervisor, in the one stream that joins them. */
export const Kind = {
  /** Empty from the controller. The answer has the same `id`, and the device's monotonic clock as a double. */
  clock: 1,
  /** Bytes of the agent's MQTT connection number `id`. None at all close it. */
  mqtt: 2,
  /** An Ethernet frame to or from the emulated medium. */
  frame: 3,
  /** A `SupervisorRequest`, as JSON. */
  request: 4,
  /** From the device: no supervisor is behind the tunnel. Its clock still answers. */
  noSupervisor: 5,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/** A byte of kind, two of id and four of length. */
const HEADER = 7;
export const IDS = 2 ** 16;
const NOTHING = Buffer.alloc(0);

export function sendMessage(output: Writable, kind: Kind, id: number, body: Buffer = NOTHING): void {
  const message = Buffer.allocUnsafe(HEADER + body.length);
  message.writeUInt8(kind);
  message.writeUInt16BE(id, 1);
  message.writeUInt32BE(body.length, 3);
  body.copy(message, HEADER);
  if (output.writable) output.write(message);
}

export function readMessages(input: Readable, take: (kind: Kind, id: number, body: Buffer) => void): void {
  let rest: Buffer = NOTHING;
  input.on("data", (data: Buffer) => {
    rest = rest.length === 0 ? data : Buffer.concat([rest, data]);
    while (rest.length >= HEADER && rest.length >= HEADER + rest.readUInt32BE(3)) {
      const message = rest.subarray(0, HEADER + rest.readUInt32BE(3));
      rest = rest.subarray(message.length);
      take(message.readUInt8() as Kind, message.readUInt16BE(1), message.subarray(HEADER));
    }
  });
  input.resume();
}
