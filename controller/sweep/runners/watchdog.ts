/** Seconds of silence that mean a loop. A simulation gives a sign after each second that it has simulated, or sooner. */
const STALL_SECONDS = 120;
const TICK_MS = 100;
/** A longer gap between two ticks is a suspended machine or a stopped process, which is no fault of the run. */
const LONGEST_TICK = 1;

/** How often a thread or process that makes a run says that its event loop still turns. */
export const PULSE_MS = 500;

/** Watches one run from another thread or process, and says once if it is overdue. */
export class Watchdog {
  /** Seconds since the last pulse. */
  silence = 0;
  /** Why the run was given up, if it was. */
  verdict: string | undefined;
  private readonly timer: NodeJS.Timeout;

  /** Without a `timeout`, a run may take as long as it keeps its pulse. */
  constructor(timeout: number | undefined, onOverdue: () => void) {
    let [elapsed, last] = [0, performance.now()];
    this.timer = setInterval(() => {
      const step = Math.min((performance.now() - last) / 1000, LONGEST_TICK);
      last = performance.now();
      elapsed += step;
      this.silence += step;
      if (this.verdict || (timeout === undefined ? this.silence < STALL_SECONDS : elapsed < timeout)) return;
      this.verdict =
        timeout === undefined
          ? `its clock stood still for ${STALL_SECONDS} s, as when a protocol loops; if it is only slow, set timeout`
          : `it did not end within the timeout of ${timeout} s`;
      onOverdue();
    }, TICK_MS);
  }

  readonly pulse = (): void => {
    this.silence = 0;
  };

  stop(): void {
    clearInterval(this.timer);
  }
}
