import { check, libc, NONBLOCK_CLOEXEC, whenReadable } from "../sys/libc.ts";
import { AF_NETLINK } from "../sys/netlink.ts";
import { SOCK_RAW } from "../sys/sockets.ts";

/** Netlink's groups, from linux/rtnetlink.h. Addresses are of both families, and routes of IPv4. */
const GROUPS = { addresses: 0x10 | 0x100, routes: 0x40 } as const;

const ignored = Buffer.alloc(1);

/** Calls back after the kernel's addresses or routes have changed, until the returned function is called. */
export function whenChanged(what: keyof typeof GROUPS, changed: () => void): () => void {
  const socket = check(libc.socket(AF_NETLINK, SOCK_RAW | NONBLOCK_CLOEXEC, 0), "open a netlink socket");
  const address = Uint32Array.of(AF_NETLINK, 0, GROUPS[what]);
  check(libc.bind(socket, address, address.byteLength), `follow the kernel's ${what}`);
  return whenReadable(socket, () => {
    while (libc.read(socket, ignored, ignored.length) > 0);
    changed();
  });
}
