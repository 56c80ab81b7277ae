import { LONG, libc } from "./libc.ts";
import { setOption } from "./sockets.ts";

const SIOCGSTAMP = 0x8906;
/** Two `struct timeval`: when a frame came, and now. */
const came = Buffer.alloc(2 * LONG);
const now = Buffer.alloc(2 * LONG);

/**
 * Wall-clock seconds since the frame last read from a socket arrived there, by the kernel's own stamp. The first call
 * turns stamps on, and has none to give.
 */
export function sinceArrival(socket: number): number | undefined {
  return libc.ioctl(socket, SIOCGSTAMP, came) < 0 ? undefined : sinceStamp(came, 0);
}

/** Has a stamp come with each frame, for a socket that is read many frames at a time. */
export function stampArrivals(socket: number): void {
  setOption(socket, "SO_TIMESTAMP", 1);
}

/** Wall-clock seconds since the `struct timeval` that lies at this place. */
export function sinceStamp(bytes: Buffer, at: number): number {
  libc.gettimeofday(now, null);
  return now.readUInt32LE() - bytes.readUInt32LE(at) + (now.readInt32LE(LONG) - bytes.readInt32LE(at + LONG)) / 1e6;
}
