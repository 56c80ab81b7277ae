/**
 * One reading of a device's clock. It was taken between the question and the answer, so the device's monotonic clock
 * less the controller's lay between `low` and `high`, however unequal the two ways were. `at` is the controller's time.
 */
export interface ClockSample {
  readonly at: number;
  readonly low: number;
  readonly high: number;
}

/** The true offset is within `uncertainty` of `offset`. */
export interface ClockEstimate {
  readonly offset: number;
  readonly uncertainty: number;
}

/** Two crystals differ in rate by less than this. It holds only until the samples show otherwise. */
const USUAL_DRIFT = 100e-6;
/** By how much the drift may differ from its mean between two samples, as the temperature changes. */
const WANDER = 5e-6;
/** So many samples on each side of an instant are used, and beyond them ever fewer. */
const NEAREST = 12;

export function sampleOf(asked: number, reading: number, answered: number): ClockSample {
  return { at: (asked + answered) / 2, low: reading - answered, high: reading - asked };
}

/** A device's clock against the controller's. Each sample bounds the offset, and the drift carries the bounds over time. */
export class DeviceClock {
  private readonly samples: ClockSample[] = [];

  /** In order of time. */
  add(sample: ClockSample): void {
    this.samples.push(sample);
  }

  /** Seconds that a question and its answer have lately taken, at the median. */
  get roundTrip(): number {
    const trips = this.samples.slice(-NEAREST).map(({ low, high }) => high - low);
    return trips.sort((a, b) => a - b)[trips.length >> 1] ?? 0;
  }

  estimate(time: number): ClockEstimate {
    const around = this.around(time);
    const near = around.toSorted((a, b) => Math.abs(a.at - time) - Math.abs(b.at - time)).slice(0, NEAREST);
    const [slowest, fastest] = driftBounds(around);
    let { low, high } = carried(around, time, [slowest - WANDER, fastest + WANDER]);
    if (slowest - fastest > WANDER || low > high) {
      // No steady rate fits, as when NTP is pulling a clock in. Only the neighbours in time can be trusted.
      const most = 2 * Math.max(USUAL_DRIFT, Math.abs(slowest), Math.abs(fastest));
      ({ low, high } = carried(near, time, [-most, most]));
    }
    // A change of rate that is too small to be seen can squeeze the bounds, so they count as no tighter than a sample's.
    const width = Math.max(Math.abs(high - low), Math.min(...near.map((sample) => sample.high - sample.low)));
    return { offset: (low + high) / 2, uncertainty: width / 2 };
  }

  /** The mean over all the samples, of the seconds that the device gains in a second. */
  drift(): { rate: number; uncertainty: number } {
    const ends = [this.samples.slice(0, NEAREST), this.samples.slice(NEAREST).slice(-NEAREST)].flat();
    const [slowest, fastest] = driftBounds(ends);
    return { rate: (slowest + fastest) / 2, uncertainty: Math.abs(fastest - slowest) / 2 };
  }

  private around(time: number): ClockSample[] {
    const { samples } = this;
    let after = 0;
    for (let end = samples.length; after < end; ) {
      const middle = (after + end) >> 1;
      if ((samples[middle] as ClockSample).at < time) after = middle + 1;
      else end = middle;
    }
    const steps: number[] = [];
    for (let step = 0; step < samples.length; step += step < NEAREST ? 1 : step >> 1) steps.push(step);
    const places = [...steps.map((step) => after - 1 - step).reverse(), ...steps.map((step) => after + step)];
    return places.flatMap((place) => samples[place] ?? []);
  }
}

/** The slowest and fastest drift that the samples allow. They are the wrong way round if no one rate fits. */
function driftBounds(samples: readonly ClockSample[]): [number, number] {
  let slowest = Number.NEGATIVE_INFINITY;
  let fastest = Number.POSITIVE_INFINITY;
  for (const [at, early] of samples.entries()) {
    for (const late of samples.slice(at + 1)) {
      if (late.at <= early.at) continue;
      slowest = Math.max(slowest, (late.low - early.high) / (late.at - early.at));
      fastest = Math.min(fastest, (late.high - early.low) / (late.at - early.at));
    }
  }
  const isUsual = slowest < USUAL_DRIFT && fastest > -USUAL_DRIFT;
  return isUsual ? [Math.max(slowest, -USUAL_DRIFT), Math.min(fastest, USUAL_DRIFT)] : [slowest, fastest];
}

/** The tightest bounds on the offset at one time. */
function carried(
  samples: readonly ClockSample[],
  time: number,
  rates: readonly number[],
): { low: number; high: number } {
  const gains = ({ at }: ClockSample): number[] => rates.map((rate) => rate * (time - at));
  return {
    low: Math.max(...samples.map((sample) => sample.low + Math.min(...gains(sample)))),
    high: Math.min(...samples.map((sample) => sample.high + Math.max(...gains(sample)))),
  };
}
