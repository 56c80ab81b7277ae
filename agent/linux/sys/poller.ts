import koffi from "koffi";
import { check, libc } from "./libc.ts";

const EPOLL_CLOEXEC = 0x80000;
const [ADD, DELETE] = [1, 2];
const EPOLLIN = 1;
/** 32-bit words in a `struct epoll_event`: the events, then 64 bits of our own, which only x86 does not align. */
const WORDS = ["x64", "ia32"].includes(process.arch) ? 3 : 4;
const OWN = WORDS - 2;
const MOST_AT_ONCE = 64;
const LONGEST_WAIT = 3600;

/** Watches many descriptors as one. A call from Node's own loop for each would cost more than a frame does. */
export class Poller {
  /** Readable while any of them is. */
  readonly fd = check(libc.epollCreate(EPOLL_CLOEXEC), "create a poller");
  private readonly readers: ((() => void) | undefined)[] = [];
  private readonly ready = new Int32Array(WORDS * MOST_AT_ONCE);
  /** A 64-bit `struct timespec`. */
  private readonly timeout = new Int32Array(4);
  private waitExactly: ((...values: unknown[]) => number) | undefined;

  /** Returns how to stop, which must come before the descriptor is closed. */
  watch(fd: number, read: () => void): () => void {
    const event = new Int32Array(WORDS);
    event[0] = EPOLLIN;
    event[OWN] = fd;
    check(libc.epollCtl(this.fd, ADD, fd, event), "watch a descriptor");
    this.readers[fd] = read;
    return () => {
      if (this.readers[fd] !== read) return;
      this.readers[fd] = undefined;
      libc.epollCtl(this.fd, DELETE, fd, event);
    };
  }

  /** Calls the readers of the descriptors that are readable or have an error, and says whether there were any. */
  serve(): boolean {
    return this.callReaders(libc.epollWait(this.fd, this.ready, MOST_AT_ONCE, 0));
  }

  /** Like `serve`, but waits up to so many seconds for the first. Only the virtual clock's kernel is sure to have this. */
  serveWithin(seconds: number): boolean {
    this.waitExactly ??= koffi
      .load(null as unknown as string)
      .func("int epoll_pwait2(int, void *, int, void *, void *)");
    const nanoseconds = Math.ceil(1e9 * Math.min(seconds, LONGEST_WAIT));
    this.timeout[0] = Math.floor(nanoseconds / 1e9);
    this.timeout[2] = nanoseconds % 1e9;
    return this.callReaders(this.waitExactly(this.fd, this.ready, MOST_AT_ONCE, this.timeout, null));
  }

  private callReaders(count: number): boolean {
    const { ready, readers } = this;
    for (let at = 0; at < count; at++) readers[ready[at * WORDS + OWN] as number]?.();
    return count > 0;
  }
}
