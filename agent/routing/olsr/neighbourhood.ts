import { keyOf } from "../address-index.ts";
import { Alarm } from "../alarm.ts";
import type { Address, Host } from "../host.ts";
import { HeldAddresses, MAX_DEGREE } from "./held-addresses.ts";
import { Hysteresis } from "./hysteresis.ts";
import { costsOf, LinkMeter, lqOf } from "./link-quality.ts";
import { type Hello, LinkType, NeighbourType, WILL_ALWAYS, WILL_DEFAULT } from "./packets.ts";

const EXPIRED = Number.NEGATIVE_INFINITY;

/**
 * A node has one interface, so one record holds a neighbour's link tuple, neighbour tuple, 2-hop tuples and
 * MPR selector tuple (RFC 3626, 4.2 and 4.3). Only a symmetric neighbour has the last two.
 */
export class Neighbour {
  symTime = EXPIRED;
  asymTime = EXPIRED;
  lostTime = EXPIRED;
  /** L_time: when the record goes. */
  time = EXPIRED;
  selectorTime = EXPIRED;
  symmetric = false;
  selector = false;
  willingness = WILL_DEFAULT;
  /**
   * Its symmetric neighbours. This node may be among them: readers pass over it. Each note is the link's
   * cost under ETX, and otherwise when it was learnt.
   */
  readonly twoHop = new HeldAddresses();

  constructor(
    readonly address: Address,
    readonly hysteresis: Hysteresis | undefined,
    readonly meter: LinkMeter | undefined,
  ) {}

  /** How a HELLO lists the link, if it does (RFC 3626, 6.2, 13 and 14.2). */
  linkType(now: number): number | undefined {
    if (this.lostTime > now) return LinkType.lost;
    if (this.hysteresis?.pending) return undefined;
    if (this.symmetric) return LinkType.symmetric;
    return this.asymTime > now ? LinkType.asymmetric : LinkType.lost;
  }
}

export interface NeighbourhoodOptions {
  /** NEIGHB_HOLD_TIME. */
  readonly hold: number;
  readonly hysteresis: boolean;
  /** Over how long link quality is measured, if it is. */
  readonly qualityWindow: number | undefined;
  /** A symmetric link came or went. */
  linkChanged(lostSelector: boolean): void;
}

/** Link sensing and neighbour detection (RFC 3626, 7 and 8). */
export class Neighbourhood {
  /** Goes up with every change that bears on MPRs or routes. */
  version = 0;
  private readonly neighbours = new Map<number, Neighbour>();
  private readonly alarm: Alarm;

  constructor(
    private readonly host: Host,
    private readonly options: NeighbourhoodOptions,
  ) {
    this.alarm = new Alarm(host, (now) => this.expire(now));
  }

  get(address: Address): Neighbour | undefined {
    return this.neighbours.get(keyOf(address));
  }

  all(): Neighbour[] {
    return [...this.neighbours.values()];
  }

  symmetric(): Neighbour[] {
    return this.all().filter((neighbour) => neighbour.symmetric);
  }

  receiveHello(from: Address, hello: Hello, validity: number): void {
    const neighbour = this.get(from) ?? this.add(from);
    if (!neighbour) return;
    const now = this.host.now();
    const until = now + validity;
    const listing = hello.groups.find(({ addresses }) => addresses.includes(this.host.address));
    this.senseLink(neighbour, listing?.linkType, until);
    if (neighbour.meter && listing) {
      const quality = listing.qualities?.[listing.addresses.indexOf(this.host.address)];
      neighbour.meter.nlq = quality === undefined ? 1 : lqOf(quality);
    }
    if (listing?.neighbourType === NeighbourType.mpr) neighbour.selectorTime = until;
    const willingness = Math.min(hello.willingness, WILL_ALWAYS);
    if (willingness !== neighbour.willingness) this.version++;
    neighbour.willingness = willingness;
    this.settle(neighbour, now);
    if (neighbour.symmetric) this.learnTwoHop(neighbour, hello, now, until);
    this.alarm.by(until);
  }

