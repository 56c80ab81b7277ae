import type { FrameEvent } from "../../../agent/core/events.ts";
import { addressOf } from "../../../agent/routing/address.ts";
import { fileName } from "./folder-files.ts";

const ETHERNET_HEADER = 14;
const BROADCAST_MAC = "ffffffffffff";
const IPV4 = "0800";
const IPV6 = "86dd";

/** In hexadecimal: big-endian pcap 2.4 with nanosecond times, frames of up to 256 KiB, link type Ethernet. */
export const CAPTURE_HEADER = ["a1b23c4d", "0002", "0004", word(0), word(0), word(1 << 18), word(1)].join("");

/** One pcap record, in hexadecimal. Its time is experiment time. */
export function captureRecord({ t, from, to, hex }: FrameEvent): string {
  const time = Math.max(0, t);
  const nanoseconds = Math.min(999_999_999, Math.round((time % 1) * 1e9));
  const length = word(ETHERNET_HEADER + hex.length / 2);
  const frame = `${to < 0 ? BROADCAST_MAC : macOf(to)}${macOf(from)}${hex.startsWith("6") ? IPV6 : IPV4}${hex}`;
  return `${word(Math.floor(time))}${word(nanoseconds)}${length}${length}${frame}`;
}

export function captureName(node: string): string {
  return `${fileName(node)}.pcap`;
}

function macOf(node: number): string {
  return `0200${word(addressOf(node))}`;
}

function word(value: number): string {
  return (value >>> 0).toString(16).padStart(8, "0");
}
