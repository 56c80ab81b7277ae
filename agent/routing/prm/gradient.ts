import type { Address, Host } from "../host.ts";
import { isNewer, nextSequence } from "../sequence.ts";
import { type Advertisement, INFINITE_HOPS } from "./messages.ts";
import type { PrmSettings } from "./parameters.ts";
import { isHigher, isHigherExtended, isProactive, type Order, reactive, type Watermark } from "./watermark.ts";

/** A neighbour's watermark, as last heard. */
export interface Heard extends Watermark {
  readonly solicitsOptimal: boolean;
  readonly solicitsBackup: boolean;
  readonly expires: number;
}

/**
 * The paper's list WM for one destination, with the procedures of section 3.2. Loop freedom rests on this: `own`
 * never rises, so what a neighbour has heard of it is never too low, and packets go only to lower watermarks.
 */
export class Gradient {
  /** Undefined is the paper's first watermark, higher than any other even when sequence numbers have wrapped. */
  own: Watermark | undefined = undefined;
  /** When anything last happened that a neighbour could be relying on. */
  touched: number;
  /** The active neighbours that wait for this node's next bundle. */
  readonly askers = new Set<Address>();
  private advertisedUntil = 0;
  /** The start of the present spell of activity. */
  private activeSince = 0;
  private heard: Heard[] = [];
  /** The times of the last packets, as many as make a node active. */
  private readonly packets: number[] = [];
  private readonly isHigher: Order;

  constructor(
    private readonly host: Host,
    private readonly settings: PrmSettings,
    readonly destination: Address,
  ) {
    this.isHigher = settings.backupPaths ? isHigherExtended : isHigher;
    this.touched = host.now();
  }

  get isActive(): boolean {
    const { activePackets, activeWindow } = this.settings;
    return this.packets.length >= activePackets && (this.packets[0] as number) >= this.host.now() - activeWindow;
  }

  get hasTraffic(): boolean {
    return (this.packets.at(-1) ?? Number.NEGATIVE_INFINITY) >= this.host.now() - this.settings.activeWindow;
  }

  /** Whether a neighbour may still believe a watermark of this node's. */
  get isAdvertised(): boolean {
    return this.advertisedUntil > this.host.now();
  }

  /** Whether traffic has been steady for so long that a next hop in reach would have kept advertising. */
  get isSteady(): boolean {
    return this.isActive && this.host.now() - this.activeSince >= this.settings.watermarkLifetime;
  }

  countPacket(): void {
    this.touched = this.host.now();
    if (!this.isActive) this.activeSince = this.touched;
    if (this.packets.push(this.touched) > this.settings.activePackets) this.packets.shift();
  }

  /** Every neighbour that a packet may go to. */
  nextHops(): Heard[] {
    const { own } = this;
    const now = this.host.now();
    return this.heard.filter((heard) => heard.expires > now && (!own || this.isHigher(own, heard)));
  }

  /** One of the nearest next hops, at random. */
  pick(): Heard | undefined {
    const allowed = this.nextHops();
    const fewest = allowed.reduce((least, { hops }) => Math.min(least, hops), Number.POSITIVE_INFINITY);
    const optimal = allowed.filter(({ hops }) => hops === fewest);
    return optimal[optimal.length > 1 ? Math.floor(this.host.random() * optimal.length) : 0];
  }

  /** ReceiveNonError, line 2. */
  hear({ seqno, hops, active, solicitsOptimal, solicitsBackup }: Advertisement, id: Address): void {
    const now = this.host.now();
    const heard = {
      seqno,
      hops,
      active,
      id,
      solicitsOptimal,
      solicitsBackup,
      expires: now + this.settings.watermarkLifetime,
    };
    const before = this.heardOf(id);
    if (before && isHigher(heard, before)) return;
    this.heard = this.heard.filter((other) => other.expires > now && other.id !== id);
    if (this.heard.length < this.settings.tableSize) this.heard.push(heard);
    if (!this.own || !isHigher(heard, this.own)) this.touched = now;
  }

  /** ReceiveError, line 1. Says whether there was anything to forget. */
  forget(neighbour: Address): boolean {
    if (!this.heardOf(neighbour)) return false;
    this.heard = this.heard.filter(({ id }) => id !== neighbour);
    return true;
  }

  /** ReceiveError, lines 2 to 5: a proactive node with no next hop left turns reactive. Says whether it did. */
  giveUpIfStranded(): boolean {
    if (!this.own || !isProactive(this.own) || this.nextHops().length > 0) return false;
    this.own = reactive(nextSequence(this.own.seqno), this.host.address);
    return true;
  }

  /** Section 3.4: this node is on a path that the base protocol found under `seqno`, the path low bound. */
  bound(seqno: number): void {
    if (this.own && !isNewer(seqno, this.own.seqno)) return;
    this.own = reactive(seqno, this.host.address);
    this.touched = this.host.now();
  }

  /** The procedure Watermark, for a node other than the destination. Undefined where the paper's is infinite. */
  next(active: boolean): Watermark | undefined {
    const now = this.host.now();
    let lowest: Heard | undefined;
    for (const heard of this.heard) if (heard.expires > now && (!lowest || isHigher(lowest, heard))) lowest = heard;
    if (!lowest || lowest.hops + 1 >= INFINITE_HOPS) return undefined;
    const next = { seqno: lowest.seqno, hops: lowest.hops + 1, active, id: this.host.address };
    if (this.own && isHigher(next, this.own)) return undefined;
    // Under the extended order, turning inactive would be a rise too. It has to wait for a new sequence number.
    return this.own && this.isHigher(next, this.own) ? this.own : next;
  }

  /** ReceiveNonError, line 5, with both extensions: whether `offer` is a path that an active neighbour wants. */
  serves(neighbour: Address, offer: Watermark): boolean {
    const asker = this.heardOf(neighbour);
    if (!asker || !this.isHigher(asker, offer)) return false;
    if (offer.hops < asker.hops) return asker.solicitsOptimal;
    return offer.hops === asker.hops && this.settings.backupPaths && asker.solicitsBackup;
  }

  /** Makes a watermark this node's own, and returns it as it goes on the air. */
  advertise(watermark: Watermark, active: boolean): Advertisement {
    const { solicitation, optimalPaths, totalPaths, watermarkLifetime } = this.settings;
    const { seqno, hops } = watermark;
    this.own = watermark;
    const paths = this.nextHops();
    this.touched = this.host.now();
    this.advertisedUntil = this.touched + watermarkLifetime;
    const optimal = paths.filter((path) => path.hops < hops).length;
    const total = paths.filter((path) => path.hops <= hops).length;
    return {
      destination: this.destination,
      seqno,
      hops,
      active: watermark.active,
      solicitsOptimal: active && (!solicitation || optimal < optimalPaths),
      solicitsBackup: active && (!solicitation || total < totalPaths),
    };
  }

  private heardOf(neighbour: Address): Heard | undefined {
    const now = this.host.now();
    return this.heard.find(({ id, expires }) => id === neighbour && expires > now);
  }
}
