import { existsSync } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";
import type { Address } from "../../routing/host.ts";
import { check, LONG, libc } from "./libc.ts";

export const AF_INET = 2;
export const AF_INET6 = 10;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
export const SOL_SOCKET = 1;

const OPTIONS = {
  IP_TOS: [0, 1],
  IP_MTU_DISCOVER: [0, 10],
  IP_FREEBIND: [0, 15],
  IPV6_V6ONLY: [41, 26],
  IPV6_TCLASS: [41, 67],
  SO_REUSEADDR: [SOL_SOCKET, 2],
  SO_SNDBUF: [SOL_SOCKET, 7],
  SO_RCVBUF: [SOL_SOCKET, 8],
  SO_LINGER: [SOL_SOCKET, 13],
  SO_TIMESTAMP: [SOL_SOCKET, 29],
  SO_WIFI_STATUS: [SOL_SOCKET, 41],
} as const;

type MessageCall = (socket: number, header: Buffer, flags: number) => number;

const library = koffi.load(null as unknown as string);
/** Each takes a `struct msghdr`, whose fields are a name, vectors and control data with their lengths, and flags. */
export const sendmsg: MessageCall = library.func("long sendmsg(int, void *, int)");
export const recvmsg: MessageCall = library.func("long recvmsg(int, void *, int)");
const parseAddress: (family: number, text: string, into: Buffer) => number = library.func(
  "int inet_pton(int, const char *, void *)",
);

/** A C structure whose fields are all pointers and lengths. */
export function longs(...values: (number | bigint)[]): Buffer {
  return Buffer.from((LONG === 8 ? BigUint64Array.from(values, BigInt) : Uint32Array.from(values, Number)).buffer);
}

export function setOption(socket: number, name: keyof typeof OPTIONS, ...values: number[]): void {
  const [level, option] = OPTIONS[name];
  const value = Int32Array.from(values);
  check(libc.setsockopt(socket, level, option, value, value.byteLength), `set ${name}`);
}

export function setCongestionControl(socket: number, name: string): void {
  const [IPPROTO_TCP, TCP_CONGESTION] = [6, 13];
  if (libc.setsockopt(socket, IPPROTO_TCP, TCP_CONGESTION, Buffer.from(name), name.length) === 0) return;
  throw new Error(`the kernel does not offer the congestion control "${name}"`);
}

export function beginConnecting(socket: number, peer: Buffer): void {
  const result = libc.connect(socket, peer, peer.length);
  if (koffi.errno() !== constants.errno.EINPROGRESS) check(result, "connect");
}

/** `struct sockaddr_in`. */
export function socketAddress(address: Address, port = 0): Buffer {
  const bytes = Buffer.alloc(16);
  bytes.writeUInt16LE(AF_INET);
  bytes.writeUInt16BE(port, 2);
  bytes.writeUInt32BE(address, 4);
  return bytes;
}

/** `struct sockaddr_in` or `struct sockaddr_in6`, as the text is an IPv4 or an IPv6 address. */
export function socketAddressOf(text: string, port = 0): Buffer {
  const [family, length, at] = text.includes(":") ? [AF_INET6, 28, 8] : [AF_INET, 16, 4];
  const bytes = Buffer.alloc(length);
  bytes.writeUInt16LE(family);
  bytes.writeUInt16BE(port, 2);
  if (parseAddress(family, text, bytes.subarray(at)) !== 1) throw new Error(`"${text}" is no IP address`);
  return bytes;
}

export const familyOf = (address: Buffer): number => address.readUInt16LE();

/** Every address of the node, of both families where the kernel has IPv6. */
export function anyAddress(port: number): Buffer {
  return socketAddressOf(existsSync("/proc/sys/net/ipv6") ? "::" : "0.0.0.0", port);
}

/** An IPv6 socket is made to serve IPv4 too. */
export function bindTo(socket: number, address: Buffer, doing: string): void {
  if (familyOf(address) === AF_INET6) setOption(socket, "IPV6_V6ONLY", 0);
  check(libc.bind(socket, address, address.length), doing);
}

export function setTos(socket: number, family: number, tos: number): void {
  setOption(socket, "IP_TOS", tos);
  if (family === AF_INET6) setOption(socket, "IPV6_TCLASS", tos);
}
