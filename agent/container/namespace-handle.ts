import { chmodSync, closeSync, openSync } from "node:fs";
import { type Handles, openHandles } from "../linux/sys/interfaces.ts";
import { addressOfBytes, check, LONG, libc, NONBLOCK_CLOEXEC, whenReadable } from "../linux/sys/libc.ts";
import { longs, recvmsg, SOCK_DGRAM, SOL_SOCKET, sendmsg } from "../linux/sys/sockets.ts";

/**
 * Entering another container's network needs SYS_ADMIN, which is nearly root on the host. Instead each node's container
 * sends the hub three descriptors (unix(7), SCM_RIGHTS), with which NET_ADMIN is enough to give it an interface.
 */
export interface NamespaceHandle extends Handles {
  readonly node: number;
  readonly namespace: number;
}

const AF_UNIX = 1;
const SCM_RIGHTS = 1;
const MSG_CMSG_CLOEXEC = 0x40000000;

/** One buffer holds a `struct msghdr` and all that it points to. These are the offsets. */
const ADDRESS = 128;
const VECTOR = 256;
const NODE = 288;
const CONTROL = 320;
/** After a `struct cmsghdr`, which is a length and two ints. */
const DESCRIPTORS = CONTROL + LONG + 8;
const CONTROL_LENGTH = DESCRIPTORS - CONTROL + 3 * 4;

export function sendNamespace(hub: string, node: number): void {
  const { socket, tun } = openHandles();
  const fds = [openSync("/proc/self/ns/net", "r"), socket, tun];
  const message = messageTo(addressOf(hub));
  message.writeInt32LE(node, NODE);
  message.writeUInt32LE(CONTROL_LENGTH, CONTROL);
  message.set(new Uint8Array(Int32Array.of(SOL_SOCKET, SCM_RIGHTS, ...fds).buffer), CONTROL + LONG);
  // It blocks, since the hub's queue may be shorter than the number of nodes.
  const sender = check(libc.socket(AF_UNIX, SOCK_DGRAM, 0), "open a socket");
  check(sendmsg(sender, message, 0), "reach the hub's container");
  for (const fd of [sender, ...fds]) closeSync(fd);
}

/** Listens at once, and resolves when each of `nodes` has sent its handle. */
export function receiveNamespaces(path: string, nodes: readonly number[]): Promise<NamespaceHandle[]> {
  const receiver = check(libc.socket(AF_UNIX, SOCK_DGRAM | NONBLOCK_CLOEXEC, 0), "open a socket");
  const address = addressOf(path);
  check(libc.bind(receiver, address, address.length), `listen on ${path}`);
  // Its folder is private.
  chmodSync(path, 0o666);
  const handles = new Map<number, NamespaceHandle>();
  return new Promise((resolve) => {
    const stop = whenReadable(receiver, () => {
      const message = messageTo(Buffer.alloc(0));
      if (recvmsg(receiver, message, MSG_CMSG_CLOEXEC) < 0) return;
      if (message.readUInt32LE(CONTROL) !== CONTROL_LENGTH) throw new Error("the hub has run out of descriptors");
      const node = message.readInt32LE(NODE);
      const fds = (at: number): number => message.readInt32LE(DESCRIPTORS + 4 * at);
      handles.set(node, { node, namespace: fds(0), socket: fds(1), tun: fds(2) });
      if (handles.size < nodes.length) return;
      stop();
      closeSync(receiver);
      setImmediate(
        resolve,
        [...handles.values()].sort((a, b) => a.node - b.node),
      );
    });
  });
}

function messageTo(address: Buffer): Buffer {
  const message = Buffer.alloc(512);
  const pointer = (offset: number): bigint => addressOfBytes(message) + BigInt(offset);
  message.set(longs(pointer(ADDRESS), address.length, pointer(VECTOR), 1, pointer(CONTROL), CONTROL_LENGTH));
  message.set(longs(pointer(NODE), 4), VECTOR);
  message.set(address, ADDRESS);
  return message;
}

/** A `struct sockaddr_un`. */
function addressOf(path: string): Buffer {
  return Buffer.concat([Uint8Array.of(AF_UNIX, 0), Buffer.from(`${path}\0`)]);
}
