import { Scheduler } from "../../core/scheduler.ts";
import { experimentTime, monotonic, type Timebase } from "../../monotonic.ts";
import { addStall, noStalls } from "../../telemetry/lateness.ts";
import { ReceiveBatch, SendBatch } from "./batches.ts";
import { check, LONG, libc, NONBLOCK_CLOEXEC, whenReadable } from "./libc.ts";
import { Poller } from "./poller.ts";

const CLOCK_MONOTONIC = 1;
const TFD_TIMER_ABSTIME = 1;
/** Something is always due this soon, so that no stall goes unseen. */
const HEARTBEAT = 0.05;
/** Reads from one descriptor before the others get their turn. */
const BURST = 64;
/** Wall-clock seconds for which frames may keep the rest of the process waiting. */
const LONGEST_TURN = 0.005;

/**
 * Drives an event queue from the wall clock, with a timerfd because Node's own timers count whole milliseconds.
 * An action that runs late still sees its planned time on the clock, so lateness is measured and never accumulates.
 */
export class RealTime {
  readonly clock = new Scheduler();
  readonly stalls = noStalls();
  readonly outbox = new SendBatch();
  readonly inbox = new ReceiveBatch();
  private timebase: Timebase | undefined;
  private readonly timer = check(libc.timerfdCreate(CLOCK_MONOTONIC, NONBLOCK_CLOEXEC), "create a timer");
  /** `struct itimerspec`: four longs, of which the last two are the time. */
  private readonly setting = Buffer.alloc(4 * LONG);
  private armedFor = Number.NaN;
  private readonly incoming = Buffer.alloc(2 ** 16);
  private readonly poller = new Poller();

  /** It lasts as long as its process. */
  constructor() {
    whenReadable(this.poller.fd, () => this.turn());
    whenReadable(this.timer, () => {
      this.armedFor = Number.NaN;
      this.turn();
    });
  }

  get started(): boolean {
    return this.timebase !== undefined;
  }

  get speed(): number {
    return this.timebase?.speed ?? 1;
  }

  start(timebase: Timebase): void {
    this.timebase = timebase;
    const beat = (): void => void this.clock.at(this.clock.now() + HEARTBEAT, beat);
    beat();
    this.arm();
  }

  /** Moves experiment time by a little, to keep a device in step with the others. Call it inside `act`. */
  retime(epoch: number): void {
    this.timebase &&= { ...this.timebase, epoch };
    this.armedFor = Number.NaN;
  }

  /** Experiment time by the wall clock: at or after the time on `clock`, and negative before the start. */
  elapsed(): number {
    return this.timebase ? experimentTime(this.timebase) : Number.NEGATIVE_INFINITY;
  }

  /** Does something from outside at the present instant, after all that was due before it. */
  act(action: () => void): void {
    this.catchUp();
    action();
    this.arm();
  }

  /** Passes on each packet that can be read from a descriptor, in a buffer that is used again. Returns how to stop. */
  read(fd: number, take: (bytes: Buffer, length: number) => void): () => void {
    return this.poller.watch(fd, () => {
      for (let reads = 0; reads < BURST; reads++) {
        const length = libc.read(fd, this.incoming, this.incoming.length);
        if (length <= 0) break;
        // A packet that comes alone is answered at once.
        if (reads === 1) this.outbox.gather();
        if (this.catchUp()) take(this.incoming, length);
      }
      this.outbox.release();
    });
  }

  /** Like `read`, for a virtual interface's socket, which gives many frames at once, each in a slot of `inbox`. */
  receive(socket: number, take: (bytes: Buffer, length: number, slot: number) => void): () => void {
    const { inbox, outbox } = this;
    return this.poller.watch(socket, () => {
      const count = inbox.receive(socket);
      if (this.catchUp()) {
        outbox.gather();
        for (let slot = 0; slot < count; slot++) take(inbox.slots[slot] as Buffer, inbox.lengthOf(slot), slot);
        outbox.release();
      }
    });
  }

  /** Goes on while there is anything to read, since one frame is usually followed by more. */
  private turn(): void {
    const until = monotonic() + LONGEST_TURN;
    do this.catchUp();
    while (this.poller.serve() && monotonic() < until);
    this.arm();
  }

  /** Runs what is due, and says whether the experiment has begun. */
  private catchUp(): boolean {
    const now = this.elapsed();
    const due = this.clock.nextTime();
    if (now > due) addStall(this.stalls, due, now - due);
    this.clock.runUntil(now);
    return now >= 0;
  }

  private arm(): void {
    const due = this.clock.nextTime();
    if (!this.timebase || due === this.armedFor) return;
    this.armedFor = due;
    // The microsecond makes sure that rounding never wakes us just before the time.
    const wake = this.timebase.epoch + due / this.timebase.speed + 1e-6;
    this.setting.writeInt32LE(Math.floor(wake), 2 * LONG);
    this.setting.writeInt32LE(Math.floor((wake % 1) * 1e9), 3 * LONG);
    check(libc.timerfdSettime(this.timer, TFD_TIMER_ABSTIME, this.setting, null), "set a timer");
  }
}
