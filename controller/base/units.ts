import type { Unit } from "../../agent/routing/parameters.ts";

/** What a number in a scenario measures. */
export type Dimension = Unit | "speed" | "bitrate" | "dB" | "angle";

/** `min` and `max` are inclusive. */
export interface Bounds {
  readonly min?: number | undefined;
  readonly above?: number | undefined;
  readonly max?: number | undefined;
}

/** A power of ten is applied to the digits, so that 1.1km is exactly the number 1100. */
type Conversion = { readonly exponent: number } | ((value: number) => number);

interface Measure {
  readonly noun: string;
  readonly example: string;
  /** What a bare number is in, as messages print it. */
  readonly base: string;
  readonly units: Readonly<Record<string, Conversion>>;
  readonly whole?: boolean;
  /** No unit of it means something else in capitals, as B does for b. */
  readonly anyCase?: boolean;
}

const tenTo = (exponent: number): Conversion => ({ exponent });
const times =
  (factor: number, divisor = 1): Conversion =>
  (value) =>
    (value * factor) / divisor;
const spelt = (names: string, conversion: Conversion): Record<string, Conversion> =>
  Object.fromEntries(names.split(" ").map((name) => [name, conversion]));

const MEASURES: Readonly<Record<Dimension, Measure>> = {
  time: {
    noun: "a time",
    anyCase: true,
    example: "90s",
    base: "s",
    units: {
      ns: tenTo(-9),
      ...spelt("us µs μs", tenTo(-6)),
      ms: tenTo(-3),
      ...spelt("s sec secs second seconds", tenTo(0)),
      ...spelt("min mins minute minutes", times(60)),
      ...spelt("h hr hour hours", times(3600)),
      ...spelt("d day days", times(86_400)),
    },
  },
  distance: {
    noun: "a distance",
    anyCase: true,
    example: "250m",
    base: "m",
    units: { mm: tenTo(-3), cm: tenTo(-2), m: tenTo(0), km: tenTo(3), ft: times(0.3048), mi: times(1609.344) },
  },
  speed: {
    noun: "a speed",
    anyCase: true,
    example: "20m/s or 72km/h",
    base: "m/s",
    units: { "m/s": tenTo(0), ...spelt("km/h kph", times(1000, 3600)), mph: times(0.44704), kn: times(1852, 3600) },
  },
  bitrate: {
    noun: "a bit rate",
    example: "2Mbit/s",
    base: "bit/s",
    units: {
      ...spelt("bit/s bps b/s bit", tenTo(0)),
      ...spelt("kbit/s Kbit/s kbps Kbps kb/s Kb/s kbit", tenTo(3)),
      ...spelt("Mbit/s mbit/s Mbps mbps Mb/s Mbit mbit", tenTo(6)),
      ...spelt("Gbit/s Gbps Gb/s Gbit", tenTo(9)),
    },
  },
  frequency: {
    noun: "a number per second",
    example: "4/s",
    base: "/s",
    units: {
      ...spelt("/s Hz pps packets/s pkt/s", tenTo(0)),
      "/min": times(1, 60),
      "/h": times(1, 3600),
      kHz: tenTo(3),
      MHz: tenTo(6),
      GHz: tenTo(9),
    },
  },
  bytes: {
    noun: "a size",
    example: "512B",
    base: "B",
    whole: true,
    units: {
      ...spelt("B byte bytes", tenTo(0)),
      ...spelt("kB KB", tenTo(3)),
      MB: tenTo(6),
      GB: tenTo(9),
      KiB: times(2 ** 10),
      MiB: times(2 ** 20),
    },
  },
  fraction: { noun: "a fraction", example: "5% or 0.05", base: "", units: { "%": tenTo(-2) } },
  dBm: {
    noun: "a power",
    example: "20dBm or 100mW",
    base: "dBm",
    units: { dBm: tenTo(0), mW: (value) => 10 * Math.log10(value), W: (value) => 10 * Math.log10(value) + 30 },
  },
  dB: { noun: "a ratio in decibels", example: "10dB", base: "dB", units: spelt("dB dBi", tenTo(0)) },
  angle: {
    noun: "an angle",
    example: "30deg",
    base: "deg",
    units: { ...spelt("deg °", tenTo(0)), rad: times(180, Math.PI) },
  },
  count: { noun: "a whole number", example: "3", base: "", whole: true, units: {} },
  number: { noun: "a number", example: "1.5", base: "", units: {} },
};

