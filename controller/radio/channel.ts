import type { Clock } from "../../agent/core/scheduler.ts";
import type { Backoff } from "./backoff.ts";
import { Audience, type Coverage, DECODABLE } from "./coverage.ts";
import { EVERYONE } from "./link-layer.ts";
import { difsOf, eifsOf, type Phy } from "./phy.ts";
import { Field, NO_BACKOFF, NOTHING, OFF, type Receivers, ROW } from "./receivers.ts";

/** One transmission. It is used again once its end has been handled. */
export class Frame<Cargo> {
  from = 0;
  to = 0;
  start = Number.NaN;
  /** Seconds after its end for which those who overhear it keep quiet. */
  reserves = Number.NaN;
  /** It survives at a node while the energy there is at most this many times its own. */
  headroom = Number.NaN;
  cargo: Cargo | undefined = undefined;
  readonly audience = new Audience();
  /** At its end: those that it was meant for, and that decoded it. */
  readonly decoders = new Audience();
  readonly end: () => void;

  constructor(
    readonly id: number,
    end: (frame: Frame<Cargo>) => void,
  ) {
    this.end = () => end(this);
  }
}

export interface ChannelParts<Cargo> {
  readonly phy: Phy;
  readonly clock: Clock;
  readonly coverage: Coverage;
  readonly receivers: Receivers;
  /** One for each node. */
  readonly backoffs: readonly Backoff[];
  /** Whether a frame that came through the interference is lost all the same, or undefined if none ever is. */
  lost: ((from: number, to: number) => boolean) | undefined;
  ended(frame: Frame<Cargo>): void;
}

/**
 * The frames on the air, and what each radio makes of them. A radio that is neither sending nor receiving locks on to a
 * frame that is strong enough, and decodes it if it stays far enough above the sum of all others until its end.
 * A frame costs one event, however many hear it.
 */
export class RadioChannel<Cargo> {
  private readonly frames: Frame<Cargo>[] = [];
  private readonly spare: Frame<Cargo>[] = [];
  /** The nodes whose backoffs must hear of a change. They are told after the loops, which then need make no call. */
  private readonly contenders: Int32Array;
  private readonly difs: number;
  private readonly eifs: number;

  constructor(private readonly parts: ChannelParts<Cargo>) {
    this.contenders = new Int32Array(parts.backoffs.length);
    this.difs = difsOf(parts.phy);
    this.eifs = eifsOf(parts.phy);
  }

  isReserved(node: number): boolean {
    return (this.parts.receivers[ROW * node + Field.nav] as number) > this.parts.clock.now();
  }

  /** Nobody decodes a frame whose sender loses power, though the medium stays busy to its planned end. */
  power(node: number, on: boolean): void {
    const { receivers, clock } = this.parts;
    const own = ROW * node;
    receivers[own + Field.locked] = on ? NOTHING : OFF;
    if (on) return;
    receivers[own + Field.nav] = Number.NEGATIVE_INFINITY;
    if ((receivers[own + Field.sendsUntil] as number) < clock.now()) return;
    for (let row = 0; row < receivers.length; row += ROW) {
      if (this.frames[receivers[row + Field.locked] as number]?.from === node) receivers[row + Field.tolerated] = -1;
    }
  }

  /** Starts a frame now. `capture` is the ratio by which it must exceed all others together. */
  transmit(from: number, to: number, airtime: number, reserves: number, capture: number, cargo: Cargo): void {
    const { clock, coverage, receivers, backoffs } = this.parts;
    const now = clock.now();
    const frame = this.spare.pop() ?? this.newFrame();
    frame.from = from;
    frame.to = to;
    frame.start = now;
    frame.reserves = reserves;
    frame.headroom = 1 + 1 / capture;
    frame.cargo = cargo;
    const sender = ROW * from;
    receivers[sender + Field.locked] = NOTHING;
    receivers[sender + Field.sendsUntil] = now + airtime;
    if ((receivers[sender + Field.frames] as number)++ === 0) {
      receivers[sender + Field.energy] = 0;
      backoffs[from]?.freeze();
    }
    coverage.gather(from, now, frame.audience);
    const contending = this.arrive(frame);
    for (let at = 0; at < contending; at++) backoffs[this.contenders[at] as number]?.freeze();
    clock.at(now + airtime, frame.end);
  }

