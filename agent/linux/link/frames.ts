import type { LinkFailure } from "../../core/link.ts";
import { setU16At, setU32At, u16At, u32At } from "../../routing/bytes.ts";
import { type Address, BROADCAST } from "../../routing/host.ts";

/** Ethernet frames on the mesh interface, and what the radio medium and the agents tell each other in them. */

export const ETHERNET_HEADER = 14;
export const ETHERTYPE_IPV4 = 0x0800;
/** The largest payload of an 802.11 frame, less its LLC header. It leaves a protocol room above the kernel's MTU. */
export const VIRTUAL_MTU = 2296;
/** The mesh interface of every virtual node. */
export const VIRTUAL_INTERFACE = "wlan0";

/** A MAC address as a 48-bit number. */
export type Mac = number;
export const BROADCAST_MAC: Mac = 2 ** 48 - 1;
const VIRTUAL_MAC_PREFIX = 0x0200 * 2 ** 32;

/** A virtual node's MAC is 02:00 and its IP address, so the mesh needs no ARP. */
export function virtualMac(address: Address): Mac {
  return address === BROADCAST ? BROADCAST_MAC : VIRTUAL_MAC_PREFIX + address;
}

export function addressOfVirtual(mac: Mac): Address | undefined {
  const address = mac - VIRTUAL_MAC_PREFIX;
  return address >= 0 && address < BROADCAST ? address : undefined;
}

export function writeHeader(frame: Buffer, to: Mac, from: Mac, ethertype: number): void {
  setMacAt(frame, 0, to);
  setMacAt(frame, 6, from);
  setU16At(frame, 12, ethertype);
}

function setMacAt(frame: Buffer, at: number, mac: Mac): void {
  setU16At(frame, at, Math.floor(mac / 2 ** 32));
  setU32At(frame, at + 2, mac >>> 0);
}

const macAt = (frame: Buffer, at: number): Mac => u16At(frame, at) * 2 ** 32 + u32At(frame, at + 2);

/** Whether a frame is a broadcast or a multicast. */
export const isForGroup = (frame: Buffer): boolean => ((frame[0] as number) & 1) === 1;
export const receiverOf = (frame: Buffer): Mac => macAt(frame, 0);
export const senderOf = (frame: Buffer): Mac => macAt(frame, 6);
export const ethertypeOf = (frame: Buffer): number => u16At(frame, 12);

/**
 * On the radio medium, eight bytes follow an IP packet, where IP stacks expect padding: a mark, a value, and the
 * experiment time at which the frame was due. The value is the priority on the way to the medium, and the signal in
 * hundredths of a dBm on the way from it. The trailer takes no air time.
 */
export const TRAILER = 8;
export const NO_SIGNAL = 0x7fff;
const TRAILER_MARK = 0x6d62;

export function writeTrailer(frame: Buffer, at: number, value: number, due: number): number {
  frame.writeUInt16BE(TRAILER_MARK, at);
  frame.writeInt16BE(value, at + 2);
  return frame.writeInt32BE(Math.round(due * 1e6) | 0, at + 4);
}

/** Whether the first `length` bytes are an IP packet's frame with a trailer. */
export function hasTrailer(frame: Buffer, length: number): boolean {
  if (length < ETHERNET_HEADER + 4 + TRAILER || ethertypeOf(frame) !== ETHERTYPE_IPV4) return false;
  const end = ETHERNET_HEADER + frame.readUInt16BE(ETHERNET_HEADER + 2);
  return end + TRAILER === length && frame.readUInt16BE(end) === TRAILER_MARK;
}

export const trailerValue = (frame: Buffer, length: number): number => frame.readInt16BE(length - 6);

/** Seconds since the frame was due. The stamp wraps, so this holds to half an hour either way. */
export function trailerAge(frame: Buffer, length: number, now: number): number {
  return ((Math.round(now * 1e6) - frame.readInt32BE(length - 4)) | 0) / 1e6;
}

/** A failed frame comes back to its sender as if from its receiver, under one of IEEE 802's experimental types. */
export const FAILURE_ETHERTYPES: Record<LinkFailure, number> = { "retry-limit": 0x88b5, "queue-full": 0x88b6 };

export function failureOf(ethertype: number): LinkFailure | undefined {
  if (ethertype === FAILURE_ETHERTYPES["retry-limit"]) return "retry-limit";
  return ethertype === FAILURE_ETHERTYPES["queue-full"] ? "queue-full" : undefined;
}