  /** Feeds link hysteresis or link quality. `interval` is the Htime of the packet's HELLO, if it has one. */
  countPacket(from: Address, sequence: number, interval: number | undefined): void {
    const neighbour = this.get(from);
    const now = this.host.now();
    if (neighbour?.meter) {
      neighbour.meter.received(sequence, now);
      this.version++;
    }
    const hysteresis = neighbour?.hysteresis;
    if (!hysteresis) return;
    const wasPending = hysteresis.pending;
    hysteresis.received(sequence, now, interval);
    this.applyHysteresis(neighbour, wasPending, now);
    this.settle(neighbour, now);
    this.alarm.by(hysteresis.overdue);
  }

  /** RFC 3626, 13. */
  linkFailed(address: Address): void {
    const neighbour = this.get(address);
    const now = this.host.now();
    // The packets queued behind the first fail too, and must not prolong the hold.
    if (!neighbour || neighbour.lostTime > now) return;
    neighbour.lostTime = now + this.options.hold;
    neighbour.time = neighbour.lostTime;
    this.settle(neighbour, now);
    this.alarm.by(neighbour.lostTime);
  }

  private add(address: Address): Neighbour | undefined {
    if (this.neighbours.size >= MAX_DEGREE) return undefined;
    const { hysteresis, qualityWindow } = this.options;
    const meter = qualityWindow === undefined ? undefined : new LinkMeter(qualityWindow);
    const neighbour = new Neighbour(address, hysteresis ? new Hysteresis() : undefined, meter);
    this.neighbours.set(keyOf(address), neighbour);
    return neighbour;
  }

  /** RFC 3626, 7.1.1. `listedAs` is what the neighbour says of its link to us. */
  private senseLink(neighbour: Neighbour, listedAs: number | undefined, until: number): void {
    neighbour.asymTime = until;
    if (listedAs === LinkType.lost) {
      neighbour.symTime = EXPIRED;
    } else if (listedAs === LinkType.symmetric || listedAs === LinkType.asymmetric) {
      neighbour.symTime = until;
      neighbour.time = until + this.options.hold;
    }
    neighbour.time = Math.max(neighbour.time, until);
  }

  /** RFC 3626, 8.2.1. */
  private learnTwoHop({ twoHop, meter }: Neighbour, hello: Hello, now: number, until: number): void {
    const learnt = (_: number, since = now): number => since;
    for (const { neighbourType, addresses, qualities } of hello.groups) {
      const note = meter ? costsOf(qualities) : learnt;
      const changed =
        neighbourType === NeighbourType.none ? twoHop.remove(addresses) : twoHop.hold(addresses, until, note);
      if (changed) this.version++;
    }
  }

  /** RFC 3626, 14.3. */
  private applyHysteresis(neighbour: Neighbour, wasPending: boolean, now: number): void {
    if (neighbour.hysteresis?.pending === wasPending) return;
    neighbour.lostTime = wasPending ? EXPIRED : Math.min(neighbour.time, now + this.options.hold);
  }

  /** Brings a neighbour's status in line with its times (RFC 3626, 8.1 and 8.5). */
  private settle(neighbour: Neighbour, now: number): void {
    const alive = neighbour.time > now && neighbour.lostTime <= now && !neighbour.hysteresis?.pending;
    const symmetric = alive && neighbour.symTime > now;
    if (!symmetric) {
      neighbour.twoHop.clear();
      neighbour.selectorTime = EXPIRED;
    }
    const selector = neighbour.selectorTime > now;
    const linkChanged = symmetric !== neighbour.symmetric;
    const lostSelector = neighbour.selector && !symmetric;
    if (linkChanged || selector !== neighbour.selector) this.version++;
    neighbour.symmetric = symmetric;
    neighbour.selector = selector;
    if (linkChanged) this.options.linkChanged(lostSelector);
  }

  private expire(now: number): number {
    let next = Number.POSITIVE_INFINITY;
    const watch = (time: number): void => {
      if (time > now && time < next) next = time;
    };
    for (const neighbour of this.neighbours.values()) {
      const { hysteresis, twoHop } = neighbour;
      if (hysteresis) {
        const wasPending = hysteresis.pending;
        hysteresis.expire(now);
        this.applyHysteresis(neighbour, wasPending, now);
        watch(hysteresis.overdue);
      }
      this.settle(neighbour, now);
      if (twoHop.expire(now)) this.version++;
      if (neighbour.time <= now) this.neighbours.delete(keyOf(neighbour.address));
      watch(neighbour.time);
      watch(neighbour.symTime);
      watch(neighbour.lostTime);
      watch(neighbour.selectorTime);
      watch(twoHop.earliest);
    }
    return next;
  }
}
