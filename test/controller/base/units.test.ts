import { expect, test } from "vitest";
import { parseQuantity } from "../../../controller/base/units.ts";

test.each([
  ["distance", "1.1km", 1100],
  ["distance", " 250 m ", 250],
  ["distance", "2.5e2", 250],
  ["time", "2min", 120],
  ["distance", "1KM", 1000],
  ["time", "9ms", 0.009],
  ["speed", "72km/h", 20],
  ["bitrate", "5.5Mbit/s", 5_500_000],
  ["fraction", "7%", 0.07],
  ["bytes", "1KiB", 1024],
  ["frequency", "30/min", 0.5],
  ["dBm", "100mW", 20],
])("as %s, %j is exactly %d", (dimension, text, value) => {
  expect(parseQuantity(dimension, text)).toBe(value);
});

test.each([
  ["distance", "250ms", '"250ms" is a time; expected a distance, such as 250m'],
  ["time", "2m", "is a distance"],
  ["distance", "1,500m", "has a comma"],
  ["bytes", "512b", 'did you mean "B"'],
  ["distance", "1constructor", "unknown unit"],
  ["bytes", 1.5, "is not whole"],
  ["time", Infinity, "not a finite number"],
  ["time", "", "is not a number"],
  ["time", true, "but found true"],
])("as %s, %j is refused", (dimension, written, reason) => {
  expect(parseQuantity(dimension, written)).toContain(reason);
});
