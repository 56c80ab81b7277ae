import { expect, test } from "vitest";
import { greatestRange, nominalRange } from "../../../../controller/radio/propagation.ts";
import { DEFAULT_RADIO } from "../../../../controller/radio/settings.ts";
import { nodeRadioSchema, radioOf, radioSchema, unusedRadioKey } from "../../../../controller/scenario/schema/radio.ts";

const resolve = (block, ...nodes) =>
  radioOf(
    radioSchema.parse(block),
    nodes.map((node) => node && nodeRadioSchema.parse(node)),
  );

test("the documented defaults are those of an empty block", () => {
  expect(resolve({})).toEqual(DEFAULT_RADIO);
  expect(resolve({ range: "250m", sense: "550m", bitrate: "2Mbit/s", rts: false })).toEqual(DEFAULT_RADIO);
});

test("sense follows a range that is set alone", () => {
  expect(resolve({ range: "1km" })).toMatchObject({ range: 1000, sense: 2200 });
  expect(resolve({ range: "50m" })).toMatchObject({ range: 50, sense: 110 });
});

test("without a range, power, height and sensitivity decide it", () => {
  expect(resolve({ power: "36.5dBm" }).range).toBeCloseTo(250 * 10 ** (12 / 40));
  expect(resolve({ height: "3m" }).range).toBeCloseTo(500);
  expect(resolve({ propagation: "free-space" }).range).toBe(250);
  expect(resolve({ propagation: "free-space", power: "4.5dBm" }).range).toBeCloseTo(25);
  // 100 dB of free space at 2.4 GHz.
  expect(
    resolve({ propagation: "free-space", frequency: "2.4GHz", power: "100mW", sensitivity: -80 }).range,
  ).toBeCloseTo(994, 0);
  expect(resolve({ power: "36.5dBm", range: "100m" }).range).toBe(100);
});

test("an 802.11g bitrate brings its own basic rate", () => {
  expect(resolve({ bitrate: "54Mbit/s" }).basicRate).toBe(6e6);
});

test.each(["two-ray", "free-space", "log-distance", "range"])(
  "a node's own range is one-way under %s",
  (propagation) => {
    const radio = resolve({ propagation }, { range: "60m" }, undefined, { range: "900m" });
    expect(nominalRange(radio, 0, 1)).toBeCloseTo(60);
    expect(nominalRange(radio, 1, 0)).toBe(250);
    expect(nominalRange(radio, 2, 0)).toBeCloseTo(900);
    expect(greatestRange(radio)).toBeCloseTo(900);
  },
);

test.each([
  [{ bitrate: "3Mbit/s" }, "bitrate", /1, 2, 5.5, 11 Mbit\/s \(802.11b\)/],
  [{ bitrate: "fast" }, "bitrate", /not a number/],
  [{ bitrate: "54Mbit/s", basicRate: "1Mbit/s" }, "basicRate", /802.11g/],
  [{ basicRate: "11Mbit/s" }, "basicRate", /no faster/],
  [{ range: "600m", sense: "550m" }, "sense", /less than the range of 600m/],
  [{ range: "600m", sensitivity: -80 }, "sensitivity", /keep one/],
  [{ sensitivity: 0 }, "sensitivity", /gives a range of 0.4/],
  [{ exponent: 4 }, "exponent", /set radio.propagation to log-distance/],
  [{ propagation: "range", shadowing: "4dB" }, "shadowing", /no effect/],
  [{ nakagami: 0.2 }, "nakagami", /at least 0.5/],
])("%j is refused at its key", (block, key, message) => {
  const { issues } = radioSchema.safeParse(block).error;
  expect(issues).toMatchObject([{ path: [key], message: expect.stringMatching(message) }]);
});

test("a node's key that its model ignores is found", () => {
  expect(unusedRadioKey({ propagation: "free-space" }, { height: 10 })?.[0]).toBe("height");
  expect(unusedRadioKey({}, { height: 10 })).toBeUndefined();
});
