import { constants } from "node:os";
import koffi from "koffi";
import type { Address } from "../../routing/host.ts";
import { check, LONG, libc } from "./libc.ts";

export const AF_INET = 2;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
export const SOL_SOCKET = 1;

const OPTIONS = {
  IP_TOS: [0, 1],
  IP_MTU_DISCOVER: [0, 10],
  IP_FREEBIND: [0, 15],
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

export function beginConnecting(socket: number, address: Address, port: number): void {
  const peer = socketAddress(address, port);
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
