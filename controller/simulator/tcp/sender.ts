import type { Clock } from "../../../agent/core/scheduler.ts";
import type { Timer } from "../../../agent/routing/host.ts";
import { type CongestionControl, CongestionWindow } from "./congestion.ts";
import { MAX_RTO, MIN_RTO, RoundTrip } from "./round-trip.ts";
import { type News, type Outstanding, Scoreboard } from "./scoreboard.ts";
import { Flag, type Segment, SYN_SEQUENCE, timestampAt, unwrap, WINDOW } from "./segment.ts";

export interface SenderParts {
  readonly clock: Clock;
  readonly congestion: CongestionControl;
  readonly segmentSize: number;
  /** The length of the stream, which may be Infinity. */
  readonly bytes: number;
  content(offset: number, length: number): Uint8Array;
  transmit(segment: Segment): void;
  connected(): void;
  /** The receiver closed the connection, or it failed. */
  ended(error?: string): void;
}

/** Linux's tcp_syn_retries, and the seconds that its tcp_retries2 amounts to. */
const SYN_RETRIES = 6;
const PATIENCE = 924.6;
/** What a tail loss probe waits beyond two round trips, unless a delayed acknowledgement may be due. */
const PROBE_SLACK = 0.002;

/** The end of a connection that opens it and sends a stream, as fast as its congestion window allows. */
export class Sender {
  private state: "connecting" | "open" | "recovery" | "loss" | "closed" = "connecting";
  private readonly roundTrip = new RoundTrip();
  private readonly board = new Scoreboard(this.roundTrip);
  private readonly window: CongestionWindow;
  private echo = 0;
  private roundEnd = 0;
  /** Recovery lasts until this much is acknowledged. */
  private recoveryPoint = 0;
  /** The timestamp of this recovery's first retransmission. */
  private firstRetransmission: number | undefined;
  /** Whether the last timeout may yet prove spurious (F-RTO, RFC 5682). */
  private doubtsTimeout = false;
  /** Timeouts since the last progress, and how often they have doubled the next. */
  private timeouts = 0;
  private backoff = 0;
  private progressAt: number;
  /** A tail loss probe is out until this much is acknowledged. */
  private probeEnd: number | undefined;
  /** One timer serves the first of these that is set. */
  private reorderAt: number | undefined;
  private probeAt: number | undefined;
  private timeoutAt: number | undefined;
  private timer: Timer | undefined;

  constructor(private readonly parts: SenderParts) {
    this.window = new CongestionWindow(parts.congestion);
    this.progressAt = this.now;
    this.sendSyn();
  }

  private get now(): number {
    return this.parts.clock.now();
  }

  private get timeout(): number {
    return Math.min(this.roundTrip.timeout * 2 ** this.backoff, MAX_RTO);
  }

  receive(segment: Segment): void {
    if (segment.flags & Flag.reset) {
      this.end(this.state === "connecting" ? "refused" : "the connection was reset");
      return;
    }
    this.echo = Math.max(this.echo, segment.timestamp);
    if (segment.flags & Flag.fin) this.end();
    else if (segment.flags & Flag.syn) this.establish(segment);
    else if (this.state !== "connecting") this.acknowledge(segment);
  }

  /** ICMP said that a segment had no route. That is no sign of congestion, so it takes back one backoff (RFC 6069). */
  unreachable(sequence: number): void {
    const { board } = this;
    const [first] = board.segments;
    if (this.state === "connecting") this.end("no route");
    if (!first || this.backoff === 0 || unwrap(sequence, first.start) !== first.start) return;
    this.backoff--;
    this.timeoutAt = first.sentAt + this.timeout;
    this.arm();
  }

  /** Resets the connection. */
  close(): void {
    if (this.state !== "connecting" && this.state !== "closed") this.send(Flag.reset | Flag.ack, this.board.sent);
    this.state = "closed";
    this.timer?.cancel();
  }

  private sendSyn(): void {
    this.send(Flag.syn, SYN_SEQUENCE);
    this.timeoutAt = this.now + this.timeout;
    this.arm();
  }

