import type { Clock } from "../../../agent/core/scheduler.ts";
import type { Timer } from "../../../agent/routing/host.ts";
import { INITIAL_RTO, RoundTrip } from "./round-trip.ts";
import { type Block, Flag, MAX_SACK_BLOCKS, type Segment, SYN_SEQUENCE, timestampAt, unwrap } from "./segment.ts";

export interface ReceiverParts {
  readonly clock: Clock;
  readonly segmentSize: number;
  /** Whether these are the stream's bytes from that offset on. */
  isContent(offset: number, data: Uint8Array): boolean;
  transmit(segment: Segment): void;
  connected(): void;
  /** So many more bytes can be read. `intact` is of all that has arrived. */
  received(bytes: number, intact: boolean): void;
  /** The sender reset the connection, or never completed it. */
  ended(): void;
}

/** Linux's tcp_synack_retries. */
const SYN_ACK_RETRIES = 5;
/** The least that Linux delays an acknowledgement, in seconds. */
const LEAST_ACK_DELAY = 0.04;
/** So many segments are acknowledged at once at the start, after a pause and after a loss, when the sender's window is small. */
const QUICK_ACKS = 16;

/** The end of a connection that accepts it and acknowledges its stream, with delayed and selective acknowledgements. */
export class Receiver {
  private state: "accepting" | "open" | "closed" = "accepting";
  /** This end sends no data, so only its handshake is timed. */
  private readonly roundTrip = new RoundTrip();
  private next = 0;
  private acknowledged = 0;
  /** What has arrived beyond a gap, most recently changed first. */
  private blocks: Block[] = [];
  private intact = true;
  private echo: number;
  private quickAcks = QUICK_ACKS;
  private ackDelay = LEAST_ACK_DELAY;
  private lastArrival = Number.NEGATIVE_INFINITY;
  private timer: Timer | undefined;

  constructor(
    syn: Segment,
    private readonly parts: ReceiverParts,
  ) {
    this.echo = syn.timestamp;
    this.answerSyn(0);
  }

  receive(segment: Segment): void {
    if (segment.flags & Flag.reset) {
      this.end();
    } else if (segment.flags & Flag.syn) {
      if (this.state !== "accepting") return;
      this.echo = segment.timestamp;
      this.answerSyn(0);
    } else {
      if (this.state === "accepting") this.establish(segment);
      if (segment.data?.length) this.take(segment, segment.data);
    }
  }

  close(how: "fin" | "reset"): void {
    if (this.state === "open") this.send(Flag[how] | Flag.ack, 0);
    this.state = "closed";
    this.timer?.cancel();
  }

  private answerSyn(retries: number): void {
    const { clock } = this.parts;
    this.send(Flag.syn | Flag.ack, SYN_SEQUENCE);
    const again = (): void => (retries < SYN_ACK_RETRIES ? this.answerSyn(retries + 1) : this.end());
    this.timer = clock.at(clock.now() + INITIAL_RTO * 2 ** retries, again);
  }

  private establish({ echo }: Segment): void {
    this.state = "open";
    this.stopTimer();
    this.roundTrip.add(((timestampAt(this.parts.clock.now()) - echo) | 0) / 1000, 0, 0);
    this.parts.connected();
  }

  private take({ sequence, timestamp }: Segment, data: Uint8Array): void {
    const { parts, next: before } = this;
    const start = unwrap(sequence, before);
    const end = start + data.length;
    // RFC 7323, section 4.3: the timestamp to echo is that of the earliest segment not yet acknowledged.
    if (start <= this.acknowledged) this.echo = Math.max(this.echo, timestamp);
    const isExpected = start === before && this.blocks.length === 0;
    if (end > before) {
      this.intact &&= parts.isContent(start, data);
      this.store({ start, end });
    }
    if (start === before) this.adaptAckDelay();
    else if (end <= before) this.quickAcks = QUICK_ACKS;
    const isFull = data.length === parts.segmentSize;
    if (isExpected && isFull && this.quickAcks === 0 && this.next - this.acknowledged <= parts.segmentSize)
      this.delayAck();
    else this.sendAck();
    if (this.next > before) parts.received(this.next - before, this.intact);
  }

  private store(arrived: Block): void {
    const touches = ({ start, end }: Block): boolean => start <= arrived.end && arrived.start <= end;
    const joined = [arrived, ...this.blocks.filter(touches)];
    const block = {
      start: Math.min(...joined.map(({ start }) => start)),
      end: Math.max(...joined.map(({ end }) => end)),
    };
    this.blocks = this.blocks.filter((other) => !touches(other));
    if (block.start <= this.next) this.next = block.end;
    else this.blocks.unshift(block);
  }

  /** The delay follows the gaps between segments, so that the second of a pair is waited for. */
  private adaptAckDelay(): void {
    const now = this.parts.clock.now();
    const gap = now - this.lastArrival;
    const { timeout } = this.roundTrip;
    this.lastArrival = now;
    if (gap > timeout) this.quickAcks = QUICK_ACKS;
    else if (gap < this.ackDelay)
      this.ackDelay = Math.min(this.ackDelay / 2 + Math.max(gap, LEAST_ACK_DELAY / 2), timeout);
  }

  private delayAck(): void {
    const { clock } = this.parts;
    const { smoothed, timeout } = this.roundTrip;
    this.timer ??= clock.at(clock.now() + Math.min(this.ackDelay, Math.max(smoothed, LEAST_ACK_DELAY)), () => {
      this.ackDelay = Math.min(2 * this.ackDelay, timeout);
      this.sendAck();
    });
  }

  private sendAck(): void {
    if (this.quickAcks > 0 && --this.quickAcks === 0) this.ackDelay = LEAST_ACK_DELAY;
    this.send(Flag.ack, 0);
  }

  private send(flags: number, sequence: number): void {
    const { next: ack, echo, parts } = this;
    this.stopTimer();
    this.acknowledged = ack;
    const sacks = this.blocks.slice(0, MAX_SACK_BLOCKS);
    parts.transmit({ flags, sequence, ack, timestamp: timestampAt(parts.clock.now()), echo, sacks });
  }

  private stopTimer(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }

  private end(): void {
    this.state = "closed";
    this.stopTimer();
    this.parts.ended();
  }
}
