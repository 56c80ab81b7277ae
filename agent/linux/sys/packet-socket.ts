import { constants } from "node:os";
import koffi from "koffi";
import { indexOf } from "./interfaces.ts";
import { check, libc, NONBLOCK_CLOEXEC } from "./libc.ts";

const AF_PACKET = 17;
const SOCK_RAW = 3;
const SOL_SOCKET = 1;
const SO_RCVBUF = 8;
const SO_RCVBUFFORCE = 33;
const SOL_PACKET = 263;
const PACKET_STATISTICS = 6;
const UNSUPPORTED = [constants.errno.EOPNOTSUPP, constants.errno.ENOPROTOOPT];
export const EVERY_ETHERTYPE = 3;

/** A socket that sends whole Ethernet frames on one interface, and receives those of one type. */
export function openPacketSocket(name: string, ethertype: number): number {
  // With protocol 0 it hears nothing until it is bound, and binding need not wait for the kernel to quiesce.
  const fd = check(libc.socket(AF_PACKET, SOCK_RAW | NONBLOCK_CLOEXEC, 0), "open a packet socket");
  const size = Int32Array.of(2 ** 21);
  if (libc.setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, size, 4) < 0) libc.setsockopt(fd, SOL_SOCKET, SO_RCVBUF, size, 4);
  const address = Buffer.alloc(20);
  address.writeUInt16LE(AF_PACKET);
  address.writeUInt16BE(ethertype, 2);
  address.writeInt32LE(indexOf(name), 4);
  check(libc.bind(fd, address, address.length), `bind a packet socket to ${name}`);
  return fd;
}

/** Frames that the kernel dropped, since the last call, because the socket was not read in time. Emulators do not say. */
export function takeOverflows(fd: number): number {
  const counts = new Uint32Array(2);
  const result = libc.getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, counts, Uint32Array.of(8));
  if (result < 0 && UNSUPPORTED.includes(koffi.errno())) return 0;
  check(result, "read a socket's statistics");
  return counts[1] as number;
}
