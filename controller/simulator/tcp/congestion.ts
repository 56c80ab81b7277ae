/** How a congestion control algorithm sizes the window. Windows are counted in segments. */
export interface CongestionControl {
  /** How many segments must be acknowledged, in congestion avoidance, for the window to grow by one. */
  acksPerIncrease(window: number, acknowledged: number, now: number): number;
  /** The slow start threshold after a loss. */
  thresholdAfterLoss(window: number): number;
  /** Takes a round-trip time, and says whether slow start should end. `newRound` marks the first of a round trip. */
  measured?(rtt: number, window: number, newRound: boolean, now: number): boolean;
  timedOut?(): void;
}

/** RFC 5681. */
const reno: CongestionControl = {
  acksPerIncrease: (window) => window,
  thresholdAfterLoss: (window) => Math.max(Math.floor(window / 2), 2),
};

const C = 0.4;
const BETA = 0.7;
/** The growth for each round trip with which CUBIC does as well as Reno. */
const ALPHA = (3 * (1 - BETA)) / (1 + BETA);

/** The parameters of Linux's HyStart. Times are seconds. */
const HYSTART = { leastWindow: 16, samples: 8, leastRise: 0.004, mostRise: 0.016, trainGap: 0.002 } as const;

/** RFC 9438, with HyStart (Ha and Rhee, 2011) to end slow start. */
class Cubic implements CongestionControl {
  /** W_max, or 0 before the first loss. */
  private lastMaximum = 0;
  private epoch: { start: number; k: number; origin: number; renoWindow: number } | undefined;
  private leastRtt = Number.POSITIVE_INFINITY;
  private round = { start: 0, lastAck: 0, samples: 0, leastRtt: Number.POSITIVE_INFINITY };

  acksPerIncrease(window: number, acknowledged: number, now: number): number {
    const origin = Math.max(this.lastMaximum, window);
    this.epoch ??= { start: now, k: Math.cbrt((origin - window) / C), origin, renoWindow: window };
    const { epoch } = this;
    epoch.renoWindow += (ALPHA * acknowledged) / window;
    const ahead = now - epoch.start + (Number.isFinite(this.leastRtt) ? this.leastRtt : 0);
    const target = Math.max(epoch.origin + Math.trunc(C * (ahead - epoch.k) ** 3), Math.floor(epoch.renoWindow));
    const acks = target > window ? Math.floor(window / (target - window)) : 100 * window;
    // Until it has found a maximum, Linux grows by at least 5% a round trip. It never grows by more than half.
    return Math.max(this.lastMaximum === 0 ? Math.min(acks, 20) : acks, 2);
  }

  thresholdAfterLoss(window: number): number {
    this.epoch = undefined;
    // Fast convergence, section 4.7.
    this.lastMaximum = window < this.lastMaximum ? Math.floor((window * (1 + BETA)) / 2) : window;
    return Math.max(Math.floor(window * BETA), 2);
  }

  measured(rtt: number, window: number, newRound: boolean, now: number): boolean {
    this.leastRtt = Math.min(this.leastRtt, rtt);
    if (window < HYSTART.leastWindow) return false;
    if (newRound) this.round = { start: now, lastAck: now, samples: 0, leastRtt: rtt };
    const { round, leastRtt } = this;
    if (now - round.lastAck <= HYSTART.trainGap) {
      round.lastAck = now;
      if (now - round.start > leastRtt / 2) return true;
    }
    round.leastRtt = Math.min(round.leastRtt, rtt);
    const rise = Math.min(Math.max(leastRtt / 8, HYSTART.leastRise), HYSTART.mostRise);
    return ++round.samples > HYSTART.samples && round.leastRtt > leastRtt + rise;
  }

  timedOut(): void {
    this.lastMaximum = 0;
    this.epoch = undefined;
    this.leastRtt = Number.POSITIVE_INFINITY;
  }
}

export const CONGESTION_CONTROLS = { cubic: (): CongestionControl => new Cubic(), reno: () => reno } as const;

/** RFC 6928. */
const INITIAL_WINDOW = 10;

/** The congestion window: its growth, its reduction in fast recovery, and the undoing of a needless reduction. */
export class CongestionWindow {
  size = INITIAL_WINDOW;
  private threshold = Number.POSITIVE_INFINITY;
  /** Acknowledged segments that have not yet made the window grow. */
  private credit = 0;
  private before = { size: INITIAL_WINDOW, threshold: Number.POSITIVE_INFINITY };
  /** Segments delivered and sent since the reduction began. */
  private reduction = { delivered: 0, sent: 0 };

  constructor(private readonly control: CongestionControl) {}

  measured(rtt: number, newRound: boolean, now: number): void {
    if (this.control.measured?.(rtt, this.size, newRound, now)) this.threshold = Math.min(this.threshold, this.size);
  }

  grow(acknowledged: number, now: number): void {
    const slowStart = Math.min(acknowledged, Math.max(this.threshold - this.size, 0));
    this.size += slowStart;
    if (slowStart === acknowledged) return;
    const acks = this.control.acksPerIncrease(this.size, acknowledged - slowStart, now);
    // Credit that was saved while growth was slow buys one segment at most.
    this.credit = Math.min(this.credit, acks) + acknowledged - slowStart;
    this.size += Math.floor(this.credit / acks);
    this.credit %= acks;
  }

  beginReduction(): void {
    this.before = { size: this.size, threshold: Math.max(this.threshold, Math.floor(0.75 * this.size)) };
    this.threshold = this.control.thresholdAfterLoss(this.size);
    this.reduction = { delivered: 0, sent: 0 };
    this.credit = 0;
  }

  countSent(): void {
    this.reduction.sent++;
  }

  /** Proportional rate reduction (RFC 6937). `isSafe` is whether the acknowledgement advanced and showed no new loss. */
  reduce(delivered: number, inFlight: number, isSafe: boolean): void {
    const { reduction, threshold } = this;
    reduction.delivered += delivered;
    const allowed =
      inFlight > threshold
        ? Math.ceil((threshold * reduction.delivered) / this.before.size) - reduction.sent
        : Math.min(threshold - inFlight, Math.max(reduction.delivered - reduction.sent, delivered) + Number(isSafe));
    this.size = inFlight + Math.max(allowed, reduction.sent === 0 ? 1 : 0);
  }

  endReduction(): void {
    this.size = this.threshold;
  }

  timedOut(inFlight: number): void {
    this.size = inFlight + 1;
    this.credit = 0;
    this.control.timedOut?.();
  }

  undoReduction(): void {
    this.size = Math.max(this.size, this.before.size);
    this.threshold = Math.max(this.threshold, this.before.threshold);
  }
}
