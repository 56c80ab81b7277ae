import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../../agent/core/random.ts";
import { DeviceClock, sampleOf } from "../../../../controller/testbed/devices/clock.ts";
import { Restamper } from "../../../../controller/testbed/devices/restamper.ts";

const seconds = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

/** A clock whose offset at each time is given, read at these times over a link whose two ways take `out` and `back`. */
function clockOf(offsetAt, times, out = () => 0.001, back = out) {
  const clock = new DeviceClock();
  for (const asked of times) {
    const read = asked + out();
    clock.add(sampleOf(asked, read + offsetAt(read), read + back()));
  }
  return clock;
}

function expectBounded(clock, offsetAt, times, widest) {
  for (const time of times) {
    const { offset, uncertainty } = clock.estimate(time);
    expect(Math.abs(offset - offsetAt(time)), `at ${time} s`).toBeLessThanOrEqual(uncertainty);
    expect(uncertainty, `at ${time} s`).toBeLessThan(widest);
  }
}

describe("a device's clock", () => {
  const drifting = (ppm) => (time) => 5000 + ppm * 1e-6 * time;

  test.each([-80, 0, 35, 400])("is bounded at %d ppm, through ten minutes out of reach on a jittery link", (ppm) => {
    const random = seededRandom(1, "link", ppm);
    const way = () => 0.001 - 0.004 * Math.log(1 - random()) + (random() < 0.05 ? 0.5 : 0);
    const clock = clockOf(drifting(ppm), [...seconds(0, 60), ...seconds(660, 720)], way);
    expectBounded(clock, drifting(ppm), seconds(0, 720), 0.008);
    const { rate, uncertainty } = clock.drift();
    expect(Math.abs(rate - ppm * 1e-6)).toBeLessThanOrEqual(uncertainty);
    expect(uncertainty).toBeLessThan(15e-6);
  });

  test("is bounded where one way is far slower than the other", () => {
    const clock = clockOf(
      drifting(20),
      seconds(0, 30),
      () => 0.02,
      () => 0.0001,
    );
    expectBounded(clock, drifting(20), seconds(0, 30), 0.011);
  });

  test("grows less certain after its last reading", () => {
    const clock = clockOf(drifting(90), seconds(0, 5));
    expectBounded(clock, drifting(90), [5, 60, 3600], 0.4);
    expect(clock.estimate(3600).uncertainty).toBeGreaterThan(0.3);
  });

  test("is bounded while NTP pulls it in", () => {
    const pulled = (time) => 500e-6 * Math.min(Math.max(time - 100, 0), 60);
    expectBounded(clockOf(pulled, seconds(0, 300)), pulled, seconds(0, 299), 0.02);
  });
});

describe("a device's events", () => {
  const timebase = { epoch: 100, speed: 1 };
  const batch = (seq, epoch, until, ...times) => ({
    seq,
    epoch,
    until,
    events: times.map((t) => ({ type: "up", t, node: 0 })),
  });

  test("from a receiver that is 250 ms behind on a 10 ms path show 10 ms, with the uncertainty", () => {
    const restamper = new Restamper(
      clockOf(() => -0.25, seconds(95, 105)),
      timebase,
    );
    const [{ t }] = restamper.restamp(batch(0, 100, 2, 1 + 0.01 - 0.25)).events;
    expect(t - 1).toBeCloseTo(0.01, 6);
    expect(restamper.report.strayed).toBeCloseTo(0.25, 6);
    expect(restamper.report.uncertainty).toBeCloseTo(0.001, 4);
  });

  test("are not clamped where the uncertainty is more than the delay", () => {
    const restamper = new Restamper(
      clockOf(
        () => 0,
        seconds(95, 105),
        () => 0.05,
        () => 0,
      ),
      timebase,
    );
    const [first, second] = restamper.restamp(batch(0, 100, 2, 0, 1.01)).events;
    expect(first.t).toBeCloseTo(-0.025, 3);
    expect(second.t - 1).toBeCloseTo(-0.015, 3);
    expect(restamper.report.uncertainty).toBeGreaterThanOrEqual(0.025);
  });

  test("are corrected for drift, and for each move of the device's own start", () => {
    const offsetAt = (time) => 7 + 80e-6 * (time - 100);
    const restamper = new Restamper(clockOf(offsetAt, seconds(90, 1200)), timebase);
    const stamp = (epoch, t) => 100 + t + offsetAt(100 + t) - epoch;
    const early = restamper.restamp(batch(0, 107, 600, stamp(107, 500)));
    const late = restamper.restamp(batch(1, 107.04, 1050, stamp(107.04, 1000)));
    expect(early.events[0].t).toBeCloseTo(500, 4);
    expect(late.events[0].t).toBeCloseTo(1000, 4);
  });
});