  private establish({ echo }: Segment): void {
    this.send(Flag.ack, this.board.sent);
    if (this.state !== "connecting") return;
    this.state = "open";
    this.roundTrip.add(this.ageOf(echo), 0, 0);
    // RFC 5681, section 3.1: a handshake that lost more than one SYN starts with one segment.
    if (this.timeouts > 1) this.window.size = 1;
    this.noteProgress();
    this.parts.connected();
    this.fillWindow();
  }

  private acknowledge({ ack, sacks = [], echo }: Segment): void {
    const { board, window, now } = this;
    const near = board.acknowledged;
    const blocks = sacks.map(({ start, end }) => ({ start: unwrap(start, near), end: unwrap(end, near) }));
    const news = board.acknowledge(unwrap(ack, near), blocks, now);
    this.measure(news, echo);
    if (news.advanced) this.noteProgress();
    if (board.acknowledged >= (this.probeEnd ?? 0)) this.probeEnd = undefined;
    if (this.state !== "open") this.reviewRecovery(news, echo);
    const newlyLost = this.detectLosses();
    if (this.state === "recovery") {
      if (news.delivered > 0) window.reduce(news.delivered, board.count.inFlight, news.advanced && !newlyLost);
    } else if (news.advanced && news.delivered > 0) window.grow(news.delivered, now);
    if (news.advanced) this.scheduleProbe();
    this.fillWindow();
  }

  /** A retransmitted segment is timed by the timestamp that comes back (RFC 7323, section 4). */
  private measure({ advanced, repaired, firstOriginal, lastOriginal }: News, echo: number): void {
    const { board, now } = this;
    const timed = advanced && repaired ? undefined : firstOriginal;
    if (timed || advanced)
      this.roundTrip.add(timed ? now - timed.sentAt : this.ageOf(echo), board.acknowledged, board.sent);
    if (!timed || !lastOriginal) return;
    const newRound = board.acknowledged > this.roundEnd;
    if (newRound) this.roundEnd = board.sent;
    this.window.measured(now - lastOriginal.sentAt, newRound, now);
  }

  private ageOf(timestamp: number): number {
    return Math.max((timestampAt(this.now) - timestamp) | 0, 1) / 1000;
  }

  private noteProgress(): void {
    this.timeouts = this.backoff = 0;
    this.progressAt = this.now;
    this.timeoutAt = this.board.segments.length > 0 ? this.now + this.timeout : undefined;
  }

  /** Ends a recovery that is complete, or that was needless because the segments were only late. */
  private reviewRecovery({ advanced, firstOriginal }: News, echo: number): void {
    const { board, window, firstRetransmission } = this;
    // The Eifel algorithm (RFC 3522): the acknowledgement answers a segment from before the first retransmission.
    const wasLate = advanced && firstRetransmission !== undefined && ((echo - firstRetransmission) | 0) < 0;
    const originalArrived = firstOriginal !== undefined && firstOriginal.end <= this.recoveryPoint;
    if (wasLate || (this.doubtsTimeout && originalArrived)) {
      window.undoReduction();
      board.forgetLosses();
      this.state = "open";
    } else if (board.acknowledged >= this.recoveryPoint) {
      if (this.state === "recovery") window.endReduction();
      this.state = "open";
    }
    // New data that arrives ahead of the old shows that the old was lost.
    if (this.state === "open" || firstOriginal) this.doubtsTimeout = false;
  }

  /** Says whether it found any. */
  private detectLosses(): boolean {
    const { board } = this;
    const before = board.count.lost;
    this.reorderAt = board.detectLosses(this.state !== "open", this.now);
    if (this.state === "open" && board.count.lost > 0) {
      this.beginRecovery();
      this.state = "recovery";
    }
    return board.count.lost > before;
  }

  private beginRecovery(): void {
    this.window.beginReduction();
    this.recoveryPoint = this.board.sent;
    this.firstRetransmission = this.probeAt = this.probeEnd = undefined;
  }

