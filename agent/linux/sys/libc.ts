import { getSystemErrorName } from "node:util";
import koffi from "koffi";

type Bytes = ArrayBufferView;

/** The C library that Node itself is linked with, be it glibc or musl. */
const library = koffi.load(null as unknown as string);

/** The system calls that Node lacks. Each returns -1 on failure: pass the result through `check`. */
export const libc: {
  unshare(flags: number): number;
  setns(fd: number, kind: number): number;
  mount(source: string, target: string, type: string | null, flags: number, data: string | null): number;
  sethostname(name: Bytes, length: number): number;
  pipe(ends: Bytes): number;
  socket(domain: number, type: number, protocol: number): number;
  bind(fd: number, address: Bytes, length: number): number;
  connect(fd: number, address: Bytes, length: number): number;
  sendto(fd: number, from: Bytes, length: number, flags: number, address: Bytes, addressLength: number): number;
  setsockopt(fd: number, level: number, name: number, value: Bytes, length: number): number;
  getsockopt(fd: number, level: number, name: number, value: Bytes, length: Bytes): number;
  ioctl(fd: number, request: number, argument: Bytes): number;
  ioctlValue(fd: number, request: number, argument: number): number;
  read(fd: number, into: Bytes, length: number): number;
  write(fd: number, from: Bytes, length: number): number;
  recvmmsg(fd: number, headers: Bytes, count: number, flags: number, timeout: null): number;
  sendmmsg(fd: number, headers: Bytes, count: number, flags: number): number;
  close(fd: number): number;
  gettimeofday(time: Bytes, zone: null): number;
  timerfdCreate(clock: number, flags: number): number;
  timerfdSettime(fd: number, flags: number, value: Bytes, old: null): number;
  epollCreate(flags: number): number;
  epollCtl(poller: number, operation: number, fd: number, event: Bytes): number;
  epollWait(poller: number, events: Bytes, most: number, timeoutMs: number): number;
  /** Ends the process without waiting for Node to stop each of its threads. */
  exit(status: number): void;
} = {
  unshare: library.func("int unshare(int)"),
  setns: library.func("int setns(int, int)"),
  mount: library.func("int mount(const char *, const char *, const char *, unsigned long, const char *)"),
  sethostname: library.func("int sethostname(void *, size_t)"),
  pipe: library.func("int pipe(void *)"),
  socket: library.func("int socket(int, int, int)"),
  bind: library.func("int bind(int, void *, unsigned int)"),
  connect: library.func("int connect(int, void *, unsigned int)"),
  sendto: library.func("long sendto(int, void *, size_t, int, void *, unsigned int)"),
  setsockopt: library.func("int setsockopt(int, int, int, void *, unsigned int)"),
  getsockopt: library.func("int getsockopt(int, int, int, void *, void *)"),
  ioctl: library.func("int ioctl(int, unsigned long, void *)"),
  ioctlValue: library.func("int ioctl(int, unsigned long, unsigned long)"),
  read: library.func("long read(int, void *, size_t)"),
  write: library.func("long write(int, void *, size_t)"),
  recvmmsg: library.func("int recvmmsg(int, void *, unsigned int, int, void *)"),
  sendmmsg: library.func("int sendmmsg(int, void *, unsigned int, int)"),
  close: library.func("int close(int)"),
  gettimeofday: library.func("int gettimeofday(void *, void *)"),
  timerfdCreate: library.func("int timerfd_create(int, int)"),
  timerfdSettime: library.func("int timerfd_settime(int, int, void *, void *)"),
  epollCreate: library.func("int epoll_create1(int)"),
  epollCtl: library.func("int epoll_ctl(int, int, int, void *)"),
  epollWait: library.func("int epoll_wait(int, void *, int, int)"),
  exit: library.func("void _exit(int)"),
};

/** O_NONBLOCK and O_CLOEXEC, which sockets and timers take under the same values. */
export const NONBLOCK_CLOEXEC = 0x800 | 0x80000;
/** Bytes in a C `long`. */
export const LONG = koffi.sizeof("long");

/** Where a buffer lies in memory, for a structure that points to it. The caller keeps the buffer alive. */
export function addressOfBytes(bytes: Buffer): bigint {
  return BigInt(koffi.address(bytes));
}

/** The result of a system call, or an error that says what was being done. */
export function check(result: number, doing: string): number {
  if (result >= 0) return result;
  const code = getSystemErrorName(-koffi.errno());
  throw Object.assign(new Error(`could not ${doing}: ${code}`), { code });
}

/** A poll handle that is garbage-collected stops without a word, so all are held here. */
const watched = new Set<unknown>();

/**
 * Calls back whenever the descriptor is readable or has an error, until the returned function is called.
 * Node does not know of these calls, so it runs no promise or `nextTick` after one: start those from `setImmediate`.
 */
export function whenReadable(fd: number, callback: () => void): () => void {
  const onEvent = (status: unknown): void => {
    // libuv stops watching a descriptor that reports an error, as a socket does when its interface goes down.
    if (typeof status === "number" && status < 0) handle.start({ readable: true }, onEvent);
    try {
      callback();
    } catch (error) {
      stop();
      setImmediate(() => {
        throw error;
      });
    }
  };
  const handle = koffi.node.poll(fd, { readable: true }, onEvent);
  const stop = (): void => {
    if (watched.delete(handle)) handle.close();
  };
  watched.add(handle);
  return stop;
}
