import { expect, test } from "vitest";
import { Scheduler } from "../../../../agent/core/scheduler.ts";
import { CONGESTION_CONTROLS, CongestionWindow } from "../../../../controller/simulator/tcp/congestion.ts";
import { Receiver } from "../../../../controller/simulator/tcp/receiver.ts";
import { Flag, unwrap } from "../../../../controller/simulator/tcp/segment.ts";
import { Sender } from "../../../../controller/simulator/tcp/sender.ts";

const SIZE = 1000;

/** A connection with a round trip of 0.1 s. `delayOf` may hold up a data segment, or lose it with Infinity. */
function transfer({ segments, delayOf = () => 0.05, seconds = 30, congestion = "reno" }) {
  const clock = new Scheduler();
  const [sent, acks] = [[], []];
  const outcome = { received: 0, ended: undefined };
  let receiver: Receiver | undefined;
  const common = { clock, segmentSize: SIZE, connected() {} };
  const arrive = (segment) => {
    if (receiver) return receiver.receive(segment);
    receiver = new Receiver(segment, {
      ...common,
      isContent: () => true,
      received: (bytes) => (outcome.received += bytes),
      ended() {},
      transmit(answer) {
        acks.push(answer);
        clock.at(clock.now() + 0.05, () => sender.receive(answer));
      },
    });
  };
  const sender = new Sender({
    ...common,
    congestion: CONGESTION_CONTROLS[congestion](),
    bytes: segments * SIZE,
    content: (_, length) => new Uint8Array(length),
    ended: (error) => (outcome.ended = error),
    transmit(segment) {
      const number = segment.sequence / SIZE;
      const isAgain = sent.some((one) => one.number === number);
      const at = Number(clock.now().toFixed(3));
      if (segment.data) sent.push({ number, at, isAgain });
      const delay = segment.data ? delayOf({ number, at, isAgain }) : 0.05;
      if (Number.isFinite(delay)) clock.at(clock.now() + delay, () => arrive(segment));
    },
  });
  clock.runUntil(seconds);
  return { ...outcome, sent, acks, again: sent.filter(({ isAgain }) => isAgain), sender, clock };
}

const losing =
  (...numbers) =>
  ({ number, isAgain }) =>
    numbers.includes(number) && !isAgain ? Infinity : 0.05;

test("slow start sends ten segments, and twice as many each round trip", () => {
  const { sent } = transfer({ segments: 70 });
  expect([0.1, 0.2, 0.3].map((time) => sent.filter(({ at }) => at === time).length)).toEqual([10, 20, 40]);
});

test("after the first segments, every second one is acknowledged", () => {
  const { acks } = transfer({ segments: 70 });
  expect(acks.filter(({ flags }) => flags === Flag.ack)).toHaveLength(16 + (70 - 16) / 2);
});

test("three losses in one window are repaired in one round trip, and nothing else is sent again", () => {
  const { again, received } = transfer({ segments: 100, delayOf: losing(12, 14, 16) });
  expect(again).toMatchObject([12, 14, 16].map((number) => ({ number, at: 0.3 })));
  expect(received).toBe(100 * SIZE);
});

test("a lost last segment is sent again by a probe, and reveals the loss before it", () => {
  const { again } = transfer({ segments: 10, delayOf: losing(8, 9) });
  expect(again.map(({ number }) => number)).toEqual([9, 8]);
  expect(again[0].at).toBeCloseTo(0.402, 2);
});

test("timeouts double while the path is down, and the sender gives up after a quarter of an hour", () => {
  const { again, ended } = transfer({ segments: 100, delayOf: () => Infinity, seconds: 1200 });
  const gaps = again.slice(1, 5).map(({ at }, place) => Number((at - again[place].at).toFixed(2)));
  expect([gaps, ended]).toEqual([[0.6, 1.2, 2.4, 4.8], "timed out"]);
});

test("an ICMP error takes back one doubling", () => {
  const { sent, sender, clock } = transfer({ segments: 100, delayOf: () => Infinity, seconds: 3 });
  const { at, number } = sent.at(-1);
  sender.unreachable(number * SIZE);
  clock.runUntil(4.5);
  expect(sent.at(-1).at - at).toBeCloseTo(1.2, 2);
});

test("a timeout for segments that were only late costs one retransmission, and not the window", () => {
  const delayOf = ({ at }) => (at >= 0.2 && at < 1 ? 1.05 - at : 0.05);
  const { again, sent } = transfer({ segments: 200, delayOf });
  expect(again).toHaveLength(1);
  expect(sent.filter(({ at }) => at === 1.1).length).toBeGreaterThanOrEqual(20);
});

test("CUBIC returns to the window of its last loss after K seconds", () => {
  const window = new CongestionWindow(CONGESTION_CONTROLS.cubic());
  window.grow(90, 0);
  window.beginReduction();
  window.endReduction();
  expect(window.size).toBe(70);
  const K = Math.cbrt(30 / 0.4);
  for (let now = 0; now < K; now += 0.2) for (let ack = window.size; ack > 0; ack--) window.grow(1, now);
  expect(Math.abs(window.size - 100)).toBeLessThanOrEqual(1);
});

test("offsets survive the wrap of 32 bits", () => {
  expect([unwrap(5, 2 ** 32 - 10), unwrap(2 ** 32 - 1, 0)]).toEqual([2 ** 32 + 5, -1]);
});
