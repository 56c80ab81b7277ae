import koffi from "koffi";

/** Node's own event loop, seen from a loop of ours that runs inside one of its callbacks. */
export class NodeLoop {
  private readonly library = koffi.load(null as unknown as string);
  private readonly loop: unknown = this.library.func("void *uv_default_loop()")();
  private readonly timeoutMs: (loop: unknown) => number = this.library.func("int uv_backend_timeout(void *)");
  private readonly nowMs: (loop: unknown) => number = this.library.func("uint64_t uv_now(void *)");
  /** Readable while Node has input to handle. */
  readonly fd: number = this.library.func("int uv_backend_fd(void *)")(this.loop);

  /** When Node next has something to do without any input, in seconds on the monotonic clock. */
  nextTime(): number {
    const timeout = this.timeoutMs(this.loop);
    return timeout < 0 ? Number.POSITIVE_INFINITY : (this.nowMs(this.loop) + timeout) / 1000;
  }
}
