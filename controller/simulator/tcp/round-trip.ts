/** Linux's bounds on the retransmission timeout, and its value before any measurement. */
export const MIN_RTO = 0.2;
export const MAX_RTO = 120;
export const INITIAL_RTO = 1;

/**
 * The round-trip time and the retransmission timeout (RFC 6298), with Linux's two departures: the minimum bounds the
 * variance term and not the timeout, and that term falls only once a round trip.
 */
export class RoundTrip {
  /** Each is 0 before the first sample. */
  smoothed = 0;
  least = 0;
  private deviation = 0;
  private variance = 0;
  /** The largest variance term of this round trip, which lasts until `roundEnd` is acknowledged. */
  private largest = MIN_RTO;
  private roundEnd = 0;

  get timeout(): number {
    return this.variance === 0 ? INITIAL_RTO : Math.min(this.smoothed + this.variance, MAX_RTO);
  }

  /** `acknowledged` and `sent` are how far the stream has come. */
  add(sample: number, acknowledged: number, sent: number): void {
    if (this.variance === 0) {
      this.smoothed = this.least = sample;
      this.deviation = sample / 2;
    } else {
      const error = sample - this.smoothed;
      // A sudden fall of the round-trip time is no reason to wait longer.
      const gain = -error > this.deviation ? 1 / 32 : 1 / 4;
      this.deviation += gain * (Math.abs(error) - this.deviation);
      this.smoothed += error / 8;
      this.least = Math.min(this.least, sample);
    }
    this.largest = Math.max(this.largest, 4 * this.deviation);
    this.variance = Math.max(this.variance, this.largest);
    if (acknowledged <= this.roundEnd) return;
    this.variance -= (this.variance - this.largest) / 4;
    this.largest = MIN_RTO;
    this.roundEnd = sent;
  }
}
