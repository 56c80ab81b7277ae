import { expect, test } from "vitest";
import { seededRandom } from "../../../../agent/core/random.ts";
import { DelayDistribution } from "../../../../controller/results/ledger/distribution.ts";
import { collect, counters, journey, outlineOf } from "../../../support/results.ts";

test("a run with no traffic has nulls, and survives JSON", () => {
  const { figures } = collect([]);
  expect(figures).toMatchObject({ sent: 0, delivery: null, delayMs: { mean: null, p50: null }, hops: { mean: null } });
  expect(JSON.parse(JSON.stringify(figures))).toEqual(figures);
});

test("flows are counted apart, and a packet counts in the bin in which it was sent", () => {
  const events = [
    ...journey({ at: 0.999 }),
    ...journey({ at: 2, seq: 1, path: "ab", cause: "no-route" }),
    ...journey({ at: 2.5, flow: 1, path: "de" }),
  ];
  const { figures } = collect(events, { outline: outlineOf(["ac", "de"], 3) });
  expect(figures).toMatchObject({ sent: 3, delivered: 2, drops: { "no-route": 1 }, hops: { mean: 1.5, max: 2 } });
  expect(figures.series).toMatchObject({ sent: [1, 0, 2], delivered: [1, 0, 1], delayMs: [6, null, 3] });
  expect(figures.flows[0]).toMatchObject({ from: "a", to: "c", delivery: 0.5, series: { sent: [1, 0, 1] } });
  expect(figures.flows[0].dropSites).toEqual([{ node: "b", cause: "no-route", packets: 1 }]);
  expect(figures.delayHistogram).toEqual([
    { fromMs: 2.512, toMs: 3.162, packets: 1 },
    { fromMs: 5.012, toMs: 6.31, packets: 1 },
  ]);
});

test("counters add up by message type, in the second that they cover", () => {
  const late = { ...counters(2.002, 1, { RREQ: [1, 52], RREP: [1, 48] }), controlReceived: [5, 260], malformed: 2 };
  const { figures } = collect([counters(1, 0, { RREQ: [2, 104] }), late], { outline: outlineOf([], 2) });
  expect(figures.control).toEqual({
    packets: 4,
    bytes: 204,
    byType: { RREP: { packets: 1, bytes: 48 }, RREQ: { packets: 3, bytes: 156 } },
    received: { packets: 5, bytes: 260 },
  });
  expect(figures).toMatchObject({ malformed: 2, series: { controlPackets: [2, 2], controlBytes: [104, 100] } });
});

test("a month has no more bins than a few minutes", () => {
  expect(collect([], { outline: outlineOf(["ac"], 30 * 86_400) }).figures.series.sent.length).toBeLessThanOrEqual(200);
});

test("percentiles are right to four digits from microseconds to minutes, on both sides of zero", () => {
  const random = seededRandom("delays");
  const values = Array.from({ length: 20_000 }, () => Math.round((random() < 0.1 ? -1 : 1) * 10 ** (3 + 8 * random())));
  const delays = new DelayDistribution();
  for (const value of values) delays.add(value);
  values.sort((a, b) => a - b);
  const ranks = [1, 1000, 10_000, 19_000, 20_000];
  for (const [at, found] of delays.quantilesMs([0, 0.05, 0.5, 0.95, 1]).entries()) {
    expect(Math.abs((found * 1e6) / values[ranks[at] - 1] - 1)).toBeLessThanOrEqual(5e-4);
  }
  expect(delays.histogram().reduce((sum, { packets }) => sum + packets, 0)).toBe(20_000);
});
