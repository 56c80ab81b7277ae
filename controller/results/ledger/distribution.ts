import { addToBin, binsOf, type Histogram, quantileBins } from "../../../agent/core/histogram.ts";
import type { DelayBucket, TrafficFigures } from "../figures.ts";

/** Nanoseconds below this are kept whole, and larger values keep four significant digits. */
const EXACT = 10_000;
const NS_PER_MS = 1e6;
const BUCKETS_PER_DECADE = 10;
const SMALLEST_BUCKET_MS = 0.001;

/** Delays, which may be negative where clocks differ. */
export class DelayDistribution implements Histogram {
  count = 0;
  /** Whole nanoseconds, so that the sum does not depend on the order of its terms. */
  private sum = 0;
  readonly bins: Record<number, number> = {};

  add(nanoseconds: number): void {
    this.sum += nanoseconds;
    addToBin(this, keyOf(nanoseconds));
  }

  meanMs(): number | null {
    return this.count === 0 ? null : Math.round(this.sum / this.count) / NS_PER_MS;
  }

  /** For each share, the smallest delay that at least this share of packets did not exceed. */
  quantilesMs(shares: readonly number[]): (number | null)[] {
    if (this.count === 0) return shares.map(() => null);
    return quantileBins(this, shares).map(millisecondsOf);
  }

  figuresMs(): TrafficFigures["delayMs"] {
    const [min = null, p50 = null, p95 = null, p99 = null, max = null] = this.quantilesMs([0, 0.5, 0.95, 0.99, 1]);
    return { mean: this.meanMs(), p50, p95, p99, min, max };
  }

  histogram(): DelayBucket[] {
    const buckets: Histogram = { count: 0, bins: {} };
    for (const [key, packets] of binsOf(this)) {
      const ratio = millisecondsOf(key) / SMALLEST_BUCKET_MS;
      const bucket = ratio < 1 ? -1 : Math.floor(BUCKETS_PER_DECADE * Math.log10(ratio) + 1e-9);
      addToBin(buckets, bucket, packets);
    }
    const edge = (bucket: number): number =>
      bucket < 0 ? 0 : Number((SMALLEST_BUCKET_MS * 10 ** (bucket / BUCKETS_PER_DECADE)).toPrecision(4));
    return binsOf(buckets).map(([bucket, packets]) => ({ fromMs: edge(bucket), toMs: edge(bucket + 1), packets }));
  }
}

/** A small integer that sorts as the value does: the exponent, then four digits. */
function keyOf(nanoseconds: number): number {
  let digits = Math.abs(nanoseconds);
  let exponent = 0;
  for (; digits >= EXACT - 0.5; exponent++) digits /= 10;
  const key = exponent * EXACT + Math.round(digits);
  return (nanoseconds < 0 ? -key : key) | 0;
}

function millisecondsOf(key: number): number {
  return ((key % EXACT) * 10 ** Math.floor(Math.abs(key) / EXACT)) / NS_PER_MS;
}