  private fillWindow(): void {
    const { board, window } = this;
    while (board.count.inFlight < window.size) {
      // While a timeout is in doubt, new data goes first: its acknowledgements will settle the matter.
      if (this.doubtsTimeout && this.timeouts === 0 && this.sendNew()) continue;
      const lost = board.firstLost();
      if (lost) this.retransmit(lost);
      else if (this.sendNew()) this.scheduleProbe();
      else break;
    }
    this.arm();
  }

  /** False if the stream or the receiver's window has no more. */
  private sendNew(): boolean {
    const { board, parts } = this;
    const length = Math.min(parts.segmentSize, parts.bytes - board.sent);
    if (length <= 0 || board.sent + length - board.acknowledged > WINDOW) return false;
    this.sendData(board.add(length, this.now));
    this.timeoutAt ??= this.now + this.timeout;
    return true;
  }

  private retransmit(segment: Outstanding): void {
    this.board.retransmit(segment, this.now);
    this.firstRetransmission ??= timestampAt(this.now);
    if (segment === this.board.segments[0]) this.timeoutAt = this.now + this.timeout;
    this.sendData(segment);
  }

  private sendData({ start, end }: Outstanding): void {
    this.window.countSent();
    this.send(Flag.ack, start, this.parts.content(start, end - start));
  }

  private send(flags: number, sequence: number, data?: Uint8Array): void {
    this.parts.transmit({ flags, sequence, ack: 0, timestamp: timestampAt(this.now), echo: this.echo, data });
  }

  /** A tail loss probe (RFC 8985, section 7) comes before a timeout, unless losses are already being repaired. */
  private scheduleProbe(): void {
    const { board, timeoutAt } = this;
    const wait = 2 * this.roundTrip.smoothed + (board.segments.length === 1 ? MIN_RTO : PROBE_SLACK);
    const mayProbe = this.state === "open" && board.count.sacked === 0 && this.probeEnd === undefined;
    this.probeAt = mayProbe && timeoutAt !== undefined ? Math.min(this.now + wait, timeoutAt) : undefined;
  }

  private arm(): void {
    this.timer?.cancel();
    const due = this.reorderAt ?? this.probeAt ?? this.timeoutAt;
    if (due !== undefined && this.state !== "closed") this.timer = this.parts.clock.at(due, () => this.wake());
  }

  private wake(): void {
    if (this.reorderAt !== undefined) this.reorderingWindowPassed();
    else if (this.probeAt !== undefined) this.probe();
    else if (this.state !== "connecting") this.timedOut();
    else if (++this.timeouts > SYN_RETRIES) this.end("timed out");
    else {
      this.backoff++;
      this.sendSyn();
    }
  }

  private reorderingWindowPassed(): void {
    const wasOpen = this.state === "open";
    this.detectLosses();
    if (wasOpen && this.state === "recovery") this.window.reduce(1, this.board.count.inFlight, false);
    this.fillWindow();
  }

  private probe(): void {
    const { board } = this;
    const last = board.segments.at(-1);
    if (!this.sendNew() && last?.state === "inFlight") this.retransmit(last);
    this.probeEnd = board.sent;
    this.probeAt = undefined;
    this.timeoutAt = this.now + this.timeout;
    this.arm();
  }

  private timedOut(): void {
    const { board, state } = this;
    if (this.now - this.progressAt > PATIENCE) {
      this.end("timed out");
      return;
    }
    // The window is reduced once for the losses of one flight.
    if (state === "open" || (state === "loss" && this.timeouts === 0)) this.beginRecovery();
    this.doubtsTimeout = state === "open" || this.timeouts > 0;
    this.state = "loss";
    this.recoveryPoint = board.sent;
    this.timeouts++;
    if (this.timeout < MAX_RTO) this.backoff++;
    board.timedOut(this.now);
    this.window.timedOut(board.count.inFlight);
    this.fillWindow();
  }

  private end(error?: string): void {
    if (this.state === "closed") return;
    if (error) this.state = "closed";
    this.close();
    this.parts.ended(error);
  }
}
