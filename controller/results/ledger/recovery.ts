import type { Figures, Recovery } from "../figures.ts";

/** Seconds within which a real medium applies an event. A packet that is sent as soon as this may slip past it. */
const SETTLING = 0.05;

/** How soon one flow got a packet through after each disturbance that fell while it was sending. */
export class RecoveryWatch {
  /**
   * Stretches of the flow's packets: when the first was sent, and the earliest arrival. Each packet from a disturbance
   * up to the first after its settling is a stretch of its own, and the rest until the next disturbance are one.
   */
  private readonly starts: number[] = [];
  private readonly arrivals: number[] = [];
  private lastSent = Number.NEGATIVE_INFINITY;
  private lastWasAlone = false;

  /** `instants` are in order. */
  constructor(
    private readonly instants: readonly number[],
    private readonly flow: { readonly start?: number; readonly stop?: number },
  ) {}

  /** In order of time, and before the packet's arrival. */
  sent(at: number): void {
    const latest = this.instants[lastBy(this.instants, at)];
    const isAlone = latest !== undefined && this.lastSent < latest + SETTLING;
    if (isAlone || this.lastWasAlone) {
      this.starts.push(at);
      this.arrivals.push(Number.POSITIVE_INFINITY);
    }
    this.lastSent = at;
    this.lastWasAlone = isAlone;
  }

  arrived(sent: number, at: number): void {
    const stretch = lastBy(this.starts, sent);
    if (stretch >= 0) this.arrivals[stretch] = Math.min(at, this.arrivals[stretch] as number);
  }

  /** In order of time. A disturbance after which the flow sent nothing is left out. */
  recoveries(): Recovery[] {
    const { starts, arrivals, lastSent } = this;
    const { start = 0, stop = Number.POSITIVE_INFINITY } = this.flow;
    const earliestFrom = [...arrivals, Number.POSITIVE_INFINITY];
    for (let stretch = arrivals.length - 1; stretch >= 0; stretch--)
      earliestFrom[stretch] = Math.min(...earliestFrom.slice(stretch, stretch + 2));
    return this.instants
      .filter((at) => start <= at && at < stop && at <= lastSent)
      .map((at) => {
        let first = lastBy(starts, at, false) + 1;
        const settled = lastBy(starts, at + SETTLING, false) + 1;
        // What got through just before a loss only raced the event.
        for (let stretch = first; stretch <= settled; stretch++)
          if (arrivals[stretch] === Number.POSITIVE_INFINITY) first = stretch + 1;
        const seconds = (earliestFrom[first] as number) - at;
        return { at, seconds: Number.isFinite(seconds) ? Number(seconds.toFixed(6)) : null };
      });
  }
}

/** The place of the last of these rising times that is before `time`, or at it if `inclusive`; or -1. */
function lastBy(times: readonly number[], time: number, inclusive = true): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const other = times[middle] as number;
    if (other < time || (inclusive && other === time)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The slowest, and of equals the first. Never is slowest of all. */
export function slowest<Kind extends Recovery>(recoveries: readonly Kind[]): Kind | undefined {
  const length = ({ seconds }: Recovery): number => seconds ?? Number.POSITIVE_INFINITY;
  return recoveries.reduce<Kind | undefined>(
    (worst, one) => (worst && length(worst) >= length(one) ? worst : one),
    undefined,
  );
}

/** Gathers the recoveries of a run's flows, keeping the slowest flow of each disturbance. */
export class Recoveries {
  private readonly byInstant = new Map<number, Recovery & { from: string; to: string }>();

  /** Returns what the flow's own figures say of it. */
  add(watch: RecoveryWatch | undefined, from: string, to: string): { recovery?: Recovery } {
    const own = watch?.recoveries() ?? [];
    for (const one of own) {
      const known = this.byInstant.get(one.at);
      if (!known || slowest([known, one]) === one) this.byInstant.set(one.at, { ...one, from, to });
    }
    const recovery = slowest(own);
    return recovery ? { recovery } : {};
  }

  figures(): Pick<Figures, "recoveries"> {
    return this.byInstant.size > 0 ? { recoveries: [...this.byInstant.values()].sort((a, b) => a.at - b.at) } : {};
  }
}
