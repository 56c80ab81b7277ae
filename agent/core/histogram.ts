/**
 * Counts in numbered bins, in memory that is bounded by the values' range and not by their number. It is plain data, which
 * agents send as it is. Its user chooses the bins, whose numbers must sort as their values do.
 */
export interface Histogram {
  count: number;
  readonly bins: Record<number, number>;
}

export function addToBin(histogram: Histogram, bin: number, count = 1): void {
  histogram.bins[bin] = (histogram.bins[bin] ?? 0) + count;
  histogram.count += count;
}

/** The bins that hold anything, in rising order. */
export function binsOf({ bins }: Histogram): [bin: number, count: number][] {
  return Object.entries(bins)
    .map(([bin, count]): [number, number] => [Number(bin), count])
    .sort(([a], [b]) => a - b);
}

/** For each share, the lowest bin that at least this share of the values did not exceed. None if there are no values. */
export function quantileBins(histogram: Histogram, shares: readonly number[]): number[] {
  const bins = binsOf(histogram);
  return shares.flatMap((share) => {
    const rank = Math.ceil(share * histogram.count - 1e-7);
    let seen = 0;
    for (const [bin, count] of bins) {
      seen += count;
      if (seen >= rank) return bin;
    }
    return [];
  });
}
