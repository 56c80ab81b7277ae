import fc from "fast-check";
import { expect, test } from "vitest";
import { writeEvent } from "../../../../controller/results/store/event-log.ts";
import { PendingBytes, Phrase } from "../../../../controller/results/store/pending-bytes.ts";

const whole = fc.oneof(fc.constantFrom(0, 9, 10, 99, 100, 999_999_999, 1e9, 2 ** 32, -1), fc.nat());
const nanoseconds = fc.oneof(fc.constantFrom(0, 1, 1e9, 1e9 - 1, 1.5e9, -1), fc.integer({ min: 0, max: 2.6e15 }));
const t = fc.oneof(
  nanoseconds.map((count) => count / 1e9),
  fc.double({ min: Number.MIN_VALUE, max: 1e7, noNaN: true }),
);
const tally = fc.tuple(whole, whole);
const step = fc.record(
  {
    type: fc.constantFrom("sent", "received", "forwarded", "delivered", "returned"),
    t,
    node: whole,
    flow: whole,
    seq: whole,
    peer: whole,
    cause: fc.string(),
  },
  { requiredKeys: ["type", "t", "node", "flow", "seq"] },
);
const counters = fc.record({
  type: fc.constant("counters"),
  t,
  node: whole,
  control: fc.dictionary(fc.string({ unit: "binary" }), tally, { maxKeys: 3 }),
  controlReceived: tally,
  other: tally,
  malformed: whole,
});

test("what the quick way of writing steps and counters gives is read back exactly", () => {
  const same = (events) => {
    const out = new PendingBytes();
    for (const event of events) writeEvent(out, event);
    const lines = out.take().toString().split("\n");
    expect(lines.pop()).toBe("");
    expect(lines.map((line) => JSON.parse(line))).toEqual(events);
  };
  fc.assert(fc.property(fc.array(fc.oneof(step, counters), { maxLength: 30 }), same), { seed: 1 });
});

test.each([
  [1_500_000_000, 1e9, "1.5"],
  [10_000_000_001, 1e9, "10.000000001"],
  [20_000_000, 1e6, "20"],
  [999_999, 1e6, "0.999999"],
  [-250_000, 1e6, "-0.25"],
  [2_591_999_999_999_999, 1e9, "2591999.999999999"],
])("%d over %d is written %s", (units, scale, text) => {
  expect(new PendingBytes().putScaled(new Phrase(""), units, scale).take().toString()).toBe(text);
});
