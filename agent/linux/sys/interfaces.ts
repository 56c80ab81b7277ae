import { constants, openSync, readFileSync, writeFileSync } from "node:fs";
import { check, libc, NONBLOCK_CLOEXEC } from "./libc.ts";
import { AF_INET, SOCK_DGRAM } from "./sockets.ts";

const ARPHRD_ETHER = 1;
const IFF_UP = 0x1;
const IFF_NOARP = 0x80;
const IFF_NO_PI = 0x1000;
const IFF_VNET_HDR = 0x4000;
const KINDS = { tun: 0x1, tap: 0x2 };
const TUNSETPERSIST = 0x400454cb;
const TUNSETOFFLOAD = 0x400454d0;
/** TUN_F_CSUM and TUN_F_TSO4. */
const TCP_OFFLOADS = 0x1 | 0x2;
const REQUESTS = {
  TUNSETIFF: 0x400454ca,
  SIOCGIFFLAGS: 0x8913,
  SIOCSIFFLAGS: 0x8914,
  SIOCGIFMTU: 0x8921,
  SIOCSIFMTU: 0x8922,
  SIOCSIFHWADDR: 0x8924,
  SIOCGIFINDEX: 0x8933,
};

/** `struct ifreq` is the interface's name, then one value. */
const VALUE = 16;

function ask(fd: number, request: keyof typeof REQUESTS, name: string, fill?: (value: Buffer) => void): Buffer {
  if (Buffer.byteLength(name) >= VALUE) throw new Error(`"${name}" is too long for an interface's name`);
  const ifreq = Buffer.alloc(40);
  ifreq.write(name);
  fill?.(ifreq.subarray(VALUE));
  check(libc.ioctl(fd, REQUESTS[request], ifreq), `configure the interface ${name} (${request})`);
  return ifreq.subarray(VALUE);
}

/** Descriptors that act on the namespace where they were opened, whoever holds them. `tun` makes one device. */
export interface Handles {
  readonly socket: number;
  readonly tun: number;
}

let given: Handles | undefined;

export function openHandles(): Handles {
  return { socket: openSocket(), tun: openTun() };
}

/** Runs `action` with this file's functions, sysctls aside, acting on another namespace without entering it. */
export function through<Result>(handles: Handles, action: () => Result): Result {
  given = handles;
  try {
    return action();
  } finally {
    given = undefined;
  }
}

/** Calls `use` with a socket of the namespace that is being configured. */
export function withSocket<Result>(use: (socket: number) => Result): Result {
  if (given) return use(given.socket);
  const socket = openSocket();
  try {
    return use(socket);
  } finally {
    libc.close(socket);
  }
}

function openSocket(): number {
  return check(libc.socket(AF_INET, SOCK_DGRAM | NONBLOCK_CLOEXEC, 0), "open a socket");
}

function openTun(): number {
  return openSync("/dev/net/tun", constants.O_RDWR | constants.O_NONBLOCK);
}

/** Asks through a socket, so that no `ip` program is needed. */
function configure(request: keyof typeof REQUESTS, name: string, fill?: (value: Buffer) => void): Buffer {
  return withSocket((socket) => ask(socket, request, name, fill));
}

/**
 * Creates a device that lasts until the returned descriptor is closed. A TUN carries IP packets, and a TAP frames.
 * With `offloads`, the kernel leaves checksums and TCP's segmentation to the descriptor's reader.
 */
export function createDevice(kind: keyof typeof KINDS, name: string, { offloads = false } = {}): number {
  const fd = given?.tun ?? openTun();
  ask(fd, "TUNSETIFF", name, (value) => value.writeUInt16LE(KINDS[kind] | IFF_NO_PI | (offloads ? IFF_VNET_HDR : 0)));
  if (offloads) check(libc.ioctlValue(fd, TUNSETOFFLOAD, TCP_OFFLOADS), `turn on the offloads of ${name}`);
  return fd;
}

/**
 * Leaves a device to be removed with its namespace. The kernel removes whole namespaces in batches, but takes some
 * 10 ms over each device that goes because its descriptor was closed.
 */
export function leaveToNamespace(device: number): void {
  check(libc.ioctlValue(device, TUNSETPERSIST, 1), "make a device persistent");
}

export function bringUp(name: string, { arp = true } = {}): void {
  const flags = configure("SIOCGIFFLAGS", name).readUInt16LE();
  configure("SIOCSIFFLAGS", name, (value) => value.writeUInt16LE(flags | IFF_UP | (arp ? 0 : IFF_NOARP)));
}

export function setMac(name: string, mac: number): void {
  configure("SIOCSIFHWADDR", name, (value) => {
    value.writeUInt16LE(ARPHRD_ETHER);
    value.writeUIntBE(mac, 2, 6);
  });
}

export function setMtu(name: string, mtu: number): void {
  configure("SIOCSIFMTU", name, (value) => value.writeInt32LE(mtu));
}

export function mtuOf(name: string): number {
  return configure("SIOCGIFMTU", name).readInt32LE();
}

export function indexOf(name: string): number {
  return configure("SIOCGIFINDEX", name).readInt32LE();
}

/** The first of STEM0, STEM1 and so on that no interface is called. A device has interfaces of its own. */
export function freeName(stem: string): string {
  for (let number = 0; ; number++) {
    try {
      indexOf(`${stem}${number}`);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENODEV") return `${stem}${number}`;
      throw error;
    }
  }
}

/** Sets a value under /proc/sys/net. One that is right already is not written, since containers may not write. */
export function setNetSysctl(path: string, value: number): void {
  const file = `/proc/sys/net/${path}`;
  if (Number(readFileSync(file, "utf8")) !== value) writeFileSync(file, String(value));
}
