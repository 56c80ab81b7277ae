import type { Reader } from "./reading.ts";
import type { Format } from "./trace.ts";

/** The options that only some formats take. */
export const PARTICULAR_OPTIONS = [
  "setdest",
  "coordinates",
  "align",
  "decimal",
  "dimensions",
  "maxPathloss",
  "script",
  "network",
] as const;

interface Kind {
  readonly load: () => Promise<{ read: Reader }>;
  readonly options?: readonly (typeof PARTICULAR_OPTIONS)[number][];
  /** Whether several files can be read as one. */
  readonly several?: boolean;
}

export const KINDS: Readonly<Record<Format, Kind>> = {
  "ns2-movement": { load: () => import("./movement/ns2.ts"), options: ["setdest"] },
  "ns2-traffic": { load: () => import("./traffic/ns2-traffic.ts") },
  bonnmotion: { load: () => import("./movement/bonnmotion.ts"), options: ["dimensions"] },
  "sumo-fcd": { load: () => import("./movement/sumo-fcd.ts"), options: ["coordinates"] },
  gpx: { load: () => import("./movement/gpx.ts"), options: ["align"], several: true },
  nmea: { load: () => import("./movement/nmea.ts"), options: ["align"], several: true },
  "one-movement": { load: () => import("./movement/one.ts") },
  "one-contacts": { load: () => import("./graphs/one-contacts.ts") },
  netjson: { load: () => import("./graphs/netjson.ts"), options: ["network"] },
  "meshnet-lab": { load: () => import("./graphs/meshnet-lab.ts"), options: ["coordinates"] },
  "core-xml": { load: () => import("./core/xml.ts"), options: ["script", "network", "setdest"] },
  "emane-eel": { load: () => import("./movement/emane-eel.ts"), options: ["maxPathloss"] },
  "csv-movement": { load: () => import("./movement/csv.ts"), options: ["decimal", "align"], several: true },
  "csv-flows": { load: () => import("./traffic/csv-flows.ts"), options: ["decimal"] },
};
