import type { TrafficFigures, TrafficSeries } from "../figures.ts";
import { DelayDistribution } from "./distribution.ts";
import type { PacketRecord } from "./ledger.ts";

/** The running totals of one flow, or of all. */
export class TrafficTally {
  sent = 0;
  readonly delays = new DelayDistribution();
  private readonly delaysPerHop = new DelayDistribution();
  private inFlight = 0;
  private duplicates = 0;
  private readonly drops = new Map<string, number>();
  private readonly hops = { packets: 0, sum: 0, max: 0 };
  private readonly sentIn: Float64Array;
  private readonly deliveredIn: Float64Array;
  private readonly delayIn: Float64Array;

  constructor(bins: number) {
    this.sentIn = new Float64Array(bins);
    this.deliveredIn = new Float64Array(bins);
    this.delayIn = new Float64Array(bins);
  }

  countSent(bin: number): void {
    this.sent++;
    addTo(this.sentIn, bin, 1);
  }

  countDelivered(bin: number, nanoseconds: number): void {
    this.delays.add(nanoseconds);
    addTo(this.deliveredIn, bin, 1);
    addTo(this.delayIn, bin, nanoseconds);
  }

  countClosed({ sent, t, fate, cause, hops, duplicates }: PacketRecord): void {
    this.duplicates += duplicates;
    if (fate === "in-flight") this.inFlight++;
    else if (cause !== undefined) this.drops.set(cause, (this.drops.get(cause) ?? 0) + 1);
    else if (hops !== undefined) {
      this.hops.packets++;
      this.hops.sum += hops;
      this.hops.max = Math.max(this.hops.max, hops);
      if (hops > 0) this.delaysPerHop.add(Math.round(((t - sent) * 1e9) / hops));
    }
  }

  /** Every packet must have been closed. */
  figures(): TrafficFigures {
    const { sent, inFlight, duplicates, hops } = this;
    const delivered = this.delays.count;
    const drops = [...this.drops].sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1));
    const accounted = drops.reduce((sum, [, packets]) => sum + packets, delivered + inFlight);
    if (accounted !== sent) throw new Error(`the ledger accounts for ${accounted} packets of ${sent}`);
    return {
      sent,
      delivered,
      delivery: sent === 0 ? null : delivered / sent,
      inFlight,
      drops: Object.fromEntries(drops),
      duplicates,
      delayMs: this.delays.figuresMs(),
      delayPerHopMs: this.delaysPerHop.quantilesMs([0.5])[0] ?? null,
      hops: hops.packets === 0 ? { mean: null, max: null } : { mean: hops.sum / hops.packets, max: hops.max },
    };
  }

  series(): TrafficSeries {
    const delivered = Array.from(this.deliveredIn);
    const delayMs = delivered.map((packets, bin) => {
      return packets === 0 ? null : Math.round((this.delayIn[bin] as number) / packets / 1e3) / 1e3 + 0;
    });
    return { sent: Array.from(this.sentIn), delivered, delayMs };
  }
}

export function addTo(bins: Float64Array, bin: number, amount: number): void {
  bins[bin] = (bins[bin] as number) + amount;
}
