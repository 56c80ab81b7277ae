/** Seconds on the machine's monotonic clock, which all its processes and containers share. */
export function monotonic(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds + nanoseconds / 1e9;
}

/** The machine's own clock, or that of a kernel in which time passes only while everything waits. */
export type ClockKind = "real" | "virtual";

/** Ties experiment time to a monotonic clock: it is 0 at `epoch`, and runs `speed` times as fast. */
export interface Timebase {
  readonly epoch: number;
  readonly speed: number;
  readonly clock?: ClockKind | undefined;
}

export function experimentTime({ epoch, speed }: Timebase): number {
  return (monotonic() - epoch) * speed;
}
