import type { DaemonConfig } from "../../config.ts";
import { TCP, UDP } from "../../core/ipv4.ts";
import { ETHERNET_HEADER, ETHERTYPE_IPV4, ethertypeOf, isForGroup } from "../link/frames.ts";

/** Tells a daemon's packets from the rest, in the frames of its node. */

const ETHERTYPE_ARP = 0x0806;
const ETHERTYPE_IPV6 = 0x86dd;
const IGMP = 2;
const ICMPV6 = 58;
/** Hop-by-hop options, routing and destination options. */
const IPV6_EXTENSIONS = [0, 43, 60];
/** Multicast listeners and neighbour discovery, which the kernel sends of itself. */
const HOUSEKEEPING = [130, 131, 132, 133, 134, 135, 136, 137, 143];

export interface IpSummary {
  /** Of the whole IP packet. */
  readonly bytes: number;
  readonly protocol: number;
  /** The source and destination of UDP and TCP. */
  readonly ports: readonly number[];
  /** Whether it is for neighbours alone: a broadcast, a multicast, or to a link-local address. */
  readonly local: boolean;
  readonly housekeeping: boolean;
}

/** Undefined unless the frame holds an IPv4 or IPv6 packet. */
export function summaryOf(frame: Buffer): IpSummary | undefined {
  const ethertype = ethertypeOf(frame);
  const packet = frame.subarray(ETHERNET_HEADER);
  let local = isForGroup(frame);
  let bytes: number;
  let protocol: number;
  let at: number;
  if (ethertype === ETHERTYPE_IPV4 && packet.length >= 20) {
    bytes = packet.readUInt16BE(2);
    protocol = packet.readUInt8(9);
    const isLaterFragment = (packet.readUInt16BE(6) & 0x1fff) > 0;
    at = isLaterFragment ? packet.length : 4 * (packet.readUInt8(0) & 15);
  } else if (ethertype === ETHERTYPE_IPV6 && packet.length >= 40) {
    bytes = 40 + packet.readUInt16BE(4);
    protocol = packet.readUInt8(6);
    local ||= packet.readUInt16BE(24) === 0xfe80;
    for (at = 40; IPV6_EXTENSIONS.includes(protocol) && at + 2 <= packet.length; at += 8 + 8 * packet.readUInt8(at + 1))
      protocol = packet.readUInt8(at);
  } else {
    return undefined;
  }
  const hasPorts = (protocol === UDP || protocol === TCP) && at + 4 <= packet.length;
  const ports = hasPorts ? [packet.readUInt16BE(at), packet.readUInt16BE(at + 2)] : [];
  const housekeeping = protocol === IGMP || (protocol === ICMPV6 && HOUSEKEEPING.includes(packet[at] ?? 0));
  return { bytes, protocol, ports, local, housekeeping };
}

/** The name under which a frame counts as the daemon's, such as "udp/6696", or undefined if it is not. */
export function controlTypeOf(
  frame: Buffer,
  ip: IpSummary | undefined,
  control: DaemonConfig["control"],
): string | undefined {
  if (!ip) {
    const ethertype = ethertypeOf(frame);
    return control || ethertype === ETHERTYPE_ARP ? undefined : `ether/0x${ethertype.toString(16).padStart(4, "0")}`;
  }
  const guess = ip.local && !ip.housekeeping ? { protocol: ip.protocol, port: ip.ports[1] } : undefined;
  const match = control
    ? control.find(({ protocol, port }) => protocol === ip.protocol && (port === undefined || ip.ports.includes(port)))
    : guess;
  if (!match) return undefined;
  return match.port === undefined ? `ip/${match.protocol}` : `${match.protocol === TCP ? "tcp" : "udp"}/${match.port}`;
}

export type Instruction = readonly [code: number, ifTrue: number, ifFalse: number, constant: number];

/** A classic BPF program that leaves out IPv4 TCP, but for the daemon's own. A bulk transfer would swamp the agent. */
export function withoutBulk(control: DaemonConfig["control"] = []): Instruction[] {
  const [loadByte, loadHalf, loadIndexedHalf, indexByHeader, ifEqual, give] = [0x30, 0x28, 0x48, 0xb1, 0x15, 0x06];
  const keep: Instruction = [give, 0, 0, 2 ** 16];
  const own = control.filter(({ protocol }) => protocol === TCP);
  if (own.some(({ port }) => port === undefined)) return [keep];
  const keepPortsAt = (offset: number): Instruction[] => [
    [loadIndexedHalf, 0, 0, ETHERNET_HEADER + offset],
    ...own.flatMap(({ port = 0 }): Instruction[] => [[ifEqual, 0, 1, port], keep]),
  ];
  return [
    [loadHalf, 0, 0, 12],
    [ifEqual, 0, 2, ETHERTYPE_IPV4],
    [loadByte, 0, 0, ETHERNET_HEADER + 9],
    [ifEqual, 1, 0, TCP],
    keep,
    [indexByHeader, 0, 0, ETHERNET_HEADER],
    ...keepPortsAt(0),
    ...keepPortsAt(2),
    [give, 0, 0, 0],
  ];
}