  private newFrame(): Frame<Cargo> {
    const frame = new Frame<Cargo>(this.frames.length, (ending) => this.end(ending));
    this.frames.push(frame);
    return frame;
  }

  /** Returns the number of contenders for which the medium has become busy. */
  private arrive({ id, start, headroom, audience }: Frame<Cargo>): number {
    const { receivers } = this.parts;
    const { contenders } = this;
    const { count, nodes, strengths } = audience;
    let contending = 0;
    for (let at = 0; at < count; at++) {
      const node = nodes[at] as number;
      const row = ROW * node;
      const strength = strengths[at] as number;
      let energy = strength;
      if ((receivers[row + Field.frames] as number)++ > 0) energy += receivers[row + Field.energy] as number;
      else if (receivers[row + Field.slots] !== NO_BACKOFF) contenders[contending++] = node;
      receivers[row + Field.energy] = energy;
      if (receivers[row + Field.locked] !== NOTHING) {
        if (energy > (receivers[row + Field.tolerated] as number)) receivers[row + Field.tolerated] = -1;
      } else if (
        strength >= DECODABLE &&
        energy <= strength * headroom &&
        (receivers[row + Field.sendsUntil] as number) <= start
      ) {
        receivers[row + Field.locked] = id;
        receivers[row + Field.tolerated] = strength * headroom;
      }
    }
    return contending;
  }

  private end(frame: Frame<Cargo>): void {
    const { clock, receivers, backoffs } = this.parts;
    const contending = this.depart(frame);
    for (let at = 0; at < contending; at++) backoffs[this.contenders[at] as number]?.resume();
    const sender = ROW * frame.from;
    if (--(receivers[sender + Field.frames] as number) === 0) {
      receivers[sender + Field.countFrom] = Math.max(clock.now(), receivers[sender + Field.nav] as number) + this.difs;
      backoffs[frame.from]?.resume();
    }
    this.parts.ended(frame);
    frame.cargo = undefined;
    this.spare.push(frame);
  }

  /** Returns the number of contenders for which the medium has become idle. */
  private depart({ id, from, to, start, reserves, audience, decoders }: Frame<Cargo>): number {
    const { contenders, difs, eifs } = this;
    const { receivers, clock, lost } = this.parts;
    const { count, nodes, strengths } = audience;
    const now = clock.now();
    decoders.reset(count);
    let contending = 0;
    for (let at = 0; at < count; at++) {
      const node = nodes[at] as number;
      const row = ROW * node;
      let nav = receivers[row + Field.nav] as number;
      // A node that was sending when the frame began never took it for a frame, so it owes no EIFS.
      let space = (receivers[row + Field.sendsUntil] as number) > start ? difs : eifs;
      if (receivers[row + Field.locked] === id) {
        receivers[row + Field.locked] = NOTHING;
        if ((receivers[row + Field.tolerated] as number) >= 0 && !lost?.(from, node)) {
          space = difs;
          if (to === node || to === EVERYONE) decoders.add(node, strengths[at] as number);
          else if (now + reserves > nav) nav = now + reserves;
          receivers[row + Field.nav] = nav;
        }
      }
      if (--(receivers[row + Field.frames] as number) > 0) {
        (receivers[row + Field.energy] as number) -= strengths[at] as number;
      } else {
        receivers[row + Field.countFrom] = Math.max(nav + difs, now + space);
        if (receivers[row + Field.slots] !== NO_BACKOFF) contenders[contending++] = node;
      }
    }
    return contending;
  }
}
