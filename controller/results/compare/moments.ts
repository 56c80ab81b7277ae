/** The mean and variance of some samples, place by place. */
export interface Usual {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

/** The sums of samples of one length, from which any one sample can be left out without adding up the others again. */
export class Moments {
  private readonly sums: Float64Array;
  private readonly squares: Float64Array;
  private readonly count: number;

  constructor(samples: readonly Float64Array[]) {
    const places = samples[0] as Float64Array;
    this.sums = places.map((_, place) => samples.reduce((sum, sample) => sum + at(sample, place), 0));
    this.squares = places.map((_, place) => samples.reduce((sum, sample) => sum + at(sample, place) ** 2, 0));
    this.count = samples.length;
  }

  /** Of all the samples, or of all but one. */
  usual(leftOut?: Float64Array): Usual {
    const count = leftOut ? this.count - 1 : this.count;
    const mean = new Float64Array(this.sums.length);
    const variance = new Float64Array(this.sums.length);
    for (let place = 0; place < mean.length; place++) {
      const own = leftOut ? at(leftOut, place) : 0;
      const sum = at(this.sums, place) - own;
      mean[place] = sum / count;
      variance[place] = Math.max(0, count * (at(this.squares, place) - own ** 2) - sum ** 2) / (count * (count - 1));
    }
    return { mean, variance };
  }
}

export function at(values: Float64Array, place: number): number {
  return values[place] as number;
}