const QUANTITY = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d+))?\s*(.*)$/s;

/** A value as a message quotes it. */
export function quoted(value: unknown): string {
  if (value === null || value === undefined) return "nothing";
  if (typeof value === "object") return Array.isArray(value) ? "a list" : "a map";
  return typeof value === "string"
    ? JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value)
    : String(value);
}

/** The quantity in its base unit, or else a sentence that says what is wrong with it. */
export function parseQuantity(dimension: Dimension, written: unknown, bounds: Bounds = {}): number | string {
  const { noun, example, base, whole } = MEASURES[dimension];
  const expected = `expected ${noun}, such as ${example}`;
  if (written === undefined) return `is missing; ${expected}`;
  if (typeof written !== "number" && typeof written !== "string") return `${expected}, but found ${quoted(written)}`;
  const value = typeof written === "number" ? written : convert(dimension, written);
  if (typeof value === "string") return `${quoted(written)} ${value}; ${expected}`;
  if (!Number.isFinite(value)) return `${quoted(written)} is not a finite number; ${expected}`;
  if (whole && !Number.isSafeInteger(value)) {
    return `${quoted(written)} is ${Number.isInteger(value) ? "too large" : "not whole"}; ${expected}`;
  }
  const show = (bound: number): string => (dimension === "fraction" ? `${bound * 100}%` : `${bound}${base}`);
  const { min = -Infinity, above = -Infinity, max = Infinity } = bounds;
  if (value < min) return `${quoted(written)} is too small; it must be at least ${show(min)}`;
  if (value <= above) return `${quoted(written)} is too small; it must be above ${show(above)}`;
  if (value > max) {
    const meant =
      dimension === "fraction" && written === value && value <= 100 ? `; for a percentage write ${value}%` : "";
    return `${quoted(written)} is too large; it must be at most ${show(max)}${meant}`;
  }
  // JSON has no negative zero.
  return value + 0;
}

function convert(dimension: Dimension, text: string): number | string {
  const [, digits, exponent = "0", unit = ""] = QUANTITY.exec(text.trim().replace("−", "-")) ?? [];
  if (digits === undefined) return "is not a number";
  if (/^,\d/.test(unit)) return "has a comma: write decimals with a point, and thousands with nothing between";
  const { units, anyCase } = MEASURES[dimension];
  const known = anyCase ? unit.toLowerCase() : unit;
  const conversion = unit === "" ? tenTo(0) : Object.hasOwn(units, known) ? units[known] : undefined;
  if (typeof conversion === "function") return conversion(Number(`${digits}e${exponent}`));
  if (conversion) return Number(`${digits}e${Number(exponent) + conversion.exponent}`);
  const other = Object.values(MEASURES).find((measure) => Object.hasOwn(measure.units, unit));
  if (other) return `is ${other.noun}`;
  const recased = Object.keys(units).find((name) => name.toLowerCase() === unit.toLowerCase());
  return `has the unknown unit ${quoted(unit)}${recased ? ` (did you mean "${recased}"?)` : ""}`;
}

/** The units that a quantity may be written in. */
export function unitsOf(dimension: Dimension): string[] {
  return Object.keys(MEASURES[dimension].units);
}

/** Texts such as 500ms and 1s as numbers in their base unit, if all are quantities of one kind and any names its unit. */
export function quantitiesOf(texts: readonly string[]): { unit: string; numbers: number[] } | undefined {
  if (texts.every((text) => Number.isFinite(Number(text)))) return undefined;
  for (const [dimension, { base }] of Object.entries(MEASURES)) {
    const numbers = texts.map((text) => parseQuantity(dimension as Dimension, text));
    if (numbers.every((value) => typeof value === "number")) return { unit: base || dimension, numbers };
  }
  return undefined;
}
