import { getSystemErrorName } from "node:util";
import { check, libc, NONBLOCK_CLOEXEC } from "./libc.ts";
import { SOCK_RAW, setOption } from "./sockets.ts";

/** Netlink (RFC 3549), for what must be done in microseconds or without a program at hand. */

export const AF_NETLINK = 16;
const FAMILIES = { route: 0, netfilter: 12 };
const HEADER = 16;
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLM_F_REQUEST = 1;
const NLA_F_NESTED = 0x8000;
const RTM_NEWNEIGH = 28;
const NDA_DST = 1;
const NDA_LLADDR = 2;

export const Flag = { replace: 0x100, dump: 0x300, create: 0x400 } as const;

const incoming = Buffer.alloc(2 ** 16);

/** A socket to the kernel, in the network namespace where it was opened. */
export class Netlink {
  private readonly fd: number;

  constructor(family: keyof typeof FAMILIES) {
    this.fd = check(libc.socket(AF_NETLINK, SOCK_RAW | NONBLOCK_CLOEXEC, FAMILIES[family]), "open a netlink socket");
    setOption(this.fd, "SO_SNDBUF", 2 ** 20);
  }

  /** The kernel has done it all by the time that this returns. Gives the body of each reply. */
  ask(doing: string, ...messages: Buffer[]): Buffer[] {
    const request = Buffer.concat(messages);
    check(libc.write(this.fd, request, request.length), doing);
    const replies: Buffer[] = [];
    let error = 0;
    for (let length = this.read(); length > 0; length = this.read()) {
      for (let at = 0; at + HEADER <= length; at += aligned(incoming.readUInt32LE(at))) {
        const type = incoming.readUInt16LE(at + 4);
        const body = incoming.subarray(at + HEADER, at + incoming.readUInt32LE(at));
        if (type === NLMSG_ERROR) error ||= body.readInt32LE();
        else if (type !== NLMSG_DONE) replies.push(Buffer.from(body));
      }
    }
    if (error === 0) return replies;
    const code = getSystemErrorName(error);
    throw Object.assign(new Error(`could not ${doing}: ${code}`), { code });
  }

  close(): void {
    libc.close(this.fd);
  }

  private read(): number {
    return libc.read(this.fd, incoming, incoming.length);
  }
}

export function message(type: number, flags: number, ...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(HEADER), ...parts]);
  bytes.writeUInt32LE(bytes.length);
  bytes.writeUInt16LE(type, 4);
  bytes.writeUInt16LE(NLM_F_REQUEST | flags, 6);
  return bytes;
}

export function attribute(type: number, value: Uint8Array | string): Buffer {
  const data = typeof value === "string" ? Buffer.from(`${value}\0`) : value;
  const bytes = Buffer.allocUnsafe(aligned(4 + data.length)).fill(0);
  bytes.writeUInt16LE(4 + data.length);
  bytes.writeUInt16LE(type, 2);
  bytes.set(data, 4);
  return bytes;
}

export function nested(type: number, ...attributes: Buffer[]): Buffer {
  return attribute(type | NLA_F_NESTED, Buffer.concat(attributes));
}

/** The attributes that follow a fixed part of so many bytes, by type. */
export function attributesOf(body: Buffer, fixed: number): Map<number, Buffer> {
  const found = new Map<number, Buffer>();
  for (let at = fixed; at + 4 <= body.length; at += aligned(Math.max(body.readUInt16LE(at), 4))) {
    found.set(body.readUInt16LE(at + 2) & ~NLA_F_NESTED, body.subarray(at + 4, at + body.readUInt16LE(at)));
  }
  return found;
}

export function bigEndian(value: number, bytes: number): Buffer {
  const buffer = Buffer.allocUnsafe(bytes);
  buffer.writeUIntBE(value, 0, bytes);
  return buffer;
}

/** An entry of a neighbour table or, with no `address`, of a bridge's. The numbers are those of `struct ndmsg`. */
export function neighbourEntry(
  entry: { family: number; index: number; state: number; flags?: number; address?: Uint8Array },
  mac: number,
): Buffer {
  const fixed = Buffer.alloc(12);
  fixed.writeUInt8(entry.family);
  fixed.writeInt32LE(entry.index, 4);
  fixed.writeUInt16LE(entry.state, 8);
  fixed.writeUInt8(entry.flags ?? 0, 10);
  const address = entry.address ? [attribute(NDA_DST, entry.address)] : [];
  return message(RTM_NEWNEIGH, Flag.create | Flag.replace, fixed, ...address, attribute(NDA_LLADDR, bigEndian(mac, 6)));
}

function aligned(length: number): number {
  return (length + 3) & ~3;
}
