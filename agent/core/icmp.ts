import { setU16At } from "../routing/bytes.ts";
import { type Address, BROADCAST, type Packet } from "../routing/host.ts";
import { checksum, encodePacket, ICMP, IP_HEADER, IpPacket, offsetOf } from "./ipv4.ts";

export const TIME_EXCEEDED = { type: 11, code: 0 };
export const HOST_UNREACHABLE = { type: 3, code: 1 };

const ERROR_TYPES = new Set([3, 4, 5, 11, 12]);

/** The error that tells a packet's source of its fate (RFC 792), or undefined where RFC 1122, 3.2.2 forbids one. */
export function icmpError(from: Address, about: Packet, kind: { type: number; code: number }): Packet | undefined {
  const isError = about.protocol === ICMP && ERROR_TYPES.has(about.payload[0] ?? 3);
  if (offsetOf(about) > 0 || isError || about.source === BROADCAST || about.source === 0) return undefined;
  const quoted = encodePacket(about).subarray(0, IP_HEADER + about.options.length + 8);
  const message = new Uint8Array(8 + quoted.length);
  message[0] = kind.type;
  message[1] = kind.code;
  message.set(quoted, 8);
  setU16At(message, 2, checksum(message, 0, message.length));
  return new IpPacket(from, about.source, ICMP, message, undefined, about.tos);
}
