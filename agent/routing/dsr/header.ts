import { u16At } from "../bytes.ts";
import type { Packet } from "../host.ts";

/** The IP protocol number of the DSR Options header, which stands between the IP header and what the packet carries. */
export const DSR = 48;
export const NO_NEXT_HEADER = 59;
export const FIXED_PART = 4;

/** Whether it is a DSR packet that carries nothing but its options, or is too short to tell. */
export function isDsrControl({ protocol, payload }: Packet): boolean {
  if (protocol !== DSR) return false;
  return (
    payload.length < FIXED_PART || payload[0] === NO_NEXT_HEADER || FIXED_PART + u16At(payload, 2) > payload.length
  );
}

/** The packet as its source's application sent it. */
export function withoutDsrHeader(packet: Packet): Packet {
  if (packet.protocol !== DSR || isDsrControl(packet)) return packet;
  const { payload } = packet;
  return { ...packet, protocol: payload[0] as number, payload: payload.subarray(FIXED_PART + u16At(payload, 2)) };
}
