import { Scheduler } from "../../core/scheduler.ts";
import { experimentTime, monotonic, type Timebase } from "../../monotonic.ts";
import { addStall, noStalls } from "../../telemetry/lateness.ts";
import { ReceiveBatch, SendBatch } from "./batches.ts";
import { check, LONG, libc, NONBLOCK_CLOEXEC, whenReadable } from "./libc.ts";
import { NodeLoop } from "./node-loop.ts";
import { Poller } from "./poller.ts";

const CLOCK_MONOTONIC = 1;
const TFD_TIMER_ABSTIME = 1;
/** Something is always due this soon, so that no stall goes unseen. */
const HEARTBEAT = 0.05;
/** Reads from one descriptor before the others get their turn. */
const BURST = 64;
/** Wall-clock seconds for which frames may keep the rest of the process waiting. */
const LONGEST_TURN = 0.005;
/** Makes sure that rounding never wakes us just before the time. */
const MARGIN = 1e-6;
/** A time that has passed. */
const AT_ONCE = 0.001;

/** Seconds of experiment time since a packet was sent. */
type AgeOf = (bytes: Buffer, length: number, now: number) => number;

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
  /** When this process last ran, so that no part of a stall is counted twice. */
  private lastSeen = Number.NEGATIVE_INFINITY;
  private armedFor = Number.NaN;
  private readonly incoming = Buffer.alloc(2 ** 16);
  private readonly poller = new Poller();
  private readonly stopPolling = whenReadable(this.poller.fd, () => {
    this.poller.serve();
    this.turn();
  });
  /** Set on the virtual clock. */
  private nodeLoop: NodeLoop | undefined;
  private nodeHasInput = false;
  private burst = BURST;

  /** It lasts as long as its process. */
  constructor() {
    whenReadable(this.timer, () => {
      this.armedFor = Number.NaN;
      if (this.nodeLoop) this.runAlone(this.nodeLoop);
      else this.turn();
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
    if (timebase.clock === "virtual") this.leaveNodeLoop();
    else beat();
    this.arm();
  }

  /** Moves experiment time by a little, to keep a device in step with the others. Call it inside `act`. */
  retime(epoch: number): void {
    this.timebase &&= { ...this.timebase, epoch };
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

  /**
   * Passes on each packet that can be read from a descriptor, in a buffer that is used again. Returns how to stop.
   * With `ageOf`, each is taken at the time when it was sent, unless the clock has passed that already.
   */
  read(fd: number, take: (bytes: Buffer, length: number) => void, ageOf?: AgeOf): () => void {
    return this.poller.watch(fd, () => {
      for (let reads = 0; reads < this.burst; reads++) {
        const length = libc.read(fd, this.incoming, this.incoming.length);
        if (length <= 0) break;
        // A packet that comes alone is answered at once.
        if (reads === 1) this.outbox.gather();
        if (this.catchUp(ageOf, length)) take(this.incoming, length);
      }
      this.outbox.release();
    });
  }

  /** Calls back while a descriptor is readable, for a reader that looks after the clock itself. Returns how to stop. */
  watch(fd: number, readable: () => void): () => void {
    return this.poller.watch(fd, readable);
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

  /**
   * On the virtual clock, time costs nothing and system calls cost much. A turn of Node's loop makes seven of them, so
   * from here on our own loop does the waiting, in one.
   */
  private leaveNodeLoop(): void {
    this.stopPolling();
    this.nodeLoop = new NodeLoop();
    this.poller.watch(this.nodeLoop.fd, () => {
      this.nodeHasInput = true;
    });
    // The poller says if there is more, which saves the read that finds nothing.
    this.burst = 1;
  }

  /** Returns when Node has something to do. The timer then brings us back at once. */
  private runAlone(node: NodeLoop): void {
    this.setTimer(0);
    for (this.nodeHasInput = false; !this.nodeHasInput; ) {
      this.catchUp();
      const [now, nodeTime] = [monotonic(), node.nextTime()];
      if (nodeTime <= now) break;
      this.poller.serveWithin(Math.max(Math.min(this.wakeFor(this.clock.nextTime()), nodeTime + MARGIN) - now, 0));
    }
    this.arm();
  }

  /** Runs what is due, and says whether the experiment has begun. */
  private catchUp(ageOf?: AgeOf, length = 0): boolean {
    const now = this.elapsed();
    const due = Math.max(this.clock.nextTime(), this.lastSeen);
    if (now > due) addStall(this.stalls, due, now - due);
    this.lastSeen = now;
    this.clock.runUntil(ageOf && now >= 0 ? now - Math.max(ageOf(this.incoming, length, now), 0) : now);
    return now >= 0;
  }

  private arm(): void {
    if (!this.timebase) return;
    const wake = this.nodeLoop ? AT_ONCE : this.wakeFor(this.clock.nextTime());
    if (wake !== this.armedFor) this.setTimer(wake);
  }

  private wakeFor(due: number): number {
    const { epoch, speed } = this.timebase as Timebase;
    return epoch + due / speed + MARGIN;
  }

  /** For a time on the monotonic clock. 0 turns it off. */
  private setTimer(wake: number): void {
    this.armedFor = wake;
    this.setting.writeInt32LE(Math.floor(wake), 2 * LONG);
    this.setting.writeInt32LE(Math.floor((wake % 1) * 1e9), 3 * LONG);
    check(libc.timerfdSettime(this.timer, TFD_TIMER_ABSTIME, this.setting, null), "set a timer");
  }
}
