import type { RoundTrip } from "./round-trip.ts";
import type { Block } from "./segment.ts";

/** A segment that has been sent, and not yet acknowledged cumulatively. */
export interface Outstanding extends Block {
  sentAt: number;
  /** The number of its last transmission, which orders those of one instant. */
  order: number;
  retransmitted: boolean;
  state: "inFlight" | "lost" | "sacked";
}

/** What one acknowledgement told the sender. */
export interface News {
  /** Whether the cumulative acknowledgement moved. */
  advanced: boolean;
  /** Segments that are now known to have arrived. */
  delivered: number;
  /** Of those that were sent only once, the first and the last. */
  firstOriginal?: Outstanding;
  lastOriginal?: Outstanding;
  /** Whether one of them had been retransmitted. */
  repaired: boolean;
}

const DUPLICATE_THRESHOLD = 3;
const ROUNDING = 1e-9;

/** The fate of each outstanding segment, from SACK (RFC 2018) and RACK's loss detection by time (RFC 8985). */
export class Scoreboard {
  /** The stream is acknowledged up to the first of these, and sent up to the second. */
  acknowledged = 0;
  sent = 0;
  readonly count = { inFlight: 0, lost: 0, sacked: 0 };
  readonly segments: Outstanding[] = [];
  /** Of the most recently sent segment that has arrived. */
  private latest = { order: 0, rtt: 0 };
  private transmissions = 0;
  private highestDelivered = 0;
  private reorderingSeen = false;

  constructor(private readonly roundTrip: RoundTrip) {}

  add(length: number, now: number): Outstanding {
    const start = this.sent;
    this.sent += length;
    const segment: Outstanding = {
      start,
      end: this.sent,
      sentAt: now,
      order: ++this.transmissions,
      retransmitted: false,
      state: "inFlight",
    };
    this.segments.push(segment);
    this.count.inFlight++;
    return segment;
  }

  firstLost(): Outstanding | undefined {
    return this.count.lost > 0 ? this.segments.find(({ state }) => state === "lost") : undefined;
  }

  retransmit(segment: Outstanding, now: number): void {
    segment.sentAt = now;
    segment.order = ++this.transmissions;
    segment.retransmitted = true;
    this.mark(segment, "inFlight");
  }

  acknowledge(ack: number, sacks: readonly Block[], now: number): News {
    const { segments } = this;
    const news: News = { advanced: ack > this.acknowledged, delivered: 0, repaired: false };
    this.acknowledged = Math.max(this.acknowledged, ack);
    for (let first = segments[0]; first && first.end <= ack; first = segments[0]) {
      this.deliver(first, news, now);
      this.count.sacked--;
      segments.shift();
    }
    for (const segment of sacks.length > 0 ? segments : []) {
      if (sacks.some(({ start, end }) => start <= segment.start && segment.end <= end))
        this.deliver(segment, news, now);
    }
    return news;
  }

  /** Marks what should have arrived by now, since a later segment has. Returns when to look again, if need be. */
  detectLosses(isRecovering: boolean, now: number): number | undefined {
    const { latest, roundTrip, count } = this;
    if (!isRecovering && count.sacked === 0) return undefined;
    const isPlain = !this.reorderingSeen && (isRecovering || count.sacked >= DUPLICATE_THRESHOLD);
    const reorderingWindow = isPlain ? 0 : Math.min(roundTrip.least / 4, roundTrip.smoothed);
    let again: number | undefined;
    for (const segment of this.segments) {
      if (segment.state !== "inFlight" || segment.order > latest.order) continue;
      const due = segment.sentAt + latest.rtt + reorderingWindow;
      if (due <= now + ROUNDING) this.mark(segment, "lost");
      else again = Math.max(again ?? due, due);
    }
    return again;
  }

  /** After a timeout, the first segment is lost, and so is any that was sent more than a round trip ago. */
  timedOut(now: number): void {
    for (const [at, segment] of this.segments.entries())
      if (segment.state === "inFlight" && (at === 0 || segment.sentAt + this.latest.rtt <= now))
        this.mark(segment, "lost");
  }

  /** What was taken for lost was only late. */
  forgetLosses(): void {
    for (const segment of this.segments) if (segment.state === "lost") this.mark(segment, "inFlight");
  }

  private deliver(segment: Outstanding, news: News, now: number): void {
    if (segment.state === "sacked") return;
    this.mark(segment, "sacked");
    news.delivered++;
    const { sentAt, order, end, retransmitted } = segment;
    if (retransmitted) {
      news.repaired = true;
    } else {
      news.firstOriginal ??= segment;
      news.lastOriginal = segment;
      this.reorderingSeen ||= end < this.highestDelivered;
    }
    this.highestDelivered = Math.max(this.highestDelivered, end);
    // An answer that comes sooner than any round trip is to the earlier transmission.
    if (retransmitted && now - sentAt < this.roundTrip.least - ROUNDING) return;
    this.latest = { order: Math.max(this.latest.order, order), rtt: now - sentAt };
  }

  private mark(segment: Outstanding, state: Outstanding["state"]): void {
    this.count[segment.state]--;
    this.count[state]++;
    segment.state = state;
  }
}
